"""A global line search along one axis after another."""

import numpy as np

from swarmplug import Array, Context, Feedback, Scores
from swarmplug.parts import Point, Search

# Every axis gets the coarse sample. One whose curvature changes its sign so often also gets the fine one.
COARSE, FINE, RUGGED = 10, 64, 3
# How many of an axis' minima are refined in each step after the fine sample, or after the coarse one alone.
REFINED, REFINED_ONCE = (16, 6, 3, 2), (1,)


class CoordinateSearch(Search):
    """Moves each continuous coordinate in turn to the best place on its axis.

    That finds the global minimum where the variables hardly interact, however many minima there are.
    """

    def __init__(self, start: Point, context: Context) -> None:
        super().__init__(start)
        self._axes: list[int] = context.rng.permutation(np.flatnonzero(np.isinf(context.box.levels))).tolist()
        self._smooth: list[int] = []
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
        vertices, turns = _parabolas(self._places, self._scores.costs())
        if self._refinements == REFINED_ONCE and turns >= RUGGED:
            self._next, self._refinements = self._sample(FINE, context), REFINED
        elif len(vertices) and self._refinements:
            self._next, self._refinements = vertices[: self._refinements[0]], self._refinements[1:]
        else:
            axis = self._axes.pop()
            if len(self._places) > FINE:  # the smooth axes were searched in a basin that it has now left
                self._axes, self._smooth = self._smooth + self._axes, []
            else:
                self._smooth.append(axis)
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


def _parabolas(places: Array, costs: Array) -> tuple[Array, int]:
    """Fit one through each point and its neighbours.

    Return the vertices at the local minima, the lowest first, and how often the curvature changes its sign.
    """
    gaps = np.diff(places)
    slopes = np.diff(costs) / gaps
    bends = np.diff(slopes) / (gaps[1:] + gaps[:-1])
    shifts = -(slopes[:-1] + bends * gaps[:-1]) / (2 * bends)
    lows = costs[1:-1] - bends * shifts**2
    minima = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0) & np.isfinite(lows))
    convex = (
        bends[np.abs(bends) * gaps[1:] * gaps[:-1] > 1e-3 * np.ptp(costs)] > 0
    )  # a straight piece is neither
    return (places[1:-1] + shifts)[minima[lows[minima].argsort()]], int((convex[1:] != convex[:-1]).sum())
