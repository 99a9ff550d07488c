"""The shape of f round a minimum."""

import math

import numpy as np

from swarmplug import Array, Box, Context, Feedback, State
from swarmplug.parts import Point, Search
from swarmplug_variants.auto._searches.domain import Domain

# A Hessian takes d (d + 3) / 2 evaluations, this far apart in widths of the box.
SPACING = 1e-4
KICKS = 8


class Sample(Search):
    """Evaluates some positions, and ends."""

    def __init__(self, position: Array) -> None:
        super().__init__(Point(position[0]))
        self._position = position
        self.values = np.empty(0)

    def step(self, context: Context) -> Array:
        return self._position

    def learn(self, feedback: Feedback, context: Context) -> None:
        self.values, self.done = feedback.scores.value, True


def stencil(centre: Array, spacing: float, box: Box) -> Array:
    """The positions, ``centre`` first, whose values give the Hessian there."""
    steps = np.diag(np.where(centre < box.center, spacing, -spacing) * box.width)
    rows, columns = np.triu_indices(box.dimension)
    offsets: Array = np.vstack([np.zeros(box.dimension), steps, steps[rows] + steps[columns]])
    return centre + offsets


def hessian(values: Array, centre: Array, spacing: float, box: Box) -> Array:
    """In widths of the box, from the values at a stencil."""
    count, (rows, columns) = box.dimension, np.triu_indices(box.dimension)
    rises, matrix = values[1:] - values[0], np.empty((count, count))
    matrix[rows, columns] = matrix[columns, rows] = rises[count:] - rises[rows] - rises[columns]
    signs = np.where(centre < box.center, 1.0, -1.0)
    signed: Array = matrix * signs * signs[:, None] / spacing**2
    return signed


class Basin(State):
    """A minimum, and the shape of f round it.

    Attributes:
        hessian: In widths of the box; None until it is measured.
    """

    def __init__(self, bottom: Point) -> None:
        self.bottom = bottom
        self.hessian: Array | None = None
        self._axes, self._scales = np.empty((0, 0)), np.empty(0)

    def measure(self, values: Array, box: Box) -> bool:
        """Take the values at the stencil, and return whether they show a bowl."""
        if not np.abs(values).max() < 1e100:
            return False
        bends, self._axes = np.linalg.eigh(hessian(values, self.bottom.position, SPACING, box))
        if not bends[-1] > 1e-200 or bends[0] < -1e-3 * bends[-1]:
            return False
        bends = np.maximum(np.abs(bends), 1e-4 * bends[-1])
        self.hessian = (self._axes * bends) @ self._axes.T
        self._scales = np.sqrt(bends / np.exp(np.log(bends).mean()))
        return True

    def rim(self, radius: float, domain: Domain, rng: np.random.Generator) -> Array:
        """Random positions on a contour of the bowl."""
        normal = rng.standard_normal((KICKS, len(self._scales)))
        normal *= radius / np.linalg.norm(normal, axis=1, keepdims=True)
        return domain.reflect(self.bottom.position + (normal / self._scales) @ self._axes.T * domain.width)

    def radius_at(self, position: Array, box: Box) -> float:
        """The radius of the contour through a position."""
        return math.hypot(*((position - self.bottom.position) / box.width @ self._axes * self._scales))
