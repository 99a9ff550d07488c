"""The kernel's record of a run: the best point, the counts and the history."""

import copy
import math
from dataclasses import dataclass, field, replace

import numpy as np

from swarmplug._core.front import FrontArchive, Points
from swarmplug._core.noise import Estimate, NoiseRaces
from swarmplug._core.result import Improvement
from swarmplug._interfaces.scores import Scores, all_feasible
from swarmplug._support.types import Array, Mask

# Twice as quick as calling the named tuple.
_new_tuple = tuple.__new__


@dataclass
class RunRecord:
    """Values are as the ranking has them: ``sign`` times the user's, and infinite for a failure.

    With several objectives ``best`` is the least infeasible point, which matters while the front is empty,
    and ``best_values`` are its values.
    """

    sign: float
    evaluations: int = 0
    failures: int = 0
    best: Array | None = None
    value: float = math.inf
    violation: float = math.inf
    history: list[Improvement] = field(default_factory=list)
    front: FrontArchive | None = None
    best_values: Array | None = None
    races: NoiseRaces | None = None

    @property
    def has_solution(self) -> bool:
        """Whether some point was feasible and did not fail."""
        return self.violation == 0 and self.value < math.inf

    @property
    def luckiest(self) -> Estimate:
        """The best single measurement. There must be one."""
        assert self.best is not None
        return Estimate(self.best, self.value, self.violation, math.nan)

    def estimate(self) -> Estimate | None:
        """The best point of a noisy run that has found a solution."""
        return self.races.estimate(self.luckiest) if self.races and self.has_solution else None

    def has_reached(self, target: float) -> bool:
        """Under noise the estimate must be two standard errors beyond it, or luck would end the run."""
        if (best := self.estimate()) is None:
            return self.violation == 0 and self.value <= self.sign * target
        return best.violation == 0 and best.value + 2 * best.error <= self.sign * target

    def has_stalled(self, count: int) -> bool:
        """Whether the last ``count`` evaluations have improved nothing."""
        since = self.evaluations - count
        if since < (self.history[-1].nfev if self.history else 0):
            return False
        return self.front is None or not self.front.changed_since(since)

    def copy(self) -> "RunRecord":
        front, races = self.front and self.front.copy(), copy.deepcopy(self.races)
        return replace(self, history=self.history.copy(), front=front, races=races)

    def enter(self, table: Array, values: Array, scores: Scores, counted: Mask | None = None) -> None:
        """Take in results with any number of objectives."""
        before, best = self.evaluations, self.best
        self.update(table, scores, counted)
        if self.front is not None:
            if self.best is not best:
                self.best_values = values[scores.argbest()].copy()
            numbers = before + (np.ones(len(table)) if counted is None else counted).cumsum(dtype=float)
            usable = ~scores.failed & (scores.violation == 0)
            self.front.add(Points(table, values, numbers).take(usable))

    def update(self, table: Array, scores: Scores, counted: Mask | None = None) -> None:
        """Take in results, in the order of their rows. Only ``counted`` ones were evaluated in this run."""
        if counted is not None or not all_feasible(scores) or self.violation != 0:
            self._update_any(table, scores, np.ones(len(table), dtype=bool) if counted is None else counted)
            return
        # All is feasible, as in most generations of most runs: the values alone decide.
        values, best = scores.value, self.value
        top = values.argmin()
        if values.item(top) < best:
            self.best = table[top].copy()
            for number, value in enumerate(values[: top + 1].tolist(), self.evaluations + 1):
                if value < best:
                    best = value
                    self.history.append(_new_tuple(Improvement, (number, self.sign * value, 0.0)))
            self.value = best
        self.evaluations += len(values)

    def _update_any(self, table: Array, scores: Scores, counted: Mask) -> None:
        top, violations = scores.argbest(), scores.violation
        numbers = (self.evaluations + counted.cumsum()).tolist()
        if self.best is None or (violations[top], scores.value[top]) < (self.violation, self.value):
            self.best = table[top].copy()
            for number, *rank in zip(
                numbers[: top + 1], violations.tolist(), scores.value.tolist(), strict=False
            ):
                if rank < [self.violation, self.value]:
                    self.violation, self.value = rank
                    self.history.append(Improvement(number, self.sign * self.value, self.violation))
        self.evaluations = numbers[-1]
        self.failures += int((scores.failed & (violations == np.inf) & counted).sum())
