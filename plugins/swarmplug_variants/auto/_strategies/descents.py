"""The strategies that take f for a smooth function."""

from dataclasses import replace

from swarmplug import Array, Context, Feedback
from swarmplug.parts import Descent, Point
from swarmplug_variants.auto._searches.domain import Domain
from swarmplug_variants.auto._searches.opening import Opening
from swarmplug_variants.auto._searches.sizing import Sizing, unsized
from swarmplug_variants.auto._strategies.base import URGENT, Strategy, closing, evaluations_left
from swarmplug_variants.auto._strategies.findings import NOTHING, Findings

# With no known budget, a gradient in more variables than this waits until the populations have had a turn.
PROMPT_UP_TO = 20
# A descent this near to the best point, in widths of the box, is bound for the same minimum.
SAME_BASIN = 0.01
# A step is in a ripple if its curvature, kept up across the box, would make f vary this many times too much.
RIPPLE = 100
# A descent crawls if it has taken many steps, and the latest so many took less than a share off f.
CRAWL_AFTER, CRAWL_STEPS, CRAWL_GAIN = 200, 25, 0.02


class FirstPoints(Strategy[Opening | Sizing]):
    def start(self, findings: Findings, context: Context) -> Opening | Sizing | None:
        x0, domain = context.x0, findings.regions[0]
        if not self.runs and x0 is not None and len(unsized(x0, domain)):
            return Sizing(x0, domain)
        return None if self.runs or findings.mixed else Opening(domain)

    def finish(self, search: Opening | Sizing, findings: Findings, context: Context) -> None:
        if isinstance(search, Sizing):
            findings.regions = [search.region(), *findings.regions[: search.whole_box]]
        else:
            findings.highest = search.highest
            findings.separable = search.separable and evaluations_left(context) >= 10 * context.box.dimension


class IncumbentDescent(Strategy[Descent]):
    """A descent from each new incumbent."""

    listens = True

    def __init__(self) -> None:
        super().__init__()
        self._started_from = NOTHING
        self._pays = True
        self._value = 0.0

    def start(self, findings: Findings, context: Context) -> Descent | None:
        start, dimension = findings.incumbent, context.box.dimension
        if not findings.has_start or not findings.beats(
            start.rank, min(self._started_from, findings.minimum.rank)
        ):
            return None
        if findings.separable and self.runs:
            return None
        if context.spent < self._earliest(findings, context) or evaluations_left(context) < dimension + 5:
            return None
        self._pays |= closing(context) and not findings.rough
        self._started_from, self._value = start.rank, start.value
        descent = Descent(start, context.box)
        descent.noise = 0.0 if findings.noise == 0 else None
        return descent

    @staticmethod
    def _earliest(findings: Findings, context: Context) -> int:
        dimension = context.box.dimension
        if findings.mixed:
            return 50 + 2 * dimension
        return dimension if context.horizon is None and dimension > PROMPT_UP_TO else 0

    def weight(self, findings: Findings) -> float:
        """Where descents work, nothing is nearly as quick. But they cannot move discrete variables."""
        if not self._pays:
            return 0.4
        return 10.0 if findings.mixed and self.runs > 1 else URGENT

    def patience(self, findings: Findings) -> float:
        return 0.0  # it sets records even while it crawls

    def observe(self, search: Descent, feedback: Feedback, findings: Findings, context: Context) -> None:
        steps = len(search.strides)
        search.observe(feedback, context)
        if findings.noise is None:
            findings.noise = search.noise
        if not steps:  # the first points may all lie low in a valley, whose sides the first line climbs
            findings.highest = max(findings.highest, float(feedback.scores.value.max()))
        if len(search.strides) == steps:
            return
        if steps < 4 and not self.runs and not search.best.constrained:
            gain, self._value = self._value - search.best.value, search.best.value
            self._pays &= not gain > RIPPLE * search.strides[-1] ** 2 * (findings.highest - self._value)
        if steps % CRAWL_STEPS == CRAWL_STEPS - 1:
            gain, self._value = self._value - search.best.value, search.best.value
            long = steps > CRAWL_AFTER or search.spent > CRAWL_AFTER * 30
            self._pays = (self._pays and not long) or gain > CRAWL_GAIN * abs(self._value)
        # One step solves a round bowl or a slope. Anything else is better left to the scan.
        search.done |= findings.separable

    def finish(self, search: Descent, findings: Findings, context: Context) -> None:
        if not findings.has_descended:
            findings.note_basin(search)
        if findings.noise:
            findings.noise = search.noise or findings.noise
        if findings.separable:
            self._started_from = NOTHING
            return
        findings.note_minimum(search)
        self._pays &= len(search.strides) > 1 or search.converged


class Multistart(Strategy[Descent]):
    """Descents from random points, for basins that no trend leads to."""

    def __init__(self) -> None:
        super().__init__()
        self.idle = 0

    def start(self, findings: Findings, context: Context) -> Descent | None:
        if not findings.has_descended:
            return None
        descent = Descent(Point(context.box.sample(1, context.rng)[0]), context.box)
        descent.noise = 0.0 if findings.noise == 0 else None
        return None if descent.done else descent

    def region(self, findings: Findings) -> Domain:
        return findings.regions[self.runs % len(findings.regions)]

    def capacity(self, context: Context) -> int:
        return 1 + max(context.batch_size, 3 * context.pending) // (context.box.dimension + 3)

    def weight(self, findings: Findings) -> float:
        """A descent leaves the discrete variables at their random values."""
        return 0.06 * max(1 - float(findings.regions[0].discrete.mean()), 0.01)

    def patience(self, findings: Findings) -> float:
        """Long where descents travel far: there the basins are few."""
        outdone = findings.beats(findings.record.rank, findings.descended)
        return (900 if outdone else 1_500) * findings.wide_basins**2 * findings.regions[0].dimension

    def propose(self, search: Descent, findings: Findings, context: Context) -> Array:
        # A long valley looks hopeless for most of its length, so now and then one is followed to its end.
        if self.runs % 6 != 3 or findings.wide_basins < 0.5:
            search.rival = findings.record.feasible_value
        if context.batch_size > (enough := context.box.dimension + 3):
            context = replace(context, batch_size=enough)
        return search.propose(context)

    def observe(self, search: Descent, feedback: Feedback, findings: Findings, context: Context) -> None:
        steps = len(search.strides)
        search.observe(feedback, context)
        search.done |= len(search.strides) > steps and self._repeats(search, findings, context)

    def finish(self, search: Descent, findings: Findings, context: Context) -> None:
        findings.note_basin(search, repeat=self._repeats(search, findings, context))
        findings.note_minimum(search)

    @staticmethod
    def _repeats(search: Descent, findings: Findings, context: Context) -> bool:
        own, best = search.best, findings.incumbent
        near = abs(own.position - best.position) < SAME_BASIN * context.box.width
        return own.rank > best.rank and bool(near.all())
