"""Which weighted sums are minimized, when, and for how long."""

import numpy as np

from swarmplug import Context, State
from swarmplug_variants.auto._pareto.population import Population
from swarmplug_variants.auto._pareto.weighted_sum import WeightedSum

# In evaluations per variable: the first round, and the least that is worth giving to one weighted sum.
FIRST_ROUND, LEAST_BUDGET = 300, 40
# The shares of a round for the single-objective `auto`, and at most for the coordinate search.
RESTART_SHARE, COORDINATE_SHARE = 0.35, 0.35
# Towards one end of the front the other objectives keep this weight, so that the end is not dominated.
MINOR_WEIGHT = 0.02


class Rounds(State):
    """Divides a run into rounds, each twice as long as the last. The last one ends with the budget.

    A round begins with fresh searches for the ends of the front and for its middle. They are the
    restarts that lead out of a local front. The rest of the round belongs to the population.
    """

    def __init__(self, size: int, context: Context) -> None:
        self._size = size
        self._length = FIRST_ROUND * context.box.dimension
        self._over_at = self._ends_sought = 0
        # Each objective's interquartile range when the first round began.
        self._spread = np.empty(0)
        # For each search: the objective whose end it seeks (None for the middle), its budget and its size.
        self._planned: list[tuple[int | None, int, int | None]] = []

    def next_search(self, population: Population, context: Context) -> WeightedSum | None:
        """The search that is due, if any."""
        if context.spent >= self._over_at:
            self._plan(population, context)
        if not self._planned:
            return None
        (end, budget, size), scale = self._planned.pop(0), population.scale
        weights = 1 / scale
        if end is not None:
            # By the front's range alone, a front that covers little of an objective would never widen.
            weights = MINOR_WEIGHT / np.maximum(scale, self._spread)
            weights[end] = 1 / scale[end]
        return WeightedSum(weights, budget, size, population, context)

    def _plan(self, population: Population, context: Context) -> None:
        length, objectives = self._length, context.objectives
        if context.horizon is not None and 0 < context.horizon - context.spent < 2.5 * length:
            length = context.horizon - context.spent
        self._over_at, self._length = context.spent + length, 2 * self._length
        self._planned = []
        if not len(self._spread):
            self._spread = np.ptp(np.quantile(population.values, [0.25, 0.75], axis=0), axis=0)
            self._planned.append((None, int(COORDINATE_SHARE * length), None))
        budget = int(RESTART_SHARE * length)
        count = min(max(budget // (LEAST_BUDGET * context.box.dimension) - 1, 0), objectives)
        # With too many objectives for one round, they take turns.
        ends = [(self._ends_sought + turn) % objectives for turn in range(count)]
        self._ends_sought += count
        self._planned += [(end, budget // (count + 1), self._size) for end in [*ends, None]]
        self._planned = [search for search in self._planned if search[1]]
