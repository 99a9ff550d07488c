"""The 24 noiseless BBOB functions, as the ioh package computes them."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from swarmplug._interfaces.problem import Problem
from swarmplug._support.errors import import_extra
from swarmplug._support.types import Array

FUNCTIONS = range(1, 25)
# An instance takes time cubic in the dimension to build.
MAX_DIMENSION = 1000

# Each group by its last function.
_GROUPS = {
    5: "separable",
    9: "moderate conditioning",
    14: "ill-conditioned",
    19: "multimodal, structured",
    24: "multimodal, weak structure",
}


def group(number: int) -> str:
    return next(name for last, name in _GROUPS.items() if number <= last)


def problem(number: int, dimension: int, instance: int) -> Problem:
    key = (number, dimension, instance)
    native = _native(*key)
    return Problem(
        name=f"bbob-f{number}",
        description=f"f{number} {native.meta_data.name}",
        function=partial(_evaluate, key),
        bounds=[(-5.0, 5.0)] * dimension,
        optimum=native.optimum.y,
        prepare=partial(_prepare, key),
    )


# ioh's problems cannot be pickled, so each process builds its own.
@lru_cache(maxsize=4)
def _native(number: int, dimension: int, instance: int) -> Any:
    ioh = import_extra("ioh", "bench")
    return ioh.get_problem(number, instance, dimension, ioh.ProblemClass.BBOB)


def _prepare(key: tuple[int, int, int]) -> None:
    _native(*key)


def _evaluate(key: tuple[int, int, int], x: Array) -> Array:
    return np.asarray(_native(*key)(x), dtype=float)
