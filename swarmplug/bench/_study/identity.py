"""Whether the code or the definition of a contestant or a problem has changed."""

import hashlib
import inspect
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import Any

from swarmplug._interfaces.settings import Settings


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def source_digest(objects: Iterable[object]) -> str:
    """Of the classes and functions that make up some objects, as far as their source can be found."""
    return digest([_source(piece) for item in objects for piece in _pieces(item)])


def _pieces(value: object) -> Iterator[Any]:
    if isinstance(value, Settings):
        yield from type(value).__mro__
        for option in value.options.values():
            yield from _pieces(option)
    elif isinstance(value, partial):
        yield from _pieces(value.func)
    elif callable(value):
        yield value if inspect.isroutine(value) else type(value)


@cache
def _source(piece: Any) -> str:
    # The kernel's own code is covered by the recorded version.
    if str(getattr(piece, "__module__", "")).partition(".")[0] not in ("swarmplug", "abc", "typing"):
        with suppress(OSError, TypeError, SyntaxError, ValueError):
            return inspect.getsource(piece)
    return ""


def differences(stored: Any, given: Any, path: str = "") -> list[str]:
    """Word each place where two descriptions differ."""
    if not (isinstance(stored, dict) and isinstance(given, dict)):
        return [] if stored == given else [f"{path} was {_brief(stored)} and is now {_brief(given)}"]
    found = []
    for key in stored | given:
        inner = path if key in ("options", "variant") else f"{path}.{key}".lstrip(".")
        found += differences(stored.get(key, ...), given.get(key, ...), inner)
    return found


def _brief(value: Any) -> str:
    return "absent" if value is ... else f"{json.dumps(value, ensure_ascii=False):.80}"
