"""The base class that assembles parts into a variant."""

import inspect
from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np

from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.variant import Context, Feedback, Variant
from swarmplug._space.box import Box
from swarmplug._support.memory import require_memory
from swarmplug._support.types import Array
from swarmplug.parts._immediate import Sweep
from swarmplug.parts._particles import Particles, learn, must_scatter, note_proposal
from swarmplug.parts._starts import Start, Uniform
from swarmplug.parts._topologies import Star, Topology
from swarmplug.parts._walls import Clip, Wall

# Where the step that is under way is kept in ``Particles.memory``, with immediate updating.
SWEEP = "immediate_sweep"
# Fewer particles may agree in value by chance. The kernel's rule then looks at several steps.
LEAST_TO_COLLAPSE = 10


class ParticleSwarm(Variant[Particles]):
    """A swarm with personal bests. A subclass gives ``move``, and ``prepare`` if it needs to.

    Attributes:
        start: Where the particles begin.
        wall: What becomes of a particle that leaves the box.
        updating: "deferred" updates the bests after all particles have moved. "immediate" proposes one
            particle at a time (``batch_size`` of them), and updates the bests after each. ``move`` is
            then repeated on a copy of the swarm whenever a best changes within a step.
        guide_only: Whether a particle's move reads no best but its own, its guide's and the global one.
            Immediate updating on a star then repeats ``move`` only for a new global best. It is False
            again in a subclass that defines a method.
    """

    _later_options = ("updating",)
    guide_only: ClassVar[bool] = False

    start: Start = Uniform()
    wall: Wall = Clip()
    updating: Literal["deferred", "immediate"] = "deferred"

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        has_new_code = len(cls.__bases__) > 1 or any(map(inspect.isfunction, vars(cls).values()))
        if has_new_code and "guide_only" not in vars(cls):
            cls.guide_only = False

    def __post_init__(self) -> None:
        self._check_updating()

    def prepare(self, swarm: Particles, context: Context) -> None:
        """Set up ``swarm.velocity`` (zero until then) or ``swarm.memory``, just before the first move."""

    @abstractmethod
    def move(self, swarm: Particles, context: Context) -> Array:
        """Return the new positions, shape (n, d). The wall is applied afterwards."""

    def workspace(self, count: int, dimension: int) -> int:
        """About how many numbers a move of ``count`` particles holds at once.

        Give it if that grows faster than count times dimension. A swarm that cannot fit in
        memory is then refused before any evaluation.
        """
        topology = getattr(self, "topology", None)
        if not isinstance(topology, Topology) or isinstance(topology, Star):  # a star's guide needs no links
            return 0
        return 5 * count * topology.degree(count)

    def size(self, box: Box) -> int:
        count = super().size(box)
        if numbers := self.workspace(count, box.dimension):
            what = f"{self.name}: with these options, {count:,} particles in {box.dimension:,} dimensions"
            require_memory(8 * numbers, what)
        return count

    def begin(self, context: Context) -> Particles:
        self._check_updating()  # again, for a subclass whose __post_init__ does not call ours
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
            if self.updating == "immediate":
                return self._next_turn(state, context)
            state.position = self.move(state, context)
            self.wall(state, context)
            state.step += 1
        note_proposal(state, context.generation)
        return state.position

    def observe(self, state: Particles, feedback: Feedback, context: Context) -> None:
        if self.updating == "deferred" or (sweep := state.memory.get(SWEEP)) is None:
            learn(state, feedback)
        else:
            leader_only = self.guide_only and type(getattr(self, "topology", None)) is Star
            sweep.learn(state, feedback, leader_only=leader_only)

    def elite(self, state: Particles) -> tuple[Array, Scores]:
        return state.personal_best, state.best_scores

    def converged(self, state: Particles, tolerance: float) -> bool | None:
        """Thangaraj's rule: after a whole step, the particles' values lie within ``tolerance``."""
        values, sweep = state.scores.value, state.memory.get(SWEEP)
        if self.multi_objective or len(values) < LEAST_TO_COLLAPSE:
            return None
        if sweep is not None and sweep.turn < len(values):
            return False
        # A particle whose evaluation failed counts with its best, or a flaky objective would never converge.
        values = np.where(state.scores.failed, state.best_scores.value, values)
        return float(values.max()) - float(values.min()) <= tolerance

    def _next_turn(self, swarm: Particles, context: Context) -> Array:
        sweep: Sweep | None = swarm.memory.get(SWEEP)
        if sweep is None or sweep.turn == len(swarm.position):
            swarm.memory.pop(SWEEP, None)  # a move sees its own memory alone
            sweep = Sweep(swarm, context, sweep)
            sweep.plan(swarm, self.move, self.wall, context)
            swarm.memory[SWEEP] = sweep
        elif sweep.outdated:
            sweep.revise(swarm, self.move, self.wall, context)
        return sweep.hand_out(swarm, context)

    def _check_updating(self) -> None:
        own = [
            key for key in ("propose", "observe") if getattr(type(self), key) is not vars(ParticleSwarm)[key]
        ]
        if own and self.updating == "immediate":
            raise ValueError(
                f"{self.name} has its own {' and '.join(own)}, so it decides itself when its bests are "
                "updated: updating must be 'deferred', got 'immediate'"
            )
