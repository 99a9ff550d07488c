"""Building the swarm from an algorithm's options."""

import copy
import numbers
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

import swarmplug
from swarmplug_pymoo._results import new_population
from swarmplug_pymoo._search import PymooSwarm
from swarmplug_pymoo._variables import Variables


def sized_variant(variant: swarmplug.VariantLike, pop_size: int | None) -> swarmplug.Variant[Any]:
    return swarmplug.get_variant(variant, **({} if pop_size is None else {"swarm_size": pop_size}))


def start_search(algorithm: Any, variables: Variables) -> tuple[PymooSwarm, list[Individual]]:
    """Return the search, and the individuals of ``sampling`` that are evaluated already."""
    variant = sized_variant(algorithm.variant, algorithm.pop_size)
    seed = algorithm.seed
    # pymoo also takes generators and sequences as seeds.
    if not isinstance(seed, numbers.Integral):
        seed = algorithm.random_state.integers(2**53)
    options: dict[str, Any] = {"seed": seed, "distinct": algorithm.distinct}
    swarm = swarmplug.Swarm(variables.bounds, variant, **options)
    evaluated, fresh = [], []
    for individual in _sample(algorithm, swarm.swarm_size):
        if "F" in individual.evaluated and algorithm.evaluator.skip_already_evaluated:
            evaluated.append(copy.deepcopy(individual))
        else:
            fresh.append(individual.X)
    if fresh:
        x0 = variables.to_swarm(variables.admit(np.array(fresh), "sampling"))
        swarm = swarmplug.Swarm(variables.bounds, variant, x0=x0, **options)
    return PymooSwarm(swarm, variables), evaluated


def _sample(algorithm: Any, count: int) -> Any:
    sampling = algorithm.sampling
    if sampling is None:
        return []
    if isinstance(sampling, Population):
        return sampling
    if callable(sampling):
        return sampling(algorithm.problem, count, random_state=algorithm.random_state, algorithm=algorithm)
    if not isinstance(sampling, np.ndarray | list | tuple | dict):
        raise TypeError(f"sampling must be a Sampling, a Population or points, got {sampling!r}")
    points = np.array(sampling, ndmin=1)
    return new_population(points if points.dtype == object or not points.size else np.atleast_2d(points))
