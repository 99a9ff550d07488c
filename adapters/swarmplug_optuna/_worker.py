"""One sampler's share in a study's swarm. It never waits for another worker."""

import copy
import secrets
from collections import deque
from typing import Any

from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial

from swarmplug import Variant
from swarmplug_optuna._log import TrialLog
from swarmplug_optuna._ranges import keyed_bits
from swarmplug_optuna._records import CLAIM_KEY, Identity
from swarmplug_optuna._replay import BLANK, Offer, Replay
from swarmplug_optuna._storage import Storage

# The fewest trials between two snapshots: copying a swarm costs about as much as replaying this many.
SNAPSHOT_GAP = 30
CLAIM_ROUNDS = 8


class Worker:
    """Finds each trial's point. All that it holds is a cache of the storage."""

    def __init__(self, study: Study, variant: Variant[Any], seed: int | None, budget: int | None) -> None:
        self._variant, self._budget = variant, budget
        self._own_seed = secrets.randbits(53) if seed is None else seed
        self._identity = Identity(*Variant.fingerprint(variant))
        self._storage = Storage(study)
        sign = -1.0 if study.direction == StudyDirection.MAXIMIZE else 1.0
        self._log = TrialLog(self._storage, self._identity, sign)
        self._replay = Replay(variant)
        self._snapshots: deque[Replay] = deque(maxlen=2)
        self._taken: dict[int, Offer] = {}
        # Other revisions of the variant, if this worker had to begin a swarm in place of theirs.
        self.replaced_revisions: list[int] = []

    @property
    def seed(self) -> int:
        """The study's seed: that of the first sampler to work on it."""
        return self._log.records[0].seed if self._log.records else self._own_seed

    def offer(self, trial: FrozenTrial) -> Offer:
        """The trial's point: the same on every call."""
        if trial.number not in self._taken:
            offer = self._take_turn(trial)
            self._taken = {n: taken for n, taken in self._taken.items() if n in self._log.unfinished}
            self._taken[trial.number] = offer
        return self._taken[trial.number]

    def _take_turn(self, trial: FrozenTrial) -> Offer:
        log, number = self._log, trial.number
        self._read(trial)
        if not log.has_turn(number):
            if not log.records:
                name, revision, _ = self._identity
                self.replaced_revisions = sorted(
                    {each.revision for each in log.strangers if each.variant == name} - {revision}
                )
            log.write(trial, self.seed, self._budget)
        # Workers that miss each other's records can arrive at one point. Each claims its point and then
        # reads again, so that at least one of them sees the clash.
        claimed = None
        for _ in range(CLAIM_ROUNDS):
            self._read(trial)
            self._catch_up()
            offer = self._unclaimed_offer(number)
            if offer is BLANK or log.unfinished <= {number} or (mark := _mark(offer)) == claimed:
                break
            self._storage.write(trial, CLAIM_KEY, mark)
            log.claims[number] = claimed = mark
        return offer

    def _read(self, own: FrozenTrial) -> None:
        """Read the storage, and go back to before any record that came too late for the replay."""
        news = self._log.read(own)
        if news and (first := min(record.trial for record in news)) < self._replay.last:
            while self._snapshots and self._snapshots[-1].last > first:
                self._snapshots.pop()
            self._replay = copy.deepcopy(self._snapshots[-1]) if self._snapshots else Replay(self._variant)

    def _catch_up(self) -> None:
        log, replay, snapshots = self._log, self._replay, self._snapshots
        for record in log.after(replay.last):
            # A trial that is being held may be writing a record of its own just now.
            unsure = any(number > replay.last and number in log.unfinished for number in record.held)
            if unsure and replay.last >= (snapshots[-1].last if snapshots else 0) + SNAPSHOT_GAP:
                snapshots.append(copy.deepcopy(replay))
            replay.take(record, log.outcomes)

    def _unclaimed_offer(self, number: int) -> Offer:
        """The trial's own point, or if another trial has taken that, the point which that one left."""
        offers, left = self._replay.offers, self._replay.left
        offer = own = offers.get(number, BLANK)
        rivals = {mark: rival for rival, mark in self._log.claims.items() if rival != number}
        while rivals and (rival := rivals.pop(_mark(offer), None)) is not None:
            offer = offers.get(rival) or left.get(rival, own)
        return offer


def _mark(offer: Offer) -> int:
    return keyed_bits(*offer.point.items())
