"""Running one variant inside another."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.state import State
from swarmplug._interfaces.variant import Context, Feedback, Variant
from swarmplug._plugins.registry import VariantLike, get_variant
from swarmplug._space.box import Box
from swarmplug._support.types import Array
from swarmplug.parts._search import Point

# Results of generations further back than this are dropped, which keeps the memory bounded.
REMEMBERED = 1000


class InnerRun(State):
    """One run of a wrapped variant. It sees only its own generations, numbered from 0.

    Attributes:
        best: The best point that it has been told of.
    """

    def __init__(self, variant: Variant[Any], context: Context) -> None:
        self.best = Point(context.box.center)
        self._numbers: dict[int, int] = {}
        self._proposed = 0
        self._spent_before = context.spent
        self.state = variant.begin(self._view(context))

    def propose(self, variant: Variant[Any], context: Context) -> Array:
        position = variant.propose(self.state, self._view(context))
        self._numbers[context.generation] = self._proposed
        self._proposed += 1
        if len(self._numbers) > REMEMBERED:
            del self._numbers[next(iter(self._numbers))]
        return position

    def observe(self, variant: Variant[Any], feedback: Feedback, context: Context) -> bool:
        """Pass on results that are its own or that nobody asked for, and return whether they were."""
        if feedback.generation is not None:
            if feedback.generation not in self._numbers:
                return False
            feedback = replace(feedback, generation=self._numbers[feedback.generation])
        self.best = self.best.or_better(feedback)
        variant.observe(self.state, feedback, self._view(context))
        return True

    def _view(self, context: Context) -> Context:
        horizon = None if context.horizon is None else max(1, context.horizon - self._spent_before)
        spent = max(0, context.spent - self._spent_before)
        return replace(context, generation=self._proposed, spent=spent, horizon=horizon)


class WrapperState(State):
    """What every wrapper remembers: the inner run, and the best point of the whole run."""

    def __init__(self, variant: Variant[Any], context: Context) -> None:
        self.inner_run = InnerRun(variant, context)
        self.best = self.inner_run.best


WrapperStateT = TypeVar("WrapperStateT", bound=WrapperState)


class Wrapper(Variant[WrapperStateT]):
    """A variant round another, which is its option ``variant``: a name or a variant."""

    variant: VariantLike = "psoc"

    def __post_init__(self) -> None:
        inner = get_variant(self.variant)
        # A checkpoint holds the inner state too, so it is out of date when either revision changes.
        revision = type(self).revision + 100 * inner.revision
        vars(self).update(variant=inner, center_bias=inner.center_bias, revision=revision, _sized={})
        self._inner(self.swarm_size)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # a pickle has the revisions of its own day

    def size(self, box: Box) -> int:
        return self._inner(self.swarm_size).size(box)

    def elite(self, state: WrapperStateT) -> tuple[Array, Scores]:
        best = state.best.as_feedback()
        others = self._inner(self.swarm_size).elite(state.inner_run.state)
        if others is None:
            return best.position, best.scores
        # The wrapped variant's guesses, if it has any, must stay first.
        return np.vstack([others[0], best.position]), Scores.concatenate([others[1], best.scores])

    def converged(self, state: WrapperStateT, tolerance: float) -> bool | None:
        return self._inner(self.swarm_size).converged(state.inner_run.state, tolerance)

    def _inner(self, size: int | None) -> Variant[Any]:
        """The wrapped variant with that many particles, or as it is for None."""
        sized: dict[int | None, Variant[Any]] = vars(self)["_sized"]
        if size not in sized:
            sized[size] = get_variant(self.variant, **({} if size is None else {"swarm_size": size}))
        return sized[size]
