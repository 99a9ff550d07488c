"""Starting a swarm again when it has stalled."""

import math
from contextlib import suppress
from typing import Annotated, Any

from swarmplug._interfaces.settings import Limits
from swarmplug._interfaces.variant import Context, Feedback, Variant
from swarmplug._support.types import MAX_CELLS, MAX_SWARM_SIZE, Array
from swarmplug.parts._stagnation import Stagnation
from swarmplug.parts._wrapper import InnerRun, Wrapper, WrapperState

# A swarm grows only while the rest of the budget leaves it this many generations.
LEAST_GENERATIONS = 100
MOST_GROWTH = 64
# A gain counts if it is this share of how far the swarm is behind an earlier one.
NOTABLE = 0.01
# With a tolerance, the run has converged after this many swarms in a row that found nothing better.
FRUITLESS_SWARMS = 3


class Restarting(WrapperState):
    """What ``Restarts`` remembers.

    Attributes:
        size: That of the present swarm, or None for the variant's own.
        rival: The best feasible value of the earlier swarms.
        fruitless: How many of them in a row gained no more than the tolerance.
    """

    fruitless = 0

    def __init__(self, variant: Variant[Any], size: int | None, patience: int, context: Context) -> None:
        super().__init__(variant, context)
        self.size = size
        self.stagnation = Stagnation(patience)
        self.rival = math.inf
        self.results = 0


class Restarts(Wrapper[Restarting]):
    """Starts any variant anew, with more particles, whenever it stalls. Schedules go on across restarts.

    Example:
        >>> variant = Restarts(variant="psoc", growth=2)

    Attributes:
        growth: By what factor the swarm grows at each restart, as far as the budget allows.
        patience: How many generations without a notable gain make a stall.
    """

    growth: Annotated[float, Limits(1)] = 2.0
    patience: Annotated[int, Limits(1)] = 30

    def begin(self, context: Context) -> Restarting:
        return Restarting(self._inner(self.swarm_size), self.swarm_size, self.patience, context)

    def propose(self, state: Restarting, context: Context) -> Array:
        if state.stagnation.stalled:
            if context.tolerance is not None:
                state.fruitless = _fruitless(state, context.tolerance)
            state.size = self._grown(state.size, context)
            state.inner_run = InnerRun(self._inner(state.size), context)
            state.stagnation, state.rival = Stagnation(self.patience), state.best.feasible_value
        return state.inner_run.propose(self._inner(state.size), context)

    def observe(self, state: Restarting, feedback: Feedback, context: Context) -> None:
        state.best, inner = state.best.or_better(feedback), self._inner(state.size)
        if state.inner_run.observe(inner, feedback, context) and feedback.generation is not None:
            state.results += len(feedback.rows)
            if state.results >= inner.size(context.box):
                best, state.results = state.inner_run.best, 0
                behind = best.value - state.rival if best.value > state.rival else 0.0
                margin = max(NOTABLE * behind, 1e-12 * abs(best.value), context.tolerance or 0)
                state.stagnation.record(best.rank, margin=margin)

    def converged(self, state: Restarting, tolerance: float) -> bool:
        """The swarm has stalled, and is the third in a row that gained no more than ``tolerance``."""
        return state.stagnation.stalled and _fruitless(state, tolerance) >= FRUITLESS_SWARMS

    def _grown(self, size: int | None, context: Context) -> int | None:
        box = context.box
        present = self._inner(size).size(box)
        most = min(MOST_GROWTH * self.size(box), MAX_SWARM_SIZE, MAX_CELLS // box.dimension)
        if context.horizon is not None:
            most = min(most, (context.horizon - context.spent) // LEAST_GENERATIONS)
        if (wanted := round(min(present * self.growth, most))) > present:
            with suppress(ValueError):  # a variant may refuse some sizes
                self._inner(wanted).size(box)
                return wanted
        return size


def _fruitless(state: Restarting, tolerance: float) -> int:
    """That count, with the present swarm."""
    return state.fruitless + 1 if state.rival - state.best.feasible_value <= tolerance else 0
