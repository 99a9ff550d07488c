"""Asking, telling, recommending and saving."""

from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest

import swarmplug
from swarmplug_nevergrad import SwarmOptimizer, _optimizer

pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradRuntimeWarning")


def bowl(x):
    return float(((x - 1.25) ** 2).sum())


def values(candidates):
    return [candidate.value.tolist() for candidate in candidates]


def test_seeding_after_construction_or_through_numpy(make, drive):
    assert values(drive(make(2, 50), bowl)) == values(drive(make(2, 50), bowl))
    assert values(drive(make(2, 5), bowl)) != values(drive(make(2, 5, seed=2), bowl))
    runs = []
    for _ in range(2):
        np.random.seed(3)  # noqa: NPY002
        runs.append(values(drive(SwarmOptimizer(2, 5), bowl)))
    assert runs[0] == runs[1]


def test_the_budget_is_the_horizon_and_no_limit(make, drive, watched):
    variant, seen = watched
    drive(make(2, 50, variant), bowl, 70)
    assert seen == [(50, 0.25), (50, 0.5), (50, 0.75), (50, 1), (50, 1), (50, 1)]


def test_no_budget(make, drive, watched):
    variant, seen = watched
    optimizer = make(2, None, variant)
    drive(optimizer, bowl, 300)
    assert seen[-1][0] is None and 0 < seen[0][1] < seen[-1][1] < 1 and optimizer.recommend().loss < 1e-3


def test_suggestions_use_the_budget_and_other_unasked_points_do_not(make, watched):
    variant, seen = watched
    optimizer = make(2, 60, variant)
    for number in range(7):
        optimizer.suggest([number, number])
        optimizer.tell(optimizer.parametrization.spawn_child([number, 9]), 100.0)
    optimizer.minimize(bowl)
    assert {horizon for horizon, _ in seen} == {53}


@pytest.mark.parametrize("variant", ["psoc", None])
def test_an_unasked_point_leads_the_swarm(variant, make, drive):
    def far(x):
        return bowl(x / 400)

    optimizer = make(ng.p.Array(shape=(8,), lower=-1000, upper=1000), 250, variant)
    optimizer.tell(known := optimizer.parametrization.spawn_child([500.0] * 8), 0.0)
    led, unled = drive(optimizer, far), drive(make(optimizer.parametrization, 250, variant), far)
    assert optimizer.recommend() is known and optimizer._swarm.result().x.tolist() == [500] * 8
    assert values(led) != values(unled)


def test_an_unasked_point_of_each_kind_is_read_back(make):
    parametrization = ng.p.Tuple(
        ng.p.Choice(["a", "b", "c"]),
        ng.p.TransitionChoice([5, 6, 7]),
        ng.p.Log(lower=1e-3, upper=10),
        ng.p.Scalar(lower=0.5, upper=9.5).set_integer_casting(),
        ng.p.Scalar(),
    )
    optimizer = make(parametrization)
    optimizer.suggest(("c", 5, 0.5, 8, -30.0))
    optimizer.tell(optimizer.ask(), 1.0)
    assert optimizer._swarm.result().x.tolist() == pytest.approx([2, 0, 0.5, 8, -30])


def test_the_order_of_results_within_a_generation_changes_nothing(make, drive):
    optimizer, asked = make(2, 105, num_workers=35), []
    for _ in range(3):
        asked += [optimizer.ask() for _ in range(35)]
        for row in np.random.default_rng(0).permutation(35):
            optimizer.tell(asked[-35 + row], bowl(asked[-35 + row].value))
    assert values(asked) == values(drive(make(2, 105), bowl))


@pytest.mark.parametrize("variant", ["psoc", None])
def test_results_that_come_late_or_never(variant, make):
    optimizer, rng, out, told = make(2, 700, variant, num_workers=20), np.random.default_rng(0), [], []
    for _ in range(700):
        out.append(optimizer.ask())
        if len(out) == 20:
            candidate = out.pop(rng.integers(20))
            if rng.random() < 0.8:
                told.append(bowl(candidate.value))
                optimizer.tell(candidate, told[-1])
    assert optimizer.recommend().loss == min(told) < 1e-2


def test_the_table_of_pending_candidates_is_bounded(make, monkeypatch):
    monkeypatch.setattr(_optimizer, "MAX_PENDING", 20)
    optimizer = make(2)
    out = [optimizer.ask() for _ in range(100)]
    assert len(optimizer._swarm.pending()) == 21
    optimizer.tell(out[0], 1.0)
    optimizer.tell(out[0], 1.0)
    assert optimizer.recommend() is out[0]


def test_minimize_on_an_executor(make):
    optimizer = make(2, 80, None, num_workers=4)
    with ThreadPoolExecutor(4) as executor:
        best = optimizer.minimize(bowl, executor=executor)
    assert optimizer.num_tell == 80 and best.loss == bowl(best.value) < 0.5


@pytest.mark.parametrize("failure", [np.nan, np.array([np.nan]), [np.nan], np.inf, 5e20])
def test_a_failure_never_wins(failure, make):
    optimizer = make(2)
    failed, poor = optimizer.ask(), optimizer.ask()
    for candidate, loss in ((failed, failure), (poor, 1e30), (failed, failure)):
        optimizer.tell(candidate, loss)
    assert optimizer.recommend() is poor and optimizer._swarm.result().fun == 1e30


def test_it_warns_when_everything_failed(make):
    with pytest.warns(swarmplug.SwarmplugWarning, match="no candidate that was told has a finite loss"):
        make(2, 40).minimize(lambda x: np.nan)


def test_under_noise_the_first_recommendation_averages_what_was_told(make):
    optimizer = make(2)
    optimizer.parametrization.function.deterministic = False
    lucky, steady = optimizer.ask(), optimizer.ask()
    for candidate, loss in ((lucky, 0.0), (lucky, 9.0), (steady, 1.0), (steady, 1.0)):
        optimizer.tell(candidate, loss)
    assert optimizer.recommend() is steady


@pytest.mark.parametrize("how", ["deterministic", "noisy"])
def test_under_noise_the_recommendation_is_the_best_estimate(make, drive, how):
    optimizer = make(ng.p.Array(shape=(3,), lower=-5, upper=5), 600, noisy=how == "noisy" or None)
    optimizer.parametrization.function.deterministic = how == "noisy"
    rng = np.random.default_rng(0)
    told = drive(optimizer, lambda x: bowl(x) + 0.3 * rng.normal())
    best = optimizer.recommend()
    assert values(told).count(best.value.tolist()) > 5 and bowl(best.value) < 0.6
    assert best.loss == pytest.approx(bowl(best.value), abs=0.3) and best.loss > min(
        each.loss for each in told
    )


def test_num_workers_is_the_batch_size(make):
    optimizer = make(2, num_workers=12)
    optimizer.ask()
    assert optimizer._swarm.batch_size == 12


@pytest.mark.parametrize(
    "parameter",
    [
        ng.ops.constraints.Constraint(lambda x: x[0] + 1, optimizer="OnePlusOne")(ng.p.Array(init=[-2.0, 0])),
        (2 * ng.p.Array(init=[-2.0, -2.0]).set_mutation(sigma=3)).set_bounds(upper=-1, method="clipping"),
    ],
    ids=["projection", "bound after a transform"],
)
def test_the_swarm_is_told_the_point_that_nevergrad_made_of_its_own(make, drive, parameter):
    optimizer = make(parameter, 12)
    told = drive(optimizer, bowl)
    assert max(candidate.value[0] for candidate in told) <= -1
    assert optimizer._candidate_at(x := optimizer._swarm.result().x).value == pytest.approx(
        optimizer.recommend().value
    )
    assert optimizer._layout.read(optimizer.recommend())[0].tolist() == x.tolist()


def test_bad_losses_are_refused_and_nothing_is_lost(make):
    optimizer = make(2)
    candidate = optimizer.ask()
    for _ in range(2):
        with pytest.raises(ValueError, match="one objective, not 2"):
            optimizer.tell(candidate, [1.0, 2.0])
    with pytest.raises(TypeError, match="only supports float"):
        optimizer.tell(candidate, None)
    optimizer.tell(candidate, [3])
    assert optimizer.recommend().loss == 3 and optimizer._swarm.nfev == 1


def test_an_unknown_variant_is_refused_at_once():
    with pytest.raises(ValueError, match="Did you mean"):
        SwarmOptimizer(2, variant="psoo")


@pytest.mark.parametrize("variant", ["psoc", None])
def test_dump_and_load_resume_exactly(variant, make, drive, tmp_path):
    def cost(p):
        return bowl(p[0]) + p[1]

    optimizer = make(ng.p.Tuple(ng.p.Array(shape=(2,)), ng.p.Choice(4)), 120, variant)
    drive(optimizer, cost, 50)
    pending = optimizer.ask()
    optimizer.dump(tmp_path / "run")
    runs = []
    for each in (optimizer, SwarmOptimizer.load(tmp_path / "run")):
        each.tell(pending, cost(pending.value))
        runs.append([candidate.loss for candidate in drive(each, cost, 69)])
        assert each.num_tell_not_asked == 0 and each._swarm.nfev == 120
    assert runs[0] == runs[1]
