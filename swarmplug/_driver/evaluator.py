"""The user's functions as one callable that evaluates points."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmplug._driver.constraints import BOOLEAN, Constraint, has_boolean, side_by_side
from swarmplug._driver.readings import Piece, Readings, error_note, failure, join
from swarmplug._interfaces.outcomes import read_values
from swarmplug._support.types import Array


@dataclass(kw_only=True)
class Evaluator:
    """It is sent to workers whole, so it holds nothing but the user's functions and options."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: list[Constraint]
    objectives: int
    vectorized: bool
    ignores_errors: bool

    def __post_init__(self) -> None:
        self._is_bare = not (self.constraints or self.ignores_errors or self.objectives > 1)

    def whole(self, x: Any) -> Readings:
        """Evaluate a batch of points with a vectorized objective."""
        if self._is_bare:
            return Readings(self._read_batch(self.fun(x, *self.args), x))
        readings = self._evaluate(x)
        if isinstance(readings, Readings):
            return readings
        if len(x) == 1:
            return failure(self.objectives, error_note(readings))
        # One bad point must not fail its neighbours, who differ with the number of workers.
        return join([self.whole(x[row : row + 1]) for row in range(len(x))])

    def one(self, point: Any) -> Piece:
        """Evaluate one point with an objective that is not vectorized."""
        if self._is_bare:
            value = self.fun(point, *self.args)
            return value if isinstance(value, float) else Readings(self._read_point(value))
        readings = self._evaluate(point)
        return readings if isinstance(readings, Readings) else failure(self.objectives, error_note(readings))

    def _evaluate(self, x: Any) -> Readings | Exception:
        """Return an error that is to be ignored. A value that cannot be read is never ignored."""
        try:
            # A copy each, in case one of them writes into its argument.
            values = self.fun(_copy(x), *self.args)
            returned = [constraint.function(_copy(x)) for constraint in self.constraints]
        except Exception as error:
            if not self.ignores_errors:
                raise
            return error
        values = self._read_batch(values, x) if self.vectorized else self._read_point(values)
        blocks = [
            constraint.split(block)
            for constraint, each in zip(self.constraints, returned, strict=True)
            if (block := constraint.read(each, len(x) if self.vectorized else None)) is not None
        ]
        return Readings(
            values,
            side_by_side([inequalities for inequalities, _ in blocks]),
            side_by_side([equalities for _, equalities in blocks]),
            (BOOLEAN,) if has_boolean(returned) else (),
        )

    def _read_batch(self, values: Any, x: Any) -> Array:
        try:
            return read_values(values, len(x), self.objectives)
        except ValueError as error:
            if getattr(values, "shape", None) != np.shape(x)[1:]:
                raise
            hint = "vectorized=True passes a point in each row, where SciPy passes one in each column"
            raise ValueError(f"{error}; {hint}") from None

    def _read_point(self, value: Any) -> Array:
        if self.objectives == 1:
            if isinstance(value, float):
                return np.array([value])
            array = np.asarray(value, dtype=object)
            if array.size != 1:
                raise ValueError(
                    f"the objective must return one number for a point, got {array.size} of them in the "
                    f"shape {array.shape}; the run has a single objective, so give objectives={array.size}"
                )
        return read_values(value, 1, self.objectives)


def _copy(x: Any) -> Any:
    return [dict(point) for point in x] if isinstance(x, list) else x.copy()
