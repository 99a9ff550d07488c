"""Errors and warnings, and the wording that they share."""

import difflib
import importlib
import math
import numbers
from collections.abc import Iterable
from types import ModuleType

import numpy as np


class CheckpointError(ValueError):
    """A checkpoint is damaged, is too new or belongs to another run. The file is left as it was."""


class SwarmplugWarning(UserWarning):
    """The work goes on, but not quite as it was asked for."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """Word the refusal of a name: the nearest valid ones, and all of them if they are few."""
    names = sorted(valid)
    folded = {candidate.lower(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name).lower(), folded, n=3, cutoff=0.5)
    message = f"unknown {kind} {name!r}."
    if nearest:
        message += f" Did you mean {' or '.join(repr(folded[match]) for match in nearest)}?"
    if len(names) <= 40:
        message += f" Valid: {', '.join(names) or 'none'}."
    elif not nearest:
        message += f" Valid: {', '.join(names[:5])} and {len(names) - 5} more."
    return message


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise
        raise ModuleNotFoundError(
            f"{error.name} is not installed: it comes with the '{extra}' extra, swarmplug[{extra}]",
            name=error.name,
        ) from None


def flag(name: str, value: object) -> bool:
    """Return an argument as a bool, refusing the likes of "no", which would count as true."""
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def whole_number(name: str, value: object, minimum: float = -math.inf, maximum: float = math.inf) -> int:
    """Return an argument as an int. A whole float passes, since people write budget=1e4."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, got {value!r}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    number = int(value) if isinstance(value, numbers.Integral) else int(float(value))
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {value!r}")
    if number > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, got {number:,}")
    return number


def real_number(name: str, value: object, minimum: float = -math.inf) -> float:
    """Return an argument as a float that is not NaN."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    number = float(value)
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, got nan")
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum:g}, got {value!r}")
    return number


def finite_number(name: str, value: object, minimum: float = -math.inf) -> float:
    """Return an argument as a float that is neither NaN nor infinite."""
    if math.isinf(number := real_number(name, value, minimum)):
        raise ValueError(f"{name} must be finite, got {value!r}")
    return number
