"""Several objectives, and noise."""

import numpy as np
import optuna
import pytest

import swarmplug
from swarmplug_optuna import SwarmSampler

VARIANTS = [swarmplug.get_variant("smpso", swarm_size=15), swarmplug.get_variant("auto")]


def trade_off(trial):
    x, y = trial.suggest_float("x", -2, 3), trial.suggest_float("y", -2, 3)
    extra = trial.suggest_categorical("kind", ["a", "b", "c"]) != "b"
    if trial.number % 11 == 5:
        raise optuna.TrialPruned if trial.number % 2 else ValueError
    return x**2 + y**2 + extra, -((x - 1) ** 2) - (y - 1) ** 2 - extra


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.name)
def test_a_constrained_study_with_mixed_directions_finds_its_front_also_when_reopened(variant):
    studies = [optuna.create_study(directions=["minimize", "maximize"]) for _ in range(2)]
    for study, sessions in zip(studies, [[200], [40, 160]], strict=True):
        for trials in sessions:
            study.sampler = SwarmSampler(
                variant, seed=1, constraints_func=lambda trial: [0.3 - trial.params["x"]]
            )
            study.optimize(trade_off, n_trials=trials, catch=[ValueError])
    assert [trial.params for trial in studies[0].trials] == [trial.params for trial in studies[1].trials]
    front = studies[0].best_trials
    assert len(front) > 10 and all(trial.params["x"] >= 0.3 for trial in front)
    assert np.median([np.sqrt(np.abs(trial.values)).sum() for trial in front]) < 1.05 * 2**0.5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"variant": "psoc"}, r"'psoc' takes one objective, not 2.*smpso"),
        ({"variant": "smpso", "noisy": True}, "single objective"),
    ],
)
def test_what_takes_one_objective_is_refused_before_any_trial_runs(options, words):
    study = optuna.create_study(directions=["minimize"] * 2, sampler=SwarmSampler(**options))
    with pytest.raises(ValueError, match=words):
        study.optimize(trade_off, n_trials=1)
    assert not study.trials[0].system_attrs


@pytest.mark.parametrize("sign", [1, -1])
def test_under_noise_points_are_tried_again_and_the_estimate_is_honest(variant, sign):
    def true(params):
        return abs(params["i"] - 12) / 2 + (params["kind"] == "a")

    def objective(trial):
        trial.suggest_int("i", 0, 20), trial.suggest_categorical("kind", ["a", "b"])
        return sign * (true(trial.params) + 0.5 * rng.normal())

    rng, sampler = np.random.default_rng(0), SwarmSampler(variant, seed=1, budget=200, noisy=True)
    study = optuna.create_study(direction="minimize" if sign > 0 else "maximize", sampler=sampler)
    with pytest.raises(ValueError, match="no complete and feasible trial"):
        sampler.best_estimate(study)
    study.optimize(objective, n_trials=200)
    params, value, error = SwarmSampler(variant, noisy=True).best_estimate(study)
    assert sum(trial.params == params for trial in study.trials) > 5
    assert true(params) <= 1 and sign * value == pytest.approx(true(params), abs=0.8) and 0 < error < 0.5
    assert sign * value > sign * study.best_value


def test_without_noise_the_estimate_is_the_best_trial(variant, branching):
    study = optuna.create_study(sampler=SwarmSampler(variant, seed=1))
    study.optimize(branching, n_trials=30)
    assert study.sampler.best_estimate(study) == (study.best_params, study.best_value, None)
