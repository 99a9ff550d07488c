"""A problem's functions on a whole batch, whether they take one point or many."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmplug._interfaces.outcomes import read_values, stack_constraints
from swarmplug._support.types import Array


@dataclass(frozen=True, eq=False)
class EachPoint:
    """A function of one point as a function of a batch. ``objectives`` is None for constraints."""

    function: Callable[[Any], Any]
    objectives: int | None = None

    def __call__(self, points: Any) -> Array:
        results = [self.function(point) for point in points]
        if self.objectives is None:
            table = stack_constraints(list(map(_constraint_row, results)))
            return np.empty((len(results), 0)) if table is None else table
        if self.objectives == 1 and all(isinstance(result, float) for result in results):
            return np.array(results)
        table = np.array([_objective_row(result, self.objectives) for result in results])
        return table.reshape(-1) if self.objectives == 1 else table.reshape(-1, self.objectives)


def _objective_row(result: Any, objectives: int) -> Array:
    items: Any = np.ma.asarray(result, dtype=object).ravel()
    row = read_values(items if items.mask.any() else items.tolist(), len(items))
    if len(row) == 1 and np.isnan(row[0]):  # a failure, whatever the number of objectives
        return np.full(objectives, np.nan)
    if len(row) != objectives:
        raise ValueError(
            f"the function returned {len(row)} values for a point, but objectives is {objectives}: "
            f"{result!r:.200}"
        )
    return row


def _constraint_row(result: Any) -> Array:
    if result is None:
        raise TypeError("constraints must return numbers, got None")
    if isinstance(result, list | tuple):
        return np.concatenate([np.empty(0), *map(_constraint_row, result)])
    return read_values(np.ravel(result), np.size(result))
