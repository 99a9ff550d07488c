"""A swarm that updates its bests after each particle runs in every host as it does alone."""

import nevergrad as ng
import numpy as np
import optuna
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import swarmplug
from swarmplug_nevergrad import SwarmOptimizer
from swarmplug_optuna import SwarmSampler
from swarmplug_pymoo import SwarmAlgorithm

VARIANT = swarmplug.get_variant("psoc", swarm_size=8, updating="immediate")


def bowl(x):
    return ((np.asarray(x) - 1) ** 2).sum(axis=-1)


def test_in_pymoo_a_generation_is_still_the_whole_swarm():
    class Bowl(Problem):
        def _evaluate(self, x, out):
            calls.append(len(x))
            out["F"] = bowl(x)

    calls = []
    result = minimize(Bowl(n_var=2, xl=-5, xu=5), SwarmAlgorithm(VARIANT), ("n_gen", 10), seed=1)
    assert calls == [8] + [1] * 72 and len(result.pop) == 8
    assert result.F[0] == swarmplug.minimize(bowl, [(-5, 5)] * 2, VARIANT, budget=80, seed=1).fun


@pytest.mark.parametrize("workers", [1, 12])
def test_in_nevergrad(workers):
    box = ng.p.Array(shape=(2,), lower=-5, upper=5)
    box.random_state = np.random.RandomState(1)
    optimizer = SwarmOptimizer(box, 300, workers, variant=VARIANT)
    assert optimizer.minimize(bowl, executor=ng.optimization.utils.SequentialExecutor()).loss < 0.1


@pytest.mark.parametrize("workers", [1, 12])
def test_in_optuna(workers):
    study = optuna.create_study(sampler=SwarmSampler(VARIANT, seed=1))
    space = dict.fromkeys("xy", optuna.distributions.FloatDistribution(-5, 5))
    for _ in range(300 // workers):
        for trial in [study.ask(space) for _ in range(workers)]:
            study.tell(trial, bowl(list(trial.params.values())))
    assert study.best_value < 0.1
