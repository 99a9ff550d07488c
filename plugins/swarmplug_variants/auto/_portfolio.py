"""Filling each generation with the points of several searches, and giving each its own results."""

from dataclasses import replace
from typing import Any

import numpy as np

from swarmplug import Array, Context, Feedback, Scores, State
from swarmplug_variants.auto._scheduler import Scheduler
from swarmplug_variants.auto._searches.domain import Domain, from_box, to_box
from swarmplug_variants.auto._searches.stream import Stream
from swarmplug_variants.auto._strategies.base import Strategy
from swarmplug_variants.auto._strategies.basin_hopping import BasinHopping
from swarmplug_variants.auto._strategies.descents import FirstPoints, IncumbentDescent, Multistart
from swarmplug_variants.auto._strategies.findings import Findings
from swarmplug_variants.auto._strategies.populations import LargePopulations
from swarmplug_variants.auto._strategies.sampling import HillClimbing, QuadraticModel, SurrogateModel
from swarmplug_variants.auto._strategies.scans import CoordinateScan, ObliqueScan

# Results of generations that are further back only count towards the best point.
REMEMBERED = 512

# Which rows of a generation, from and to, a search proposed: its strategy, its key there, and the
# number by which it knows that proposal.
Piece = tuple[int, int, str, int, int]


class Portfolio(State):
    """The state of `auto` for one objective."""

    def __init__(self, size: int, context: Context) -> None:
        self.findings = Findings(size, Domain.of(context.box))
        self._populations = LargePopulations()
        # Among urgent ones, this is the order of precedence.
        self.strategies: dict[str, Strategy[Any]] = {
            "first points": FirstPoints(),
            "descent": IncumbentDescent(),
            "scan": CoordinateScan(),
            "integer model": QuadraticModel(),
            "surrogate": SurrogateModel(),
            "populations": self._populations,
            "multistart": Multistart(),
            "oblique scan": ObliqueScan(),
            "basin hopping": BasinHopping(),
            "mutation": HillClimbing(),
        }
        self._scheduler = Scheduler(self.strategies, self.findings)
        self._pieces: dict[int, list[Piece]] = {}
        self._proposals = 0
        self._x0 = None if context.x0 is None else from_box(context.x0[None], context.box)[0]

    def propose(self, context: Context) -> Array:
        """Return a whole number of batches. While results are pending, workers come free one by one."""
        batch = 1 if context.pending else context.batch_size
        view, positions, pieces, count = self._view(context), [], [], 0
        while not count or count % batch:
            self._proposals += 1
            view.generation, view.batch_size, room = (
                self._proposals,
                context.batch_size,
                batch - count % batch,
            )
            name, key = self._scheduler.choose(view, room if count else None)
            search, view.box = self.strategies[name].searches[key]
            if isinstance(search, Stream):
                view.batch_size = (
                    room if count or context.pending else _opening_count(batch, view.box.dimension)
                )
            elif count:
                view.batch_size = room
            positions.append(self.strategies[name].propose(search, self.findings, view))
            self._scheduler.charge(len(positions[-1]))
            pieces.append((count, count + len(positions[-1]), name, key, self._proposals))
            count += len(positions[-1])
        self._pieces[context.generation] = pieces
        if len(self._pieces) > REMEMBERED:
            del self._pieces[next(iter(self._pieces))]
        return to_box(positions[0] if len(positions) == 1 else np.vstack(positions), self.findings.regions[0])

    def observe(self, feedback: Feedback, context: Context) -> None:
        view, generation = self._view(context), feedback.generation
        if context.box.choices:
            feedback = replace(feedback, position=from_box(feedback.position, context.box))
        if generation is None or generation not in self._pieces:
            self._learn(replace(feedback, generation=None), None, 0, view)
            return
        for start, end, name, key, number in self._pieces[generation]:
            if (own := _rows(feedback, start, end, number)) is not None:
                self._learn(own, self.strategies[name], key, view)
        if len(feedback.rows) == self._pieces[generation][-1][1]:
            del self._pieces[generation]

    def elite(self) -> tuple[Array, Scores]:
        """The best point, after any guesses that have no result yet."""
        best, guesses = self.findings.record.as_feedback(), self._populations.guesses()
        position = to_box(np.vstack([*guesses, best.position]), self.findings.regions[0])
        return position, Scores.concatenate([Scores.unknown(len(guesses)), best.scores])

    def converged(self, tolerance: float) -> bool:
        return self.findings.has_settled(tolerance)

    def _view(self, context: Context) -> Context:
        """The context for the searches, which this class changes for each."""
        return replace(context, box=self.findings.regions[0], x0=self._x0)

    def _learn(self, feedback: Feedback, owner: Strategy[Any] | None, key: int, view: Context) -> None:
        findings, before = self.findings, self.findings.record
        findings.record = before.or_better(feedback)
        # Where variables are discrete, no search can refine its best point in all of them.
        if not (
            owner and owner.refines and key in owner.searches and findings.has_start and not findings.mixed
        ):
            findings.incumbent = findings.incumbent.or_better(feedback)
        if owner and findings.record is not before and findings.beats(findings.record.rank, before.rank):
            owner.idle = 0
        for strategy in self.strategies.values():
            if strategy.searches and (strategy is owner or strategy.listens):
                for number, (search, view.box) in list(strategy.searches.items()):
                    if strategy.listens or number == key:
                        strategy.observe(search, feedback, findings, view)
                    if search.done:
                        strategy.end(number, findings, view)


def _opening_count(batch: int, dimension: int) -> int:
    """How many points a population may open a generation with; 0 for all that it has.

    A descent takes one step in a generation, so that is about as long as a gradient. Small batches
    still go several at a time, since each generation costs a wait for the slowest worker.
    """
    return 0 if batch == 1 else batch * max(1, (dimension + 3) // batch)


def _rows(feedback: Feedback, start: int, end: int, number: int) -> Feedback | None:
    """The results of some rows of a generation, as those of one proposal."""
    rows, constraints, equalities = feedback.rows, feedback.constraints, feedback.equalities
    if not start and rows[-1] < end:
        return Feedback(number, rows, feedback.position, feedback.scores, constraints, equalities)
    own = slice(*rows.searchsorted([start, end]))
    if own.start == own.stop:
        return None
    limits = (None if block is None else block[own] for block in (constraints, equalities))
    return Feedback(number, rows[own] - start, feedback.position[own], feedback.scores[own], *limits)
