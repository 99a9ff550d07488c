"""The strategies that work a few points at a time, and share each result at once."""

from swarmplug import Array, Context, Feedback
from swarmplug.parts import Point
from swarmplug_variants.auto._searches.integer_model import IntegerModel
from swarmplug_variants.auto._searches.mutation import Mutation, mutate
from swarmplug_variants.auto._searches.regression import MOST_VARIABLES, coefficients
from swarmplug_variants.auto._searches.surrogate import Surrogate
from swarmplug_variants.auto._strategies.base import URGENT, Strategy
from swarmplug_variants.auto._strategies.findings import NOTHING, Findings

# The model is worth its time only in a run this short, and in this few variables.
SHORT_RUN, FEW_VARIABLES = 1_500, 60


class SurrogateModel(Strategy[Surrogate]):
    """The first evaluations of a run that is short, or may be, unless descents make better use of them."""

    refines, listens = False, True

    def start(self, findings: Findings, context: Context) -> Surrogate | None:
        short = (context.horizon or 0) <= SHORT_RUN and context.box.dimension <= FEW_VARIABLES
        return Surrogate(findings.regions[0]) if short and not self.runs else None

    def weight(self, findings: Findings) -> float:
        return URGENT if findings.rough else 4 * (1 - findings.wide_basins) + 1e-3

    def observe(self, search: Surrogate, feedback: Feedback, findings: Findings, context: Context) -> None:
        search.remember(feedback)
        search.observe(feedback, context)


class QuadraticModel(Strategy[IntegerModel]):
    """What descents do for continuous variables, for a few integers that have no constraints."""

    refines, listens = False, True

    def __init__(self) -> None:
        super().__init__()
        self.idle = 0

    def start(self, findings: Findings, context: Context) -> IntegerModel | None:
        domain = findings.regions[0]
        suited = findings.mixed and not domain.has_choices and domain.dimension <= MOST_VARIABLES
        if not (suited and findings.has_start) or findings.record.constrained:
            return None
        return IntegerModel(domain)

    def weight(self, findings: Findings) -> float:
        """It starts at once, so as to hear of all results."""
        return 0.5 if self.searches else URGENT

    def patience(self, findings: Findings) -> float:
        return 4 * coefficients(findings.regions[0].dimension)

    def observe(self, search: IntegerModel, feedback: Feedback, findings: Findings, context: Context) -> None:
        search.remember(feedback)
        search.observe(feedback, context)


class HillClimbing(Strategy[Mutation]):
    """Hill climbing from the incumbent, and when that is stuck, from a point some changes away from it."""

    refines = False

    def __init__(self) -> None:
        super().__init__()
        self._followed = NOTHING

    def start(self, findings: Findings, context: Context) -> Mutation | None:
        start, domain = findings.incumbent, findings.regions[0]
        if start.rank == self._followed and findings.mixed and findings.has_start:
            start = Point(mutate(start.position[None], domain, context.rng, 2 + domain.dimension / 10)[0])
        return Mutation(start, max(findings.size // 2, 2), domain) if findings.has_start else None

    def weight(self, findings: Findings) -> float:
        return 0.02 + 0.03 * findings.mixed + 0.55 * (1 - findings.regions[0].ordered_share) ** 2

    def propose(self, search: Mutation, findings: Findings, context: Context) -> Array:
        if findings.incumbent.rank < self._followed:
            self._followed = findings.incumbent.rank
            if self._followed < search.best.rank:
                search.best = findings.incumbent
        return search.propose(context)
