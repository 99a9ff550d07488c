"""Hopping from the best minimum to its neighbours."""

import math

from swarmplug import Array, Context, Feedback
from swarmplug.parts import Descent, Point, Search
from swarmplug_variants.auto._searches.basin import SPACING, Basin, Sample, stencil
from swarmplug_variants.auto._strategies.base import Strategy
from swarmplug_variants.auto._strategies.findings import NOTHING, Findings

MOST_COORDINATES = 40
# A hop goes to the best of some points at one distance. That distance is kept where about a quarter of
# the descents come back, which they are taken to do once they are within a share of it.
FIRST_RADIUS, LONGEST_RADIUS = 0.03, 0.5
FARTHER, NEARER, BACK = 1.1, 0.97, 0.55
# A descent is dropped once it is this many times its last gain above the best minimum.
HOPE = 8.0
# The reward for a new minimum fades over so many times (d + 2)**2 evaluations.
PATIENCE = 35


class BasinHopping(Strategy[Search]):
    """Basin hopping, with kicks and descents that are shaped by the Hessian of the best minimum.

    Neighbouring minima tend to be alike, and about as far off in each direction as the bowl is wide.
    """

    def __init__(self) -> None:
        super().__init__()
        self._basin: Basin | None = None
        self._visited = NOTHING
        self._radius = FIRST_RADIUS
        self._kick: Point | None = None
        self._last_value = math.inf

    def start(self, findings: Findings, context: Context) -> Search | None:
        bottom, box = findings.minimum, context.box
        if findings.explored and findings.beats(bottom.rank, self._visited):
            self._visited, self._basin, self._kick = bottom.rank, None, None
            outdone = findings.beats(findings.record.rank, bottom.rank)
            if not (
                outdone
                or findings.mixed
                or findings.noise
                or bottom.constrained
                or box.dimension > MOST_COORDINATES
            ):
                self._basin, self.idle = Basin(bottom), 0
        if self._basin is None:
            return None
        if self._basin.hessian is None:
            return Sample(stencil(self._basin.bottom.position, SPACING, box))
        kick, self._kick = self._kick, None
        if kick is None:
            return Sample(self._basin.rim(self._radius, findings.regions[0], context.rng))
        self._last_value = kick.value
        return Descent(kick, box, self._basin.hessian)

    def weight(self, findings: Findings) -> float:
        return 0.1

    def patience(self, findings: Findings) -> float:
        return PATIENCE * (1.05 - findings.wide_basins) * (findings.regions[0].dimension + 2) ** 2

    def propose(self, search: Search, findings: Findings, context: Context) -> Array:
        return search.propose(context)  # with no rival: it judges for itself when a descent is hopeless

    def observe(self, search: Search, feedback: Feedback, findings: Findings, context: Context) -> None:
        steps = len(search.strides) if isinstance(search, Descent) else 0
        search.observe(feedback, context)
        if isinstance(search, Descent) and len(search.strides) > steps and self._basin is not None:
            gain, self._last_value = self._last_value - search.best.value, search.best.value
            hopeless = HOPE * gain < search.best.value - self._basin.bottom.value
            search.done |= hopeless or self._is_back(search, self._basin, context)

    def finish(self, search: Search, findings: Findings, context: Context) -> None:
        assert self._basin is not None
        if isinstance(search, Sample) and self._basin.hessian is None:
            if not self._basin.measure(search.values, context.box):
                self._basin = None
        elif not isinstance(search, Descent):
            self._kick = search.best if math.isfinite(search.best.value) else None
        elif self._is_back(search, self._basin, context):
            self._radius *= FARTHER
            if self._radius > LONGEST_RADIUS:  # there are no neighbours
                self._basin, self._radius = None, FIRST_RADIUS
        else:
            self._radius *= NEARER
            findings.note_minimum(search)

    def _is_back(self, descent: Descent, basin: Basin, context: Context) -> bool:
        return basin.radius_at(descent.best.position, context.box) < BACK * self._radius
