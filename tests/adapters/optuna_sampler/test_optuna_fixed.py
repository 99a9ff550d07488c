"""A parameter that is held fixed is not searched."""

import optuna
import pytest
from optuna.samplers import PartialFixedSampler

from swarmplug_optuna import SwarmSampler

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def bowl(trial):
    return sum((trial.suggest_float(name, -5, 5) - 1) ** 2 for name in "yz")


@pytest.mark.parametrize("how", ["wrap", "enqueue"])
def test_the_study_is_the_one_without_that_parameter(spy, sphere, how):
    plain = optuna.create_study(sampler=SwarmSampler(spy, seed=1))
    plain.optimize(bowl, n_trials=50)
    study = optuna.create_study()
    for _ in range(2):
        study.sampler = SwarmSampler(spy, seed=1)
        if how == "wrap":
            study.sampler = PartialFixedSampler({"x": 1.0}, study.sampler)
        for _ in range(25):
            if how == "enqueue":
                study.enqueue_trial({"x": 1.0})
            study.optimize(sphere, n_trials=1)
    assert [trial.value for trial in study.trials] == [trial.value for trial in plain.trials]


@pytest.mark.filterwarnings("ignore:Fixed parameter")
@pytest.mark.parametrize("fixed", [{"kind": None}, {"depth": 3}, {"depth": 99}, {"kind": "b", "share": 0.5}])
def test_any_kind_of_value_may_be_fixed(branching, fixed):
    study = optuna.create_study(sampler=PartialFixedSampler(fixed, SwarmSampler("psoc", seed=1)))
    study.optimize(branching, n_trials=9)
    assert all(trial.params.items() >= fixed.items() for trial in study.trials)
    assert len({trial.value for trial in study.trials}) > 5


def test_a_parameter_is_fixed_midway_and_freed_again(spy, sphere):
    study = optuna.create_study(sampler=(sampler := SwarmSampler(spy, seed=1)))
    study.optimize(sphere, n_trials=10)
    study.sampler = PartialFixedSampler({"x": 2.0}, sampler)
    study.optimize(sphere, n_trials=20)
    assert {len(position) for position, *_ in spy.seen} == {2}
    assert {value for _, value, *_ in spy.seen} <= {trial.value for trial in study.trials[10:]}
    study.sampler = sampler
    study.optimize(sphere, n_trials=1)
    assert study.trials[-1].params["x"] != 2
    assert [value for _, value, *_ in spy.seen] == [trial.value for trial in study.trials[:30]]


def test_fixing_now_and_then_begins_few_swarms(spy, sphere):
    begun = []

    class Counted(type(spy)):
        def begin(self, context):
            begun.append(context.box.dimension)
            return {}

    study = optuna.create_study(sampler=SwarmSampler(Counted()))
    for number in range(100):
        if number % 13 > 1:
            study.enqueue_trial({"x": 2.0})
        study.optimize(sphere, n_trials=1)
    assert begun == [3, 2, 3]
