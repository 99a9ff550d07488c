"""A global line search along one axis after another."""

import numpy as np

from swarmplug import Array, Context, Feedback, Scores
from swarmplug.parts import Point, Search

# Every axis gets the coarse sample. One on which that shows several minima also gets the fine one.
COARSE, FINE, SEVERAL = 10, 64, 2
# How many of an axis' minima are refined in each step after the fine sample, or after the coarse one alone.
REFINED, REFINED_ONCE = (16, 6, 3, 2), (1,)


class CoordinateSearch(Search):
    """Moves each continuous coordinate in turn to the best place on its axis.

    That finds the global minimum where the variables hardly interact, however many minima there are.
    """

    def __init__(self, start: Point, context: Context) -> None:
        super().__init__(start)
        self._axes: list[int] = context.rng.permutation(np.flatnonzero(np.isinf(context.box.levels))).tolist()
        # The places tried on the present axis, ascending, and those to try next.
        self._places = self._next = np.empty(0)
        self._scores = Scores.unknown(0)
        self._refinements: tuple[int, ...] = ()
        self._next_axis(context)

    def step(self, context: Context) -> Array:
        position = np.tile(self.best.position, (len(self._next), 1))
        position[:, self._axes[-1]] = self._next
        return position

    def learn(self, feedback: Feedback, context: Context) -> None:
        places = np.append(self._places, feedback.position[:, self._axes[-1]])
        self._places, rows = np.unique(places, return_index=True)
        self._scores = Scores.concatenate([self._scores, feedback.scores])[rows]
        vertices = _vertices(self._places, self._scores.costs())
        if self._refinements == REFINED_ONCE and len(vertices) >= SEVERAL:
            self._next, self._refinements = self._sample(FINE, context), REFINED
        elif len(vertices) and self._refinements:
            self._next, self._refinements = vertices[: self._refinements[0]], self._refinements[1:]
        else:
            self._axes.pop()
            self._next_axis(context)

    def _next_axis(self, context: Context) -> None:
        self.done = not self._axes
        if self._axes:
            here = self.best.as_feedback()
            self._places, self._scores = here.position[:, self._axes[-1]], here.scores
            self._next, self._refinements = self._sample(COARSE, context), REFINED_ONCE

    def _sample(self, count: int, context: Context) -> Array:
        """One place in the middle half of each of ``count`` equal intervals."""
        box, axis = context.box, self._axes[-1]
        shares = (np.arange(count) + context.rng.uniform(0.25, 0.75, count)) / count
        places: Array = box.low[axis] + box.width[axis] * shares
        return places


def _vertices(places: Array, costs: Array) -> Array:
    """The vertex of the parabola through each local minimum and its neighbours, the lowest first."""
    gaps = np.diff(places)
    slopes = np.diff(costs) / gaps
    bends = np.diff(slopes) / (gaps[1:] + gaps[:-1])
    shifts = -(slopes[:-1] + bends * gaps[:-1]) / (2 * bends)
    lows = costs[1:-1] - bends * shifts**2
    minima = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0) & np.isfinite(lows))
    vertices: Array = (places[1:-1] + shifts)[minima[lows[minima].argsort()]]
    return vertices
