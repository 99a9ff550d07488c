"""Making up for one variable's change with others, so that sums stay as they are."""

import numpy as np

from swarmplug import Array, Context, Feedback, State
from swarmplug.parts import Point
from swarmplug_variants.auto._searches.domain import Domain

# The model is a matrix of the variables' squared number, so it is kept for no more than these.
MOST_VARIABLES = 500
MOST_CHANGES = 4


class Repair(State):
    """Knows the constraints by a linear model of what changes did to them.

    Without one it keeps the sum of the variables, which the objective may demand by a penalty.
    """

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        # Per unit of each variable: a level, or for a continuous one its width.
        self._unit = np.where(domain.discrete, domain.step, domain.width)
        self._slopes = self._products = self._moments = np.empty((0, 0))
        self._missed = 0

    @staticmethod
    def limits(point: Point) -> Array:
        """The values of a point's inequalities, and then of its equalities."""
        return np.concatenate(
            [np.empty(0), *(row for row in (point.constraints, point.equalities) if row is not None)]
        )

    def _levels(self, position: Array) -> Array:
        domain = self._domain
        return np.where(domain.discrete, domain.cells(position, self._unit), position / self._unit)

    def learn(self, feedback: Feedback, parents: Array, before: Array) -> None:
        blocks = [block for block in (feedback.constraints, feedback.equalities) if block is not None]
        count = self._domain.dimension
        if not blocks or (after := np.hstack(blocks)).shape != before.shape or count > MOST_VARIABLES:
            return
        if self._slopes.shape != (count, after.shape[1]):
            self._slopes, self._moments = np.zeros((2, count, after.shape[1]))
            self._products = np.zeros((count, count))
        usable = (np.abs(after - before) < 1e100).all(axis=1) & ~feedback.scores.failed
        moves = (self._levels(feedback.position) - self._levels(parents))[usable]
        changes = (after - before)[usable]
        self._products += moves.T @ moves
        self._moments += moves.T @ changes
        errors = np.abs(moves @ self._slopes - changes)
        self._missed += int((errors > 1e-4 * (1e-3 + np.abs(changes))).any(axis=1).sum())
        if self._missed > count // 30:
            # A variable that has not been seen to change is taken to act as the others do.
            prior = 1e-7 * (1 + self._products.diagonal().max()) * (np.eye(count) - 0.999 / count)
            self._slopes, self._missed = np.linalg.solve(self._products + prior, self._moments), 0

    def balance(self, child: Array, parent: Point, chances: Array, context: Context) -> None:
        """Change further variables of a child, in place, picking among equally good ones by their chances."""
        domain, levels, limits = self._domain, self._levels(child), self.limits(parent)
        move, slopes = levels - self._levels(parent.position), self._slopes
        inequalities = 0 if parent.constraints is None else len(parent.constraints)
        modelled = slopes.shape[1] == len(limits) > 0 and _excess(limits + move @ slopes, inequalities) > 1e-9
        if not modelled:
            slopes, limits, inequalities = np.where(domain.discrete, 1.0, self._unit)[:, None], np.zeros(1), 0
        limits, free = limits + move @ slopes, (move == 0) & ~domain.nominal
        lowest, highest = self._levels(domain.floor) - levels, self._levels(domain.ceiling) - levels
        for _ in range(MOST_CHANGES):
            excess = _excess(limits, inequalities)
            broken = np.where(np.arange(len(limits)) < inequalities, limits > 0, True)
            wanted = -(slopes @ (limits * broken)) / (slopes**2 @ broken + 1e-300)
            # Whole levels: the nearest number, or for an inequality enough of them.
            rounded = np.maximum(np.ceil(np.abs(wanted) - 0.5 + 0.499 * bool(inequalities)), 1)
            amounts = np.where(domain.discrete, np.copysign(rounded, wanted), wanted).clip(lowest, highest)
            left = _excess(limits + amounts[:, None] * slopes, inequalities)
            left[~free | (amounts == 0)] = np.inf
            # A change that only shifts the excess may open the way for one that removes it.
            if not left.min() < 1.01 * excess:
                return
            totals = (chances * (left <= left.min() + 0.01 * excess)).cumsum()
            column = totals.searchsorted(context.rng.random() * totals[-1], "right")
            child[column] += amounts[column] * self._unit[column]
            limits, free[column] = limits + amounts[column] * slopes[column], False
            if left[column] < 1e-3 * excess:
                return


def _excess(limits: Array, inequalities: int) -> Array:
    over, off = np.maximum(limits[..., :inequalities], 0), np.abs(limits[..., inequalities:])
    excess: Array = over.sum(axis=-1) + off.sum(axis=-1)
    return excess
