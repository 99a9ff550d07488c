"""What one worker has read of a study. A finished trial is read once."""

import bisect
from operator import attrgetter

from optuna.trial import FrozenTrial

from swarmplug_optuna._outcomes import TrialOutcome
from swarmplug_optuna._records import CLAIM_KEY, Fixed, Identity, TrialRecord, read_record
from swarmplug_optuna._storage import Storage

BY_TRIAL = attrgetter("trial")
# A told trial's claim counts for this many trials: a point that was proposed before may still be out.
CLAIM_LIFE = 100


class TrialLog:
    """The records of one swarm, and the outcomes of all trials.

    Attributes:
        records: In the order of their trials.
        unfinished: Trials that wait, run or were abandoned.
        claims: The marks of the points that trials took.
        strangers: The other swarms that the study has records of.
    """

    def __init__(self, storage: Storage, identity: Identity, signs: tuple[float, ...]) -> None:
        self.records: list[TrialRecord] = []
        self.outcomes: dict[int, TrialOutcome] = {}
        self.unfinished: set[int] = set()
        self.claims: dict[int, int] = {}
        self.strangers: set[Identity] = set()
        self._storage, self._identity, self._signs = storage, identity, signs
        self._count = 0
        self._last_seen: dict[int, FrozenTrial] = {}
        self._recorded: set[int] = set()
        self._untold: set[int] = set()

    def read(self, own: FrozenTrial) -> list[TrialRecord]:
        """Catch up with the study around the trial at hand, and return the swarm's new records."""
        unseen = range(self._count, own.number + 1)
        self.unfinished.update(unseen)
        self._untold.update(unseen)
        self._count += len(unseen)
        trials = self._storage.trials(sorted(self.unfinished - {own.number}), self._count)
        # Storages replace a trial when it changes, so the same object has nothing new to say.
        seen = self._last_seen
        changed = [
            trial for trial in trials if seen.get(trial.number) is not trial or trial.state.is_finished()
        ]
        news = [record for trial in [*changed, own] if (record := self._enter(trial))]
        # A trial may have ended between its reading and the reading of a record that tells it.
        for number in [number for record in news for number in record.told if number in self.unfinished]:
            if record := self._enter(self._storage.trial(number)):
                news.append(record)
        # A set keeps the size that it once had, and going through it stays that slow.
        self.unfinished, self._untold = self.unfinished.copy(), self._untold.copy()
        return news

    def _enter(self, trial: FrozenTrial) -> TrialRecord | None:
        """Take in the present state of a trial. Return its record, if that is new and of this swarm."""
        number = trial.number
        if number >= self._count:
            self._count = number + 1
            self._untold.add(number)
        if trial.state.is_finished():
            self.outcomes[number] = TrialOutcome.of(trial, self._signs)
            self.unfinished.discard(number)
            self._last_seen.pop(number, None)
        else:
            self.unfinished.add(number)
            self._last_seen[number] = trial
        if CLAIM_KEY in trial.system_attrs:
            self.claims[number] = trial.system_attrs[CLAIM_KEY]
        if number in self._recorded or (record := read_record(trial)) is None:
            return None
        if record.identity != self._identity:
            self._recorded.add(number)
            self.strangers.add(record.identity)
            return None
        self._add(record)
        return record

    def has_turn(self, number: int) -> bool:
        """Whether a trial has a record, or a later trial has held a point for it."""
        return bool(self.records) and number <= self.records[-1].trial

    def draft(self, number: int, seed: int, budget: int | None, fixed: Fixed) -> TrialRecord:
        """A trial's turn: it tells all that has finished before it."""
        last = self.records[-1].trial if self.records else -1
        held = [n for n in range(last + 1, number) if n in self.unfinished and n not in self._recorded]
        told = sorted(n for n in self._untold - self.unfinished if n < number)
        return TrialRecord(self._identity, number, seed, budget, held, told, fixed)

    def write(self, trial: FrozenTrial, record: TrialRecord) -> None:
        for key, value in record.attributes().items():
            self._storage.write(trial, key, value)
        self._add(record)
        oldest = record.trial - CLAIM_LIFE
        self.claims = {n: mark for n, mark in self.claims.items() if n >= oldest or n in self._untold}

    def after(self, number: int) -> list[TrialRecord]:
        """The records of later trials."""
        return self.records[bisect.bisect(self.records, number, key=BY_TRIAL) :]

    def _add(self, record: TrialRecord) -> None:
        bisect.insort(self.records, record, key=BY_TRIAL)
        self._recorded.add(record.trial)
        self._untold.difference_update(record.told)
