"""Whether a stored state still has every attribute that today's code will read."""

import dataclasses
import dis
import inspect
import itertools
from collections import deque
from collections.abc import Iterator
from typing import Any

from swarmplug._checkpoint.codec import attributes
from swarmplug._interfaces.state import State, text_keys


def fits(stored: Any, fresh: Any, removed: set[str]) -> bool:
    """Hold a stored state against its classes, and against ``fresh``, the state of a new run.

    ``removed`` are the keys of a dict that the variant itself had taken out.
    """
    if type(stored) is not type(fresh) or text_keys(fresh) - text_keys(stored) - removed:
        return False
    examples: dict[type, set[str]] = {}
    for state in _states(fresh, set()):
        names = set(attributes(state))
        examples[type(state)] = examples.get(type(state), names) & names
    states = list(_states(stored, set()))
    needed = {cls: _declared(cls) | examples.get(cls, set()) for cls in set(map(type, states))}
    return all(hasattr(state, name) for state in states for name in needed[type(state)])


def _states(tree: Any, seen: set[int]) -> Iterator[State]:
    if id(tree) in seen or not isinstance(tree, State | dict | list | tuple | deque):
        return
    seen.add(id(tree))
    if isinstance(tree, State):
        yield tree
        tree = attributes(tree)
    for branch in tree.values() if isinstance(tree, dict) else tree:
        yield from _states(branch, seen)


def _declared(cls: type) -> set[str]:
    """The attributes that every new instance gets. Many classes first appear late in a run, so their
    constructors are read instead of called."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    names = {field.name for field in fields if field.init}
    for constructor in (vars(base)["__init__"] for base in cls.__mro__ if "__init__" in vars(base)):
        if not inspect.isfunction(constructor) or not (code := constructor.__code__).co_argcount:
            break
        skipped_until = 0
        for load, step in itertools.pairwise(dis.get_instructions(code)):
            if step.opname.startswith("RETURN"):
                break
            if step.opcode in dis.hasjrel:
                skipped_until = max(skipped_until, step.argval)
            owner = load.argval[-1] if isinstance(load.argval, tuple) and load.argval else load.argval
            if (step.opname, owner) == ("STORE_ATTR", code.co_varnames[0]) and step.offset >= skipped_until:
                names.add(step.argval)
        if "__init__" not in code.co_names:
            break
    return names
