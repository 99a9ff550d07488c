"""Coefficients that change during a run."""

import math
from abc import ABC, abstractmethod
from typing import Annotated

from swarmplug._interfaces.settings import Limits, Part
from swarmplug._interfaces.variant import Context
from swarmplug._support.types import Array
from swarmplug.parts._particles import Particles


class Schedule(Part, ABC):
    """A coefficient as a function of the run."""

    @abstractmethod
    def __call__(self, swarm: Particles, context: Context) -> float | Array:
        """Return one value for all particles, or one each in shape (n, 1)."""


class Linear(Schedule):
    """A straight line from ``first`` to ``last`` as progress goes from 0 to 1."""

    first: float = 0.9
    last: float = 0.4

    def __call__(self, swarm: Particles, context: Context) -> float:
        return self.first + (self.last - self.first) * context.progress


class Exponential(Schedule):
    """``first`` times exp(-``rate`` times progress)."""

    first: float = 0.5
    rate: Annotated[float, Limits(-100)] = 1.0

    def __call__(self, swarm: Particles, context: Context) -> float:
        return self.first * math.exp(-self.rate * context.progress)


def current(coefficient: float | Schedule, swarm: Particles, context: Context) -> float | Array:
    """The present value of an option that is a number or a schedule."""
    return coefficient if isinstance(coefficient, (float, int)) else coefficient(swarm, context)
