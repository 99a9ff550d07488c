"""Constraints, set on the trial or given by a function."""

import math

import optuna
import pytest
from optuna.trial import TrialState

from swarmplug_optuna import SwarmSampler

on_the_trial = pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="it came with Optuna 5")


def line(trial):
    return trial.suggest_float("x", 0, 10)


@on_the_trial
@pytest.mark.parametrize("offset", [0, -1e6])
def test_constraints_are_honoured(variant, sphere, offset):
    def objective(trial):
        loss = sphere(trial)
        trial.set_constraint("x", trial.params["x"] + 1)
        if trial.params["y"] > 0:
            trial.set_constraint("sometimes", trial.params["y"] - 0.5)
        return loss + offset

    study = optuna.create_study(sampler=SwarmSampler(variant, seed=1))
    study.optimize(objective, n_trials=400)
    assert study.best_value - offset == pytest.approx(4.25, abs=0.1)


@on_the_trial
def test_a_pruned_trial_with_no_constraint_set_is_not_taken_as_feasible(spy):
    study = optuna.create_study(sampler=SwarmSampler(spy, seed=1))
    study.optimize(lambda trial: trial.set_constraint("memory", 2) or line(trial), n_trials=2)
    trial = study.ask()
    x = line(trial)
    trial.report(0, 0)
    study.tell(trial, state=TrialState.PRUNED)
    study.optimize(line, n_trials=8)
    violations = {at: violation for (at,), _, violation, _ in spy.seen}
    assert (violations[study.trials[1].params["x"]], violations[x]) == (2, math.inf)


def test_a_constraints_func_leads_the_swarm_and_the_best_trial(variant):
    sampler = SwarmSampler(variant, seed=1, constraints_func=lambda trial: [3 - trial.params["x"], -1])
    study = optuna.create_study(sampler=sampler)
    study.optimize(line, n_trials=120)
    assert 3 <= study.best_value < 3.05
    assert list(study.best_trial.system_attrs["constraints"]) == [3 - study.best_value, -1]


@pytest.mark.parametrize(("spoilt", "error"), [(lambda: [math.nan], ValueError), (lambda: {}[0], KeyError)])
def test_a_trial_whose_constraints_func_fails_is_not_taken_as_feasible(spy, spoilt, error):
    def constraints(trial):
        assert trial.number != 1, "a failed trial has no constraints"
        return spoilt() if trial.number == 2 else [0]

    study = optuna.create_study(sampler=SwarmSampler(spy, constraints_func=constraints))
    study.optimize(line, n_trials=1)
    study.tell(study.ask(), state=TrialState.FAIL)
    with pytest.raises(error):
        study.tell(trial := study.ask(), line(trial))
    study.optimize(line, n_trials=8)
    assert study.trials[2].system_attrs["constraints"] is None
    assert [value for (x,), value, *_ in spy.seen if x == study.trials[2].params["x"]] == [math.inf]
