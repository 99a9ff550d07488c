"""Where the particles begin."""

from abc import ABC, abstractmethod

import numpy as np

from swarmplug._interfaces.settings import Part
from swarmplug._interfaces.variant import Context
from swarmplug._support.errors import import_extra
from swarmplug._support.types import Array, Indices


class Start(Part, ABC):
    """A way to spread the first generation over the box."""

    @abstractmethod
    def __call__(self, count: int, context: Context) -> Array:
        """Return positions of shape (count, d)."""


class Uniform(Start):
    """Independent uniform draws."""

    def __call__(self, count: int, context: Context) -> Array:
        return context.box.sample(count, context.rng)


class Stratified(Start):
    """A Latin hypercube: each coordinate is cut into one stratum per particle, dealt out at random."""

    def strata(self, count: int, context: Context) -> Indices:
        """Each particle's stratum in each coordinate, from 0, shape (count, d)."""
        ordered = np.tile(np.arange(count)[:, None], context.box.dimension)
        return context.rng.permuted(ordered, axis=0)

    def __call__(self, count: int, context: Context) -> Array:
        box = context.box
        shares = (self.strata(count, context) + context.rng.random((count, box.dimension))) / count
        return box.low + box.width * shares


class Sobol(Start):
    """The first points of a scrambled Sobol sequence, most even for a power of two. It needs SciPy."""

    def __post_init__(self) -> None:
        import_extra("scipy", "bench")

    def __call__(self, count: int, context: Context) -> Array:
        box, qmc = context.box, import_extra("scipy.stats.qmc", "bench")
        if box.dimension > qmc.Sobol.MAXDIM:
            raise ValueError(
                f"a Sobol start takes at most {qmc.Sobol.MAXDIM:,} dimensions, got {box.dimension:,}: "
                "use start='stratified'"
            )
        # A number, since SciPy would spawn from a generator, and checkpoints do not hold what that changes.
        sequence = qmc.Sobol(box.dimension, rng=int(context.rng.integers(2**63)))
        shares: Array = sequence.random_base2((count - 1).bit_length())[:count]
        return box.low + box.width * shares
