"""The step to the minimum of a quadratic model, within walls and linear constraints."""

import numpy as np

from swarmplug._support.types import Array, Mask
from swarmplug.parts._local.bfgs import Curvature

# Softens the constraints just enough that contradictory ones give a compromise.
SOFTNESS = 1e-12
# Constraints are aimed at from this far inside, so that the last points hold them despite rounding.
MARGIN = 1e-13

Room = tuple[Array, Array]


def newton_step(curvature: Curvature, gradient: Array, room: Room) -> Array:
    """The step of the variables that no wall holds. ``room`` is the distances down and up to the walls."""
    free = _leaves_walls(-gradient, room)
    for _ in range(3):
        direction: Array = -curvature.solve(gradient[None], free)[0]
        if (leaving := _leaves_walls(direction, room)).all():
            break
        free &= leaving
    return direction


def constrained_step(curvature: Curvature, slopes: Array, limits: Array, room: Room) -> tuple[Array, Array]:
    """The step that brings ``limits`` (m,) to 0 or below, and their multipliers. ``slopes`` is (1 + m, n)."""
    gradient, normals, count = slopes[0], slopes[1:], len(limits)
    limits = limits + MARGIN * np.linalg.norm(normals, axis=1)
    free = np.ones(len(gradient), dtype=bool)
    if curvature.matrix is None:  # a row for each wall would take memory that is quadratic
        solved = curvature.solve(slopes, free)
        pushes = _multipliers(normals @ solved[1:].T, limits - normals @ solved[0])
        free = _leaves_walls(-solved[0] - pushes @ solved[1:], room)
    else:
        identity = np.eye(len(gradient))
        normals, limits = np.vstack([normals, -identity, identity]), np.hstack([limits, -room[0], -room[1]])
    solved = curvature.solve(np.vstack([gradient, normals]), free)
    coupling, drift = normals @ solved[1:].T, normals @ solved[0]
    allowance = 1e-6 * np.linalg.norm(normals, axis=1)
    # Far from the feasible region the linear constraints may contradict each other: then ask for less.
    for share in (1.0, 0.3, 0.03, 0.0):
        asked = np.minimum(limits, share * limits)
        pushes = _multipliers(coupling, asked - drift)
        direction = -solved[0] - pushes @ solved[1:]
        if (asked + normals @ direction <= 0.01 * np.abs(asked) + allowance).all():
            break
    return direction, pushes[:count]


def restoring_step(slopes: Array, limits: Array, most_inside: Array, room: Room) -> Array:
    """The shortest step to a little within the constraints, but no more than ``most_inside`` (m,)."""
    norms = np.linalg.norm(slopes[1:], axis=1)
    distance = np.where(norms > 0, limits / norms, 0.0).max()
    inside = np.minimum((0.2 * distance + 10 * MARGIN) * norms, most_inside)
    flat = np.vstack([np.zeros(slopes.shape[1]), slopes[1:]])
    return np.nan_to_num(constrained_step(Curvature(slopes.shape[1], 1.0), flat, limits + inside, room)[0])


def _leaves_walls(direction: Array, room: Room) -> Mask:
    return ~(((room[0] <= 0) & (direction < 0)) | ((room[1] <= 0) & (direction > 0)))


def _multipliers(coupling: Array, excess: Array) -> Array:
    """Minimize m'Cm/2 - e'm over m >= 0, by Lawson and Hanson's active sets.

    This is the dual of a step under linear constraints: ``excess`` (k,) is by how much the free step
    breaks each, and ``coupling`` (k, k) is how a push against one moves the others.
    """
    scale = np.sqrt(coupling.diagonal())
    scale = np.where(scale > 0, scale, np.inf)
    coupling = coupling / scale / scale[:, None] + SOFTNESS * np.eye(len(scale))
    excess = excess / scale
    found, active = np.zeros(len(scale)), np.zeros(len(scale), dtype=bool)
    if not (np.isfinite(coupling).all() and np.isfinite(excess).all()):
        return found
    for _ in range(3 * len(scale)):
        left = np.where(active, 0.0, excess - coupling @ found)
        worst = left.argmax()
        if left[worst] <= 1e-14 * found.max():
            break
        active[worst] = True
        while active.any():
            rows = active.nonzero()[0]
            try:
                wanted = np.linalg.solve(coupling[rows][:, rows], excess[rows])
            except np.linalg.LinAlgError:
                return np.zeros(len(scale))
            if wanted.min() > 0:
                found[rows] = wanted
                break
            room = np.where(wanted > 0, np.inf, found[rows] / (found[rows] - wanted + 1e-300))
            first = room.argmin()
            found[rows] += room[first] * (wanted - found[rows])
            found[rows[first]], active[rows[first]] = 0.0, False
        if not active[worst]:
            break
    if active.any():
        # The softness lets each constraint give way in proportion to its multiplier: take that back.
        block, error = coupling[active][:, active], found[active]
        for _ in range(2):
            error[:] = np.linalg.solve(block, SOFTNESS * error)
            found[active] = np.maximum(found[active] + error, 0.0)
    unscaled: Array = found / scale
    return unscaled
