"""The one ranking of results: feasible first, then by value, failures last."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np

from swarmplug._interfaces.state import State
from swarmplug._support.types import FAR, Array, Indices, Mask


class Scores(State):
    """How good each of n points is. Compare through the methods: they honour constraints and failures.

    Attributes:
        value: The objective, shape (n,). Lower is better, also when the user maximizes. Never NaN:
            a point that failed, or has no result yet, has an infinite value and violation.
    """

    def __init__(self, value: Array, violation: Array | None = None) -> None:
        self.value = value
        # None while every point is feasible, which spares unconstrained runs half of each comparison.
        self._violation = violation

    @classmethod
    def unknown(cls, count: int) -> Self:
        """Scores that rank behind every result."""
        return cls(np.full(count, np.inf), np.full(count, np.inf))

    @classmethod
    def concatenate(cls, pieces: Sequence[Scores]) -> Self:
        value = np.concatenate([piece.value for piece in pieces])
        if all(piece._violation is None for piece in pieces):
            return cls(value)
        return cls(value, np.concatenate([piece.violation for piece in pieces]))

    @property
    def violation(self) -> Array:
        """The sum of the amounts by which each point breaks the constraints, shape (n,)."""
        return np.zeros(len(self.value)) if self._violation is None else self._violation

    @property
    def failed(self) -> Mask:
        """Which points have no usable result."""
        failed: Mask = self.value == np.inf
        return failed

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: int | slice | Indices | Mask) -> Scores:
        """Copy some of the scores. One row gives scores of length 1, which compare with any number."""
        index = [rows] if isinstance(rows, int | np.integer) else rows
        violation = self._violation
        return Scores(self.value[index].copy(), None if violation is None else violation[index].copy())

    def __setitem__(self, rows: int | slice | Indices | Mask, other: Scores) -> None:
        index = [rows] if isinstance(rows, int | np.integer) else rows
        self.value[index] = other.value
        if self._violation is not None or other._violation is not None:
            violation = self.violation
            violation[index] = other.violation
            self._violation = violation if violation.any() else None

    def beats(self, other: Scores) -> Mask:
        """Which points are strictly better than their counterparts."""
        lower = self.value < other.value
        if self._violation is None and other._violation is None:
            return lower
        ours, theirs = self.violation, other.violation
        better: Mask = (ours < theirs) | ((ours == theirs) & lower)
        return better

    def improve(self, other: Scores) -> Mask:
        """Take each score of ``other`` that beats ours, and return which did."""
        if self._violation is None and other._violation is None:
            better = other.value < self.value
            np.minimum(self.value, other.value, out=self.value)
        else:
            better = other.beats(self)
            self[better] = other[better]
        return better

    def argbest(self) -> int:
        """The row of the best point; the first, in a tie."""
        return int(self.value.argmin() if self._violation is None else self.order()[0])

    def order(self) -> Indices:
        """The rows from best to worst."""
        if self._violation is None:
            return self.value.argsort(kind="stable")
        return np.lexsort((self.value, self._violation))

    def ranks(self) -> Indices:
        """Each point's place in ``order``, from 0."""
        ranks = np.empty(len(self.value), dtype=np.intp)
        ranks[self.order()] = np.arange(len(ranks))
        return ranks

    def costs(self) -> Array:
        """One finite number per point that keeps the ranking, for formulas that need f itself.

        A feasible point costs its value, cut off at ±1e100. The rest cost more than the worst
        feasible one, by their violation. Costs of separate calls compare only if all are feasible.
        """
        costs: Array = np.minimum(np.maximum(self.value, -FAR), FAR)
        if self._violation is not None:
            infeasible = self._violation > 0
            worst = 0.0 if infeasible.all() else costs[~infeasible].max()
            excess = np.minimum(self._violation[infeasible], FAR)
            # Scaled, so that a large objective does not round a small violation away.
            costs[infeasible] = worst + max(abs(worst), 1.0) * (excess + 1e-12)
        return costs


def all_feasible(scores: Scores) -> bool:
    """True only if no point has failed or breaks a constraint. It looks at no array."""
    return scores._violation is None
