"""What the searches have found out about the problem."""

import math

from swarmplug import State
from swarmplug.parts import Descent, Point
from swarmplug_variants.auto._searches.domain import Domain

Rank = tuple[float, float]
NOTHING = (math.inf, math.inf)
# A basin is wide if a descent travels this far, for each variable, after its first two steps.
WIDE_BASIN = 0.047
DESCENTS_REMEMBERED = 8
# A run has settled when this many large populations in a row have found nothing better.
FRUITLESS = 2


class Findings(State):
    """All that one strategy may know of the others.

    Attributes:
        size: The usual size of a population.
        regions: Where to search. If there are two, restarts take turns between them.
        mixed: Whether some variable is discrete.
        record: The best point of all.
        incumbent: The best point but for those of populations that are still at work. Local searches
            start from it.
        minimum: The best point at which a descent has ended.
        noise: The size of the errors in f, as the latest descent from the incumbent measured it.
        separable: Whether f looks like a sum over the variables, and awaits the coordinate scan.
        rough: Whether descents fail, as they do on noise, steps and plateaus.
        highest: The highest value of the first points, and of the first descent's first step.
        descended: The best rank that descents have reached with no help from other searches.
        explored: Whether a large population has ended. Until then, the best minimum is not worth much.
    """

    def __init__(self, size: int, domain: Domain) -> None:
        self.size, self.regions, self.mixed = size, [domain], bool(domain.discrete.any())
        self.record = self.incumbent = self.minimum = Point(domain.center)
        self.noise: float | None = None
        self.separable, self.rough = False, self.mixed
        self.highest = math.inf
        self.explored = False
        self._records_before: list[Rank] = []
        self.descended = NOTHING
        self._wide_basins: list[bool] = []

    @property
    def has_start(self) -> bool:
        """Whether there is a result to search from."""
        return math.isfinite(self.incumbent.value)

    @property
    def has_descended(self) -> bool:
        return bool(self._wide_basins)

    @property
    def wide_basins(self) -> float:
        """The share of the latest descents that did more than drop into the nearest ripple."""
        return sum(self._wide_basins) / max(len(self._wide_basins), 1)

    def beats(self, rank: Rank, other: Rank) -> bool:
        """Whether one rank is ahead of another by more than rounding and noise."""
        margin = max(1e-12 * abs(rank[1]), 3 * (self.noise or 0.0))
        return rank < other and (rank[0] < other[0] or other[1] - rank[1] > margin)

    def note_population_start(self) -> None:
        self._records_before = [*self._records_before[-FRUITLESS:], self.record.rank]

    def has_settled(self, tolerance: float) -> bool:
        before, (violation, value) = self._records_before, self.record.rank
        return len(before) > FRUITLESS and before[0] <= (violation, value + tolerance)

    def note_basin(self, descent: Descent, *, repeat: bool = False) -> None:
        """Learn from a descent that did not begin at another search's result."""
        steps = len(descent.strides)
        if not self._wide_basins:
            self.rough |= steps < 2 and not (descent.converged or self.separable)
        elif steps > 3:
            self.rough = self.mixed
        travelled = sum(descent.strides[2:]) > WIDE_BASIN * math.sqrt(len(descent.best.position))
        # Nothing else makes such use of the constraints' values.
        constrained = bool(descent.strides) and descent.best.constrained
        self._wide_basins = [
            *self._wide_basins[1 - DESCENTS_REMEMBERED :],
            (travelled or constrained) and not repeat,
        ]
        self.descended = min(self.descended, descent.best.rank)

    def note_minimum(self, descent: Descent) -> None:
        if descent.best.rank <= self.minimum.rank:
            self.minimum = descent.best
