"""Between tables and points as the user sees them: rows of an array, or dicts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmplug._space.bounds import Bounds, read_bounds
from swarmplug._space.space import Space
from swarmplug._space.variables import Choice, Integer, Real, Variable
from swarmplug._support.errors import real_number, unknown_name
from swarmplug._support.types import Array


class PointFormat:
    """The space that some bounds describe, and its points. Scalar bounds take their length from ``x0``."""

    def __init__(self, bounds: Bounds | None, x0: Any = None) -> None:
        self.names, variables = read_bounds(bounds, x0)
        self.space = Space(variables)
        kinds = {type(variable) for variable in variables}
        self._dtype: type = float if kinds == {Real} else np.int64 if kinds == {Integer} else object

    def write(self, table: Array) -> Any:
        """Return new points: a list of dicts if the variables have names, or else an array."""
        if self.names is None and self._dtype is not object:
            return table.copy() if self._dtype is float else table.astype(self._dtype)
        rows = [list(map(_write_value, self.space.variables, row)) for row in table.tolist()]
        if self.names is not None:
            return [dict(zip(self.names, row, strict=True)) for row in rows]
        # One by one, or NumPy would unpack an option that is itself a sequence.
        values = np.fromiter((value for row in rows for value in row), dtype=object, count=table.size)
        return values.reshape(table.shape)

    def read(self, points: Any, argument: str) -> Array:
        """Return the table of one point or several. Refuse values that the variables do not allow."""
        space = self.space
        table = self._tabulate(points, argument)
        allowed = space.snap(table.copy())
        # A rounding error off the grid is forgiven. Outside the bounds, nothing is.
        wrong = ~(np.abs(allowed - table) <= 1e-8 * space.step)
        for row, column in np.argwhere(wrong)[:1].tolist():
            raise ValueError(
                f"{argument}[{self._label(column)!r}] is {float(table[row, column])!r}, which "
                f"{space.variables[column]} does not allow"
            )
        return allowed

    def _label(self, column: int) -> str | int:
        return self.names[column] if self.names else column

    def _tabulate(self, points: Any, argument: str) -> Array:
        variables = self.space.variables
        if isinstance(points, np.ndarray) and points.dtype.kind in "fiu" and self._is_numeric():
            table = np.array(points, dtype=float, ndmin=2, order="C")
            if table.ndim != 2 or table.shape[1] != len(variables):
                raise ValueError(f"{argument} must have {len(variables)} values a point, got {points.shape}")
            return table
        rows = [self._values(point, argument) for point in self._several(points, argument)]
        cells = [
            _read_value(f"{argument}[{self._label(column)!r}]", variable, value)
            for row in rows
            for column, (variable, value) in enumerate(zip(variables, row, strict=True))
        ]
        return np.array(cells, dtype=float).reshape(len(rows), len(variables))

    def _is_numeric(self) -> bool:
        return self.names is None and not self.space.is_choice.any()

    def _several(self, points: Any, argument: str) -> Any:
        if isinstance(points, Mapping):
            return [points]
        if hasattr(points, "__array__") and not isinstance(points, np.ndarray) and np.ndim(points):
            points = np.asarray(points)
        if not isinstance(points, list | tuple | np.ndarray):
            raise TypeError(f"{argument} must be a point or a list of points, got {points!r}")
        if self.names is not None or len(points) == 0:
            return points
        first, variable = points[0], self.space.variables[0]
        is_option = isinstance(variable, Choice) and _index(variable, first) is not None
        return (
            points if isinstance(first, list | tuple | np.ndarray | Mapping) and not is_option else [points]
        )

    def _values(self, point: Any, argument: str) -> Any:
        count = len(self.space.variables)
        if self.names is None:
            if not isinstance(point, list | tuple | np.ndarray) or len(point) != count:
                raise ValueError(f"{argument} must have {count} values a point, got {point!r}")
            return point
        if not isinstance(point, Mapping):
            raise TypeError(f"a point of {argument} must be a dict of {self.names}, got {point!r}")
        for name in point.keys() - set(self.names):
            raise ValueError(f"{argument}: {unknown_name('variable', name, self.names)}")
        if missing := [name for name in self.names if name not in point]:
            raise ValueError(f"{argument} has no value for {', '.join(map(repr, missing))}")
        return [point[name] for name in self.names]


def _write_value(variable: Variable, value: float) -> Any:
    if isinstance(variable, Real):
        return value
    return int(value) if isinstance(variable, Integer) else variable.options[int(value)]


def _read_value(where: str, variable: Variable, value: Any) -> float:
    if not isinstance(variable, Choice):
        return real_number(where, value)
    if (index := _index(variable, value)) is None:
        raise ValueError(f"{where} is {value!r}, which is not among {list(variable.options)!r}")
    return index


def _index(choice: Choice, value: Any) -> int | None:
    # Identity first, then the same type: True equals 1, and both may be options.
    for index, option in enumerate(choice.options):
        if option is value:
            return index
    equal = [i for i, option in enumerate(choice.options) if _equal(option, value)]
    return next((i for i in equal if type(choice.options[i]) is type(value)), equal[0] if equal else None)


def _equal(option: Any, value: Any) -> bool:
    if isinstance(option, np.ndarray) or isinstance(value, np.ndarray):
        return np.array_equal(option, value)
    return (option == value) is True or (isinstance(value, np.generic) and option == value.item())
