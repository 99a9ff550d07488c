"""Which particles learn from which."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Annotated

import numpy as np

from swarmplug._interfaces.settings import Limits, Part
from swarmplug._interfaces.variant import Context
from swarmplug._support.types import Array, Indices
from swarmplug.parts._particles import Particles


class Topology(Part, ABC):
    """A graph over the particles. A new one gives ``links``."""

    @abstractmethod
    def links(self, swarm: Particles, context: Context) -> tuple[Indices, Indices]:
        """Return the edges as (listeners, informers), each edge once. Every particle informs itself.

        It may be called several times in one step, and must then give the same edges.
        """

    def degree(self, count: int) -> int:
        """How many of ``count`` particles each one hears, on average. Give it if that may be many."""
        return min(5, count)

    def leaders(self, swarm: Particles, context: Context) -> Indices:
        """The row of the best personal best that each particle hears of, shape (n,)."""
        listeners, informers = self.links(swarm, context)
        ranks = swarm.best_scores.ranks()
        best = ranks.copy()
        np.minimum.at(best, listeners, ranks[informers])
        return swarm.best_scores.order()[best]

    def guides(self, swarm: Particles, context: Context) -> Array:
        """The personal bests of the ``leaders``: shape (n, d), or (d,) if it is one for all."""
        return swarm.personal_best.take(self.leaders(swarm, context), axis=0)


class Star(Topology):
    """Everyone hears everyone: the global-best swarm."""

    def links(self, swarm: Particles, context: Context) -> tuple[Indices, Indices]:
        count = len(swarm.position)
        return np.divmod(np.arange(count * count), count)

    def degree(self, count: int) -> int:
        return count

    def leaders(self, swarm: Particles, context: Context) -> Indices:
        return np.full(len(swarm.position), swarm.leader)

    def guides(self, swarm: Particles, context: Context) -> Array:
        return swarm.personal_best[swarm.leader]  # type: ignore[no-any-return]


class Ring(Topology):
    """Each particle hears the ``radius`` particles on either side of it."""

    radius: Annotated[int, Limits(1)] = 1

    def links(self, swarm: Particles, context: Context) -> tuple[Indices, Indices]:
        count = len(swarm.position)
        return _circulant(count, range(1, min(self.radius, count // 2) + 1))

    def degree(self, count: int) -> int:
        return min(2 * self.radius + 1, count)


class VonNeumann(Topology):
    """Each particle hears those left, right, above and below it on a torus.

    The particles are wound round the torus in one spiral, so that any number of them fills it.
    """

    def links(self, swarm: Particles, context: Context) -> tuple[Indices, Indices]:
        count = len(swarm.position)
        return _circulant(count, (1, round(math.sqrt(count))))


class AdaptiveRandom(Topology):
    """Each particle informs ``fanout`` drawn at random, anew after each step that finds no new best."""

    fanout: Annotated[int, Limits(1, 1000)] = 3

    def links(self, swarm: Particles, context: Context) -> tuple[Indices, Indices]:
        step, listeners, informers = swarm.memory.get("adaptive_links", (None, None, None))
        if step is None or (step != swarm.step and not swarm.improved[swarm.leader]):
            count = len(swarm.position)
            rows = np.arange(count)[:, None]
            informed = context.rng.integers(count, size=(count, self.fanout))
            listeners, informers = _edges(np.hstack([rows, informed]), rows)
        swarm.memory["adaptive_links"] = swarm.step, listeners, informers
        return listeners, informers

    def degree(self, count: int) -> int:
        return self.fanout + 1


@lru_cache(maxsize=16)
def _circulant(count: int, distances: range | tuple[int, ...]) -> tuple[Indices, Indices]:
    """Link each particle to itself and to those at the given distances round a circle, both ways."""
    rows = np.arange(count)[:, None]
    offsets = np.array([0, *distances, *(-distance for distance in distances)])
    listeners, informers = _edges(rows, (rows + offsets) % count)
    listeners.flags.writeable = informers.flags.writeable = False
    return listeners, informers


def _edges(listeners: Indices, informers: Indices) -> tuple[Indices, Indices]:
    """Flatten two tables with a row per particle into edges with no repeats."""
    count = len(listeners)
    return np.divmod(np.unique(listeners * count + informers), count)
