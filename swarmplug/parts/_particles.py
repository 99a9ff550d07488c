"""The state of a swarm of particles."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarmplug._interfaces.scores import Scores, all_feasible
from swarmplug._interfaces.state import State
from swarmplug._interfaces.variant import Feedback
from swarmplug._support.types import Array, Mask


@dataclass(eq=False)
class Particles(State):
    """n particles in d dimensions.

    Attributes:
        position, velocity, personal_best: Arrays of shape (n, d).
        scores: How good each particle's latest evaluated position is.
        best_scores: How good each personal best is.
        improved: Which particles bettered their personal best since the last move, shape (n,).
        leader: The row of the best personal best.
        step: How many moves are complete.
        memory: Whatever else a variant or a part must remember, under names of its choice. It is saved.
    """

    position: Array
    velocity: Array
    personal_best: Array
    scores: Scores
    best_scores: Scores
    improved: Mask
    leader: int = 0
    step: int = 0
    memory: dict[str, Any] = field(default_factory=dict)
    # The generation that `position` was proposed in.
    _generation: int = -1

    @property
    def global_best(self) -> Array:
        """The best position found, shape (d,)."""
        best: Array = self.personal_best[self.leader]
        return best

    def costs(self) -> tuple[Array, Array]:
        """f at the positions and at the personal bests, each of shape (n,): finite, and in the order of
        the ranking also under constraints and failures. See ``Scores.costs``."""
        both = Scores.concatenate([self.scores, self.best_scores]).costs()
        return both[: len(self.scores)], both[len(self.scores) :]


def must_scatter(swarm: Particles) -> bool:
    """Start unless outside points fill the swarm, and start again while there is nothing to follow."""
    unknown = swarm.best_scores.failed
    return bool(unknown.any() if swarm._generation < 0 else unknown.all())


def note_proposal(swarm: Particles, generation: int) -> None:
    swarm.improved.fill(False)
    swarm._generation = generation


def learn(swarm: Particles, feedback: Feedback) -> None:
    if feedback.generation is None:
        _adopt(swarm, feedback.position, feedback.scores)
    elif feedback.generation == swarm._generation and len(feedback.rows) == len(swarm.position):
        swarm.position, swarm.scores = feedback.position, feedback.scores
        if not all_feasible(swarm.best_scores):
            _follow(swarm, swarm.best_scores.failed)
        better = swarm.best_scores.improve(swarm.scores)
        np.copyto(swarm.personal_best, swarm.position, where=better[:, None])
        swarm.improved |= better
    else:
        _learn_some(swarm, feedback)
    swarm.leader = swarm.best_scores.argbest()


def _learn_some(swarm: Particles, feedback: Feedback) -> None:
    rows = feedback.rows
    swarm.scores[rows] = feedback.scores
    if feedback.generation == swarm._generation:
        swarm.position[rows] = feedback.position
    _follow(swarm, swarm.best_scores.failed)
    better = feedback.scores.beats(swarm.best_scores[rows])
    swarm.personal_best[rows[better]] = feedback.position[better]
    swarm.best_scores[rows[better]] = feedback.scores[better]
    swarm.improved[rows[better]] = True


def _follow(swarm: Particles, rows: Mask) -> None:
    """A particle that has only ever failed must not be drawn back to where it did."""
    rows = rows & (swarm.best_scores.violation == np.inf)
    swarm.personal_best[rows] = swarm.position[rows]


def _adopt(swarm: Particles, position: Array, scores: Scores) -> None:
    """Let outside points take the places of the worst particles, where they are better."""
    count = min(len(scores), len(swarm.position))
    incoming, worst = scores.order()[:count], swarm.best_scores.order()[::-1][:count]
    better = scores[incoming].beats(swarm.best_scores[worst])
    incoming, worst = incoming[better], worst[better]
    swarm.position[worst] = swarm.personal_best[worst] = position[incoming]
    swarm.scores[worst] = swarm.best_scores[worst] = scores[incoming]
    swarm.improved[worst] = True
