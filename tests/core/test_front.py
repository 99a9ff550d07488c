"""Several objectives: what the front holds, however the run is driven."""

import pickle
import subprocess
import sys

import moocore
import numpy as np
import pytest

from swarmplug import CheckpointError, Choice, Integer, Real, Swarm, SwarmplugWarning, Variant, minimize
from swarmplug._core import front


class Sampler(Variant):
    multi_objective = True

    def begin(self, context):
        return {}

    def propose(self, state, context):
        return context.box.sample(70, context.rng)

    def observe(self, state, feedback, context):
        Sampler.feedback = feedback


def told(values, **options):
    """A swarm that has been told these values, the nth at the point [n]."""
    values = np.array(values, dtype=float)
    swarm = Swarm([(0, 1e6)], Sampler, objectives=values.shape[1], seed=1, **options)
    swarm.tell_unasked(np.arange(len(values))[:, None], values)
    return swarm


def shell(count, objectives, thickness=0.0):
    rng = np.random.default_rng(0)
    rays = np.abs(rng.normal(size=(count, objectives)))
    return rays / np.linalg.norm(rays, axis=1, keepdims=True) * (1 + thickness * rng.random((count, 1)))


def trade_off(x):
    return np.column_stack([x[:, 0], 1 - x[:, 0] + 0.01 * x[:, 1]])


def test_the_front_is_in_the_users_signs_and_x_is_its_balanced_point():
    values = [[3, 100], [1, 0], [2, 70], [2.5, 60], [2, 70], [np.nan, 999], [np.inf, 999], [0, -np.inf]]
    result = told(values, maximize=[False, True]).result()
    assert result.front.fun.tolist() == [[1, 0], [2, 70], [3, 100]]
    assert result.front.x.tolist() == [[1], [2], [0]]
    assert (result.x.tolist(), result.fun.tolist(), result.success, result.history) == (
        [2],
        [2, 70],
        True,
        (),
    )


def test_a_lone_nan_is_a_failure_and_a_discard_is_none():
    swarm = Swarm([(0, 1)], Sampler, objectives=2, maximize=[True, False], budget=5)
    batch = swarm.ask()
    swarm.tell(batch[:4], [[1, 2], np.nan, [0, np.inf], [np.inf, 5]], constraints=[0.5, 0, 0, 0])
    swarm.discard(batch[4])
    swarm.tell(swarm.ask(), np.nan)
    assert (swarm.result().failures, swarm.result().nfev) == (2, 5)


def test_a_variant_gets_values_to_minimize_and_scores_by_violation():
    swarm = Swarm([(0, 1)], Sampler, objectives=2, maximize=[True, False])
    swarm.tell(
        swarm.ask(), [[1, 2], np.nan, [0, np.inf], [np.inf, 5]] + [[0, 0]] * 66, constraints=np.eye(70)[0]
    )
    assert Sampler.feedback.values[:4].tolist() == [[-1, 2], [np.inf] * 2, [np.inf] * 2, [-1e100, 5]]
    assert Sampler.feedback.scores.value[:4].tolist() == [0, np.inf, np.inf, 0]
    assert Sampler.feedback.scores.violation[:2].tolist() == [1, np.inf]


def test_with_nothing_feasible_the_front_is_empty_and_x_is_the_least_infeasible():
    swarm = Swarm([(0, 9)], Sampler, objectives=2, maximize=True)
    assert (swarm.result().x, swarm.result().front.fun.shape) == (None, (0, 2))
    swarm.tell_unasked([[1], [2], [3]], [[9, 9], [1, 2], [np.nan, 0]], constraints=[3, 2, 0])
    for result in swarm.result(), pickle.loads(pickle.dumps(swarm)).result():
        assert (result.x.tolist(), result.fun.tolist(), result.violation) == ([2], [1, 2], 2)
        assert (len(result.front), result.success) == (0, False)


@pytest.mark.parametrize("objectives", [2, 3, 5])
@pytest.mark.parametrize("size", [1, 7])
def test_no_evaluated_point_dominates_one_of_the_front(objectives, size, monkeypatch):
    monkeypatch.setattr(front, "RECENT", 3)
    monkeypatch.setattr(front, "BLOCK", 16)
    values = shell(800, objectives, 0.3)
    swarm = told(values[:1], front_size=size)
    for end in range(50, 801, 50):
        swarm.tell_unasked(np.arange(end - 50, end)[:, None], values[end - 50 : end])
        found = swarm.result().front
        rows = found.x[:, 0].astype(int)
        assert 0 < len(found) <= size
        assert (found.fun == values[rows]).all()
        assert moocore.is_nondominated(values[:end])[rows].all()


@pytest.mark.parametrize(("objectives", "share"), [(2, 0.999), (3, 0.995), (4, 0.98)])
def test_thinning_is_as_good_as_removing_the_least_contribution_one_by_one(objectives, share):
    values = best = shell(600 if objectives < 4 else 120, objectives)
    while len(best) > 40:
        best = np.delete(best, moocore.hv_contributions(best, 1.1).argmin(), axis=0)
    units = 1000.0 ** np.arange(objectives)
    found = told(values * units, front_size=40).result().front.fun
    assert len(found) == 40
    assert (found.min(axis=0) == (values * units).min(axis=0)).all()
    assert moocore.hypervolume(found / units, 1.1) > share * moocore.hypervolume(best, 1.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("objectives", [2, 3, 32])
def test_extreme_and_constant_objectives_are_thinned_too(objectives):
    values = np.hstack([shell(300, 2), np.full((300, objectives - 2), 7)])
    values[:2, :2] = [[-np.inf, 1.7e308], [1e300, -1.7e308]]
    found = told(values, front_size=50).result().front
    assert len(found) == 50
    assert {0, 1} <= set(found.x[:, 0])


def test_stepping_looking_and_resuming_change_nothing():
    whole, stepped = (Swarm([(0, 1)] * 2, "omopso", objectives=2, budget=1450, seed=1) for _ in range(2))
    while not whole.done:
        whole.tell(batch := whole.ask(), trade_off(batch.x))
    while not stepped.done:
        stepped.tell(batch := stepped.ask(60), trade_off(batch.x))
        stepped.result()
        stepped = pickle.loads(pickle.dumps(stepped))
    assert len(whole.result().front) == 100
    np.testing.assert_equal(vars(whole.result().front), vars(stepped.result().front))


def test_named_and_mixed_variables_come_back_as_they_were_given():
    space = {"n": Integer(1, 3), "kind": Choice(["cheap", "good"]), "fixed": Real(2, 2)}
    result = minimize(
        lambda p: (p["n"], p["n"] + (p["kind"] == "good")),
        space,
        Sampler,
        objectives=2,
        maximize=(False, True),
    )
    assert result.front.x == [{"n": n, "kind": "good", "fixed": 2.0} for n in (1, 2, 3)]
    assert result.reason == "exhausted"


def test_patience_counts_from_the_last_change_of_the_front():
    swarm = Swarm([(0, 1)], Sampler(swarm_size=70), objectives=2, patience=2)
    while not swarm.done:
        step = min(swarm.nfev // 70, 5)
        swarm.tell(swarm.ask(), [[9, 9]] * 69 + [[step, -step]])
    assert (swarm.nfev, swarm.result().reason) == (8 * 70, "patience")


def test_a_changed_variant_goes_on_from_the_front(tmp_path, monkeypatch):
    swarm = told([[1, 2], [2, 1], [3, 3]])
    swarm.ask()
    swarm.save(tmp_path / "run")
    monkeypatch.setattr(Sampler, "revision", 2)
    with pytest.warns(SwarmplugWarning, match="has changed"):
        assert len(Swarm.load(tmp_path / "run").result().front) == 2
    assert Sampler.feedback.values.tolist() == [[1, 2], [2, 1]]


@pytest.mark.parametrize("other", [{"objectives": 3}, {"maximize": [True, False]}, {"front_size": 5}])
def test_the_checkpoint_of_other_objectives_is_refused(tmp_path, other):
    options = {"budget": 5, "vectorized": True, "objectives": 2, "checkpoint": tmp_path / "run"}
    minimize(trade_off, [(0, 1)] * 2, Sampler, **options)
    with pytest.raises(CheckpointError, match=f"it has {next(iter(other))}="):
        minimize(trade_off, [(0, 1)] * 2, Sampler, **options | other)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"variant": "psoc"}, "'psoc' takes one objective, not 2. These can: .*mopso, omopso, smpso"),
        ({"objectives": 33}, "at most 32"),
        ({"maximize": [True] * 3}, "3 flags"),
        ({"maximize": ["min", "max"]}, "True or False"),
        ({"front_size": 0}, "at least 1"),
        ({"target": 0}, "target needs a single objective"),
        ({"noisy": True}, "noisy=True needs a single objective"),
    ],
)
def test_bad_settings_are_refused(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        Swarm([(0, 1)], **{"variant": Sampler, "objectives": 2} | options)


@pytest.mark.parametrize("values", [[1, 2], [[1, 2, 3]] * 2, [[1, 2], 3], [[1, 2], None], np.nan])
def test_values_of_another_shape_are_refused(values):
    swarm = Swarm([(0, 1)], Sampler, objectives=2)
    with pytest.raises(ValueError, match="shape"):
        swarm.tell(swarm.ask(2), values)


def test_one_objective_has_no_front_and_imports_no_moocore():
    code = "import sys, swarmplug as s; r = s.minimize(sum, [(0, 1)], 'psoc', budget=50)"
    check = "assert r.front is r.standard_error is None and 'moocore' not in sys.modules"
    subprocess.run([sys.executable, "-c", f"{code}; {check}"], check=True)
