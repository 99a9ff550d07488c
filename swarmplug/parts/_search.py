"""Searches: short-lived optimizers that a hybrid starts, feeds and drops."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from swarmplug._interfaces.outcomes import stack_constraints
from swarmplug._interfaces.scores import Scores, all_feasible
from swarmplug._interfaces.state import State
from swarmplug._interfaces.variant import Context, Feedback
from swarmplug._support.types import Array

# A result counts as lost once this many later ones have come in, and a few more for each worker.
OVERDUE = 30
OVERDUE_PER_WORKER = 5


@dataclass(eq=False)
class Point(State):
    """A position of shape (d,) and its result; without one, it ranks behind every other point."""

    position: Array
    value: float = math.inf
    violation: float = math.inf
    constraints: Array | None = None
    equalities: Array | None = None

    @classmethod
    def at(cls, feedback: Feedback, row: int) -> Self:
        """A copy of one of some results."""
        constraints, equalities = feedback.constraints, feedback.equalities
        return cls(
            feedback.position[row].copy(),
            float(feedback.scores.value[row]),
            float(feedback.scores.violation[row]),
            None if constraints is None else constraints[row].copy(),
            None if equalities is None else equalities[row].copy(),
        )

    def or_better(self, feedback: Feedback) -> Self:
        """This point, or the best of some results if that is better."""
        scores, row = feedback.scores, feedback.scores.argbest()
        violation = 0.0 if all_feasible(scores) else scores.violation[row]
        return self.at(feedback, row) if (violation, scores.value[row]) < self.rank else self

    @property
    def rank(self) -> tuple[float, float]:
        """A key that sorts points as ``Scores`` does: the lowest is the best."""
        return self.violation, self.value

    @property
    def constrained(self) -> bool:
        """Whether it came with the values of constraints."""
        return self.constraints is not None or self.equalities is not None

    @property
    def feasible_value(self) -> float:
        """The value, or infinity if the point breaks a constraint."""
        return math.inf if self.violation else self.value

    def as_feedback(self) -> Feedback:
        """This point as a result that nobody asked for."""
        scores = Scores(np.array([self.value]), np.array([self.violation]) if self.violation else None)
        limits = (None if row is None else row[None].copy() for row in (self.constraints, self.equalities))
        return Feedback(None, np.arange(1), self.position[None].copy(), scores, *limits)


class Search(State, ABC):
    """An optimizer that needs all results of one step before it takes the next, and that comes to an end.

    A subclass gives ``step`` and ``learn``. This class gathers results that come in pieces, and gives
    up on lost ones. While a search is not ``ready``, its owner proposes something else.

    Attributes:
        best: The best point that it has seen.
        rival: A value to beat, which its owner may set. It may end early once it has no hope of that.
        done: Whether it has nothing more to try.
        spent: How many points it has proposed.
    """

    def __init__(self, start: Point) -> None:
        self.best = start
        self.rival = math.inf
        self.done = False
        self.spent = 0
        self._generation: int | None = None
        self._asked = np.empty((0, 0))
        self._told_before = 0
        self._pieces: dict[int, Point] = {}

    @abstractmethod
    def step(self, context: Context) -> Array:
        """Return the next positions, shape (n, d)."""

    @abstractmethod
    def learn(self, feedback: Feedback, context: Context) -> None:
        """Take the results of the whole step. Lost ones are failures."""

    def ready(self, context: Context) -> bool:
        """Whether it can propose now."""
        if self._generation is not None:
            told = context.spent - context.pending - self._told_before
            if told > len(self._asked) + OVERDUE + OVERDUE_PER_WORKER * context.pending:
                self._close(self._assemble(), context)
        return self._generation is None and not self.done

    def propose(self, context: Context) -> Array:
        """Return the next step, as the generation that ``context`` names."""
        with np.errstate(all="ignore"):
            self._asked = self.step(context)
        self._generation, self._told_before = context.generation, context.spent - context.pending
        self.spent += len(self._asked)
        return self._asked.copy()

    def observe(self, feedback: Feedback, context: Context) -> None:
        """Take results. Those of other generations than the one that it waits for are ignored."""
        if self._generation is None or feedback.generation != self._generation:
            return
        if len(feedback.rows) == len(self._asked):
            self._close(feedback, context)
            return
        self._pieces.update((row, Point.at(feedback, i)) for i, row in enumerate(feedback.rows.tolist()))
        if len(self._pieces) == len(self._asked):
            self._close(self._assemble(), context)

    def _assemble(self) -> Feedback:
        points = [self._pieces.get(row) or Point(position) for row, position in enumerate(self._asked)]

        def column(name: str) -> list[Any]:
            return [getattr(point, name) for point in points]

        violation = np.array(column("violation"))
        return Feedback(
            self._generation,
            np.arange(len(points)),
            np.array(column("position")),
            Scores(np.array(column("value")), violation if violation.any() else None),
            stack_constraints(column("constraints")),
            stack_constraints(column("equalities")),
        )

    def _close(self, feedback: Feedback, context: Context) -> None:
        self._generation, self._pieces = None, {}
        self.best = self.best.or_better(feedback)
        with np.errstate(all="ignore"):
            self.learn(feedback, context)
