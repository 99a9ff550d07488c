"""Workers whose replays differ, by rounding or after an upgrade."""

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

import swarmplug
from swarmplug.parts import VelocitySwarm
from swarmplug_optuna import SwarmSampler, _records

KEY = "swarmplug:record"


def machine(error):
    """A search whose hidden state drifts away at the slightest error, and which learns only from results at
    the very points that it proposed. Every copy has the same name."""

    class Brittle(swarmplug.Variant):
        def begin(self, context):
            return {"best": context.box.center.copy(), "value": float("inf"), "step": 1.0, "out": []}

        def propose(self, state, context):
            steps = context.rng.standard_normal((3, context.box.dimension)) * state["step"] * (1 + error)
            points = context.box.clip(state["best"] + steps)
            state["out"] = [*state["out"][-30:], *points.tolist()]
            return points

        def observe(self, state, feedback, context):
            for point, value in zip(feedback.position, feedback.scores.value.tolist(), strict=True):
                if point.tolist() in state["out"] and value < state["value"]:
                    state.update(best=point.copy(), value=value, step=1.5 * state["step"])
                else:
                    state["step"] *= 0.9

    return Brittle()


def workers(variants, storage=None, seed=1):
    storage = storage or optuna.storages.InMemoryStorage()
    options = {"storage": storage, "study_name": "s", "load_if_exists": True}
    return [optuna.create_study(sampler=SwarmSampler(each, seed=seed), **options) for each in variants]


def take_turns(studies, objective, trials, lag=0):
    running = []
    for number in range(trials):
        study = studies[number % len(studies)]
        running.append((study, trial := study.ask(), objective(trial)))
        if len(running) > lag:
            study, trial, value = running.pop(0)
            study.tell(trial, value)
    return studies[0].best_value


def trials_with(field, study):
    return [trial.number for trial in study.trials if field in trial.system_attrs.get(KEY, {})]


@pytest.mark.parametrize("lag", [0, 3])
def test_unlike_machines_converge_as_like_ones_do(sphere, lag):
    alike, unlike = workers([machine(0)] * 3), workers([machine(0), machine(1e-15), machine(-1e-15)])
    assert take_turns(alike, sphere, 250, lag) < 1e-4
    with pytest.warns(swarmplug.SwarmplugWarning, match="get different points from 'brittle'"):
        assert take_turns(unlike, sphere, 250, lag) < 1e-4
    assert not trials_with("state", alike[0])
    assert 60 < len(trials_with("state", unlike[0])) < 90
    assert not trials_with("restart", unlike[0])


@pytest.mark.filterwarnings("ignore:the workers of this study")
def test_stored_states_come_in_pieces_and_reach_a_new_worker(tmp_path, sphere, monkeypatch):
    monkeypatch.setattr(_records, "PIECE", 1000)
    studies = workers([machine(0), machine(1e-9)], JournalStorage(JournalFileBackend(str(tmp_path / "log"))))
    take_turns(studies, sphere, 12)
    last = studies[0].trials[trials_with("state", studies[0])[-1]]
    assert last.system_attrs[KEY]["state"]["pieces"] > 1
    twin = optuna.create_study(sampler=SwarmSampler(machine(0)))
    twin.add_trials(studies[0].trials)
    for study in (twin, studies[0]):
        study.optimize(sphere, n_trials=4)
    assert [trial.params for trial in twin.trials] == [trial.params for trial in studies[0].trials]


@pytest.mark.filterwarnings("ignore:the workers of this study")
def test_states_are_stored_no_longer_once_the_workers_are_alike(sphere):
    storage = optuna.storages.InMemoryStorage()
    take_turns(workers([machine(0), machine(1e-9)], storage), sphere, 20)
    take_turns(studies := workers([machine(0)] * 2, storage), sphere, 130)
    assert 100 < max(trials_with("state", studies[0])) <= 120


@pytest.mark.filterwarnings("ignore:the workers of this study")
def test_a_damaged_state_is_refused_by_name(sphere):
    take_turns(studies := workers([machine(0), machine(1e-9)]), sphere, 12)
    trials, number = studies[0].trials, trials_with("state", studies[0])[0]
    trials[number].system_attrs["swarmplug:state:0"] = "AAAA"
    study = optuna.create_study(sampler=SwarmSampler(machine(0)))
    study.add_trials(trials)
    with pytest.raises(swarmplug.CheckpointError, match=f"stored with trial {number} cannot be read"):
        study.optimize(sphere, n_trials=1)


@pytest.mark.parametrize("checked", [True, False], ids=["with checks", "as the first release wrote"])
def test_after_an_upgrade_that_changes_the_points_one_new_swarm_goes_on(sphere, checked):
    def release(skipped):
        class Upgraded(VelocitySwarm):
            def begin(self, context):
                context.rng.random(skipped)
                return super().begin(context)

        return SwarmSampler(Upgraded(swarm_size=8), seed=1)

    old = optuna.create_study(sampler=release(0))
    old.optimize(sphere, n_trials=60)
    trials = old.trials
    if not checked:
        for trial in trials:
            del trial.system_attrs[KEY]["check"]
    same, upgraded = optuna.create_study(sampler=release(0)), optuna.create_study(sampler=release(1))
    for study in (same, upgraded):
        study.add_trials(trials)
    same.optimize(sphere, n_trials=5)
    with pytest.warns(swarmplug.SwarmplugWarning, match="no longer gives this study's trials") as caught:
        upgraded.optimize(sphere, n_trials=100)
    upgraded.sampler = release(1)
    upgraded.optimize(sphere, n_trials=100)
    assert len(caught) == 1
    assert (trials_with("restart", same), trials_with("restart", upgraded)) == ([], [60])
    assert not trials_with("state", upgraded)
    assert upgraded.best_value < old.best_value / 10


def test_a_wrapper_that_moves_every_point_is_no_disagreement(sphere):
    class Rounding(SwarmSampler):
        def sample_relative(self, *arguments):
            return {name: round(value, 1) for name, value in super().sample_relative(*arguments).items()}

    study = optuna.create_study()
    for _ in range(2):
        study.sampler = Rounding("psoc", seed=1)
        study.optimize(sphere, n_trials=30)
    assert not trials_with("restart", study) + trials_with("state", study)
