"""One run of one variant: proposing, crediting results and keeping the record, all on tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from swarmplug._core.front import FrontArchive
from swarmplug._core.ledger import Entry, Ledger, fill
from swarmplug._core.proposals import Gate
from swarmplug._core.record import RunRecord
from swarmplug._core.repeats import RepeatGuard
from swarmplug._core.result import Trace
from swarmplug._core.settings import RunSettings
from swarmplug._interfaces.outcomes import score, stack_constraints
from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.variant import Context, Feedback, Variant
from swarmplug._space.space import Space
from swarmplug._support.types import FAR, MAX_CELLS, Array, Indices, Mask

# With no horizon, schedules are half way after this many generations.
HALF_WAY = 50


class SwarmRun:
    """All that changes during a run. `Swarm` is its public face, and a checkpoint is its copy."""

    def __init__(self, space: Space, variant: Variant[Any], x0: Array, settings: RunSettings) -> None:
        box = space.make_box(x0[0] if len(x0) else None)
        self.space, self.box, self.variant = space, box, variant
        self.size = variant.size(box) if box.dimension else 1
        if self.size * box.dimension > MAX_CELLS:
            raise ValueError(
                f"{self.size:,} particles in {box.dimension:,} dimensions are too many: "
                f"their product must be at most {MAX_CELLS:,}"
            )
        # SFC64 is NumPy's fastest generator, and drawing is half of a swarm's own work.
        self.context = Context(
            box=box,
            rng=np.random.Generator(np.random.SFC64(settings.seed)),
            horizon=settings.budget,
            equality_tolerance=settings.equality_tolerance,
            noisy=settings.noisy,
            objectives=settings.objectives,
        )
        # What turns the user's values into ones to minimize, and back.
        self.signs = np.where(settings.maximize, -1.0, 1.0)
        self._maximizes = bool(np.any(settings.maximize))
        self.record = RunRecord(self.signs.item() if settings.objectives == 1 else 1.0)
        if settings.objectives > 1:
            self.record.front = FrontArchive.empty(
                settings.front_size, len(space.variables), settings.objectives
            )
        self.ledger = Ledger()
        self.guard = RepeatGuard(space) if settings.distinct else None
        self.x0, self.warm_start = x0, x0.copy()
        # What the result should mention besides the reason for stopping.
        self.notes: list[str] = []
        self.spent = 0
        self.generations = 0
        # The ticket before which every point of a small space has been handed out.
        self.last_untried: int | None = None
        # Begun at the first ask, when a host has had its chance to name the horizon.
        self.begun = False
        self.state: Any = None
        self.trace: Trace | None = None
        self._gate = Gate(variant.name, box)

    def issue(self, most: int | None) -> tuple[int, int]:
        """Hand out rows of the newest generation, or of a new one. Return where they start and end."""
        ledger = self.ledger
        if ledger.issued == ledger.size:
            self._next_generation()
        start, end = ledger.issued, ledger.size
        if self.last_untried is not None and ledger.first_ticket + start < self.last_untried:
            end = self.last_untried - ledger.first_ticket
        if most is not None and start + most < end:
            end = start + most
        ledger.issued = end
        self.spent += end - start
        return start, end

    def _next_generation(self) -> None:
        """Give the variant what has arrived, and open its next proposal."""
        ledger, context = self.ledger, self.context
        if ledger.settled is not None or ledger.arrived:
            self.deliver()
        warm = self.warm_start
        if len(warm) and (context.generation or len(warm) > self.size):
            generation, position, table = None, self.space.encode(warm), warm
            self.warm_start = warm[:0]
        else:
            generation, position = context.generation, self._propose()
            context.generation += 1
            table = self.space.decode(position)
            if len(warm):
                count = min(len(warm), len(table))
                position[:count], table[:count] = self.space.encode(warm[:count]), warm[:count]
                self.warm_start = warm[count:]
        if self.guard is not None and self.last_untried is None:
            untried = self.guard.separate(position, table, context)
            if self.guard.exhausted:
                self.last_untried = ledger.first_ticket + ledger.size + untried
        ledger.open(generation, position, table)
        self.generations += 1

    def _propose(self) -> Array:
        context = self.context
        if not self.box.dimension:
            return np.empty((1, 0))
        spent = context.spent = self.spent
        context.pending = len(self.ledger.late)
        if context.horizon is None:
            context.progress = spent / (spent + HALF_WAY * self.size)
        else:
            last = context.horizon - self.size
            context.progress = spent / last if spent < last else float(spent > 0)
        if not self.begun:
            self._begin()
        position = self._gate.admit(self.variant.propose(self.state, context), context)
        if self.box.choices:
            self.space.break_ties(position, context.rng)
        return position

    def _begin(self) -> None:
        self.context.x0 = self.space.encode(self.x0[:1])[0] if len(self.x0) else None
        self.state = self.variant.begin(self.context)
        self.begun = True

    def move_start(self, low: Array, high: Array) -> None:
        """Take over the start region of a stored run, which may have come from its x0."""
        self.box = self.context.box = replace(self.box, low=low, high=high)
        if self.trace is not None:
            self.trace = Trace(self.box)

    def begin_again(self, table: Array, scores: Scores, values: Array | None = None) -> None:
        """Start the variant afresh from some good points. What is under way is no longer its own."""
        ledger = self.ledger
        ledger.close()
        if self.guard is not None:
            end = ledger.size if self.last_untried is None else self.last_untried - ledger.first_ticket
            for row in ledger.table[ledger.issued : max(end, 0)]:
                self.guard.forget(row)
                self.last_untried = None
        ledger.size = ledger.issued
        for entry in [*ledger.late.values(), *ledger.arrived]:
            entry.generation = None
        self.begun, self.context.generation = False, 0
        if len(table):
            self._observe(
                Feedback(None, _all_rows(len(table)), self.space.encode(table), scores, values=values)
            )

    def credit(
        self,
        tickets: Sequence[int],
        values: Array,
        constraints: Array | None,
        equalities: Array | None,
        table: Array | None = None,
    ) -> None:
        """Take the results of some tickets, and perhaps the points that were evaluated in their place."""
        ledger = self.ledger
        if self._maximizes:
            values = self.signs * values
        if table is None and ledger.settle_whole(tickets):
            scores = score(values, constraints, equalities, self.context.equality_tolerance)
            feedback = Feedback(
                ledger.generation, _all_rows(ledger.size), ledger.position, scores, constraints, equalities
            )
            if values.ndim == 1:
                self.record.update(ledger.table, scores)
            else:
                self.record.enter(ledger.table, values, scores)
                feedback.values = for_variant(values, scores)
            self._observe(feedback)
            return
        entries = ledger.entries(tickets)
        if table is not None:
            self._remember(table)
            for entry, row in zip(entries, table, strict=True):
                if (entry.table != row).any():
                    entry.position, entry.table = self.space.encode(row[None], entry.position[None])[0], row
        self._settle(fill(entries, values, constraints, equalities))

    def adopt(self, table: Array, values: Array, constraints: Array | None, equalities: Array | None) -> None:
        """Take the results of points that nobody asked for."""
        pairs = zip(self.space.encode(table), table, strict=True)
        entries = [Entry(-1, None, 0, position, row, counted=False) for position, row in pairs]
        self._remember(table)
        self._settle(fill(entries, self.signs * values, constraints, equalities))

    def discard(self, tickets: Sequence[int]) -> None:
        entries = self.ledger.entries(tickets)
        for entry in entries:
            entry.counted = False
            if self.record.front is not None:
                entry.value = np.full(self.context.objectives, np.nan)
            # A finite space would offer the point again and again, and a run that refuses it never end.
            if self.guard is not None and self.space.point_count == np.inf:
                self.guard.forget(entry.table)
        self.spent -= len(entries)
        self._settle(entries)

    def _remember(self, table: Array) -> None:
        if self.guard is not None:
            for row in table:
                self.guard.remember(row)
            if self.last_untried is None and self.guard.exhausted:
                self.last_untried = self.ledger.first_ticket + self.ledger.size

    def _settle(self, entries: list[Entry]) -> None:
        """Results wait until their generation is whole or the next one is needed, so that the order of
        their arrival changes nothing."""
        self.ledger.settle(entries)
        if self.ledger.complete:
            self.deliver()

    def deliver(self) -> None:
        """Close the newest generation, and pass all waiting results to the record and the variant."""
        self.ledger.close()
        groups = list(self.ledger.arrivals())
        self.ledger.arrived = []
        for feedback in [self._enter(self.record, group) for group in groups]:
            self._observe(feedback)

    def current_record(self) -> RunRecord:
        """The record, with the results that are still waiting."""
        if not self.ledger.arrived:
            return self.record
        record = self.record.copy()
        for group in self.ledger.arrivals():
            self._enter(record, group)
        return record

    def current_trace(self) -> Trace | None:
        """The trace, with the results that are still waiting."""
        if self.trace is None or not self.ledger.arrived:
            return self.trace
        waiting = [self._enter(RunRecord(self.record.sign), group) for group in self.ledger.arrivals()]
        positions, scores = [piece.position for piece in waiting], [piece.scores for piece in waiting]
        return Trace(self.box, self.trace.positions + positions, self.trace.scores + scores)

    def _enter(self, record: RunRecord, entries: list[Entry]) -> Feedback:
        constraints = stack_constraints([entry.constraints for entry in entries])
        equalities = stack_constraints([entry.equalities for entry in entries])
        values = np.array([entry.value for entry in entries])
        scores = score(values, constraints, equalities, self.context.equality_tolerance)
        counted: Mask = np.array([entry.counted for entry in entries])
        # A discarded point was never evaluated: the variant hears of it as a failure, the record not at all.
        real = counted | ~scores.failed
        table = np.array([entry.table for entry in entries])
        if counted.all():
            record.enter(table, values, scores)
        elif real.any():
            record.enter(table[real], values[real], scores[real], counted[real])
        generation = entries[0].generation
        rows = np.array([entry.row for entry in entries]) if generation is not None else _all_rows(len(table))
        position = np.array([entry.position for entry in entries])
        return Feedback(
            generation, rows, position, scores, constraints, equalities, for_variant(values, scores)
        )

    def _observe(self, feedback: Feedback) -> None:
        if self.trace is not None:
            self.trace.positions.append(feedback.position.copy())
            self.trace.scores.append(feedback.scores[:])
        if self.box.dimension:
            if not self.begun:
                self._begin()
            self.variant.observe(self.state, feedback, self.context)


def for_variant(values: Array, scores: Scores) -> Array | None:
    """``Feedback.values``."""
    return None if values.ndim == 1 else np.where(scores.failed[:, None], np.inf, values.clip(-FAR, FAR))


@lru_cache(maxsize=64)
def _all_rows(count: int) -> Indices:
    rows = np.arange(count)
    rows.flags.writeable = False
    return rows
