"""SciPy's argument ``integrality``: variables that take whole values, and still arrive as floats."""

import math
from typing import Any

import numpy as np

from swarmplug._space.bounds import Bounds, read_bounds
from swarmplug._space.variables import Real, Variable


def apply_integrality(integrality: Any, bounds: Bounds, x0: Any) -> tuple[Bounds, Any]:
    """Return bounds in which the marked variables go in steps of 1, and ``x0`` rounded to them."""
    names, variables = read_bounds(bounds, x0)
    marks = np.asarray(integrality, dtype=object)
    if marks.shape not in ((), (1,), (len(variables),)) or not all(mark in (0, 1) for mark in marks.flat):
        raise ValueError(
            f"integrality must be True or False for each of {len(variables)} variables, or one for all, "
            f"got {integrality!r:.200}"
        )
    marked = np.broadcast_to(marks.astype(bool), len(variables))
    for column in np.flatnonzero(marked).tolist():
        variables[column] = _whole(names[column] if names else column, variables[column])
    if names is not None:
        return dict(zip(names, variables, strict=True)), x0
    if x0 is not None and all(isinstance(variable, Real) for variable in variables):
        x0 = _rounded(x0, variables, marked)
    return variables, x0


def _whole(label: str | int, variable: Variable) -> Real:
    where = f"integrality marks bounds[{label!r}]"
    if not isinstance(variable, Real) or variable != Real(variable.low, variable.high):
        raise ValueError(f"{where}, which is {variable!r}: it goes only with (low, high) pairs; use Integer")
    ends = variable.low, variable.high
    if math.isinf(variable.high - variable.low):
        raise ValueError(f"{where}, which must then have finite ends, got {ends}")
    if math.ceil(variable.low) > variable.high:
        raise ValueError(f"{where}, but there is no whole number in {ends}")
    return Real(math.ceil(variable.low), math.floor(variable.high), step=1)


def _rounded(x0: Any, variables: list[Any], marked: Any) -> Any:
    """Whatever is wrong with ``x0`` is left as it is, for the swarm to refuse in its own words."""
    try:
        points = np.asarray(x0)
        low, high = np.array([(variable.low, variable.high) for variable in variables]).T
        nearest = np.clip(np.rint(points), low, high)
        rounded = np.where(marked & (abs(nearest - points) < 1), nearest, points)
        return rounded if rounded.shape == points.shape else x0
    except (TypeError, ValueError):
        return x0
