"""Gradients by finite differences, with probes that are sized to the function."""

import math

import numpy as np

from swarmplug._interfaces.state import State
from swarmplug._space.box import Box
from swarmplug._support.types import FAR, Array, Mask
from swarmplug.parts._local.bfgs import Curvature
from swarmplug.parts._local.second_differences import SecondDifferences
from swarmplug.parts._search import Point

# Lengths are in widths of the box.
FIRST_PROBE = 1e-7
LONGEST_PROBE, LONGEST_NOISY_PROBE = 1e-3, 0.03
PROBES_AT_ONCE = 100
ROUNDING = 2.0**-52
# A probe is sized to change f, through curvature, by this share of the last gain.
PROBE_SHARE = 1e-8
# So is a second probe, which should see the curvature on the scale of a step and not that of a ripple.
SECOND_SHARE, LONGEST_SECOND = 0.7, 0.1
# Differences are taken on both sides once a step gains less than this many times the noise.
NEAR_NOISE = 1e3
# A probe that fails is tried again at these multiples of its offset.
RETRIES = (-1.0, 2.0)
# A slope that is this many times the others is a leap in f.
LEAP = 1e3


class Differences(State):
    """Probes round a point, in the continuous coordinates.

    Attributes:
        count: How many such coordinates there are, n.
        slopes: The gradients of the objective and of m constraints, shape (1 + m, n).
        gaps: How often a slope was put at 0 because its probes kept failing.
        noise: The size of the noise in f, where some was found.
        second: The second probes of the last gradient, if it had any.
    """

    def __init__(self, box: Box) -> None:
        self._columns = np.flatnonzero(np.isinf(box.levels))
        self._width = box.width[self._columns]
        self._floor, self._ceiling = box.floor[self._columns], box.ceiling[self._columns]
        self.count = len(self._columns)
        self.slopes = np.empty((0, 0))
        self.noise = 0.0
        self.second: SecondDifferences | None = None
        self._length = FIRST_PROBE
        self._directions: Array | None = None
        self._probed = self._tries = self.gaps = 0
        self._failed = np.empty(0, dtype=np.intp)
        self._offsets = self._partial = np.empty((0, 0))

    def move(self, here: Point, offsets: Array) -> Array:
        """The positions at some offsets (k, n) from a point."""
        if self.count == len(here.position):
            return here.position + offsets * self._width
        position = np.tile(here.position, (len(offsets), 1))
        position[:, self._columns] += offsets * self._width
        return position

    def offset(self, here: Point, position: Array) -> Array:
        """The inverse of ``move``."""
        return (position - here.position).take(self._columns, axis=-1) / self._width

    def room(self, here: Point) -> tuple[Array, Array]:
        """The distances to the lower and to the upper walls."""
        position = here.position[self._columns]
        return (position - self._floor) / self._width, (self._ceiling - position) / self._width

    def resolution(self, here: Point) -> float:
        """The least change of f that means something."""
        return max(4 * ROUNDING * abs(here.value), 2 * self.noise, 1e-290)

    def shortest(self, here: Point) -> float:
        """The least move that rounding leaves nearly whole."""
        farthest = float(np.abs(here.position[self._columns] / self._width).max())
        return 100 * ROUNDING * max(farthest, 1e-6)

    @property
    def _longest(self) -> float:
        return LONGEST_NOISY_PROBE if self.noise else LONGEST_PROBE

    def allow_for(self, noise: float, steepness: float) -> None:
        """Size the probes for noise. A ``steepness`` of 0 leaves those that no Hessian sizes as they are."""
        self.noise = noise
        if noise and steepness:
            self._length = min(max(3 * math.sqrt(noise / steepness), FIRST_PROBE), LONGEST_NOISY_PROBE)

    def is_noise_near(self, gain: float) -> bool:
        """Whether a step's gain is so near the noise that one-sided differences would not do."""
        return gain < NEAR_NOISE * self.noise

    def lengthen(self, here: Point, steepness: float) -> bool:
        """Return whether rounding swallowed most of the first differences, so that longer ones are due."""
        swallowed = not self.noise and steepness * self._length < 300 * self.resolution(here)
        if longer := swallowed and self._length < LONGEST_PROBE / 2:
            self._length = min(100 * self._length, LONGEST_PROBE)
        return longer

    def probes(
        self, here: Point, curvature: Curvature | None, gain: float, spare: int, rng: np.random.Generator
    ) -> Array:
        """The next offsets to evaluate: along the axes of the Hessian if it is at hand, or of the box.

        Second probes are added near the noise, and otherwise if ``spare`` more evaluations cost nothing.
        """
        self.second = None
        if len(self._failed):
            self._tries += 1
            again: Array = self._offsets[self._failed] * RETRIES[self._tries - 1]
            return again
        room, length, shortest = self.room(here), self._length, self.shortest(here)
        change, self._directions = max(10 * self.resolution(here), PROBE_SHARE * gain), None
        if curvature is not None and len(self.slopes) > 1:
            length *= 1.0 if self.noise else 0.2
        elif curvature is not None and curvature.matrix is not None:
            bends, directions, lengths = self._along_axes(curvature, change, room, shortest)
            self._directions, offsets = directions, directions * lengths[:, None]
            if self.is_noise_near(gain) or spare >= self.count:
                reach = np.fmin(np.sqrt(SECOND_SHARE * gain / bends), LONGEST_SECOND)
                self.second = SecondDifferences(directions, lengths, reach, room, max(spare, self.count), rng)
            return offsets if self.second is None else np.vstack([offsets, self.second.offsets])
        elif curvature is not None:
            length = math.sqrt(change / curvature.level)
        length = max(min(length, self._longest), 100 * shortest)
        columns = np.arange(self._probed, min(self._probed + PROBES_AT_ONCE, self.count))
        offsets, lengths = (
            np.zeros((len(columns), self.count)),
            np.where(room[1][columns] > length, length, -length),
        )
        offsets[columns - self._probed, columns] = lengths
        if self.noise and self.count <= PROBES_AT_ONCE:
            self.second = SecondDifferences(np.eye(self.count), lengths, 0 * lengths, room, self.count, rng)
        return offsets if self.second is None else np.vstack([offsets, self.second.offsets])

    def _along_axes(
        self, curvature: Curvature, change: float, room: tuple[Array, Array], shortest: float
    ) -> tuple[Array, Array, Array]:
        """The Hessian's curvatures and axes, and signed lengths along them that change f by ``change``."""
        (below, above), nearest = room, np.minimum(*room)
        free = nearest > 0
        for _ in range(2):  # a variable near a wall is probed by itself, away from it
            bends, directions = curvature.axes(free)
            lengths = np.fmax(np.fmin(np.sqrt(change / bends), self._longest), shortest)
            mixed, free = free, nearest > (np.abs(directions.T) * lengths).max(axis=1)
            if (mixed == free).all():
                break
        return bends, directions, np.where(mixed | (above > below), lengths, -lengths)

    def measured(self) -> tuple[Array, Array] | None:
        """The axes of the last gradient, and what its second probes showed of the Hessian in their basis."""
        if self.second is None or self._directions is None:
            return None
        return self._directions, self.second.hessian

    def take(self, here: Point, position: Array, rises: Array, crossed: Mask | None) -> bool:
        """Take the changes (k, 1 + m) at the probes, and which of those crossed a constraint.

        Return whether ``slopes`` is now complete.
        """
        offsets, first, rows = self.offset(here, position), self._probed, self._failed
        if (second := self.second) is not None:
            offsets, rises, further = offsets[: self.count], rises[: self.count], rises[self.count :]
            crossed = None if crossed is None else crossed[: self.count]
        if self._directions is not None:
            lengths = (offsets * self._directions[rows if len(rows) else slice(None)]).sum(axis=1)
        else:
            lengths = offsets[np.arange(len(rows)), first + rows] if len(rows) else offsets.diagonal(first)
        slopes = rises.T / lengths
        if second is not None:
            slopes = second.take(slopes, lengths, further)
        if len(rows):
            self._partial[:, rows], slopes = slopes, self._partial
        else:
            self._offsets, self._partial, self._tries = offsets, slopes, 0
        unknown = ~(np.abs(slopes) < FAR)
        if crossed is not None and not len(rows):
            # Beyond a constraint f may be a mere stand-in. Where it leaps there, look the other way.
            usual = np.abs(np.append(slopes[0, ~crossed & ~unknown[0]], self.slopes[:1])).max(initial=0.0)
            unknown[0] |= crossed & (np.abs(slopes[0]) > LEAP * usual)
        self._failed = np.flatnonzero(unknown[0])
        if len(self._failed) and self._tries < len(RETRIES):
            return False
        self.gaps += bool(len(self._failed))
        slopes[unknown], self._failed = 0.0, self._failed[:0]
        if self._directions is not None:
            slopes = slopes @ self._directions
        self.slopes = np.hstack([self.slopes, slopes]) if first else slopes
        self._probed = self.slopes.shape[1] % self.count
        return not self._probed
