"""``tolerance``: the kernel's rule, and a variant's own."""

import pickle

import numpy as np
import pytest

from swarmplug import Swarm, Variant

BOX = [(-5, 5)] * 3


def finish(swarm, function, constraint=None, count=None):
    told = []
    while not swarm.done:
        batch = swarm.ask(count)
        told.append(function(batch.x))
        swarm.tell(batch, told[-1], constraints=constraint and constraint(batch.x))
    return told


def sphere(x):
    return (x**2).sum(axis=1)


class Impatient(Variant):
    generations: int | None = 3
    multi_objective = True

    def begin(self, context):
        return {"observed": 0}

    def propose(self, state, context):
        return context.box.sample(5, context.rng)

    def observe(self, state, feedback, context):
        state["observed"] += 1

    def converged(self, state, tolerance):
        return self.generations and state["observed"] >= self.generations


@pytest.mark.parametrize("sign", [1, -1])
def test_a_swarm_stops_in_the_first_generation_whose_values_have_collapsed(sign):
    swarm = Swarm(BOX, "psoc", budget=50_000, seed=1, tolerance=1e-4, maximize=sign < 0)
    told = finish(swarm, lambda x: sign * sphere(x))
    assert [np.ptp(values) <= 1e-4 for values in told] == [False] * (len(told) - 1) + [True]
    assert swarm.result().reason == "converged"


def test_stepping_and_resuming_change_nothing(same_run):
    whole, pieces = (Swarm(BOX, "psoc", seed=1, tolerance=10) for _ in range(2))
    finish(whole, sphere)
    while not pieces.done:
        batch = pieces.ask(20)
        pieces.tell(batch, sphere(batch.x))
        pieces = pickle.loads(pickle.dumps(pieces))
    same_run(whole.result(), pieces.result())


@pytest.mark.parametrize("variant", ["psoc", Impatient])
@pytest.mark.parametrize(("value", "excess"), [(0, 1), (np.nan, 0), (np.inf, 0)])
def test_it_never_stops_while_infeasible_or_failing(variant, value, excess):
    swarm = Swarm(BOX, variant, budget=300, seed=1, tolerance=1)
    finish(swarm, lambda x: np.full(len(x), value), lambda x: np.full(len(x), excess))
    assert swarm.result().reason == "budget"


def test_it_stops_at_an_active_constraint():
    swarm = Swarm(BOX, "psoc", budget=100_000, seed=1, tolerance=1e-2)
    finish(swarm, sphere, lambda x: 1 - x[:, 0])
    assert swarm.result().reason == "converged"
    assert swarm.result().fun == pytest.approx(1, abs=1e-2)


def test_a_plateau_above_the_best_point_is_no_convergence():
    swarm = Swarm(BOX, "psoc", budget=200, seed=1, tolerance=0.5, x0=[1, 2, 3])
    finish(swarm, lambda x: 1.0 * (x != [1, 2, 3]).any(axis=1))
    assert swarm.result().reason == "budget"


@pytest.mark.parametrize(("generations", "nfev"), [(1, 5), (30, 150), (None, 40)])
def test_a_variants_own_rule_comes_first(generations, nfev):
    swarm = Swarm(BOX, Impatient(generations=generations), budget=500, seed=1, tolerance=0)
    finish(swarm, lambda x: np.zeros(len(x)))
    assert (swarm.result().reason, swarm.nfev) == ("converged", nfev)


def test_a_front_converges_when_it_stands_still():
    counts = []
    for tolerance in 3, 0.03:
        swarm = Swarm(
            BOX, Impatient(generations=None), seed=1, budget=5000, tolerance=tolerance, objectives=2
        )
        finish(swarm, lambda x: np.column_stack([x[:, 0], x[:, 1] ** 2 + x[:, 2] ** 2 - x[:, 0]]))
        counts.append((swarm.result().reason, swarm.nfev))
    assert counts == [("converged", 1600), ("budget", 5000)]
