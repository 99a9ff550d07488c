"""Searches that never wait for results."""

from dataclasses import replace

import numpy as np

from swarmplug import Array, Context, Feedback
from swarmplug.parts import Point, Search
from swarmplug_variants.auto._searches.domain import Domain

# Results of steps and proposals that are further back are dropped, which keeps the memory bounded.
STEPS_REMEMBERED, PROPOSALS_REMEMBERED = 64, 512


class Stream(Search):
    """A search that hands out its steps in pieces of any size, and learns from results as they come.

    ``learn`` gets them with the generation in which ``step`` was called, and their rows in that step.

    Attributes:
        notes: For each step that is out, a row per point of what ``learn`` must know. ``step`` adds it.
        out: How many of its points have no result yet.
        spread: How far its points lie apart, in widths of the box, if it keeps track of that.
    """

    def __init__(self, start: Point, domain: Domain) -> None:
        super().__init__(start)
        self.domain = domain
        self.notes: dict[int, Array] = {}
        self.out, self.spread = 0, 1.0
        self._queue = np.empty((0, 0))
        # The step and the row at which the queue begins, and the same for each proposal that is out.
        self._next = (0, 0)
        self._origins: dict[int, tuple[int, int]] = {}

    def ready(self, context: Context) -> bool:
        """Whether more points would be of full use. It can propose them either way."""
        return not self.done and (len(self._queue) > 0 or not self.out or context.pending > 0)

    def propose(self, context: Context) -> Array:
        """Return the rest of the step, but no more than the batch size unless that is 0."""
        if not len(self._queue):
            with np.errstate(all="ignore"):
                self._queue, self._next = self.step(context), (context.generation, 0)
        count = context.batch_size or len(self._queue)
        position, self._queue = self._queue[:count].copy(), self._queue[count:]
        self._origins[context.generation] = step, row = self._next
        self._next = step, row + count
        self.spent += len(position)
        self.out += len(position)
        if len(self.notes) > STEPS_REMEMBERED:
            del self.notes[next(iter(self.notes))]
        if len(self._origins) > PROPOSALS_REMEMBERED:
            del self._origins[next(iter(self._origins))]
        return position

    def observe(self, feedback: Feedback, context: Context) -> None:
        if feedback.generation is None or feedback.generation not in self._origins:
            return
        step, row = self._origins[feedback.generation]
        self.best = self.best.or_better(feedback)
        self.out -= len(feedback.rows)
        if step in self.notes:
            shifted = replace(feedback, generation=step, rows=feedback.rows + row) if row else feedback
            with np.errstate(all="ignore"):
                self.learn(shifted, context)
            if len(feedback.rows) == len(self.notes[step]):
                del self.notes[step], self._origins[step]
