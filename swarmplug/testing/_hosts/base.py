"""What the checks need of a host."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import cloudpickle

from swarmplug._plugins.registry import VariantLike
from swarmplug._support.errors import import_extra
from swarmplug.testing._log import Answer, EvaluationLog
from swarmplug.testing._tasks import Point, Scenario


class Asked(NamedTuple):
    """A point that is out for evaluation, and what the host knows it by."""

    handle: Any
    point: Point


def through_pickle(optimizer: Any) -> Any:
    """As pymoo and nevergrad save a run, but also for a variant that no other process could import."""
    return cloudpickle.loads(cloudpickle.dumps(optimizer))


class Host(ABC):
    """One run of one task: either ``solve``, or ``ask`` and ``tell``; then ``answer``."""

    name: ClassVar[str]
    library: ClassVar[str | None] = None

    def __init__(self, variant: VariantLike, task: Scenario, budget: int, seed: int = 1) -> None:
        self.variant, self.task, self.budget, self.seed = variant, task, budget, seed
        self.log = EvaluationLog(task)

    @classmethod
    def module(cls, name: str) -> Any:
        """A module of the host, or its adapter."""
        return import_extra(name, cls.name)

    @classmethod
    def silenced(cls) -> AbstractContextManager[object]:
        """Keep the host's own chatter out of what is watched."""
        return nullcontext()

    @abstractmethod
    def solve(self) -> None:
        """Spend the budget in the host's own loop."""

    @abstractmethod
    def ask(self) -> list[Asked]:
        """Hand out as few points as the host can."""

    @abstractmethod
    def tell(self, asked: list[Asked]) -> None:
        """Evaluate points and give their results."""

    @abstractmethod
    def tell_unasked(self, point: Point) -> None:
        """Evaluate a point that was never handed out, and give its result."""

    @abstractmethod
    def reopen(self, folder: Path) -> None:
        """Go on from what the host's users would have saved. Handles stay valid."""

    @abstractmethod
    def answer(self) -> Answer:
        """The reported best point, or the front; empty if the report is that no point is usable."""
