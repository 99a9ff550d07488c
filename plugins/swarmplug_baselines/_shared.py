"""What several libraries need in the same form."""

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, TypeAlias

import numpy as np

from swarmplug import Array, Limits, Objective, Outcome

# None leaves the size to the library.
PopulationSize: TypeAlias = Annotated[int, Limits(4)] | None

# Finite, since the libraries take differences of these.
FAILED = 1e30


def population_bytes(size: int, dimension: int) -> float:
    """Parents, offspring and a few working copies, and about a kilobyte of objects for each member."""
    return size * (6.0 * 8 * dimension + 1000)


def covariance_bytes(dimension: int) -> float:
    """The matrix of CMA-ES, its decomposition and a working copy."""
    return 4.0 * 8 * dimension**2


def split(objective: Objective) -> tuple[Callable[[Array], float], Callable[[Array], Array]]:
    """Return the value and the constraints of one position as two functions that share an evaluation."""

    @lru_cache(maxsize=100_000)
    def outcome(position: bytes) -> Outcome:
        return objective.evaluate(np.frombuffer(position))

    def value(position: Array) -> float:
        return float(np.fmin(outcome(position.tobytes()).values[0], FAILED))

    def excess(position: Array) -> Array:
        rows = outcome(position.tobytes()).excess
        assert rows is not None
        row: Array = np.minimum(rows[0], FAILED)
        return row

    return value, excess
