"""The strategies that need only a ranking of their points."""

import math

import numpy as np

from swarmplug import Array, Context, Feedback
from swarmplug_variants.auto._searches.cma_es import DENSE_LIMIT, CmaEs
from swarmplug_variants.auto._searches.differential_evolution import DifferentialEvolution
from swarmplug_variants.auto._searches.domain import Domain
from swarmplug_variants.auto._searches.mutation import mutate
from swarmplug_variants.auto._searches.opening import inner_points
from swarmplug_variants.auto._searches.stream import Stream
from swarmplug_variants.auto._strategies.base import Strategy, closing, evaluations_left
from swarmplug_variants.auto._strategies.findings import Findings

# The first standard deviation of a large CMA-ES, in widths of the box. It widens by itself along a trend,
# but on a rugged function it is slow to narrow. Noise and plateaus hide the trend from a narrow one.
SPREAD, ROUGH_SPREAD = 0.06, 0.25
# Differential evolution plans for this share of what is left, and for so many generations at its first size.
PLANNED_SHARE, GENERATIONS = 0.85, 100
# It may have up to this many times the evaluations of CMA-ES, which is the quicker of the two.
EVOLUTION_SHARE = 3
NOISY_GENERATIONS = 55
# At the first spread a population is in one basin, which a descent may finish. At the second it is
# ended, if the descent is ahead.
IN_A_BASIN, OVERTAKEN = 1e-3, 1e-4
MOST_CELLS = 1_000_000


class LargePopulations(Strategy[Stream]):
    """CMA-ES and differential evolution, one at a time, since each needs much of the budget to converge.

    Each is larger than the last of its kind, as far as the budget allows. A run that sets a record is
    charged to its kind at half its cost.
    """

    def __init__(self) -> None:
        super().__init__()
        self._closing = self._offered = self._noisy = False
        # For CMA-ES and for differential evolution.
        self._runs_of, self._charged_to = [0, 0], [0.0, 0.0]

    def start(self, findings: Findings, context: Context) -> Stream:
        domain, left = self.region(findings), evaluations_left(context)
        self._closing, self._offered, self._noisy = closing(context), False, context.noisy
        findings.note_population_start()
        # A run that is to stop once it has settled should not plan to use its budget.
        planned = left if context.tolerance is None else math.inf
        evolution = self._differential_evolution(findings.size, planned, domain)
        due = EVOLUTION_SHARE * self._charged_to[0] >= self._charged_to[1] + evolution.planned
        affordable = left > 30 * findings.size * math.sqrt(domain.dimension)
        if domain.nominal.all() or (due and affordable and not context.noisy):
            return evolution
        return self._cma_es(findings, planned, domain, context)

    def _cma_es(self, findings: Findings, left: float, domain: Domain, context: Context) -> CmaEs:
        rng, usual, dimension, runs = context.rng, findings.size, domain.dimension, min(self._runs_of[0], 10)
        mean, best = inner_points(1, domain, rng)[0], findings.incumbent.position
        if findings.has_start:
            mean = np.where(domain.nominal, mutate(best[None], domain, rng, 1.0)[0], mean) if runs else best
        if context.noisy:
            size = max(1.25 * usual, min(left, 1_000 * dimension) / NOISY_GENERATIONS)
        elif left < math.inf:
            size = min(usual * min(1.5 + dimension / 4, 5) * 2.0**runs, left / (120 + 6 * dimension))
        else:
            size = usual * (1.5 if dimension <= DENSE_LIMIT else 0.5) * 2.5**runs
        size = max(min(size, 50 * usual, MOST_CELLS / dimension), usual / 2, 4)
        spread = ROUGH_SPREAD if findings.rough else SPREAD * (rng.uniform(1, 3) if runs else 1)
        return CmaEs(mean, spread, 2 * int(size / 2), domain)

    def _differential_evolution(self, usual: int, left: float, domain: Domain) -> DifferentialEvolution:
        dimension, growth = domain.dimension, 2 ** min(self._runs_of[1], 10)
        most = (2_000 * dimension if left < math.inf else max(2 * GENERATIONS * usual, self.spent)) * growth
        planned = max(min(PLANNED_SHARE * left, most), 10 * usual)
        size = max(min(planned / GENERATIONS, 50 * usual, MOST_CELLS / dimension), usual, 8)
        return DifferentialEvolution(int(size), int(planned), domain)

    def guesses(self) -> list[Array]:
        """Under noise, positions that are likely to be better than any that looks best."""
        searches = [search for search, _ in self.searches.values() if isinstance(search, CmaEs)]
        return list(searches[0].guesses()) if self._noisy and searches else []

    def region(self, findings: Findings) -> Domain:
        return findings.regions[self.runs % len(findings.regions)]

    def weight(self, findings: Findings) -> float:
        return max(0.05, findings.regions[0].ordered_share)

    def propose(self, search: Stream, findings: Findings, context: Context) -> Array:
        if isinstance(search, DifferentialEvolution):
            search.planned = int(min(search.planned, search.spent + evaluations_left(context)))
        return super().propose(search, findings, context)

    def observe(self, search: Stream, feedback: Feedback, findings: Findings, context: Context) -> None:
        search.observe(feedback, context)
        if not self._closing and closing(context):  # the last descent starts from its best point
            self._closing, findings.incumbent = True, findings.record
        if not self._offered and search.spread < IN_A_BASIN:
            self._offered, findings.incumbent = True, findings.record
        # A run that is to settle need not follow each population to the end of a basin that it knows.
        near = OVERTAKEN if context.tolerance is None else 10 * IN_A_BASIN
        if search.spread < near and findings.record.rank < search.best.rank and not context.noisy:
            box = context.box
            apart = np.abs(findings.record.position - search.best.position) / box.width - 1 / box.levels
            search.done |= bool(apart.max() < 5 * near)

    def finish(self, search: Stream, findings: Findings, context: Context) -> None:
        kind = isinstance(search, DifferentialEvolution)
        succeeded = self.runs and findings.beats(search.best.rank, findings.incumbent.rank)
        self._runs_of[kind] += 1
        self._charged_to[kind] += search.spent / (2 if succeeded else 1)
        findings.explored = True
