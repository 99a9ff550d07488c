"""Reading a study file, and checking each key by itself."""

import codecs
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from swarmplug._support.errors import finite_number, unknown_name, whole_number
from swarmplug._support.types import MAX_DIMENSION
from swarmplug.bench._records import PRECISION

FORMS = ("plain", "shifted", "rotated")
MAX_RUNS = 1_000_000
_MAX_NUMBER = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class StudyKeys:
    """The keys of a study file with their defaults. One of the budgets is 0."""

    title: str
    suite: tuple[str, ...]
    optimizers: tuple[Any, ...]
    functions: tuple[int | str, ...] = ()
    dimensions: tuple[int, ...] = ()
    instances: tuple[int, ...] = (1,)
    forms: tuple[str, ...] = ("plain",)
    budget: int = 0
    budget_per_dimension: int = 0
    seeds: tuple[int, ...] = (1,)
    stop_when_solved: bool = False
    tolerance: float = PRECISION
    relative_tolerance: float = 0.0


@contextmanager
def blamed_on(where: object) -> Iterator[None]:
    """Say where a mistake is. The traceback stays, since it may lead into the user's own code."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where}: {error}").with_traceback(error.__traceback__) from None


def read_keys(path: Path) -> StudyKeys:
    table = _parse(_decode(path.read_bytes()))
    given: dict[str, Any] = {"title": path.stem}
    for key, value in table.items():
        if key not in _READERS:
            raise ValueError(unknown_name("key", key, _READERS))
        with blamed_on(key):
            given[key] = _READERS[key](value)
    for key, example in (("suite", '"bbob"'), ("optimizers", '["psoc", "random"]')):
        if key not in given:
            raise ValueError(f"the key {key!r} is missing: write, for example, {key} = {example}")
    if ("budget" in given) == ("budget_per_dimension" in given):
        raise ValueError("give exactly one of the keys 'budget' and 'budget_per_dimension'")
    return StudyKeys(**given)


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in content[:2]:  # UTF-16 with no mark: a TOML file opens with an ASCII character
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} is not {encoding.upper()} (byte 0x{content[error.start]:02x}): "
            "save the file as UTF-8"
        ) from None
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = " Write a path with / or in 'single quotes'." if "\\" in line else ""
        hint += " Use straight quotes." if re.search("[\u2018\u2019\u201c\u201d]", line) else ""
        raise ValueError(f"not valid TOML: {error}{f': {line!r:.120}' if line else ''}.{hint}") from None


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"expected text in quotes, got {value!r}")
    return value.strip()


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, got {value!r}")
    return value


def _whole(lowest: int, highest: int = _MAX_NUMBER) -> Callable[[object], int]:
    return partial(whole_number, "the value", minimum=lowest, maximum=highest)


def _tolerance(value: object) -> float:
    return finite_number("the value", value, 0)


def _form(value: object) -> str:
    if value not in FORMS:
        raise ValueError(unknown_name("form", value, FORMS))
    return str(value)


def _several(read: Callable[[Any], Any]) -> Callable[[object], tuple[Any, ...]]:
    """A list with no repeats, or one value by itself."""

    def read_all(value: object) -> tuple[Any, ...]:
        items = tuple(map(read, value if isinstance(value, list) else [value]))
        if not items:
            raise ValueError("the list is empty")
        seen = set()
        for item in map(repr, items):
            if item in seen:
                raise ValueError(f"{item} is listed twice")
            seen.add(item)
        return items

    return read_all


def _seeds(value: object) -> tuple[int, ...]:
    if isinstance(value, list):
        return _several(_whole(0))(value)
    return tuple(range(1, _whole(1, MAX_RUNS)(value) + 1))


_READERS: dict[str, Callable[[Any], Any]] = {
    "title": _text,
    "suite": _several(_text),
    "optimizers": _several(lambda entry: entry),
    "functions": _several(lambda name: _text(name) if isinstance(name, str) else whole_number("each", name)),
    "dimensions": _several(_whole(1, MAX_DIMENSION)),
    "instances": _several(_whole(1)),
    "forms": _several(_form),
    "budget": _whole(1),
    "budget_per_dimension": _whole(1),
    "seeds": _seeds,
    "stop_when_solved": _flag,
    "tolerance": _tolerance,
    "relative_tolerance": _tolerance,
}
