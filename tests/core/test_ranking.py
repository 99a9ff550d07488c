"""The record of a run against one that is worked out point by point."""

import math

import numpy as np
import pytest

from swarmplug import Swarm, Variant

TOLERANCE = 0.25


class Listener(Variant):
    def begin(self, context):
        return {}

    def propose(self, state, context):
        return context.box.sample(6, context.rng)

    def observe(self, state, feedback, context):
        Listener.feedback = feedback
        Listener.pending = context.pending


def violation(inequalities, equalities):
    excess = [*inequalities, *(abs(value) - TOLERANCE for value in equalities)]
    return sum(math.inf if math.isnan(value) else max(value, 0) for value in excess)


@pytest.mark.parametrize("seed", range(16))
def test_the_result_and_the_history_follow_the_ranking(seed):
    rng, sign, constrained = np.random.default_rng(seed), (-1) ** seed, seed % 4 > 0
    swarm = Swarm([(0, 1)], Listener, budget=58, seed=1, maximize=sign < 0, equality_tolerance=TOLERANCE)
    best, x, history, failures, count = (math.inf, math.inf), None, [], 0, 0
    while not swarm.done:
        batch = swarm.ask(None if seed < 8 else 4)
        values = (
            rng.integers(-9, 9, len(batch))
            - sign * (count // 6)
            + np.where(rng.random(len(batch)) < 0.1, np.nan, 0)
        )
        g, h = rng.choice([-0.25, 0, 0.25, 0.5, -1, np.nan], (2, len(batch), 2 * constrained))
        swarm.tell(batch, values, constraints=g, equalities=h)
        for row, value in enumerate(values):
            count, failures = count + 1, failures + math.isnan(value)
            if not math.isnan(value) and (rank := (violation(g[row], h[row]), sign * value)) < best:
                best, x = rank, batch.x[row]
                history.append((count, value, rank[0]))
        result = swarm.result()
        assert (list(result.history), result.failures, result.nfev) == (history, failures, count)
    assert (result.x, result.violation, result.fun) == (x, best[0], sign * best[1])
    assert (result.success, result.nit) == (best[0] == 0, 10)


def test_a_constraint_that_a_point_did_not_report_holds():
    swarm = Swarm([(0, 1)], Listener, seed=1)
    batch = swarm.ask()
    swarm.tell(batch[:2], [1, 2], constraints=[[1, 2], [3, -4]])
    swarm.tell(batch[2:4], [3, 4], constraints=[5, -6])
    swarm.tell(batch[4:], [5, 6])
    assert Listener.feedback.scores.violation.tolist() == [3, 3, 5, 0, 0, 0]
    assert Listener.feedback.constraints.tolist() == [[1, 2], [3, -4], [5, 0], [-6, 0], [0, 0], [0, 0]]


def test_the_callers_arrays_are_copied_and_masked_values_fail():
    swarm = Swarm([(0, 1)], Listener, seed=1)
    swarm.tell(swarm.ask(), values := np.ones(6))
    values[:] = 0
    assert Listener.feedback.scores.value.tolist() == [1] * 6
    swarm.tell(swarm.ask(), np.ma.masked_less(np.arange(6.0), 2))
    assert (swarm.result().fun, swarm.result().failures) == (1, 2)


def test_an_unasked_point_is_maximized_too_and_is_not_counted():
    swarm = Swarm([(0, 1)], Listener, maximize=True)
    swarm.tell_unasked([[0.1], [0.2], [0.3]], [1, 2, np.nan])
    result = swarm.result()
    assert (result.x.tolist(), result.fun, result.nfev, result.failures) == ([0.2], 2, 0, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_target_is_reached_by_a_feasible_point_that_equals_it(sign):
    swarm = Swarm([(0, 1)], Listener, maximize=sign < 0, target=sign * 2)
    for value, excess, reason in (1, 1, "running"), (3, 0, "running"), (2, 0, "target"):
        swarm.tell(swarm.ask(), [sign * value] * 6, constraints=[excess] * 6)
        assert swarm.result().reason == reason


def test_patience_ends_so_many_swarms_after_the_last_improvement():
    swarm = Swarm([(0, 1)], Listener(swarm_size=6), patience=3)
    while not swarm.done:
        swarm.tell(swarm.ask(), [9] * 5 + [-min(swarm.nfev, 12)])
    assert (swarm.nfev, swarm.result().reason) == (18 + 18, "patience")


def test_an_infinite_value_is_not_counted_as_a_failure():
    swarm = Swarm([(0, 1)], Listener)
    swarm.tell(swarm.ask(), [np.inf, np.nan, 1, 2, 3, 4])
    assert swarm.result().failures == 1


def test_a_last_generation_that_was_cut_short_can_reach_the_target():
    swarm = Swarm([(0, 1)], Listener, budget=4, target=0)
    swarm.tell(swarm.ask(), [0] * 4)
    assert swarm.result().reason == "target"


def test_the_variant_is_told_how_many_points_are_pending():
    swarm = Swarm([(0, 1)], Listener)
    swarm.tell(swarm.ask()[:2], [0, 0])
    swarm.tell(swarm.ask(), [0] * 6)
    assert Listener.pending == 4


class Stubborn(Listener):
    points: tuple[float, ...] = ()

    def propose(self, state, context):
        return np.full((1, context.box.dimension), self.points[context.generation])


def test_proposals_are_clipped_to_each_variables_own_walls():
    swarm = Swarm([(0, 1), (2, 3)], Stubborn(points=(9, -9)))
    assert [swarm.ask().x.tolist() for _ in range(2)] == [[[1, 3]], [[0, 2]]]


def test_minus_zero_is_a_repeat_and_a_discarded_point_is_none():
    swarm = Swarm([(-1, 1)], Stubborn(points=(0.0, 0.0, -0.0)), distinct=True)
    swarm.discard(swarm.ask())
    assert [swarm.ask().x.item() == 0 for _ in range(2)] == [True, False]
