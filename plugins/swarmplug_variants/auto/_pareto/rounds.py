"""When the weighted sums are minimized, and for how long."""

import numpy as np

from swarmplug import Array, Context, State
from swarmplug_variants.auto._pareto.population import Population
from swarmplug_variants.auto._pareto.weighted_sum import WeightedSum

# In evaluations per variable: the first round, and the least that is worth giving to one weighted sum.
FIRST_ROUND, LEAST_BUDGET = 300, 40
# The shares of a round for the single-objective `auto`, and at most for the coordinate search.
RESTART_SHARE, COORDINATE_SHARE = 0.5, 0.35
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
        self._end = self._ends_sought = 0
        self._planned: list[tuple[Array, int, int | None]] = []

    def next_search(self, population: Population, context: Context) -> WeightedSum | None:
        if context.spent >= self._end:
            self._plan(context)
        return WeightedSum(*self._planned.pop(0), population, context) if self._planned else None

    def _plan(self, context: Context) -> None:
        length, objectives = self._length, context.objectives
        if context.horizon is not None and 0 < context.horizon - context.spent < 2.5 * length:
            length = context.horizon - context.spent
        first = not self._end
        self._end, self._length = context.spent + length, 2 * self._length
        budget = RESTART_SHARE * length
        ends = int(np.clip(budget // (LEAST_BUDGET * context.box.dimension) - 1, 0, objectives))
        # With too many objectives for one round, they take turns.
        axes = np.eye(objectives)[(self._ends_sought + np.arange(ends)) % objectives]
        self._ends_sought += ends
        middle = np.ones(objectives)
        each = 1 + int(budget / (ends + 1))
        self._planned = [(weights, each, self._size) for weights in [*(axes + MINOR_WEIGHT), middle]]
        if first:
            self._planned.insert(0, (middle, 1 + int(COORDINATE_SHARE * length), None))
