"""Changes to a few variables of a good point."""

import bisect
import math
from collections import deque

import numpy as np

from swarmplug import Array, Context, Feedback
from swarmplug.parts import Point
from swarmplug_variants.auto._searches.domain import Domain, Indices
from swarmplug_variants.auto._searches.repair import Repair
from swarmplug_variants.auto._searches.stream import Stream

# The share of changes that draw a variable anew. The others are steps, in widths of the box.
REDRAWN = 0.4
SHORTEST, LONGEST = 0.003, 0.3
# How many results a child is ranked among, and the least share of children for each of the two operators.
WINDOW, LEAST_SHARE = 40, 0.1
# The least chance of a variable whose changes did harm, and how fast the chances even out again.
LEAST_CHANCE, RECOVERY = 0.04, 0.1
# It ends after this many children for each variable with no gain.
PATIENCE = 30


def changed(old: Array, columns: Indices, domain: Domain, rng: np.random.Generator) -> Array:
    """Other values for some variables: drawn anew, or a step of any size away."""
    draws, width, step = rng.random((3, len(old))), domain.width[columns], domain.step[columns]
    length = np.maximum(SHORTEST * (LONGEST / SHORTEST) ** draws[0] * width, step)
    new: Array = np.where(
        draws[1] < REDRAWN, domain.low[columns] + draws[0] * width, old + np.copysign(length, draws[2] - 0.5)
    )
    levels, floor = domain.levels[columns], domain.floor[columns]
    if (unordered := domain.nominal[columns] | (levels == 2)).any():
        with np.errstate(invalid="ignore", divide="ignore"):
            level = np.minimum((old - floor) // step, levels - 1)
            other = (level + 1 + draws[0] * (levels - 1) // 1) % levels
            new = np.where(unordered, floor + (other + 0.5) * step, new)
    return new


def mutate(parents: Array, domain: Domain, rng: np.random.Generator, more: float) -> Array:
    """Change one variable of each row, and about ``more`` others."""
    count, dimension = parents.shape
    chosen = rng.random(parents.shape) < rng.exponential(more / dimension, (count, 1))
    chosen[np.arange(count), rng.integers(dimension, size=count)] = True
    children = parents.copy()
    children[chosen] = changed(parents[chosen], chosen.nonzero()[1], domain, rng)
    return domain.reflect(children)


class Mutation(Stream):
    """A hill climber that drifts across plateaus, and tries together the changes that each helped.

    A child either has a few variables changed, or one changed and that change made up for by others,
    which keeps a sum as it is. It favours the operator and the variables whose children ranked best.

    Attributes:
        best: The parent. Its owner may put a better one here.
    """

    def __init__(self, start: Point, size: int, domain: Domain) -> None:
        super().__init__(start, domain)
        self._size = size
        self._joined: Array | None = None
        self._chances = np.ones(domain.dimension)
        self._merits, self._accepted, self._idle = [0.5, 0.2], 0.5, 0
        self._recent: deque[tuple[float, float]] = deque(maxlen=WINDOW)
        self._repair = Repair(domain)

    def step(self, context: Context) -> Array:
        domain, rng, parent = self.domain, context.rng, self.best.position
        # Children of one parent are wasted if more than one of them is likely to be accepted.
        count = max(
            min(int(0.5 / self._accepted), self._size), 2, int(context.batch_size * domain.discrete.mean())
        )
        draws, totals = rng.random((4, count)), self._chances.cumsum()
        plain, balanced = (merit**3 + 1e-9 for merit in self._merits)
        balancing = draws[0] < min(max(balanced / (plain + balanced), LEAST_SHARE), 1 - LEAST_SHARE)
        # One variable, and with a chance of a quarter each time another.
        rows = np.repeat(
            np.arange(count), np.where(balancing, 1, 1 - np.log1p(-draws[1]) / np.log(4)).astype(int)
        )
        columns = totals.searchsorted(rng.random(len(rows)) * totals[-1])
        children = np.tile(parent, (count, 1))
        children[rows, columns] = changed(parent[columns], columns, domain, rng)
        children = domain.reflect(children)
        for row in balancing.nonzero()[0]:
            self._repair.balance(children[row], self.best, self._chances, context)
        if self._joined is not None:
            children[0], self._joined = self._joined, None
        results = np.tile(self._repair.limits(self.best), (count, 1))
        self.notes[context.generation] = np.column_stack([balancing, np.tile(parent, (count, 1)), results])
        return children

    def learn(self, feedback: Feedback, context: Context) -> None:
        assert feedback.generation is not None
        notes, scores, dimension = (
            self.notes[feedback.generation][feedback.rows],
            feedback.scores,
            self.domain.dimension,
        )
        parents = notes[:, 1 : 1 + dimension]
        self._repair.learn(feedback, parents, notes[:, 1 + dimension :])
        touched, (violation, value) = feedback.position != parents, self._parent_rank
        losses = list(
            zip((scores.violation - violation).tolist(), (scores.value - value).tolist(), strict=True)
        )
        ordered = sorted(self._recent)
        leap = (ordered[0][0] / 2, ordered[0][1] / 2) if ordered else (0.0, 0.0)
        self._recent.extend(loss for loss in losses if loss != (0, 0) and not math.isnan(sum(loss)))
        for operator, variables, loss in zip(notes[:, 0].astype(int).tolist(), touched, losses, strict=True):
            accepted = loss <= (0, 0)
            # The share of recent children that were no better than this one.
            merit = 1 - bisect.bisect_left(ordered, loss) / (len(ordered) + 1)
            # Balancing often changes nothing, which is no reason for more of it.
            reward = float(not operator) if loss == (0, 0) else merit**2
            if loss < (0, 0) and loss <= leap:
                self._merits[operator] = 1.0
            self._merits[operator] += 0.05 * (reward - self._merits[operator])
            self._accepted += 0.05 * (accepted - self._accepted) + 1e-4
            if not accepted:
                self._chances[variables] *= (0.15 + 0.5 * merit) ** (1 / max(variables.sum(), 1))
        self._chances += RECOVERY * len(losses) / dimension * (self._chances.max() - self._chances)
        self._chances = np.maximum(self._chances / self._chances.max(), LEAST_CHANCE)
        self._accept(feedback, losses)

    def observe(self, feedback: Feedback, context: Context) -> None:
        self._parent_rank, self._parent = self.best.rank, self.best.position
        super().observe(feedback, context)

    def _accept(self, feedback: Feedback, losses: list[tuple[float, float]]) -> None:
        order, better = feedback.scores.order(), sum(loss < (0, 0) for loss in losses)
        self._idle = 0 if better else self._idle + len(losses)
        self.done = self._idle > PATIENCE * self.domain.dimension
        if better > 1:
            self._joined = self._parent.copy()
            for position in feedback.position[order[:better][::-1]]:
                np.copyto(self._joined, position, where=position != self._parent)
        elif losses[order[0]] == (0, 0):
            self.best = Point.at(feedback, order[0])
