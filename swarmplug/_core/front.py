"""The front of a run with several objectives. All of them are minimized here."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from swarmplug._core.thinning import EXACT_OBJECTIVES, normalize, thin
from swarmplug._support.types import Array, Mask

# Points join the front so many at a time. That is cheap, and does not depend on how the run is stepped.
BLOCK = 256
# Every newcomer is held against so many of the latest dropped points, and those that stay against all.
RECENT = 1024
# moocore marks the ends of its lists with the extreme floats.
LARGEST = 1e308


class Points(NamedTuple):
    """Feasible points: their variables, their values and the evaluations that found them."""

    table: Array
    values: Array
    numbers: Array

    def take(self, rows: object) -> "Points":
        return Points(*(part[rows] for part in self))  # type: ignore[call-overload]


def join(pieces: list[Points]) -> Points:
    return Points(*map(np.concatenate, zip(*pieces, strict=True)))


@dataclass
class FrontArchive:
    """At most ``size`` points that no evaluated point dominates. Its arrays are replaced, never changed.

    Attributes:
        members: The front as of the last whole block.
        dropped: The values of the points that thinning took out, shape (m, n). They keep out what they
            dominate.
        waiting: The points of the next block.
        blocks: How many blocks have joined.
    """

    size: int
    members: Points
    dropped: Array
    waiting: list[Points] = field(default_factory=list)
    blocks: int = 0
    _current: Points | None = None

    @classmethod
    def empty(cls, size: int, variables: int, objectives: int) -> "FrontArchive":
        members = Points(np.empty((0, variables)), np.empty((0, objectives)), np.empty(0))
        return cls(size, members, np.empty((objectives, 0)))

    def copy(self) -> "FrontArchive":
        return replace(self, waiting=self.waiting.copy())

    def add(self, points: Points) -> None:
        if not len(points.numbers):
            return
        self._current = None
        self.waiting.append(points)
        while sum(len(piece.numbers) for piece in self.waiting) >= BLOCK:
            waiting = join(self.waiting)
            self.waiting = [waiting.take(slice(BLOCK, None))]
            self.members, dropped = self._merge([waiting.take(slice(BLOCK))])
            self.dropped = np.hstack([self.dropped, dropped.T])
            self.blocks += 1
            if self.blocks.bit_count() == 1:
                self._prune()

    def current(self) -> Points:
        """The front with the waiting points, in the order of their evaluation."""
        if self._current is None:
            self._current = self._merge(self.waiting)[0]
        return self._current

    def changed_since(self, number: int) -> bool:
        """Whether a point has joined after that evaluation."""
        return bool((self.members.numbers > number).any() or (self.current().numbers > number).any())

    def _merge(self, pieces: list[Points]) -> tuple[Points, Array]:
        """The front after some points have joined, and the values that it had no room for."""
        import moocore

        points, old = join([self.members, *pieces]), len(self.members.numbers)
        eligible = np.ones(len(points.values), dtype=bool)
        if len(eligible) > 1:
            eligible = moocore.is_nondominated(points.values.clip(-LARGEST, LARGEST))
        newcomers = old + eligible[old:].nonzero()[0]
        eligible[newcomers] = ~dominated(points.values[newcomers], self.dropped[:, -RECENT:])
        while True:
            rows = eligible.nonzero()[0]
            kept = rows[thin(points.values[rows], self.size)]
            newcomers = kept[kept >= old]
            beaten = newcomers[dominated(points.values[newcomers], self.dropped[:, :-RECENT])]
            eligible[beaten if len(beaten) else kept] = False
            if not len(beaten):
                return points.take(kept), points.values[eligible]

    def _prune(self) -> None:
        """Forget dropped points that others have overtaken."""
        import moocore

        values = self.dropped.T[~dominated(self.dropped.T, self.members.values.T)]
        if len(values) > 1 and values.shape[1] <= EXACT_OBJECTIVES:
            values = values[moocore.is_nondominated(values.clip(-LARGEST, LARGEST))]
        self.dropped = np.ascontiguousarray(values.T)


def dominated(values: Array, rivals: Array) -> Mask:
    """Which rows of ``values`` some column of ``rivals`` dominates. An equal one does not."""
    beaten = np.zeros(len(values), dtype=bool)
    step = max(1, 2**18 // max(1, len(values)))
    for start in range(0, rivals.shape[1], step):
        some = rivals[:, start : start + step]
        covered = some[0] <= values[:, :1]
        for column in range(1, len(some)):
            covered &= some[column] <= values[:, column, None]
        rows, columns = np.divmod(np.flatnonzero(covered), some.shape[1])
        beaten[rows[(values[rows] != some.T[columns]).any(axis=1)]] = True
    return beaten


def compromise(values: Array) -> int:
    """The row whose worst objective is best, each scaled to the range of the front."""
    points = normalize(values)
    return int((points.max(axis=1) + 1e-6 * points.sum(axis=1)).argmin())
