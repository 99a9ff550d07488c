"""The swarm's own result, which under noise is not the study's best trial."""

from typing import Any, NamedTuple

from optuna.study import Study
from optuna.trial import TrialState

from swarmplug_optuna._setup import Setup
from swarmplug_optuna._worker import Worker


class Estimate(NamedTuple):
    """Parameters that were tried, and the estimate of their mean value."""

    params: dict[str, Any]
    value: float
    standard_error: float | None


def best_estimate(study: Study, setup: Setup, seed: int | None) -> Estimate:
    if len(setup.signs) > 1:
        raise ValueError("a study with several objectives has no single best point: see study.best_trials")
    if complete := study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
        worker = Worker(study, setup, seed, None)
        replay, outcomes = worker.learn_all(complete[-1])
        if replay.swarm is not None and (result := replay.swarm.result()).success:
            for trial in complete:
                if replay.space.locate(outcomes[trial.number], result.x, worker.seed) == result.x:
                    return Estimate(trial.params.copy(), setup.signs[0] * result.fun, result.standard_error)
    raise ValueError("the study has no complete and feasible trial with a parameter yet")
