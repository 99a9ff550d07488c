"""The sampler as an object: its arguments, seeds, copies and cost."""

import copy
import pickle
import re

import numpy as np
import optuna
import pytest

import swarmplug
from swarmplug_optuna import SwarmSampler


def points(sampler, objective, trials=30, **options):
    study = optuna.create_study(sampler=sampler, **options)
    study.optimize(objective, n_trials=trials)
    return [trial.params for trial in study.trials]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"variant": "psoo"}, ValueError, "Did you mean"),
        ({"seed": -1}, ValueError, "seed.*at least 0, got -1"),
        ({"seed": "1"}, TypeError, "seed.*got '1'"),
        ({"budget": 0}, ValueError, "budget.*at least 1, got 0"),
        ({"budget": 2.5}, ValueError, "budget.*got 2.5"),
        ({"budget": float("inf")}, ValueError, "budget.*got inf"),
        ({"budget": True}, TypeError, "budget.*got True"),
        ({"noisy": "yes"}, TypeError, "noisy.*got 'yes'"),
        ({"constraints_func": [0]}, TypeError, "constraints_func must be a function"),
    ],
)
def test_bad_arguments_are_refused_at_once(options, error, words):
    with pytest.raises(error, match=words):
        SwarmSampler(**options)


def test_one_seed_gives_one_study(variant, branching):
    first = points(SwarmSampler(variant, seed=3, budget=100), branching)
    assert points(SwarmSampler(variant, seed=np.int64(3), budget=1e2), branching) == first
    assert points(SwarmSampler(variant, seed=4, budget=100), branching) != first
    assert points(SwarmSampler(variant), branching) != points(SwarmSampler(variant), branching)


def test_a_sampler_may_serve_several_studies_with_one_id_and_name(variant, sphere, branching):
    sampler = SwarmSampler(variant, seed=1)
    points(sampler, sphere, study_name="same")
    assert points(sampler, branching, study_name="same") == points(SwarmSampler(variant, seed=1), branching)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda study: pickle.loads(pickle.dumps(study))])
def test_a_copied_study_goes_on_like_its_original(variant, branching, clone):
    study = optuna.create_study(sampler=SwarmSampler(variant))
    study.optimize(branching, n_trials=25)
    twin = clone(study)
    for each in (study, twin):
        each.optimize(branching, n_trials=25)
    assert [trial.params for trial in twin.trials] == [trial.params for trial in study.trials]


def test_reseeding_does_not_disturb_the_swarm(variant, sphere):
    reseeded = points(SwarmSampler(variant, seed=1), lambda t: t.study.sampler.reseed_rng() or sphere(t))
    assert reseeded == points(SwarmSampler(variant, seed=1), sphere)


def test_the_budget_is_a_horizon_that_the_study_keeps(spy, sphere):
    study = optuna.create_study(sampler=SwarmSampler(spy, budget=10))
    study.optimize(sphere, n_trials=14)
    # The first trial is not the swarm's.
    assert spy.horizons == [9] * 4
    for budget, horizon in [(None, 9), (100, 99)]:
        study.sampler = SwarmSampler(spy, budget=budget)
        study.optimize(sphere, n_trials=4)
        assert spy.horizons[-1] == horizon


@pytest.mark.parametrize("name", swarmplug.list_variants())
def test_every_variant_resumes_exactly(name, branching):
    study = optuna.create_study()
    for _ in range(2):
        study.sampler = SwarmSampler(name, seed=1, budget=70)
        study.optimize(branching, n_trials=35)
    unbroken = points(SwarmSampler(name, seed=1, budget=70), branching, 70)
    assert [trial.params for trial in study.trials] == unbroken


def test_a_trial_reads_and_writes_no_more_as_the_study_grows(sphere):
    class Counting(optuna.storages.InMemoryStorage):
        reads = 0

        def get_trial(self, trial_id):
            self.reads += 1
            return super().get_trial(trial_id)

        def get_all_trials(self, *arguments, **options):
            trials = super().get_all_trials(*arguments, **options)
            self.reads += len(trials)
            return trials

    storage, reads = Counting(), []
    study = optuna.create_study(storage=storage, sampler=SwarmSampler("psoc"))
    study.optimize(sphere, n_trials=600, callbacks=[lambda *_: reads.append(storage.reads)])
    assert reads[-1] - reads[-101] == reads[110] - reads[10]
    assert len(str(study.trials[-1].system_attrs)) < 250
    assert not study.user_attrs
    assert not study.trials[-1].user_attrs


def test_a_pickle_names_no_private_module():
    variant = swarmplug.get_variant("psoc", wall="bounce", topology="ring")
    pickled = pickle.dumps(SwarmSampler(variant))
    assert not re.search(rb"swarmplug[\w.]*\._", pickled)
    assert pickle.loads(pickled)._variant == variant
