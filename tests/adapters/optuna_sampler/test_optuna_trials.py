"""What the swarm learns from complete, pruned, failed, enqueued and abandoned trials."""

import math

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState

from swarmplug_optuna import SwarmSampler


def study_of(variant, **options):
    return optuna.create_study(sampler=SwarmSampler(variant, seed=1), **options)


def line(trial):
    return trial.suggest_float("x", 0, 10)


def told(spy, study):
    """Run on until all is delivered, and give the (value, violation, asked) that each x was told with."""
    study.optimize(line, n_trials=8)
    return {position[0]: tuple(rest) for position, *rest in spy.seen}


def test_results_out_of_order_are_credited_to_their_points(spy):
    study = study_of(spy, direction="maximize")
    study.optimize(line, n_trials=1)
    trials = [study.ask() for _ in range(11)]
    values = [line(trial) for trial in reversed(trials)]
    for trial in trials[1::2] + trials[::2]:
        study.tell(trial, trial.params["x"])
    seen = told(spy, study)
    assert len(set(values)) == 11
    assert [seen[x] for x in values] == [(-x, 0, True) for x in values]


@pytest.mark.skipif(optuna.__version__ < "5", reason="older versions start a trial when it is asked for")
def test_trials_asked_ahead_learn_from_those_that_end_before_they_start(variant, sphere):
    ahead, plain = study_of(variant), study_of(variant)
    for trial in [ahead.ask() for _ in range(40)]:
        ahead.tell(trial, sphere(trial))
    plain.optimize(sphere, n_trials=40)
    assert [trial.params for trial in ahead.trials] == [trial.params for trial in plain.trials]


def test_pruned_trials_rank_after_complete_ones_by_step_and_value(spy):
    study = study_of(spy)
    study.optimize(line, n_trials=4)
    order = [study.trials[0].params["x"]]
    for step, value in [(5, 70.0), (1, -9.0), (1, 3.0), (0, -99.0), (None, None)]:
        trial = study.ask()
        order.append(line(trial))
        if step is not None:
            trial.report(value, step)
        study.tell(trial, state=TrialState.PRUNED)
    worst = max(trial.value for trial in study.trials[:4])
    seen = told(spy, study)
    values = [seen[x][0] for x in order]
    assert values == sorted(set(values))
    assert values[1] > worst
    assert values[-1] == math.inf


@pytest.mark.parametrize("trouble", ["prune", "raise", "nan", "inf", "abandon", "raise at once"])
def test_the_swarm_keeps_moving_when_half_the_trials_give_nothing(variant, sphere, repeats, trouble):
    study = study_of(variant)
    for number in range(240):
        trial = study.ask()
        spoilt = number * 0.618 % 1 < 0.5
        value = None if spoilt and trouble == "raise at once" else sphere(trial)
        if not spoilt:
            study.tell(trial, value)
        elif trouble == "inf":
            study.tell(trial, math.inf)
        elif trouble == "nan":
            with pytest.warns(UserWarning, match="nan"):
                study.tell(trial, math.nan)
        elif trouble != "abandon":
            study.tell(trial, state=TrialState.PRUNED if trouble == "prune" else TrialState.FAIL)
    # Of as many random points, one or two would be this good.
    assert sum(trial.value < 2 for trial in study.get_trials(False, [TrialState.COMPLETE])) > 12
    assert repeats([trial for trial in study.trials if trial.params]) == 0


def test_all_of_hyperbands_brackets_share_one_swarm(variant, sphere, repeats):
    def objective(trial):
        loss = sphere(trial)
        for step in range(9):
            trial.report(loss + 9 / (step + 1), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss

    study = study_of(variant, study_name="brackets", pruner=optuna.pruners.HyperbandPruner(1, 9))
    study.optimize(objective, n_trials=120)
    assert len(study.get_trials(False, [TrialState.PRUNED])) > 10
    assert study.best_value < 0.2
    assert repeats(study.trials) == 0
    last = study.trials[-1].system_attrs["swarmplug:record"]
    assert (last["held"], last["told"]) == ([], [[118, 118]])


def test_enqueued_and_added_trials_are_learnt_and_use_up_no_point(spy):
    study = study_of(spy)
    study.optimize(line, n_trials=2)
    study.enqueue_trial({"x": 2.5})
    study.enqueue_trial({"x": 99.0})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(line, n_trials=2)
    space = {"x": FloatDistribution(0, 10)}
    study.add_trial(optuna.create_trial(params={"x": 7.5}, distributions=space, value=-1))
    seen = told(spy, study)
    assert (seen[2.5], seen[7.5]) == ((2.5, 0, False), (-1, 0, False))
    assert all(value < 99 for value, _, _ in seen.values())


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("how", ["enqueue", "wrap"])
def test_a_partly_fixed_trial_is_credited_where_it_ran(spy, how):
    def plane(trial):
        return line(trial) + 100 * trial.suggest_float("y", 0, 1)

    study = study_of(spy)
    study.optimize(plane, n_trials=2)
    if how == "enqueue":
        study.enqueue_trial({"y": 0.25})
    else:
        study.sampler = optuna.samplers.PartialFixedSampler({"y": 0.25}, study.sampler)
    study.optimize(plane, n_trials=8)
    assert any(y == 0.25 for (_, y), *_ in spy.seen)
    assert all(value == x + 100 * y for (x, y), value, *_ in spy.seen)


def test_a_good_enqueued_point_draws_the_swarm(variant):
    def needle(trial):
        distance = math.dist([trial.suggest_float(name, -100, 100) for name in "xyz"], [70, -70, 70])
        return min(distance, 10)

    study = study_of(variant)
    study.enqueue_trial({"x": 72, "y": -68, "z": 72})
    study.optimize(needle, n_trials=300)
    assert study.best_value < study.trials[0].value


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_retried_trial_does_not_repeat_the_turn_of_its_original(spy):
    study = study_of(spy)
    study.optimize(line, n_trials=3)
    trial = study.ask()
    x = line(trial)
    retry = getattr(optuna.storages, "RetryHeartbeatStaleTrialCallback", None)
    (retry or optuna.storages.RetryFailedTrialCallback)()(study, study.tell(trial, state=TrialState.FAIL))
    study.optimize(line, n_trials=9)
    assert sorted((value, asked) for (at,), value, _, asked in spy.seen if at == x) == [
        (x, False),
        (math.inf, True),
    ]
