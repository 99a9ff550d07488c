"""A quasi-Newton descent on finite differences, within walls and under constraints."""

import math

import numpy as np

from swarmplug._interfaces.variant import Context, Feedback
from swarmplug._space.box import Box
from swarmplug._support.types import FAR, Array, Mask
from swarmplug.parts._local.bfgs import Curvature
from swarmplug.parts._local.differences import Differences
from swarmplug.parts._local.line_search import Line
from swarmplug.parts._local.steps import constrained_step, newton_step, restoring_step
from swarmplug.parts._local.trust_region import Region
from swarmplug.parts._search import Point, Search

# In widths of the box, for each variable.
FIRST_STEP = 0.1
# Three evaluations test for noise and plateaus before a gradient is paid for, if that is dear: if it has
# so many variables, or the budget may not hold so many gradients.
MANY_VARIABLES, FEW_GRADIENTS = 12, 100
# Another trial on a line must promise this share of what an evaluation for a gradient gains; more, if
# workers must wait for it.
WORTHWHILE, WORTH_WAITING = 0.5, 2.0
# While results are pending, a trust region takes over in up to so many variables. In more, its fits are
# dear and it does no better.
REGION_UP_TO = 7
# So many gradients' worth of its results count as one step.
REGION_STEP = 2
# It gives up on a rival that is this many times further off than the latest gains.
HOPE = 5.0
# After a shorter step than this that breaks a constraint, one evaluation goes to a point that should not.
RESTORE_BELOW = 0.01


class Descent(Search):
    """Goes downhill from one point, in the continuous coordinates, until that stops paying.

    Without constraints this is BFGS, with differences taken along the axes of its own Hessian, which
    keeps them exact on ill-conditioned functions. With constraints it is sequential quadratic
    programming on their values. On a flat or noisy function it ends within a few dozen evaluations.
    While results are pending, a trust region that never waits does most of the way, if there are few
    variables, no constraints and no ``hessian``. Otherwise it then tries several step lengths at once.

    Args:
        start: Where to begin. It is evaluated first, if it has no result.
        hessian: A guess at the Hessian in the continuous coordinates, in widths of the box.

    Attributes:
        strides: The length of each step so far, in widths of the box.
        converged: Whether it ended at a smooth minimum, to the precision of floats.
    """

    def __init__(self, start: Point, box: Box, hessian: Array | None = None) -> None:
        super().__init__(start)
        self.strides: list[float] = []
        self.converged = False
        self._here = start
        self._differences = Differences(box)
        self.done = not self._differences.count
        self._untested = self._differences.count > 2 and hessian is None
        # The objective and then each constraint, at `_here`.
        self._values = np.empty(0)
        self._curvature: Curvature | None = None
        self._hessian = hessian
        self._line: Line | None = None
        # The last step, and the slopes before it.
        self._last: tuple[Array, Array] | None = None
        self._multipliers = self._penalties = np.empty(0)
        self._gains = (math.inf, math.inf)
        self._retried = self._restoring = False
        self._lengths: list[float] = []
        self._region: Region | None = None
        self._region_due = self._differences.count <= REGION_UP_TO and hessian is None

    def ready(self, context: Context) -> bool:
        if self._region is not None and self._region.radius:
            return not self.done and self._region.ready(context)
        return super().ready(context)

    def propose(self, context: Context) -> Array:
        if self._region_due and context.pending and len(self._values) < 2:
            self._region_due, self._region = False, Region(self.best, self._differences, context.box)
        region, curvature = self._region, self._curvature
        if region is not None and not region.radius and curvature is not None and self._line is not None:
            assert curvature.matrix is not None
            region.open(self.best, 2 * self._reach(), curvature.matrix)
        if region is None or not region.radius:
            return super().propose(context)
        self.spent += 1
        with np.errstate(all="ignore"):
            return region.propose(context)

    def observe(self, feedback: Feedback, context: Context) -> None:
        if (region := self._region) is not None:
            with np.errstate(all="ignore"):
                region.observe(feedback)
        if region is not None and region.radius:
            self._follow(region)
            return
        super().observe(feedback, context)
        if self.best.constrained or self.best.value <= -FAR:
            self._region_due, self._region = False, None

    def _follow(self, region: Region) -> None:
        """Count the region's progress in steps, and go on by differences from where it ends."""
        self.best, count = region.best, self._differences.count
        if (region.told >= REGION_STEP * (count + 2) or region.done) and self.best.rank < self._here.rank:
            self.strides.append(math.hypot(*self._differences.offset(self._here, self.best.position)))
            self._gains = self._gains[-1], self._here.value - self.best.value
            self._here, region.told = self.best, 0
            self.done |= self._is_hopeless(region.promise)
        if region.done:
            self._region = self._line = self._last = self._curvature = None
            self._values = np.array([self._here.value])
            if 0 < np.abs(region.model.hessian).max() < FAR:
                self._curvature = Curvature(count, 1.0, region.model.hessian)

    def step(self, context: Context) -> Array:
        here, differences = self._here, self._differences
        if here.value == math.inf:
            return here.position[None]
        if not len(self._values):
            self._values = _stack(here.as_feedback(), context)[0]
            dear = (
                differences.count > MANY_VARIABLES
                or (context.horizon or 0) < FEW_GRADIENTS * differences.count
            )
            self._untested &= dear and len(self._values) == 1
            differences.adapt(here)
        if self._untested:
            return differences.move(here, differences.test_probes(here, context.rng))
        if self._restoring:
            # Steps near the constraints from outside, so without this no point of theirs might hold them.
            most_inside = np.full(len(self._values) - 1, context.equality_tolerance / 2)
            most_inside[: 0 if here.constraints is None else len(here.constraints)] = math.inf
            offset = restoring_step(differences.slopes, self._values[1:], most_inside, differences.room(here))
            return differences.move(here, offset[None])
        if self._line is None:
            gain = self._gains[-1] if self.strides else 0.0
            return differences.move(here, differences.probes(here, self._curvature, gain))
        parallel = context.pending > 1 and len(self._values) == 1
        self._lengths = self._line.fan(context.pending + 1 if parallel else 1)
        return differences.move(here, np.array([self._line.offset(length) for length in self._lengths]))

    def learn(self, feedback: Feedback, context: Context) -> None:
        if self._here.value == math.inf:
            self._here = self.best
            self.done = not abs(self.best.value) < FAR
            return
        if self._here.violation and not self.best.violation and not self._differences.slopes[:1].any():
            # An f that is flat outside the constraints may be a stand-in. Begin again inside them.
            self._here, self._values, self._differences = self.best, np.empty(0), Differences(context.box)
            self._curvature = self._line = self._last = None
            self._restoring = False
            return
        values = _stack(feedback, context)
        if values.shape[1] != len(self._values):  # a failure need not report its constraints
            values = np.full((len(values), len(self._values)), np.inf)
        if self._untested:
            self._untested, self.done = False, not self._differences.is_smooth(self._here, values[:, 0])
        elif self._restoring:
            self._restoring = False
        elif self._line is not None:
            for row, length in enumerate(self._lengths[:-1]):
                self._line.length, rise = length, float(values[row, 0]) - self._here.value
                self._line.record(Point.at(feedback, row), rise if abs(rise) < FAR else math.inf, 0.0)
            self._line.length = self._lengths[-1]
            self._try(self._line, Point.at(feedback, -1), values[-1], waiting=context.pending > 1)
        else:
            self._differentiate(feedback.position, values)

    def _differentiate(self, position: Array, values: Array) -> None:
        if self._differences.take(
            self._here, position, values - self._values, _crossed(values, self._values)
        ):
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
            self._curvature = Curvature(differences.count, (steepness or 1.0) / reach, self._hessian)
            self._penalties = self._multipliers = np.zeros(len(self._values) - 1)

    def _aim(self, curvature: Curvature) -> None:
        """Choose the next line from fresh gradients."""
        here, differences = self._here, self._differences
        slopes, limits, room = differences.slopes, self._values[1:], differences.room(here)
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
            self.done, self.converged = True, not differences.noise and not here.violation
        elif self._is_hopeless(-slope):
            self.done = True
        else:
            reach = self._reach()
            length = 1.0 if distance < reach else reach / distance
            self._line = Line(direction, slope, length, 1.0 if len(limits) else math.inf)

    def _reach(self) -> float:
        return max(FIRST_STEP * math.sqrt(self._differences.count), 4 * sum(self.strides[-1:]))

    def _is_hopeless(self, promise: float) -> bool:
        return HOPE * (sum(self._gains) + promise) < self._here.value - self.rival

    def _penalty(self, limits: Array) -> float:
        return float(self._penalties @ np.maximum(limits, 0.0))

    def _try(self, line: Line, point: Point, values: Array, *, waiting: bool) -> None:
        here, differences = self._here, self._differences
        rise, constrained = point.value - here.value, len(values) > 1
        if constrained:
            rise += self._penalty(values[1:]) - self._penalty(self._values[1:])
        if not abs(rise) < FAR:
            rise = math.inf
        elif constrained and line.length == 1 and rise > 0.1 * line.slope and self._bend(line, values):
            return
        # The first line is searched closely: on a round bowl, or a slope up to the walls, that is the job.
        first = not self.strides and self._hessian is None
        closely = first and (line.trials <= len(self._lengths) or not np.all(differences.room(point)))
        worthwhile = 1e-7 if closely else (WORTH_WAITING if waiting else WORTHWHILE) / differences.count
        if (
            line.record(point, rise, math.inf if constrained else worthwhile)
            and np.abs(line.offset(line.length)).max() > differences.shortest(here) / 100
        ):
            return
        self._line = None
        if line.found is None:
            self._retry(line)
            return
        move = differences.offset(here, line.found.position)
        self._last, self._here = (move, differences.slopes), line.found
        # Under constraints the first acceptable trial ends the line, so these are its values.
        self._values = values if constrained else np.array([line.found.value])
        self._gains, self._retried = (self._gains[-1], line.gain), False
        self.strides.append(math.sqrt(move @ move))
        self._restoring = self._here.violation > 0 and self.strides[-1] < RESTORE_BELOW

    def _bend(self, line: Line, values: Array) -> bool:
        """Bend the line along curved constraints (a second-order correction), and return whether it was."""
        if line.bend is not None or self._curvature is None:
            return False
        slopes, room = self._differences.slopes, self._differences.room(self._here)
        limits = values[1:] - slopes[1:] @ line.direction
        bend = constrained_step(self._curvature, slopes, limits, room)[0] - line.direction
        if 0 < bend @ bend < line.direction @ line.direction:
            line.bend = bend
        return line.bend is not None

    def _retry(self, line: Line) -> None:
        """No step helped. Noise may have spoilt the gradient, so take it once more with longer probes."""
        differences = self._differences
        slight = -line.slope < 1e3 * differences.resolution(self._here) and not differences.noise
        short = np.abs(line.direction).max() < 1e3 * differences.shortest(self._here)
        self.converged = bool(slight or short) and not self._here.violation
        self.done, self._retried = self._retried or self.converged or not self.strides, True
        if not self.done:
            differences.suspect_noise(self._here, self._gains[-1])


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
