"""Tickets: which points are out for evaluation, and which results wait for the variant."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from swarmplug._support.types import Array

# In place of the number of a generation, for the repeats of a noisy run. The variant never sees those.
REPEATS = -1


@dataclass(slots=True)
class Entry:
    """One point and, once it is told, its result. A point that nobody asked for has the ticket -1."""

    ticket: int
    generation: int | None
    row: int
    position: Array
    table: Array
    value: float | Array = np.nan
    constraints: Array | None = None
    equalities: Array | None = None
    counted: bool = True


@dataclass
class Ledger:
    """The newest generation is kept as whole arrays. Only points that stray from it become entries."""

    position: Array = field(default_factory=lambda: np.empty((0, 0)))
    table: Array = field(default_factory=lambda: np.empty((0, 0)))
    generation: int | None = None
    first_ticket: int = 0
    size: int = 0
    issued: int = 0
    # Tickets of the newest generation that are told; None once the whole of it is.
    settled: set[int] | None = None
    late: dict[int, Entry] = field(default_factory=dict)
    arrived: list[Entry] = field(default_factory=list)

    def open(self, generation: int | None, position: Array, table: Array) -> None:
        """Begin a generation. The one before must be closed."""
        self.first_ticket += self.size
        self.generation, self.position, self.table = generation, position, table
        self.size, self.issued, self.settled = len(position), 0, set()

    def close(self) -> None:
        """Let go of the newest generation's arrays, which the variant may now change."""
        if self.settled is not None and len(self.settled) < self.issued:
            self.late.update((ticket, self.entry(ticket)) for ticket in self._waiting())
        self.settled = None

    @property
    def complete(self) -> bool:
        """Whether the newest generation has just got the last of its results."""
        return self.settled is not None and len(self.settled) == self.size

    @property
    def pending_count(self) -> int:
        return len(self.late) + (0 if self.settled is None else self.issued - len(self.settled))

    def pending(self) -> list[int]:
        return [*self.late, *self._waiting()]

    def _waiting(self) -> list[int]:
        if self.settled is None:
            return []
        return [t for t in range(self.first_ticket, self.first_ticket + self.issued) if t not in self.settled]

    def entry(self, ticket: int) -> Entry:
        """The point that is out under a ticket."""
        if ticket in self.late:
            return self.late[ticket]
        row = ticket - self.first_ticket
        if ticket < 0 or row >= self.issued:
            raise ValueError(f"ticket {ticket} was never handed out by this swarm")
        if row < 0 or self.settled is None or ticket in self.settled:
            raise ValueError(f"ticket {ticket} has been told or discarded already")
        return Entry(ticket, self.generation, row, self.position[row].copy(), self.table[row].copy())

    def entries(self, tickets: Sequence[int]) -> list[Entry]:
        if len(set(tickets)) < len(tickets):
            raise ValueError(f"each ticket can be told once, got {list(tickets)}")
        return [self.entry(ticket) for ticket in tickets]

    def settle_whole(self, tickets: Sequence[int]) -> bool:
        """Settle the newest generation in one go, if these are its tickets and no other result waits."""
        whole = range(self.first_ticket, self.first_ticket + self.issued)
        if (
            self.settled is None
            or self.settled
            or self.arrived
            or self.issued < self.size
            or tickets != whole
        ):
            return False
        self.settled = None
        return True

    def settle(self, entries: list[Entry]) -> None:
        for entry in entries:
            if self.late.pop(entry.ticket, None) is None and self.settled is not None and entry.ticket >= 0:
                self.settled.add(entry.ticket)
        self.arrived += entries

    def arrivals(self) -> list[list[Entry]]:
        """The waiting results by generation, in the order of their tickets, however they arrived."""
        ordered = sorted(self.arrived, key=lambda entry: entry.ticket)
        return [list(group) for _, group in itertools.groupby(ordered, key=lambda entry: entry.generation)]


def fill(
    entries: list[Entry], values: Array, constraints: Array | None, equalities: Array | None
) -> list[Entry]:
    """Give each entry its row of the results."""
    for row, entry in enumerate(entries):
        entry.value = values.item(row) if values.ndim == 1 else values[row]
        entry.constraints = None if constraints is None else constraints[row]
        entry.equalities = None if equalities is None else equalities[row]
    return entries
