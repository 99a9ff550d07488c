"""Measuring points again in a noisy run, as docs/noise.md describes. Values are minimized here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from swarmplug._core.candidates import NoisyCandidate, pooled_deviation, rank
from swarmplug._interfaces.state import State
from swarmplug._support.types import Array

# The share of the evaluations that are repeats, and how much of that a known horizon keeps for its end.
SHARE = 0.13
FINAL_PART = 0.6
# A race is held when the search has grown by this factor since the last one.
GROWTH = 1.25
# Three candidates measured once, and the winner three times more. Fewer only confirm the best point.
SMALLEST_RACE = 6
FIRST_REPEATS = 4
MOST_CANDIDATES = 32
# No luck explains a measurement that is this many standard deviations below an estimate.
BEYOND_LUCK = 6.0


class Estimate(NamedTuple):
    """A point with its estimated value. ``error`` is the standard error, or NaN if that is unknown."""

    table: Array
    value: float
    violation: float
    error: float


@dataclass(eq=False)
class NoiseRaces(State):
    """Races between candidates by successive halving, each ending with fresh measurements of its winner.

    Checkpoints store it attribute by attribute.

    Attributes:
        spent: The repeats that have been made, of all races.
        searched: How many other evaluations there had been when the last race began.
        lowest: The best single measurement of the points that have been nominated or repeated.
        runners: The candidates that are left in the present race.
        stage, stages: How many of its stages have been handed out, and how many it has.
        left: The repeats of its other stages.
        tickets: Where those of the last stage start and end.
        out: For each ticket under way, its candidate and whether it confirms.
        incumbent: The latest winner that has been confirmed.
    """

    spent: int = 0
    searched: int = 0
    lowest: float = math.inf
    runners: list[NoisyCandidate] = field(default_factory=list)
    stage: int = 0
    stages: int = 0
    left: int = 0
    tickets: tuple[int, int] = (0, 0)
    out: dict[int, tuple[NoisyCandidate, bool]] = field(default_factory=dict)
    incumbent: NoisyCandidate | None = None

    @property
    def is_lagging(self) -> bool:
        """Whether most results of the last stage are still out, so that the search should go on first."""
        return 2 * sum(ticket in self.out for ticket in range(*self.tickets)) > len(range(*self.tickets))

    def due(self, spent: int, horizon: int | None, batch_size: int) -> int:
        """How many repeats a race may have that begins now; 0 if it is not time for one.

        One whose results have lagged until then gives way.
        """
        searched, share, most = spent - self.spent, SHARE, math.inf
        if horizon is not None and spent < horizon:
            if searched >= (end := search_horizon(horizon, batch_size)):
                return 0 if self.left and self.searched >= end else horizon - spent
            share *= 1 - FINAL_PART
            most = (horizon - end) // 2 - self.spent
        count = int(share / (1 - SHARE) * searched - self.spent) // batch_size * batch_size
        if searched < GROWTH * self.searched or count < max(SMALLEST_RACE, 2 * batch_size):
            # The first estimate does not wait until it has been earned.
            count = math.ceil(FIRST_REPEATS / batch_size) * batch_size if searched and not self.spent else 0
        return count if count <= most else 0

    def begin(
        self,
        count: int,
        spent: int,
        horizon: int | None,
        batch_size: int,
        luckiest: Estimate,
        nominate: Callable[[int], list[NoisyCandidate]],
    ) -> None:
        """Begin a race of ``count`` repeats."""
        if count < SMALLEST_RACE or (count <= batch_size and spent + count != horizon):
            size, nominees = 1, [NoisyCandidate(self.estimate(luckiest).table)]
        else:
            # The first guess, the incumbent and the luckiest point always run.
            size = max(3, min(count // 10, MOST_CANDIDATES))
            nominees, self.lowest = nominate(size), luckiest.value
        runners: dict[bytes, NoisyCandidate] = {}
        if (incumbent := self.incumbent) is not None:
            nominees.insert(1, NoisyCandidate(incumbent.table))
        for each in nominees:
            runners.setdefault(each.table.tobytes(), each)
        if incumbent is not None:
            key = incumbent.table.tobytes()
            incumbent.head_start, runners[key] = runners[key].head_start, incumbent
        self.runners = list(runners.values())[:size]
        self.stages = min(1 + (len(self.runners) - 1).bit_length(), max(2, count // max(batch_size, 4)))
        self.stage, self.left, self.searched = 0, count, spent - self.spent

    def next_stage(self, first_ticket: int, batch_size: int) -> Array:
        """The table of the race's next repeats."""
        if self.stage:
            halved = 1 if self.stage == self.stages - 1 else (len(self.runners) + 1) // 2
            self.runners = rank(self.runners)[:halved]
        count = self.left // (self.stages - self.stage)
        self.stage += 1
        if self.stage < self.stages:
            count = max(count - count % batch_size if count >= batch_size else count, len(self.runners))
        self.left -= count
        self.spent += count
        self.tickets = first_ticket, first_ticket + count
        chosen = [self.runners[row % len(self.runners)] for row in range(count)]
        for ticket, each in enumerate(chosen, first_ticket):
            self.out[ticket] = each, self.stage == self.stages
        return np.array([each.table for each in chosen])

    def take(self, tickets: list[int], table: Array, values: Array, excess: Array) -> None:
        """Take the results of some repeats."""
        for row, ticket in enumerate(tickets):
            candidate, confirming = self.out.pop(ticket)
            candidate.measure(table[row], float(values[row]), excess[row], confirming=confirming)
            if not candidate.violation:
                self.lowest = min(self.lowest, float(values[row]))
        if self.left or not (winner := self.runners[0]).confirming.count:
            return
        if winner.violation <= (0.0 if self.incumbent is None else self.incumbent.violation):
            self.incumbent = winner

    def estimate(self, luckiest: Estimate) -> Estimate:
        """The result, given the best single measurement of the run."""
        if (best := self.incumbent) is None:
            return luckiest
        deviation, mean = pooled_deviation([best.racing, best.confirming]), best.confirming.mean
        # While the search gains far more than the noise, the last race is soon out of date.
        margin = BEYOND_LUCK * deviation * (1 + 4 / best.count)  # few measurements may agree by chance
        if luckiest.value < min(self.lowest, mean - margin):
            return luckiest._replace(error=deviation)
        return Estimate(best.table, mean, best.violation, deviation / math.sqrt(best.confirming.count))


def search_horizon(horizon: int, batch_size: int) -> int:
    """How many of a run's evaluations are the variant's."""
    repeats = min(max(round(SHARE * horizon), 2), horizon // 2)
    return horizon - (repeats - repeats % batch_size if repeats >= 2 * batch_size else repeats)
