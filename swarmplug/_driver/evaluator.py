"""The user's functions as one callable that evaluates points."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from swarmplug._interfaces.outcomes import read_constraints, read_values, stack_constraints
from swarmplug._support.errors import unknown_name
from swarmplug._support.types import Array

Function: TypeAlias = Callable[[Any], Any]
Constraints: TypeAlias = Function | Sequence[Function] | None


@dataclass(slots=True)
class Readings:
    """The results of some points, and the first error that was counted as a failure."""

    values: Array
    constraints: Array | None = None
    equalities: Array | None = None
    error: str | None = None


# One point's result. A bare float is the usual case, and spares a cheap objective three arrays a call.
Piece: TypeAlias = Readings | float


class Evaluator:
    """It is sent to workers whole, so it holds nothing but the user's functions and options."""

    def __init__(
        self,
        fun: Function,
        constraints: Constraints,
        equalities: Constraints,
        vectorized: bool,
        on_error: str,
    ) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be a function or a Problem, got {fun!r}")
        if on_error not in ("raise", "ignore"):
            raise ValueError(unknown_name("on_error", on_error, ("raise", "ignore")))
        self.vectorized = vectorized
        self.ignores_errors = on_error == "ignore"
        self._fun = fun
        self._constraints = _functions("constraints", constraints, "g(x) <= 0")
        self._equalities = _functions("equalities", equalities, "h(x) = 0")
        self._is_bare = not (self._constraints or self._equalities or self.ignores_errors)

    def __call__(self, x: Any) -> Readings:
        """Evaluate a batch of points."""
        if not self.vectorized:
            return join([self.one(point) for point in x])
        if self._is_bare:
            return Readings(read_values(self._fun(x), len(x)))
        piece = self._evaluate(x, len(x))
        if piece.error is not None and len(x) > 1:
            # One bad point must not fail its neighbours, who differ with the number of workers.
            return join([self._evaluate(x[row : row + 1], 1) for row in range(len(x))])
        return piece

    def one(self, point: Any) -> Piece:
        """Evaluate one point of an objective that is not vectorized."""
        if not self._is_bare:
            return self._evaluate(point, 1)
        value = self._fun(point)
        return value if isinstance(value, float) else Readings(self._read(value, 1))

    def _evaluate(self, x: Any, count: int) -> Readings:
        try:
            # A copy each, in case one of them writes into its argument.
            values = self._fun(_copy(x))
            constraints = [function(_copy(x)) for function in self._constraints]
            equalities = [function(_copy(x)) for function in self._equalities]
        except Exception as error:
            if not self.ignores_errors:
                raise
            return failure(count, error)
        return Readings(
            self._read(values, count),
            _columns("constraints", constraints, count),
            _columns("equalities", equalities, count),
        )

    def _read(self, values: Any, count: int) -> Array:
        if not self.vectorized and (size := np.size(np.asarray(values, dtype=object))) != 1:
            raise ValueError(
                f"the objective must return one number for a point, got {size} of them in the shape "
                f"{np.asarray(values, dtype=object).shape}; swarmplug optimizes a single objective"
            )
        return read_values(values, count)


def failure(count: int, error: BaseException) -> Readings:
    return Readings(np.full(count, math.nan), error=f"{type(error).__name__}: {error}")


def join(pieces: Sequence[Piece]) -> Readings:
    """Put the results of single points together."""
    if all(isinstance(piece, float) for piece in pieces):
        return Readings(np.array(pieces))
    several = [piece if isinstance(piece, Readings) else Readings(np.array([piece])) for piece in pieces]
    return Readings(
        np.concatenate([one.values for one in several]),
        stack_constraints([None if one.constraints is None else one.constraints[0] for one in several]),
        stack_constraints([None if one.equalities is None else one.equalities[0] for one in several]),
        next((one.error for one in several if one.error), None),
    )


def _functions(name: str, given: Constraints, form: str) -> list[Function]:
    functions: list[Any] = [] if given is None else list(given) if isinstance(given, Sequence) else [given]
    if not all(map(callable, functions)):
        raise TypeError(
            f"{name} must be a function, or a list of functions, of the form {form}; got {given!r}"
        )
    return functions


def _copy(x: Any) -> Any:
    return [dict(point) for point in x] if isinstance(x, list) else x.copy()


def _columns(name: str, results: list[Any], count: int) -> Array | None:
    if any(result is None for result in results):
        raise TypeError(f"{name} must return numbers, got None")
    blocks = [block for result in results if (block := read_constraints(name, result, count)) is not None]
    return np.hstack(blocks) if blocks else None
