"""The swarm as a pure function of the records and the finished trials."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from swarmplug import Batch, Swarm, Variant
from swarmplug_optuna._memo import Memo
from swarmplug_optuna._outcomes import Grader, TrialOutcome
from swarmplug_optuna._ranges import keyed_bits
from swarmplug_optuna._records import TrialRecord
from swarmplug_optuna._space import StudySpace, Survey, Values

# A new swarm reads the whole history. After this many, the next waits until the study has grown by
# the factor GROWTH, so that the cost per trial stays level in a space that never settles.
PROMPT_SWARMS = 30
GROWTH = 1.25
# How many points with known results are passed over before a trial is allowed to repeat one. Each time
# that happens the allowance is halved, so that trials stay cheap in a space that is used up.
MOST_SKIPS = 256
MOST_LEFT = 64


class Offer(NamedTuple):
    """The point that is meant for a trial.

    Attributes:
        batch: Its ticket, or None while no parameter is known.
        postponed: Parameters that are known, but wait for the next swarm.
    """

    space: StudySpace
    point: Values
    batch: Batch | None = None
    postponed: frozenset[str] = frozenset()


# It leaves every parameter to chance.
BLANK = Offer(StudySpace(Survey()), {})


class Replay:
    """Takes the records of one swarm in the order of their trials.

    Attributes:
        last: The trial of the newest record taken.
        offers: The points of the trials that have not been told.
        left: Those of the latest trials that turned out to have run elsewhere.
    """

    def __init__(self, variant: Variant[Any]) -> None:
        self.last = -1
        self.offers: dict[int, Offer] = {}
        self.left: dict[int, Offer] = {}
        self._variant = variant
        self._seed = 0
        self._budget: int | None = None
        self._told: set[int] = set()
        self._survey, self._grader, self._memo = Survey(), Grader(), Memo()
        self._space = BLANK.space
        self._swarm: Swarm | None = None
        self._asked = 0
        self._allowed_skips = MOST_SKIPS
        self._swarms_begun = 0
        self._next_swarm_at = 0.0
        self._outdated = False

    def take(self, record: TrialRecord, outcomes: Mapping[int, TrialOutcome]) -> None:
        if self.last < 0:
            self._seed = record.seed
        self._budget = record.budget or self._budget
        # Two workers may have listed the same trial.
        news = [outcomes[number] for number in record.told if number in outcomes and number not in self._told]
        for outcome in news:
            self._note(outcome)
        if self._outdated and len(self._told) >= self._next_swarm_at:
            self._begin_swarm(record.trial)
            news = [outcomes[number] for number in sorted(self._told)]
        self._tell(news)
        for number in [*record.held, record.trial]:
            if number > self.last:
                self._ask(number, outcomes)
        self.last = record.trial

    def _note(self, outcome: TrialOutcome) -> None:
        self._told.add(outcome.number)
        adds_constraint = self._grader.note(outcome)
        changes_space = self._survey.note(outcome)
        # A variant that models the constraints needs the same ones for every point.
        self._outdated |= changes_space or (adds_constraint and self._swarm is not None)
        # A failure may be an accident, and may have cut the trial's parameters short.
        if outcome.values and not math.isnan(outcome.loss):
            self._memo.note(outcome, changes_space=changes_space)

    def _begin_swarm(self, number: int) -> None:
        self._space = StudySpace(self._survey)
        seed = keyed_bits(self._seed, number)
        self._swarm = Swarm(self._space.variables, self._variant, seed=seed, distinct=True)
        self._asked, self._outdated = 0, False
        self._swarms_begun += 1
        if self._swarms_begun >= PROMPT_SWARMS:
            self._next_swarm_at = GROWTH * len(self._told)

    def _tell(self, news: list[TrialOutcome]) -> None:
        """Credit each result to the point that earned it, whatever was offered."""
        swarm, space, grader = self._swarm, self._space, self._grader
        points, unasked = [], []
        for outcome in news:
            offer = self.offers.pop(outcome.number, None)
            if swarm is None:
                continue
            batch, proposed = (offer.batch, offer.point) if offer and offer.space is space else (None, {})
            point = space.locate(outcome, proposed, self._seed) if outcome.values else None
            if offer is not None and point != offer.point:
                self.left[outcome.number] = offer
                if len(self.left) > MOST_LEFT:
                    del self.left[next(iter(self.left))]
            if batch is not None and point is None:
                swarm.discard(batch)
                self._asked -= 1
            elif batch is not None:
                self._credit(swarm, batch, outcome, None if point == proposed else point)
            elif point is not None:
                points.append(point)
                unasked.append(outcome)
        if swarm is not None and points:
            losses = [grader.loss(outcome) for outcome in unasked]
            swarm.tell_unasked(points, losses, constraints=grader.constraints(unasked))

    def _credit(self, swarm: Swarm, batch: Batch, outcome: TrialOutcome, point: Values | None = None) -> None:
        grader = self._grader
        swarm.tell(batch, [grader.loss(outcome)], constraints=grader.constraints([outcome]), x=point)

    def _ask(self, number: int, outcomes: Mapping[int, TrialOutcome]) -> None:
        swarm, space = self._swarm, self._space
        if swarm is None:
            return
        for skips in range(self._allowed_skips + 1):
            if self._budget is not None:
                # The budget counts the study's trials, and the swarm only the points it handed out.
                horizon = self._asked + self._budget - number
                swarm.horizon = horizon if horizon > 0 else None
            exhausted = swarm.done
            batch = swarm.ask(1)
            self._asked += 1
            known = None if exhausted else self._memo.find(space, batch.x[0])
            if known is None or skips == self._allowed_skips:
                break
            self._credit(swarm, batch, outcomes[known])
        self._allowed_skips = MOST_SKIPS if known is None else self._allowed_skips // 2
        postponed = self._survey.sightings.keys() - space.variables.keys() if self._outdated else ()
        self.offers[number] = Offer(space, batch.x[0], batch, frozenset(postponed))
