"""The points that may become the result of a noisy run, and what has been measured of them.

Checkpoints store these classes attribute by attribute, so their names are part of the format.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from swarmplug._interfaces.outcomes import total_violation
from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.state import State
from swarmplug._space.space import Space
from swarmplug._support.types import FAR, Array

MOST_GUESSES = 3
# A rival must beat a variant's first guess by this many standard errors of their difference.
HEAD_START = 2.0


@dataclass(eq=False)
class RunningMean(State):
    """Measurements of one point, by Welford's method. ``squares`` sums their squared deviations."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0

    def add(self, value: float) -> None:
        self.count += 1
        deviation = value - self.mean
        self.mean += deviation / self.count
        self.squares += deviation * (value - self.mean)


def pooled_deviation(means: list[RunningMean]) -> float:
    """The standard deviation of one measurement; NaN until some point has two."""
    freedom = sum(max(each.count - 1, 0) for each in means)
    return math.sqrt(sum(each.squares for each in means) / freedom) if freedom else math.nan


@dataclass(eq=False)
class NoisyCandidate(State):
    """A point, as a row of a table.

    Attributes:
        head_start: By how many standard errors a rival must beat it.
        racing: The measurements that decide between candidates.
        confirming: Those that were made after it won. They decide nothing, so their mean has no bias.
        excess: The sum over all measurements of each constraint, as an inequality.
    """

    table: Array
    head_start: float = 0.0
    racing: RunningMean = field(default_factory=RunningMean)
    confirming: RunningMean = field(default_factory=RunningMean)
    excess: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def count(self) -> int:
        return self.racing.count + self.confirming.count

    @property
    def violation(self) -> float:
        """That of the mean constraints."""
        return float(total_violation(self.excess[None] / self.count)[0]) if self.count else math.inf

    def measure(self, table: Array, value: float, excess: Array, *, confirming: bool) -> None:
        """Take one result. A failure says nothing of the mean, and nor does another point."""
        if not self.count:
            self.table = table.copy()  # a host may have repaired it
        if value < math.inf and np.allclose(table, self.table, rtol=1e-9, atol=0):
            (self.confirming if confirming else self.racing).add(max(value, -FAR))
            total = np.zeros(max(len(excess), len(self.excess)))
            total[: len(excess)] = excess.clip(-FAR, FAR)
            total[: len(self.excess)] += self.excess
            self.excess = total


def rank(candidates: list[NoisyCandidate]) -> list[NoisyCandidate]:
    """From best to worst: feasible first, and among them those that have no result last."""
    deviation = np.nan_to_num(pooled_deviation([each.racing for each in candidates]), posinf=0.0)

    def key(candidate: NoisyCandidate) -> tuple[float, float]:
        if not (count := candidate.racing.count):
            return 0.0, math.inf
        allowance = candidate.head_start * deviation * math.sqrt(2 / count)
        return candidate.violation, candidate.racing.mean - allowance

    return sorted(candidates, key=key)


def nominate(
    elite: tuple[Array, Scores] | None, luckiest: Array, space: Space, count: int
) -> list[NoisyCandidate]:
    """Candidates, the most promising first: the variant's guesses, the point with the best single
    measurement, the centroid of the better half of the elite, and the elite itself."""
    if elite is None:
        return [NoisyCandidate(luckiest)]
    position, scores = elite
    known = position[scores.order()[: int((~scores.failed).sum())]]
    leading = min(int(np.logical_and.accumulate(scores.failed).sum()), MOST_GUESSES)
    centroid = [known[: len(known) // 2].mean(axis=0)] if len(known) >= 4 else []
    tables = space.snap(space.decode(np.vstack([position[:leading], *centroid, known[:count]])))
    guesses = [NoisyCandidate(table, HEAD_START / (1 + row)) for row, table in enumerate(tables[:leading])]
    candidates = [
        *guesses[:1],
        NoisyCandidate(luckiest),
        *guesses[1:],
        *map(NoisyCandidate, tables[leading:]),
    ]
    return [each for each in candidates if np.isfinite(each.table).all()]
