"""A quasi-Newton method on finite differences, within walls and under constraints."""

import math

import numpy as np

from swarmplug._interfaces.variant import Context, Feedback
from swarmplug._space.box import Box
from swarmplug._support.types import FAR, Array, Mask
from swarmplug.parts._local.bfgs import Curvature
from swarmplug.parts._local.differences import FIRST_PROBE, PROBES_AT_ONCE, Differences
from swarmplug.parts._local.line_search import LineSearch
from swarmplug.parts._local.noise import NoiseTest
from swarmplug.parts._local.steps import constrained_step, newton_step, restoring_step
from swarmplug.parts._search import Point, Search

# In widths of the box, for each variable.
FIRST_STEP = 0.1
# Another trial on a line must promise this share of what an evaluation for a gradient gains.
WORTHWHILE = 0.5
# A trial whose gradient was taken with it is preferred if it has this share of the best trial's gain.
GOOD_ENOUGH = 0.1
# The noise is measured again when f has changed by this factor, since it may be relative.
REMEASURE = 30.0
# It gives up on a rival that is this many times further off than the latest gains.
HOPE = 5.0
# After a shorter step than this that breaks a constraint, one evaluation goes to a point that should not.
RESTORE_BELOW = 0.01


class QuasiNewton(Search):
    """BFGS, or under constraints SQP, in steps that each wait for their results. ``Descent`` describes it."""

    def __init__(self, start: Point, box: Box, hessian: Array | None = None) -> None:
        super().__init__(start)
        self.strides: list[float] = []
        self.converged = False
        self._here = start
        self._differences = Differences(box)
        self.done = not self._differences.count
        self.noise: float | None = None if hessian is None else 0.0
        self._test: NoiseTest | None = None
        self._tested_at = 0.0
        # The position of the trial whose gradient is being taken before its result is known.
        self._guess: Array | None = None
        # The objective and then each constraint, at `_here`.
        self._values = np.empty(0)
        self._curvature: Curvature | None = None
        self._hessian = hessian
        self._line: LineSearch | None = None
        # The last step, and the slopes before it.
        self._last: tuple[Array, Array] | None = None
        self._multipliers = self._penalties = np.empty(0)
        self._gains = (math.inf, math.inf)
        self._retried = self._restoring = False
        self._lengths: list[float] = []

    def step(self, context: Context) -> Array:
        here, differences = self._here, self._differences
        if here.value == math.inf:
            return here.position[None]
        if not len(self._values):
            self._values = _stack(here.as_feedback(), context)[0]
            if self.noise != 0:
                self._test = NoiseTest(max(FIRST_PROBE, 100 * differences.shortest(here)), needs_slope=True)
        if self._test is not None:
            return differences.move(here, self._test.offsets(differences.room(here), context.rng))
        width, count = max(context.batch_size, context.pending + 1), differences.count
        if self._restoring and width == 1:
            return self._restored(context)
        if self._line is None:
            gain = self._gains[-1] if self.strides else 0.0
            probes = differences.probes(here, self._curvature, gain, width - count, context.rng)
            return differences.move(here, probes)
        return self._trials(self._line, width, context)

    def _trials(self, line: LineSearch, width: int, context: Context) -> Array:
        """Points on the line. If that takes few rounds, the gradient at the first is taken with them."""
        differences, count = self._differences, self._differences.count
        guessing = width > 1 and count <= min(4 * width, PROBES_AT_ONCE)
        gain = -line.slope * line.length / 2
        needed = count * (1 + differences.is_noise_near(gain)) + self._restoring
        spare = -(needed + 2) % width + 2 if guessing else width
        self._lengths = line.fan(max(spare - count, 3) if spare >= count + 3 else spare)
        pieces = [differences.move(self._here, np.array([line.offset(length) for length in self._lengths]))]
        if self._restoring:
            pieces.append(self._restored(context))
        if guessing:
            self._guess = context.box.clip(pieces[0][0])
            guess = Point(self._guess, self._here.value)
            spare += needed - count - sum(map(len, pieces))
            pieces.append(
                differences.move(guess, differences.probes(guess, self._curvature, gain, spare, context.rng))
            )
        return pieces[0] if len(pieces) == 1 else np.vstack(pieces)

    def _restored(self, context: Context) -> Array:
        """Steps near the constraints from outside, so without this point none might hold them."""
        here, differences = self._here, self._differences
        most_inside = np.full(len(self._values) - 1, context.equality_tolerance / 2)
        most_inside[: 0 if here.constraints is None else len(here.constraints)] = math.inf
        offset = restoring_step(differences.slopes, self._values[1:], most_inside, differences.room(here))
        return differences.move(here, offset[None])

    def learn(self, feedback: Feedback, context: Context) -> None:
        if self._here.value == math.inf:
            self._here = self.best
            self.done = not abs(self.best.value) < FAR
            return
        guess, self._guess = self._guess, None
        if self._here.violation and not self.best.violation and not self._differences.slopes[:1].any():
            # An f that is flat outside the constraints may be a stand-in. Begin again inside them.
            self._here, self._values, self._differences = self.best, np.empty(0), Differences(context.box)
            self._curvature = self._line = self._last = self._test = None
            self._restoring = False
            return
        values = _stack(feedback, context)
        if values.shape[1] != len(self._values):  # a failure need not report its constraints
            values = np.full((len(values), len(self._values)), np.inf)
        # Differences are between the points that were asked for. Where a host repairs them, or holds a
        # variable fixed, that gives the gradient along what it allows.
        if self._test is not None:
            self._take_test(self._test, values[:, 0])
        elif self._line is not None:
            first_probe, self._restoring = len(self._lengths) + self._restoring, False
            if self._try(self._line, feedback, values, guessed=guess is not None) and guess is not None:
                probes = context.box.clip(self._asked[first_probe:])
                self._differentiate(Point(guess), probes, values[first_probe:])
        elif self._restoring and len(values) == 1:
            self._restoring = False
        else:
            self._differentiate(self._here, context.box.clip(self._asked), values)

    def _take_test(self, test: NoiseTest, values: Array) -> None:
        here, differences = self._here, self._differences
        if not test.take(values - here.value, 4 * math.ulp(here.value)):
            return
        self._test, self._tested_at, self.noise = None, abs(here.value), test.noise
        differences.allow_for(test.noise, 0.0 if self.strides else test.steepness)
        # Under constraints a flat f may be a mere stand-in, or there may be nothing else to do but meet them.
        self.done = (test.failed and not here.violation) or (self._retried and not test.noise)

    def _differentiate(self, centre: Point, position: Array, values: Array) -> None:
        if self._differences.take(centre, position, values - self._values, _crossed(values, self._values)):
            if self._curvature is None:
                self._guess_curvature()
            if self._curvature is not None:
                self._aim(self._curvature)
        if self._differences.gaps > 1:
            self.done, self.converged = True, False

    def _guess_curvature(self) -> None:
        differences = self._differences
        steepness = float(np.linalg.norm(differences.slopes[0]))
        if not steepness and not self._here.violation:
            self.done = True
        elif not steepness or not differences.lengthen(self._here, steepness):
            reach = FIRST_STEP * math.sqrt(differences.count)
            level, hessian = (steepness or 1.0) / reach, self._hessian
            if differences.second is not None and self._hessian is None:
                # Curvatures that stand out from the noise give each variable its scale.
                bends = differences.second.hessian.diagonal()
                hessian = np.diag(np.fmax(bends - differences.second.errors * differences.noise, level / 100))
            self._curvature = Curvature(differences.count, level, hessian)
            self._penalties = self._multipliers = np.zeros(len(self._values) - 1)

    def _aim(self, curvature: Curvature) -> None:
        """Choose the next line from fresh gradients."""
        here, differences = self._here, self._differences
        slopes, limits, room = differences.slopes, self._values[1:], differences.room(here)
        if (measured := differences.measured()) is not None:
            curvature.measure(*measured)
        if self._last is not None:
            move, change, self._last = self._last[0], slopes - self._last[1], None
            curvature.update(move, change[0] + self._multipliers @ change[1:], damped=len(limits) > 0)
        if len(limits):
            direction, self._multipliers = constrained_step(curvature, slopes, limits, room)
            norms = np.linalg.norm(slopes, axis=1)
            least = np.maximum(
                1.5 * self._multipliers, np.where(norms[1:] > 0, 1e-3 * norms[0] / norms[1:], 0)
            )
            self._penalties = np.maximum(least, (self._penalties + self._multipliers) / 2)
            slope = self._penalty(limits + slopes[1:] @ direction) - self._penalty(limits)
        else:
            direction, slope = newton_step(curvature, slopes[0], room), 0.0
        slope += float(slopes[0] @ direction)
        distance = math.sqrt(direction @ direction)
        promising = -slope > differences.resolution(here) and distance > differences.shortest(here) / 10
        if not (math.isfinite(slope + distance) and slope < 0 and (promising or here.violation)):
            self.done, self.converged = True, not here.violation
        elif self._is_hopeless(-slope):
            self.done = True
        else:
            reach = self._reach()
            length = 1.0 if distance < reach else reach / distance
            self._line = LineSearch(direction, slope, length, 1.0 if len(limits) else math.inf)

    def _reach(self) -> float:
        return max(FIRST_STEP * math.sqrt(self._differences.count), 4 * sum(self.strides[-1:]))

    def _is_hopeless(self, promise: float) -> bool:
        return HOPE * (sum(self._gains) + promise) < self._here.value - self.rival

    def _penalty(self, limits: Array) -> float:
        return float(self._penalties @ np.maximum(limits, 0.0))

    def _try(self, line: LineSearch, feedback: Feedback, values: Array, *, guessed: bool) -> bool:
        """Take the trials on a line, and return whether the descent has moved to the first of them."""
        here, differences, lengths = self._here, self._differences, self._lengths
        constrained, rises = len(self._values) > 1, []
        for row in values[: len(lengths)]:
            rise = float(row[0]) - here.value
            if constrained:
                rise += self._penalty(row[1:]) - self._penalty(self._values[1:])
            rises.append(rise if abs(rise) < FAR else math.inf)
        poor = constrained and lengths[0] == 1 and 0.1 * line.slope < rises[0] < math.inf
        if poor and min(rises) > 0.1 * line.slope and self._bend(line, values[0]):
            return False
        worthwhile, points = (
            WORTHWHILE / differences.count,
            [Point.at(feedback, i) for i in range(len(lengths))],
        )
        if constrained or len(lengths) > 1:
            worthwhile = math.inf
        elif (
            not self.strides
            and self._hessian is None
            and not (line.trials and np.all(differences.room(points[0])))
        ):
            worthwhile = 1e-7  # on a round bowl, or a slope up to the walls, the first line is the whole job
        for line.length, point, rise in zip(lengths, points, rises, strict=True):
            further = line.record(point, rise, worthwhile)
        if further and np.abs(line.offset(line.length)).max() > differences.shortest(here) / 100:
            return False
        self._line = None
        if line.found is None:
            self._retry(line)
            return False
        kept = guessed and rises[0] <= -GOOD_ENOUGH * line.gain
        found, gain = (points[0], -rises[0]) if kept else (line.found, line.gain)
        # Under constraints the first acceptable trial ends the line, so its values are at hand.
        self._move_to(found, values[points.index(found)] if constrained else np.array([found.value]), gain)
        return kept and self._test is None

    def _move_to(self, point: Point, values: Array, gain: float) -> None:
        move = self._differences.offset(self._here, point.position)
        self._last, self._here, self._values = (move, self._differences.slopes), point, values
        self._gains, self._retried = (self._gains[-1], gain), False
        self.strides.append(math.sqrt(move @ move))
        self._restoring = point.violation > 0 and self.strides[-1] < RESTORE_BELOW
        if self.noise and not self._tested_at / REMEASURE <= abs(point.value) <= self._tested_at * REMEASURE:
            self._measure_noise()

    def _measure_noise(self) -> None:
        spacing = max(min(FIRST_PROBE, self.strides[-1] / 100), 100 * self._differences.shortest(self._here))
        self._test = NoiseTest(spacing, needs_slope=False)

    def _bend(self, line: LineSearch, values: Array) -> bool:
        """Bend the line along curved constraints (a second-order correction), and return whether it was."""
        if line.bend is not None or self._curvature is None:
            return False
        slopes, room = self._differences.slopes, self._differences.room(self._here)
        limits = values[1:] - slopes[1:] @ line.direction
        bend = constrained_step(self._curvature, slopes, limits, room)[0] - line.direction
        if 0 < bend @ bend < line.direction @ line.direction:
            line.bend = bend
        return line.bend is not None

    def _retry(self, line: LineSearch) -> None:
        """No step helped. Noise may have spoilt the gradient, so measure that and take it once more."""
        differences = self._differences
        slight = -line.slope < (10 if self.noise else 1e3) * differences.resolution(self._here)
        short = np.abs(line.direction).max() < 1e3 * differences.shortest(self._here)
        self.converged = bool(slight or short) and not self._here.violation
        self.done, self._retried = self._retried or self.converged or not self.strides, True
        if not self.done:
            self._measure_noise()


def _crossed(values: Array, before: Array) -> Mask | None:
    """Which points break a constraint that held before; None if there are no constraints."""
    if len(before) == 1:
        return None
    return np.asarray(((values[:, 1:] > 0) & (before[1:] <= 0)).any(axis=1))


def _stack(feedback: Feedback, context: Context) -> Array:
    """The objective and all that must be at most 0, a row per point. An equality is a band with two sides."""
    columns = [feedback.scores.value[:, None]]
    if feedback.constraints is not None:
        columns.append(feedback.constraints)
    if feedback.equalities is not None:
        band = 0.99 * context.equality_tolerance
        columns += [feedback.equalities - band, -feedback.equalities - band]
    return np.hstack(columns) if len(columns) > 1 else columns[0]
