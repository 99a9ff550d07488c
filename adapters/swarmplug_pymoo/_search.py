"""A swarm, with its results gathered into pymoo's generations."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

import swarmplug
from swarmplug_pymoo._optimum import FrontOptimum, NoisyOptimum, Optimum
from swarmplug_pymoo._results import Evaluations, new_population
from swarmplug_pymoo._variables import Variables

TICKET = "swarmplug_ticket"
# The best is looked for when someone reads it, or after this many results, which can then be let go.
MOST_UNSEEN = 1000


class PymooSwarm:
    """Hands out points and takes results, as arrays or as Individuals.

    A generation is ``size`` evaluations, however the variant's own generations divide them. It is
    longer only where a round of ``batch_size`` points would otherwise be cut in two.

    Attributes:
        generation: The results of the generation under way.
        gathered: How many points they hold.
        pending: How many points are out for evaluation.
        closed: The results of the last generation.
    """

    def __init__(self, swarm: swarmplug.Swarm, variables: Variables, size: int, noisy: bool) -> None:
        self.swarm, self.variables, self.size, self.noisy = swarm, variables, size, noisy
        self.generation: list[Evaluations] = []
        self.closed: list[Evaluations] = []
        self.gathered = 0
        self.pending = 0
        kind = FrontOptimum if swarm.objectives > 1 else NoisyOptimum if noisy else Optimum
        self.optimum = kind(variables)
        self._unseen = 0
        # How far the asks have come in their generation.
        self._asked = 0
        # The points that are out as Individuals, by ticket, and the batch that went out last.
        self._out: dict[int, Any] = {}
        self._latest: swarmplug.Batch | None = None

    def state(self) -> dict[str, Any]:
        """All that changes, in types that a later release will have too. The keys are a stored format."""
        optimum = self.optimum
        results = {"generation": self.generation, "closed": self.closed, "candidates": optimum.parts}
        return {key: [part.arguments() for part in parts] for key, parts in results.items()} | {
            "swarm": self.swarm,
            "size": self.size,
            "noisy": self.noisy,
            "asked": self._asked,
            "out": self._out,
            "opt": optimum.members,
            "score": optimum.score,
        }

    @classmethod
    def restore(cls, state: dict[str, Any], variables: Variables) -> Self:
        search = cls(state["swarm"], variables, state["size"], state["noisy"])
        search.generation = [Evaluations(*each) for each in state["generation"]]
        search.closed = [Evaluations(*each) for each in state["closed"]]
        search.gathered, search.pending = sum(map(len, search.generation)), len(search.swarm.pending())
        search._asked, search._out = state["asked"], state["out"]
        search.optimum.members, search.optimum.score = state["opt"], state["score"]
        for each in state["candidates"]:
            search.optimum.add(Evaluations(*each))
        search._unseen = len(search.optimum.parts)
        return search

    @property
    def generation_size(self) -> int:
        """The evaluations that a generation can be expected to have."""
        return self.size if self.swarm.batch_size == 1 else max(self.size, sum(map(len, self.closed)))

    def ask(self, allowed: float) -> swarmplug.Batch | None:
        """Points up to the end of the generation; None if all that are allowed are out already."""
        size, round_size = self.size, self.swarm.batch_size
        room = math.ceil((size - self._asked) / round_size) * round_size
        count = int(min(room, allowed - self.pending))
        if count < 1:
            return None
        batch = self.swarm.ask(count)
        self.pending += len(batch)
        self._asked = self._asked + len(batch) if self._asked + len(batch) < size else 0
        return batch

    def individuals(self, batch: swarmplug.Batch) -> Population:
        """A batch as Individuals that carry their tickets."""
        x = self.variables.to_pymoo(batch.x)
        individuals = new_population(self.variables.to_pymoo(batch.x))
        for individual, ticket, point in zip(individuals, batch.tickets, x, strict=True):
            individual.data[TICKET] = ticket
            self._out[ticket] = point
        self._latest = batch
        return individuals

    def tell(self, batch: swarmplug.Batch | Sequence[int], results: Evaluations, x: Any = None) -> None:
        """Give the results of points that were asked for; ``x`` if they were moved."""
        self.swarm.tell(batch, results.columns["F"], x=x, **results.constraints)
        if self._out:
            for ticket in batch.tickets if isinstance(batch, swarmplug.Batch) else batch:
                self._out.pop(ticket, None)
        self.pending -= len(results)
        self._note(results)
        self._gather(results)

    def tell_individuals(self, individuals: Sequence[Individual], problem: Any) -> None:
        """Give any evaluated Individuals: some of those asked for, in any order, or the user's own."""
        asked, others = self._match(individuals)
        results = Evaluations.read(list(asked.values()), problem) if asked else None
        if others:
            self._gather(self.adopt(others, problem))
        if results is not None:
            tickets, x = list(asked), results.columns["X"]
            moved = not np.array_equal(x, [self._out[ticket] for ticket in tickets])
            whole = self._latest is not None and list(self._latest.tickets) == tickets
            batch = self._latest if whole and self._latest is not None else tickets
            self.tell(batch, results, self.variables.to_swarm(x) if moved else None)

    def adopt(self, individuals: Sequence[Individual], problem: Any) -> Evaluations:
        """Learn from evaluated Individuals that the swarm did not propose."""
        results = Evaluations.read(individuals, problem)
        x = self.variables.to_swarm(results.columns["X"])
        self.swarm.tell_unasked(x, results.columns["F"], **results.constraints)
        self._note(results)
        return results

    def abandon(self) -> None:
        """Give up the points that are out."""
        self.swarm.discard(self.swarm.pending())
        self._out.clear()
        self.pending = 0

    def best(self) -> list[Individual]:
        """The best individual or the front; empty until a point has a value."""
        if self._unseen:
            self.optimum.update(self.swarm.result())
            self._unseen = 0
        return self.optimum.members

    def close_generation(self) -> None:
        self.closed, self.generation, self.gathered = self.generation, [], 0

    def _note(self, results: Evaluations) -> None:
        self.optimum.add(results)
        self._unseen += len(results)
        if self._unseen > MOST_UNSEEN:
            self.best()

    def _gather(self, results: Evaluations) -> None:
        self.generation.append(results)
        self.gathered += len(results)

    def _match(self, individuals: Sequence[Individual]) -> tuple[dict[int, Individual], list[Individual]]:
        """Pair Individuals with tickets: by their tags, or if they were built anew, by their X."""
        asked: dict[int, Individual] = {}
        untagged, others = [], []
        for individual in individuals:
            ticket = individual.data.get(TICKET)
            if ticket in self._out and ticket not in asked:
                asked[ticket] = individual
            else:
                untagged.append(individual)
        for individual in untagged:
            free = (ticket for ticket in self._out if ticket not in asked)
            ticket = next((t for t in free if np.array_equal(self._out[t], individual.X)), None)
            if ticket is None:
                others.append(individual)
            else:
                asked[ticket] = individual
        return asked, others
