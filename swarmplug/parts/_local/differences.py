"""Gradients by forward differences, with probes that are sized to the function."""

import math

import numpy as np

from swarmplug._interfaces.state import State
from swarmplug._space.box import Box
from swarmplug._support.types import FAR, Array, Mask
from swarmplug.parts._local.bfgs import Curvature
from swarmplug.parts._search import Point

# Lengths are in widths of the box.
FIRST_PROBE = 1e-7
LONGEST_PROBE = 1e-3
PROBES_AT_ONCE = 100
DOUBLE, SINGLE = 2.0**-52, 2.0**-23
# A probe is sized to change f, through curvature, by this share of the last gain.
PROBE_SHARE = 1e-8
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
        noise: The size of the noise in f, where some is suspected.
    """

    def __init__(self, box: Box) -> None:
        self._columns = np.flatnonzero(np.isinf(box.levels))
        self._width = box.width[self._columns]
        self._floor, self._ceiling = box.floor[self._columns], box.ceiling[self._columns]
        self.count = len(self._columns)
        self.slopes = np.empty((0, 0))
        self.noise = 0.0
        self._length, self._rounding = FIRST_PROBE, DOUBLE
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
        return max(4 * self._rounding * abs(here.value), self.noise, 1e-290)

    def shortest(self, here: Point) -> float:
        """The least move that rounding leaves nearly whole."""
        farthest = float(np.abs(here.position[self._columns] / self._width).max())
        return min(100 * self._rounding, 1e-6) * max(farthest, 1e-6)

    def adapt(self, here: Point) -> None:
        """Allow for a value with more digits than a round number, but no more than single precision has."""
        mantissa = math.frexp(here.value)[0]
        if (mantissa * 2**24).is_integer() and not (mantissa * 2**16).is_integer():
            self._length, self._rounding = LONGEST_PROBE, SINGLE

    def lengthen(self, here: Point, steepness: float) -> bool:
        """Return whether rounding swallowed most of the first differences, so that longer ones are due."""
        swallowed = (
            steepness * self._length < 300 * self.resolution(here) and self._length < LONGEST_PROBE / 2
        )
        if swallowed:
            self._length = min(100 * self._length, LONGEST_PROBE)
        return swallowed

    def suspect_noise(self, here: Point, gain: float) -> None:
        """Use longer probes from now on."""
        self.noise = max(100 * self.resolution(here), 1e3 * PROBE_SHARE * gain)

    def test_probes(self, here: Point, rng: np.random.Generator) -> Array:
        """Three evenly spaced offsets on a line, for ``is_smooth``."""
        below, above = self.room(here)
        direction = np.copysign(rng.random(self.count), above - below)
        offsets: Array = np.outer([1, 2, 3], direction * max(self._length, 100 * self.shortest(here)))
        return offsets

    def is_smooth(self, here: Point, values: Array) -> bool:
        """Whether f changes on that line, and as a parabola would."""
        rises = values - here.value
        third_difference = abs(rises[2] - 3 * rises[1] + 3 * rises[0])
        return bool(
            rises.any() and third_difference <= 0.1 * np.abs(rises).max() + 10 * self.resolution(here)
        )

    def probes(self, here: Point, curvature: Curvature | None, gain: float) -> Array:
        """The next offsets to evaluate: along the axes of the Hessian if it is at hand, or of the box."""
        if len(self._failed):
            self._tries += 1
            again: Array = self._offsets[self._failed] * RETRIES[self._tries - 1]
            return again
        below, above = self.room(here)
        self._directions, length, shortest = None, self._length, self.shortest(here)
        if curvature is not None and len(self.slopes) > 1:
            length *= 100 if self.noise else 0.2
        elif curvature is not None:
            change = max(10 * self.resolution(here), PROBE_SHARE * gain)
            if curvature.matrix is not None:
                room = np.minimum(below, above)
                free = room > 0
                for _ in range(2):  # a variable near a wall is probed by itself, away from it
                    bends, directions = curvature.axes(free)
                    lengths = np.fmax(np.fmin(np.sqrt(change / bends), LONGEST_PROBE), shortest)
                    mixed, free = free, room > lengths.max()
                    if (mixed == free).all():
                        break
                self._directions = directions
                along: Array = directions * np.where(mixed | (above > below), lengths, -lengths)[:, None]
                return along
            length = math.sqrt(change / curvature.level)
        length = max(min(length, LONGEST_PROBE), 100 * shortest)
        columns = np.arange(self._probed, min(self._probed + PROBES_AT_ONCE, self.count))
        offsets = np.zeros((len(columns), self.count))
        offsets[columns - self._probed, columns] = np.where(above[columns] > length, length, -length)
        return offsets

    def take(self, here: Point, position: Array, rises: Array, crossed: Mask | None) -> bool:
        """Take the changes (k, 1 + m) at the probes, and which of those crossed a constraint.

        Return whether ``slopes`` is now complete.
        """
        offsets, first, rows = self.offset(here, position), self._probed, self._failed
        if self._directions is not None:
            lengths = (offsets * self._directions[rows if len(rows) else slice(None)]).sum(axis=1)
        else:
            lengths = offsets[np.arange(len(rows)), first + rows] if len(rows) else offsets.diagonal(first)
        slopes = rises.T / lengths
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
