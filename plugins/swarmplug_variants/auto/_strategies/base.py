"""A strategy runs one kind of search after another."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from swarmplug import Array, Context, Feedback, State
from swarmplug.parts import Search
from swarmplug_variants.auto._searches.domain import Domain
from swarmplug_variants.auto._strategies.findings import Findings

SearchT = TypeVar("SearchT", bound=Search)
URGENT = math.inf


class Strategy(State, ABC, Generic[SearchT]):
    """The scheduler shares the evaluations by each strategy's ``weight``, ``patience`` and ``idle``.

    Attributes:
        searches: Those at work, each with the region that it works in.
        debt: The evaluations that it has had ahead of its share.
        idle: Its evaluations since it last set a record.
        runs: How many of its searches have ended.
    """

    # Whether its searches refine their own best points, which then reach the others only at their end.
    refines: ClassVar[bool] = True
    # Whether it learns from the results of other strategies.
    listens: ClassVar[bool] = False

    def __init__(self) -> None:
        self.searches: dict[int, tuple[SearchT, Domain]] = {}
        self.debt = 0.0
        self.idle = math.inf
        self.runs = self.spent = 0

    @abstractmethod
    def start(self, findings: Findings, context: Context) -> SearchT | None:
        """Return a further search, or None if there is no call for one now."""

    def region(self, findings: Findings) -> Domain:
        """Where its next search works."""
        return findings.regions[0]

    def capacity(self, context: Context) -> int:
        """How many of its searches may be at work at once."""
        return 1

    def weight(self, findings: Findings) -> float:
        """Its claim before any success. The large populations have 1, and an urgent one goes before all."""
        return URGENT

    def patience(self, findings: Findings) -> float:
        """The evaluations after which the reward for a record has fallen to a quarter; 0 for no reward."""
        return 20 * findings.size

    def propose(self, search: SearchT, findings: Findings, context: Context) -> Array:
        search.rival = findings.record.feasible_value
        return search.propose(context)

    def observe(self, search: SearchT, feedback: Feedback, findings: Findings, context: Context) -> None:
        search.observe(feedback, context)

    def finish(self, search: SearchT, findings: Findings, context: Context) -> None:
        """Note what a search that has ended says about the problem."""

    def end(self, key: int, findings: Findings, context: Context) -> None:
        """Drop a search that is done, and pass its best point on."""
        search, _ = self.searches.pop(key)
        self.finish(search, findings, context)
        self.runs += 1
        if search.best.rank < findings.incumbent.rank:
            findings.incumbent = search.best


def evaluations_left(context: Context) -> float:
    """Infinite if that is unknown, or the run has gone past its horizon."""
    horizon = context.horizon
    return math.inf if horizon is None or horizon <= context.spent else horizon - context.spent


def closing(context: Context) -> bool:
    """Whether the budget has just room for a last descent."""
    step = max(context.box.dimension + 3, context.batch_size)
    return evaluations_left(context) < min(15 * step, (context.horizon or 0) / 5)
