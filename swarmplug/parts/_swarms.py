"""The base class that assembles parts into a variant."""

from abc import abstractmethod

import numpy as np

from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.variant import Context, Feedback, Variant
from swarmplug._support.types import Array
from swarmplug.parts._particles import Particles, learn, must_scatter, note_proposal
from swarmplug.parts._starts import Start, Uniform
from swarmplug.parts._walls import Clip, Wall


class ParticleSwarm(Variant[Particles]):
    """A swarm with personal bests. A subclass gives ``move``, and ``prepare`` if it needs to."""

    start: Start = Uniform()
    wall: Wall = Clip()

    def prepare(self, swarm: Particles, context: Context) -> None:
        """Set up ``swarm.velocity`` (zero until then) or ``swarm.memory``, just before the first move."""

    @abstractmethod
    def move(self, swarm: Particles, context: Context) -> Array:
        """Return the new positions, shape (n, d). The wall is applied afterwards."""

    def begin(self, context: Context) -> Particles:
        count = self.size(context.box)
        position = np.tile(context.box.center, (count, 1))
        scores, improved = Scores.unknown(count), np.zeros(count, dtype=bool)
        return Particles(position, np.zeros_like(position), position.copy(), scores, scores[:], improved)

    def propose(self, state: Particles, context: Context) -> Array:
        if state.step == 0 and must_scatter(state):
            state.position = self.start(len(state.position), context)
            unknown = state.best_scores.failed
            state.personal_best[unknown] = state.position[unknown]
        else:
            if state.step == 0:
                self.prepare(state, context)
            state.position = self.move(state, context)
            self.wall(state, context)
            state.step += 1
        note_proposal(state, context.generation)
        return state.position

    def observe(self, state: Particles, feedback: Feedback, context: Context) -> None:
        learn(state, feedback)

    def elite(self, state: Particles) -> tuple[Array, Scores]:
        return state.personal_best, state.best_scores
