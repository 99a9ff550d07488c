"""What a descent knows of the Hessian."""

import numpy as np

from swarmplug._interfaces.state import State
from swarmplug._support.types import Array, Mask

# Above this many variables, a matrix would make the cost of an evaluation grow with their square.
DENSE_LIMIT = 100
PAIRS = 12
LEAST_SCALE = 0.01
LEAST_EIGENVALUE = 1e-16
# Measured entries go only this share of the way, since they are spoilt by noise and by higher terms.
# Nor may they bring the matrix, scaled to a unit diagonal, nearer than this to being singular.
MEASURED_SHARE, LEAST_CORRELATED = 0.4, 0.03


class Curvature(State):
    """A BFGS estimate: a matrix for few variables, and the last few steps (L-BFGS) for many."""

    def __init__(self, count: int, level: float, matrix: Array | None = None) -> None:
        self.level = level
        self.matrix = level * np.eye(count) if count <= DENSE_LIMIT else None
        self._updates = 0
        if matrix is not None:
            self.matrix, self._updates = matrix.copy(), 2 * count
        # The last question to `axes` and its answer: a step and the probes after it ask the same.
        self._axes: tuple[list[bool], Array, Array] | None = None
        self._pairs: list[tuple[Array, Array]] = []

    def update(self, step: Array, change: Array, *, damped: bool) -> None:
        """Learn from a step and the change of the gradient along it."""
        bend, self._axes = float(step @ change), None
        if not 0 < step @ step < np.inf or not change @ change < np.inf:
            return
        if self.matrix is None:
            if bend > 0 and change @ change / bend > 0:
                self._pairs = [*self._pairs[1 - PAIRS :], (step, change)]
                self.level = float(change @ change) / bend
            return
        if self._updates == 0 and bend > 0 and not damped:
            self.matrix = np.eye(len(step)) * min(bend / float(step @ step), 1e200)
        image = self.matrix @ step
        expected = step @ image
        if 0 < bend < expected and not damped:
            # BFGS soon mends a curvature that is too low, and only slowly one that is too high. So all
            # of it is scaled down: fully while most directions are unexplored, and gently later.
            scale = max(
                LEAST_SCALE, float(bend / expected) ** (1.0 if self._updates < 2 * len(step) else 0.3)
            )
            self.matrix, image, expected = self.matrix * scale, image * scale, expected * scale
        if bend < 0.2 * expected and (damped or bend <= 0):  # Powell's damping keeps it positive definite
            share = 0.8 * expected / (expected - bend)
            change, bend = share * change + (1 - share) * image, 0.2 * float(expected)
        matrix = self.matrix + change[:, None] * (change / bend) - image[:, None] * (image / expected)
        if np.abs(matrix).max() < 1e200:
            self.matrix = matrix
            self._updates += 1

    def measure(self, directions: Array, measured: Array) -> None:
        """Learn from entries of the Hessian in the basis of some orthonormal rows. NaN keeps the estimate."""
        assert self.matrix is not None
        before = directions @ self.matrix @ directions.T
        after = np.where(np.abs(measured) < 1e200, before + MEASURED_SHARE * (measured - before), before)
        np.fill_diagonal(after, np.maximum(np.abs(after.diagonal()), LEAST_SCALE * before.diagonal()))
        scale = np.sqrt(np.abs(after.diagonal()))
        if np.isfinite(correlation := after / scale / scale[:, None]).all():
            values, vectors = np.linalg.eigh(correlation)
            rows = (vectors.T * scale) @ directions
            self.matrix, self._axes = (rows.T * np.maximum(np.abs(values), LEAST_CORRELATED)) @ rows, None
            self._updates = max(self._updates, 1)

    def axes(self, free: Mask) -> tuple[Array, Array]:
        """Curvatures (n,) and their directions, as rows (n, n). Only ``free`` variables are mixed."""
        assert self.matrix is not None
        question = free.tolist()
        if self._axes is not None and self._axes[0] == question:
            return self._axes[1:]
        if all(question):
            values, vectors = np.linalg.eigh(self.matrix)
        else:
            values, vectors = self.matrix.diagonal().copy(), np.eye(len(free))
            block = np.ix_(free, free)
            values[free], vectors[block] = np.linalg.eigh(self.matrix[block])
        self._axes = question, np.maximum(np.abs(values), LEAST_EIGENVALUE * values.max()), vectors.T.copy()
        return self._axes[1:]

    def solve(self, rows: Array, free: Mask) -> Array:
        """Multiply rows (m, n) by the inverse Hessian of the ``free`` variables; the others get 0."""
        rows = rows * free
        if self.matrix is not None:
            values, directions = self.axes(free)
            solved: Array = (rows @ directions.T / values) @ directions
            return solved
        shares = []
        for step, change in reversed(self._pairs):
            shares.append(rows @ step / (step @ change))
            rows -= shares[-1][:, None] * change
        rows /= self.level
        for step, change in self._pairs:
            rows += (shares.pop() - rows @ change / (step @ change))[:, None] * step
        return rows * free
