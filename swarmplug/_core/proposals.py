"""Making whatever a variant proposes fit to be evaluated."""

import warnings
from typing import Any

import numpy as np

from swarmplug._interfaces.variant import Context
from swarmplug._space.box import Box
from swarmplug._space.space import Space
from swarmplug._support.errors import SwarmplugWarning
from swarmplug._support.memory import require_memory
from swarmplug._support.types import MAX_CELLS, Array

# About how many bytes a swarm holds at its peak for each coordinate of a particle, and for each variable
# of a point that has to be handed out as a Python object.
COORDINATE_BYTES = 128
OBJECT_BYTES = 96


def check_size(count: int, space: Space, box: Box) -> None:
    """Refuse generations that are too large."""
    what = f"{count:,} particles in {box.dimension:,} dimensions"
    if count * box.dimension > MAX_CELLS:
        raise ValueError(f"{what} are too many: their product must be at most {MAX_CELLS:,}")
    objects = 0 if space.is_plain else len(space.variables)
    require_memory(count * (COORDINATE_BYTES * box.dimension + OBJECT_BYTES * objects), what)


class Gate:
    """Lets only finite positions within the walls through."""

    def __init__(self, variant_name: str, box: Box) -> None:
        self._name = variant_name
        # Between these two, a value is within the walls of every coordinate.
        self._safe_low = float(box.floor.max(initial=-np.inf))
        self._safe_high = float(box.ceiling.min(initial=np.inf))
        # NumPy clips several times faster against scalars than against a row.
        self._is_cube = bool((box.floor == self._safe_low).all() and (box.ceiling == self._safe_high).all())
        self._warned = False

    def admit(self, proposal: Any, context: Context) -> Array:
        """Return the proposal clipped to the walls, in place where it can be."""
        box = context.box
        position: Array = np.ascontiguousarray(proposal, dtype=np.float64)
        if position.ndim != 2 or position.shape[1] != box.dimension or not len(position):
            raise ValueError(
                f"the variant {self._name!r} must propose an array of shape (n, {box.dimension}) with "
                f"n >= 1, got {'None' if proposal is None else position.shape}"
            )
        if not position.flags.writeable:
            position = position.copy()
        highest = position.item(position.argmax())  # NaN if any is
        if highest <= self._safe_high and position.item(position.argmin()) >= self._safe_low:
            return position
        if highest != highest:
            self._redraw(position, context)
        if self._is_cube:
            return position.clip(self._safe_low, self._safe_high, out=position)
        np.maximum(position, box.floor, out=position)
        np.minimum(position, box.ceiling, out=position)
        return position

    def _redraw(self, position: Array, context: Context) -> None:
        np.copyto(position, context.box.sample(len(position), context.rng), where=np.isnan(position))
        if not self._warned:
            self._warned = True
            message = f"the variant {self._name!r} proposed NaN; such coordinates are drawn at random instead"
            warnings.warn(message, SwarmplugWarning, stacklevel=2)
