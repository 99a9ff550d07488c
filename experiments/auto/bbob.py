"""The BBOB functions as errors, and the score of a final error."""

from collections.abc import Callable

import ioh
import numpy as np

from swarmplug import Array

Function = Callable[[Array], Array]
FUNCTIONS, INSTANCES = range(1, 25), (1, 2, 3)


def error_of(function: int, instance: int, dimension: int) -> Function:
    """f - f_opt, for a batch of points."""
    problem = ioh.get_problem(function, instance, dimension)
    return lambda x: np.array(problem(x.tolist())) - problem.optimum.y


def score(error: float, lowest: int = -8) -> float:
    """The share of the targets reached, five to a decade from 1e2 down to 10 ** lowest."""
    return float((error <= np.logspace(2, lowest, 5 * (2 - lowest) + 1)).mean())
