"""Noticing that a search no longer gets anywhere."""

import math

from swarmplug._interfaces.state import State


class Stagnation(State):
    """Counts the generations since any of some measures of a search was last at a new low.

    Args:
        patience: How many such generations make a stall. A search that has been improving for long gets
            a fifth of its age on top.

    Attributes:
        idle: That count.
    """

    def __init__(self, patience: int) -> None:
        self._patience = patience
        self._lows: dict[int, tuple[float, float]] = {}
        self._age = self.idle = 0

    @property
    def stalled(self) -> bool:
        return self.idle > self._patience + (self._age - self.idle) // 5

    def record(self, *ranks: tuple[float, float], margin: float = 0.0) -> None:
        """Take one generation's measures, each a pair (violation, value). A value must fall by ``margin``."""
        self._age += 1
        self.idle += 1
        for i, (violation, value) in enumerate(ranks):
            if (violation, value + margin) < self._lows.get(i, (math.inf, math.inf)):
                self._lows[i], self.idle = (violation, value), 0
