"""Curvature from further probes, for when values are imprecise or workers would be idle."""

import numpy as np

from swarmplug._interfaces.state import State
from swarmplug._support.types import FAR, Array
from swarmplug.parts._local.steps import Room


class SecondDifferences(State):
    """A second probe along each of n directions, and one for each pair of as many of them as fit.

    Args:
        directions: Unit rows, shape (n, n).
        first: The signed lengths of the gradient's own probes.
        reach: How long the second probes should be. They go the other way, where the walls allow it.
        most: How many probes there may be, at least n.

    Attributes:
        offsets: The probes.
        errors: How far noise of size 1 may put each curvature off.
        hessian: In the basis of the directions, and NaN where it was not measured.
    """

    def __init__(
        self, directions: Array, first: Array, reach: Array, room: Room, most: int, rng: np.random.Generator
    ) -> None:
        count, along = len(first), directions * first[:, None]
        # In multiples of the first probes, and half of what the walls allow, since pairs are added.
        ahead, behind = (
            np.fmin.reduce(np.where(along > 0, up, down) / np.abs(2 * along), axis=1)
            for down, up in (room, room[::-1])
        )
        wanted = np.maximum(reach / np.abs(first), 1.0)
        multiples = np.where(
            behind >= 1, -np.minimum(wanted, behind), np.maximum(np.minimum(wanted, ahead), 2)
        )
        self._lengths = first * multiples
        self.errors = 5 / np.abs(first * self._lengths)
        singles = directions * self._lengths[:, None]
        paired = rng.permutation(count)[: int((1 + np.sqrt(1 + 8 * (most - count))) / 2)]
        self._pairs = paired[np.array(np.triu_indices(len(paired), 1))]
        self.offsets = np.vstack([singles, singles[self._pairs[0]] + singles[self._pairs[1]]])
        self.hessian = np.full((count, count), np.nan)

    def take(self, slopes: Array, first: Array, rises: Array) -> Array:
        """Take the changes (k, 1 + m) at the probes, and return ``slopes`` without their one-sided bias."""
        count, lengths, (rows, columns) = len(first), self._lengths, self._pairs
        rises = np.where(np.abs(rises) < FAR, rises, np.nan)
        bends = 2 * (rises[:count].T / lengths - slopes) / (lengths - first)
        mixed = (rises[count:, 0] - rises[rows, 0] - rises[columns, 0]) / (lengths[rows] * lengths[columns])
        self.hessian[rows, columns] = self.hessian[columns, rows] = mixed
        np.fill_diagonal(self.hessian, bends[0])
        corrected: Array = slopes - np.where(np.isfinite(bends), bends, 0.0) * first / 2
        return corrected
