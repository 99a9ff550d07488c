"""The kit's own account of a run, against which a host's answer is held."""

import math
from typing import NamedTuple

from swarmplug._support.types import EQUALITY_TOLERANCE
from swarmplug.testing._rules import NOT_THE_VARIANT, BrokenRule
from swarmplug.testing._tasks import Point, Scenario


class Evaluation(NamedTuple):
    """A point's value, with its constraint and its equality if the task has them."""

    value: float
    limit: float | None
    equality: float | None

    @property
    def usable(self) -> bool:
        feasible = (self.limit or 0) <= 0 and abs(self.equality or 0) <= EQUALITY_TOLERANCE
        return feasible and self.value < math.inf


class EvaluationLog:
    """Evaluates a task, and keeps every point in order."""

    def __init__(self, task: Scenario) -> None:
        self.task = task
        self.points: list[Point] = []
        self._usable: dict[Point, float] = {}

    def evaluate(self, point: Point) -> Evaluation:
        if not self.task.allows(point):
            raise BrokenRule(1, f"{point} is not a point of {self.task.variables}.", NOT_THE_VARIANT)
        outcome = self.peek(point)
        self.points.append(point)
        if outcome.usable:
            self._usable[point] = outcome.value
        return outcome

    def peek(self, point: Point) -> Evaluation:
        """Evaluate off the record, for a host that wants the constraints in a call of their own."""
        task, shares = self.task, self.task.shares(point)
        limit, equality = (formula(shares) if formula else None for formula in (task.limit, task.equality))
        return Evaluation(task.formula(shares), limit, equality)

    def confirm(self, answer: tuple[Point, float] | None) -> None:
        """``answer`` is the best point with its value, or None if the host says that it found none."""
        best = min(self._usable.values(), default=math.inf)
        if not (math.isinf(best) if answer is None else self._usable.get(answer[0]) == answer[1] == best):
            truth = f"the best usable value was {best!r}" if self._usable else "no point was usable"
            raise BrokenRule(2, f"the result is {answer}, but {truth}.", NOT_THE_VARIANT)
