"""The first points of a run."""

import numpy as np

from swarmplug import Array, Box, Context, Feedback
from swarmplug.parts import Point, Search

# Starts are drawn from this middle share of each range, which is nearest to most places in the box.
MIDDLE = 0.5


def inner_points(count: int, box: Box, rng: np.random.Generator) -> Array:
    """Random positions away from the walls, shape (count, d)."""
    position: Array = box.center + MIDDLE * box.width * (rng.random((count, box.dimension)) - 0.5)
    return position


class Opening(Search):
    """Two points, the two that swap half of their coordinates, and more for any idle workers.

    Attributes:
        separable: Whether both pairs had the same sum, as they do if f is a sum over the coordinates.
        highest: The highest of the values.
    """

    def __init__(self, box: Box) -> None:
        super().__init__(Point(box.center))
        self.separable = False
        self.highest = -np.inf

    def step(self, context: Context) -> Array:
        box, rng = context.box, context.rng
        position = inner_points(max(4, context.batch_size), box, rng)
        if context.x0 is not None:
            position[0] = context.x0
        if box.dimension > 1:
            position[2:4] = np.where(rng.permutation(box.dimension) % 2 == 0, position[:2], position[1::-1])
        return position

    def learn(self, feedback: Feedback, context: Context) -> None:
        self.highest, self.done = float(feedback.scores.value.max()), True
        a, b, c, d = feedback.scores.value[:4]
        change = min(abs(a - c), abs(a - d))  # on a plateau, the sums agree by themselves
        agree = abs(a + b - c - d) < min(1e-5 * (change + abs(a)), 1e-3 * change)
        self.separable = bool(agree or context.box.dimension == 1) and not self.best.constrained
