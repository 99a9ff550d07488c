"""Rebuilding and comparing the spaces and variants that a checkpoint describes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from swarmplug._interfaces.fingerprint import VARIABLES, describe
from swarmplug._interfaces.settings import Settings, later_options, option_hints
from swarmplug._interfaces.state import STORABLE


class OpaqueError(ValueError):
    """The description names an object that it cannot rebuild."""


def rebuild(node: Any) -> Any:
    match node:
        case {"float": text}:
            return float(text)
        case {"variable": kind, **fields}:
            return VARIABLES[kind](**{str(key): rebuild(field) for key, field in fields.items()})
        case {"class": key, "options": _}:
            if not issubclass(cls := node.get("object") or STORABLE.get(key, object), Settings):
                raise OpaqueError(key)
            return cls(**changed_options(node, cls))
        case {"list": items}:
            return [rebuild(item) for item in items]
        case {"tuple": items}:
            return tuple(rebuild(item) for item in items)
        case {"dict": pairs}:
            return {rebuild(key): rebuild(item) for key, item in pairs}
        case {"array": items}:
            return np.array(rebuild(items))
        case {"object": value}:
            return value
        case {"opaque": text}:
            raise OpaqueError(text)
    return node


def changed_options(node: Mapping[str, Any], base: Settings | type[Settings]) -> dict[str, Any]:
    """The described options that differ from those of ``base``, without any that it no longer has."""
    known = option_hints(base if isinstance(base, type) else type(base))
    return {
        key: rebuild(option)
        for key, option in node["options"].items()
        if key in known and not (hasattr(base, key) and describe(getattr(base, key)) == option)
    }


def compare(stored: Any, given: Any, where: str) -> Iterator[str | None]:
    """Yield each difference between two described variants in words, and None for a changed revision."""
    theirs, ours = _members(stored), _members(given)
    if theirs and len(theirs) == len(ours):
        for index, (one, other) in enumerate(zip(theirs, ours, strict=True)):
            yield from compare(one, other, f"{where}[{index}]")
    elif not all(isinstance(node, dict) and "class" in node for node in (stored, given)):
        if stored != given:
            yield f"{where} is {show(stored)}, not {show(given)}"
    elif stored["name"] != given["name"]:
        yield f"{where} is {stored['name']!r}, not {given['name']!r}"
    elif stored["revision"] != given["revision"]:
        yield None  # its defaults may have changed as well, so the options prove nothing
    else:
        cls = STORABLE.get(given["class"], Settings)
        unstated = {key: describe(getattr(cls, key)) for key in later_options(cls)}
        before, now = unstated | stored["options"], unstated | given["options"]
        for key in filter(now.__contains__, before):
            yield from compare(before[key], now[key], f"{where}'s {key}")


def _members(node: Any) -> list[Any]:
    match node:
        case {"tuple": list(items)} | {"list": list(items)}:
            return items
    return []


def show(node: Any) -> str:
    try:
        return repr(rebuild(node))
    except OpaqueError as error:
        return f"one with {error}"
