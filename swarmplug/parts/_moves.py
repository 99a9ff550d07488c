"""Moves: functions of whole arrays that know nothing of the kernel."""

import numpy as np

from swarmplug._support.types import Array


def standard_velocity(
    position: Array,
    velocity: Array,
    personal_best: Array,
    guide: Array,
    *,
    inertia: float | Array,
    cognitive: Array,
    social: Array,
) -> Array:
    """v <- w v + c1 r1 (p - x) + c2 r2 (g - x), in place. ``cognitive`` is c1 r1 and ``social`` is c2 r2."""
    velocity *= inertia
    pull = personal_best - position
    pull *= cognitive
    velocity += pull
    np.subtract(guide, position, out=pull)
    pull *= social
    velocity += pull
    return velocity
