"""Reading bounds in each of the forms that users write them in."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from swarmplug._space.variables import Real, Variable
from swarmplug._support.types import MAX_DIMENSION


class LowerAndUpper(Protocol):
    """The shape of ``scipy.optimize.Bounds``."""

    @property
    def lb(self) -> Any: ...
    @property
    def ub(self) -> Any: ...


Entry: TypeAlias = Variable | Sequence[float]
Bounds: TypeAlias = Mapping[str, Entry] | Sequence[Entry] | ArrayLike | LowerAndUpper


def read_bounds(bounds: Any, x0: Any = None) -> tuple[list[str] | None, list[Variable]]:
    """Return the variables, and their names if they have any. Scalar ends take their length from ``x0``."""
    names = None
    if isinstance(bounds, Mapping):
        names, entries = list(bounds), list(bounds.values())
        for name in names:
            if not isinstance(name, str):
                raise TypeError(f"the names of variables must be text, got {name!r}")
    elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        entries = _broadcast(bounds.lb, bounds.ub, x0)
    elif not _is_sequence(bounds):
        raise TypeError(
            "bounds must be (low, high) pairs, scipy.optimize.Bounds, or a list or dict of Real, "
            f"Integer and Choice; got {bounds!r}"
        )
    elif len(bounds) == 2 and any(isinstance(end, numbers.Real) for end in bounds):
        if x0 is None and not any(map(_is_sequence, bounds)):
            raise ValueError(
                f"bounds {bounds!r} do not say how many variables there are: write [{tuple(bounds)}] * n"
            )
        entries = _broadcast(bounds[0], bounds[1], x0)
    elif _looks_like_lower_and_upper(bounds):
        raise ValueError(
            f"bounds {bounds!r} could be two (low, high) pairs, or the lower and the upper bounds: "
            "write pairs as [(low, high), (low, high)], or pass list(zip(lower, upper))"
        )
    else:
        entries = bounds
    if not 1 <= len(entries) <= MAX_DIMENSION:
        raise ValueError(f"bounds must hold 1 to {MAX_DIMENSION:,} variables, got {len(entries):,}")
    labels = names or range(len(entries))
    return names, [_read_entry(label, entry) for label, entry in zip(labels, entries, strict=True)]


def _is_sequence(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _looks_like_lower_and_upper(bounds: Any) -> bool:
    """pyswarms and ``curve_fit`` take (lower, upper). With two variables, that would pass for pairs."""
    return (
        isinstance(bounds, tuple)
        and len(bounds) == 2
        and all(_is_sequence(end) and not isinstance(end, tuple) and len(end) == 2 for end in bounds)
        and all(isinstance(number, numbers.Real) for end in bounds for number in end)
        and bool(np.less(*bounds).all())
    )


def _broadcast(low: Any, high: Any, x0: Any) -> Any:
    ends = [np.atleast_1d(np.asarray(end, dtype=object)) for end in (low, high)]
    lengths = {len(end) for end in ends} - {1}
    if len(lengths) > 1 or any(end.ndim > 1 for end in ends):
        raise ValueError(f"the lower and upper bounds have shapes {ends[0].shape} and {ends[1].shape}")
    length = lengths.pop() if lengths else np.shape(x0)[-1] if np.ndim(x0) else 1
    return np.column_stack([np.broadcast_to(end, length) for end in ends])


def _read_entry(label: str | int, entry: Any) -> Variable:
    if isinstance(entry, Variable):
        return entry
    where = f"bounds[{label!r}]"
    if not _is_sequence(entry) or len(entry) != 2:
        hint = "; for arrays of lower and upper bounds, pass list(zip(lower, upper))"
        raise ValueError(
            f"{where} must be a (low, high) pair, a Real, an Integer or a Choice, got {entry!r}"
            + (hint if _is_sequence(entry) and isinstance(label, int) else "")
        )
    if any(end is None for end in entry):
        raise ValueError(f"{where} is {tuple(entry)!r}: write -inf or inf for an end that has no bound")
    try:
        return Real(*entry)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{where}: {error}") from None
