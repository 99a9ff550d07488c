"""Newton steps that lead promising infeasible points back to the constraints."""

from collections import deque

import numpy as np

from swarmplug import Array, Context, Feedback, State
from swarmplug.parts import Point, Search
from swarmplug_variants.auto._pareto.population import Population

# The finite difference, and the longest repair, in widths of the box.
DIFFERENCE, LONGEST = 1e-6, 0.5
# Differences get up to so many evaluations for each generation, and so many of their results are kept.
ALLOWANCE, JACOBIANS = 5, 50
# A repaired point is repaired again if its violation fell to this share.
PROGRESS = 0.7
# A step aims this much further than an inequality's boundary, so as to land inside.
OVERSHOOT = 1.1
MOST_WAITING, MOST_CONSTRAINTS, MOST_VARIABLES = 200, 30, 500


class Jacobian(Search):
    """The constraints' slopes at one point, by forward differences in the continuous coordinates.

    Attributes:
        slopes: Per width of the box, shape (constraints, coordinates); None unless all were measured.
    """

    def __init__(self, start: Point) -> None:
        super().__init__(start)
        self.at = start
        self.slopes: Array | None = None

    def step(self, context: Context) -> Array:
        box, free, x = context.box, np.isinf(context.box.levels), self.at.position
        return x + np.diag(DIFFERENCE * np.where(x > box.center, -box.width, box.width))[free]

    def learn(self, feedback: Feedback, context: Context) -> None:
        self.done = True
        if _shape(Point.at(feedback, 0)) == _shape(self.at) and not feedback.scores.failed.any():
            offsets = (feedback.position - self.at.position) / context.box.width
            slopes = (_limits(feedback) - _limits(self.at)).T / offsets[
                :, np.isinf(context.box.levels)
            ].diagonal()
            self.slopes = slopes if np.isfinite(slopes).all() else None


class NewtonRepair(State):
    """Collects infeasible points that would advance the front, and moves them onto the constraints.

    Each takes the shortest step that meets them by the nearest Jacobian measured so far. This is what
    lets offspring land in thin regions and on equalities.
    """

    def __init__(self) -> None:
        self._measuring: Jacobian | None = None
        self._jacobians: deque[Jacobian] = deque(maxlen=JACOBIANS)
        # Each with its values, and whether it has been repaired before.
        self._waiting: deque[tuple[Point, Array, bool]] = deque(maxlen=MOST_WAITING)
        self._credit = self._measured_in = 0

    def consider(self, feedback: Feedback, before: Array) -> None:
        """Note infeasible offspring. ``before`` is each one's violation before its repair, or inf."""
        assert feedback.values is not None
        after = feedback.scores.violation
        for row in np.flatnonzero((after > 0) & (after < PROGRESS * before))[:MOST_WAITING].tolist():
            self._waiting.append((Point.at(feedback, row), feedback.values[row], bool(before[row] < np.inf)))

    def observe(self, feedback: Feedback, context: Context) -> bool:
        """Take the results of probes, and return whether these were its own."""
        if self._measuring is None or feedback.generation != self._measured_in:
            return False
        self._measuring.observe(feedback, context)
        return True

    def propose(self, most: int, population: Population, context: Context) -> tuple[Array, Array, Array]:
        """Probes for a Jacobian, repaired points, and the violations of these before their repair."""
        nothing, free = np.empty((0, context.box.dimension)), int(np.isinf(context.box.levels).sum())
        points = self._promising(population, context)[:most] if 0 < free <= MOST_VARIABLES else []
        if self._measuring is not None and not self._measuring.ready(context) and self._measuring.done:
            if self._measuring.slopes is not None:
                self._jacobians.append(self._measuring)
            self._measuring = None
        probes = nothing
        self._credit += min(len(points), ALLOWANCE)
        if points and self._measuring is None and (self._credit >= free or not self._jacobians):
            self._measuring, self._credit = Jacobian(points[context.rng.integers(len(points))]), 0
            probes, self._measured_in = self._measuring.propose(context), context.generation
        # A host may report other constraints from one point to the next.
        jacobians = [each for each in self._jacobians if points and _shape(each.at) == _shape(points[0])]
        points = [point for point in points if jacobians and _shape(point) == _shape(points[0])]
        repaired = _newton_steps(points, jacobians, context) if points else nothing
        return probes, repaired, np.array([point.violation for point in points])

    def _promising(self, population: Population, context: Context) -> list[Point]:
        """The waiting points that no feasible one dominates; first those whose repair has begun."""
        if not self._waiting:
            return []
        points, values, begun = zip(*self._waiting, strict=True)
        self._waiting.clear()
        ahead = population.leads(np.array(values)) > 0
        return [points[row] for row in np.argsort(context.rng.random(len(points)) - begun) if ahead[row]]


def _newton_steps(points: list[Point], jacobians: list[Jacobian], context: Context) -> Array:
    box, free = context.box, np.isinf(context.box.levels)
    x = np.array([point.position for point in points])
    limits = np.array([_limits(point) for point in points])
    inequality = np.arange(limits.shape[1]) < _shape(points[0])[0]
    excess = np.where(inequality, OVERSHOOT * np.maximum(limits, 0), limits)
    offsets = (x[:, None] - np.array([each.at.position for each in jacobians])) / box.width
    nearest = (offsets**2).sum(axis=2).argmin(axis=1)
    worst = np.argsort(-np.abs(excess), axis=1)[:, :MOST_CONSTRAINTS]
    excess = np.take_along_axis(excess, worst, axis=1)
    slopes = np.array([each.slopes for each in jacobians])[nearest[:, None], worst]
    # Only broken constraints count, and a coordinate that is on a wall stays there.
    slopes *= (excess != 0)[:, :, None] & ((box.floor < x) & (x < box.ceiling))[:, None, free]
    norms = np.linalg.norm(slopes, axis=2)
    norms[norms == 0] = np.inf
    normals = slopes / norms[:, :, None]
    gram = normals @ normals.transpose(0, 2, 1) + 1e-8 * np.eye(worst.shape[1])
    steps = (np.linalg.solve(gram, (-excess / norms)[:, :, None]) * normals).sum(axis=1)
    x[:, free] += np.nan_to_num(steps).clip(-LONGEST, LONGEST) * box.width[free]
    return box.clip(x)


def _shape(point: Point) -> tuple[int, ...]:
    """How many inequalities and equalities a point came with."""
    return tuple(0 if part is None else len(part) for part in (point.constraints, point.equalities))


def _limits(results: Point | Feedback) -> Array:
    """The values of the inequalities and then of the equalities."""
    return np.concatenate(
        [part for part in (results.constraints, results.equalities) if part is not None], -1
    )
