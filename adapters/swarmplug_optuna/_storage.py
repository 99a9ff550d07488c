"""Every use of Optuna's private API. It offers a sampler no public way to write to a trial, and under
Hyperband its public ``get_trials`` shows one bracket only."""

from collections.abc import Iterator
from typing import Any

from optuna.samplers import PartialFixedSampler
from optuna.storages import InMemoryStorage, JournalStorage
from optuna.study import Study
from optuna.trial import FrozenTrial

# Optuna's own system attributes of a trial.
ENQUEUED_KEY = "fixed_params"
RETRY_KEY = "retry_history"
CONSTRAINTS_KEY = "constraints"


def whole_study(study: Study) -> Study:
    """The study itself, where a pruner has put a view of it in its place."""
    whole: Study = getattr(study, "_study", study)
    return whole


def has_given_values(trial: FrozenTrial) -> bool:
    """Whether a trial was enqueued, or is the retry of another."""
    return ENQUEUED_KEY in trial.system_attrs or RETRY_KEY in trial.system_attrs


def fixed_parameters(study: Study, trial: FrozenTrial) -> dict[str, Any]:
    """The values that ``enqueue_trial`` or a ``PartialFixedSampler`` give a trial in place of the swarm's."""
    fixed: dict[str, Any] = trial.system_attrs.get(ENQUEUED_KEY, {})
    sampler = study.sampler
    while isinstance(sampler, PartialFixedSampler):
        fixed, sampler = sampler._fixed_params | fixed, sampler._base_sampler
    return fixed


class Storage:
    """The trials of one study."""

    def __init__(self, study: Study) -> None:
        self._storage, self._study_id = study._storage, study._study_id
        # Listing all trials takes longer as a study grows, but a database takes a query for each single one.
        self._few = 100 if isinstance(self._storage, InMemoryStorage | JournalStorage) else 1

    def write(self, trial: FrozenTrial, key: str, value: Any) -> None:
        self._storage.set_trial_system_attr(trial._trial_id, key, value)

    def trial(self, number: int) -> FrozenTrial:
        """The trial of that number, or a KeyError."""
        trial_id = self._storage.get_trial_id_from_study_id_trial_number(self._study_id, number)
        return self._storage.get_trial(trial_id)

    def trials(self, numbers: list[int], first_new: int) -> Iterator[FrozenTrial]:
        """The trials of some numbers, then all from ``first_new`` on."""
        if len(numbers) > self._few:
            listed = self._storage.get_all_trials(self._study_id, deepcopy=False)
            yield from (listed[number] for number in numbers)
            yield from listed[first_new:]
            return
        yield from map(self.trial, numbers)
        while True:
            try:
                yield self.trial(first_new)
            except KeyError:
                return
            first_new += 1
