"""A global search along every coordinate at once."""

import math

import numpy as np

from swarmplug import Array, Box, Context, Feedback
from swarmplug.parts import Point, Search

AT_ONCE = 100
MOST_PLACES, MOST_PER_AXIS = 300, 8
# A gain is notable if it is this share of the usual rise along its axis. So many rounds with none end it.
DEPTH = 1e-4
PATIENCE = 40


class Scan(Search):
    """Minimizes f along each axis through one point, and joins the best values of all axes.

    That solves a separable function, however many minima it has. Each axis is searched as by Baudiš and
    Pošík: by parabolas where one promises a gain, and else by halving the interval in which a better
    value is most plausible (STEP).

    Args:
        axes: Rows along which to search in place of the coordinates, each about as long as the box is wide.
    """

    def __init__(self, start: Point, box: Box, noise: float, axes: Array | None = None) -> None:
        super().__init__(start)
        self._base = start
        # For each axis, its ends, and the places tried, ascending, with how much f rose there.
        if axes is None:
            self._axes, self._low, self._high, self._places = None, box.low, box.high, start.position[:, None]
        else:
            with np.errstate(all="ignore"):
                walls = np.array([(wall - start.position) / axes for wall in (box.floor, box.ceiling)])
            low = np.fmax.reduce(walls.min(axis=0), axis=1, initial=-1.0)
            high = np.fmin.reduce(walls.max(axis=0), axis=1, initial=1.0)
            free = low < high
            self._axes, self._low, self._high = axes[free], low[free], high[free]
            self._places = np.zeros((free.sum(), 1))
        self.done = not len(self._places) or not math.isfinite(start.value)
        self._rises = np.zeros_like(self._places)
        self._round: Array = np.empty((0, 0))
        self._round_rises: Array = np.empty(0)
        self._joined = self._places[:, 0]
        self._promised = 0.0
        self._joining = False
        self._idle, self._rounds, self._noise = 0.0, 2, noise

    def step(self, context: Context) -> Array:
        pieces, count, width = [], len(self._places), max(context.batch_size, context.pending + 1)
        base, axes = self._base.position, self._axes
        if self._joining:
            pieces.append(self._joined[None] if axes is None else base + self._joined[None] @ axes)
        if not self._joining or width > 1:  # other workers should not wait for one point
            first = len(self._round_rises)
            if not first:
                self._round = self._choose(min(max((width - 1) // count, 1), MOST_PER_AXIS), context)
            cells = np.arange(first, min(first + max(AT_ONCE, width), self._round.size))
            along, places = cells // self._round.shape[1], self._round.flat[cells]
            if axes is None:
                pieces.append(np.tile(base, (len(cells), 1)))
                pieces[-1][cells - first, along] = places
            else:
                pieces.append(base + places[:, None] * axes[along])
        return np.vstack(pieces)

    def learn(self, feedback: Feedback, context: Context) -> None:
        scores = feedback.scores
        rises = np.where(scores.violation > 0, np.inf, scores.value - self._base.value)
        if self._joining:
            # Where the gains of the axes do not add up, the tables say little about the joined point.
            self.done |= not rises[0] < 0.5 * self._promised + self._noise
            self._joining, rises = False, rises[1:]
        self._round_rises = np.append(self._round_rises, np.minimum(np.maximum(rises, -1e100), 1e100))
        if len(self._round_rises) < self._round.size:
            return
        newest: Array = self._round_rises.reshape(self._round.shape)
        self._round_rises = np.empty(0)
        places, rises = np.hstack([self._places, self._round]), np.hstack([self._rises, newest])
        axes, order = np.arange(len(places)), places.argsort(axis=1)
        gains = self._rises.min(axis=1) - newest.min(axis=1)
        self._places, self._rises = places[axes[:, None], order], rises[axes[:, None], order]
        self._idle = 0 if (gains > self._depth()[:, 0]).any() else self._idle + newest.shape[1] ** 0.5
        patience = min(max((context.horizon or 0) / (20 * len(places)), PATIENCE), 3 * PATIENCE)
        self.done |= self._idle > patience or places.shape[1] > MOST_PLACES * newest.shape[1] ** 0.5
        lowest = self._rises.argmin(axis=1)
        self._joined, self._promised = self._places[axes, lowest], float(self._rises[axes, lowest].sum())
        self._joining = bool(gains.max() > 0 and np.count_nonzero(self._rises[axes, lowest]) > 1)

    def _depth(self) -> Array:
        """By how much a value must beat the best of its axis to be worth looking for, shape (n, 1)."""
        ordered = np.sort(self._rises, axis=1)
        depth: Array = DEPTH * (ordered[:, ordered.shape[1] // 2, None] - ordered[:, :1]) + 1e-300
        return depth

    def _choose(self, count: int, context: Context) -> Array:
        """The next places, up to ``count`` on each axis: shape (n, k)."""
        places, tried = self._places, self._places.shape[1]
        low, high = self._low[:, None], self._high[:, None]
        if tried < 3:
            between = low + (high - low) * context.rng.random((len(low), max(count - 2, 0)))
            return np.hstack([low, high, between])[:, tried - 1 : tried - 1 + count]
        axes = np.arange(len(places))
        heights = self._rises - self._rises.min(axis=1, keepdims=True)
        gaps, depth = np.diff(places), self._depth()
        roots = np.sqrt(heights + depth)
        easiest = axes[:, None], ((roots[:, 1:] + roots[:, :-1]) / gaps).argsort(axis=1)[:, :count]
        # Not quite halves: a grid would single out the centre of the box.
        halves: Array = places[easiest] + gaps[easiest] * context.rng.uniform(0.4, 0.6, easiest[1].shape)
        self._rounds += 1
        if self._rounds % 10 == 0 and count == 1:
            return halves
        slopes = np.diff(heights) / gaps
        bends = np.diff(slopes) / (gaps[:, 1:] + gaps[:, :-1])
        shifts = -(slopes[:, :-1] + bends * gaps[:, :-1]) / (2 * bends)
        promises = bends * shifts**2 - heights[:, 1:-1]
        promises[~((slopes[:, :-1] < 0) & (slopes[:, 1:] > 0) & np.isfinite(promises))] = -np.inf
        best = promises.argmax(axis=1)
        left, right, shift = gaps[axes, best], gaps[axes, best + 1], shifts[axes, best]
        # A parabola through a lopsided bracket creeps: step into the long side instead.
        lopsided = np.maximum(left, right) > 10 * np.minimum(left, right)
        if self._rounds % 2 == 0:
            shift = np.where(lopsided, np.copysign(np.sqrt(left * right), right - left), shift)
        promising = promises[axes, best] > 1e-9 * depth[:, 0] + self._noise
        halves[promising, -1] = (places[axes, best + 1] + shift)[promising]
        return halves
