"""Two traits that break no rule, but that flatter a variant on benchmarks or trip its users."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmplug._core.batch import Batch
from swarmplug._plugins.registry import VariantLike, get_variant
from swarmplug._support.types import Array
from swarmplug._swarm import Swarm

DIMENSION = 5
ROUND = 8
MOST_RUNS = 32
# This near, as a share of the half-width, is solved. Otherwise 1e-30 against an exact 0 would be a bias.
SOLVED = 1e-6
BIASED_RATIO = 10.0
# The one-sided 0.1 % point of the normal distribution.
SIGNIFICANT = 3.09


@dataclass(frozen=True)
class CenterBias:
    """How a variant fares on a sphere with its minimum at the centre of the box, and away from it.

    Attributes:
        half_width: That of the box.
        centered, shifted: The median final errors, none below 1e-12 times its square.
        ratio: ``shifted / centered``.
        biased: Whether the ratio is 10 or more, and a Mann-Whitney test says at 0.1 % that it is not chance.
    """

    half_width: float
    centered: float
    shifted: float
    ratio: float
    biased: bool


def measure_center_bias(variant: VariantLike) -> CenterBias:
    """Run a variant on a centred 5-D sphere in ±100, and on shifted ones: 32 times each, or until a
    bias is plain.

    The shift is 30 to 60 % of the half-width in each coordinate: any nearer to the walls, and a swarm
    that sticks to them would pass for biased. A run has 4,000 evaluations, or 40 generations if that is
    more. The centre is the origin, so a pull to either shows. A variant that depends on the scale of
    the variables and shows no bias gets a second trial, in ±1.
    """
    found = _center_bias_in(100.0, variant)
    if not found.biased and _ALL_SCALES in measure_unit_dependence(variant):
        return max(found, _center_bias_in(1.0, variant), key=lambda trial: trial.biased)
    return found


def _swarm(bounds: Any, variant: VariantLike, **settings: Any) -> Swarm:
    """A variant that takes only several objectives gets the same one twice."""
    several: dict[str, Any] = (
        {} if get_variant(variant).single_objective else {"objectives": 2, "target": None}
    )
    return Swarm(bounds, variant, **settings | several)


def _tell(swarm: Swarm, batch: Batch, values: Array) -> None:
    swarm.tell(batch, values if swarm.objectives == 1 else np.column_stack([values, values]))


def _center_bias_in(half_width: float, variant: VariantLike) -> CenterBias:
    solved = (SOLVED * half_width) ** 2
    bounds = [(-half_width, half_width)] * DIMENSION
    budget = max(4000, 40 * _swarm(bounds, variant).swarm_size)
    rng = np.random.default_rng(0)

    def error(seed: int, optimum: Array) -> float:
        swarm = _swarm(bounds, variant, budget=budget, seed=seed, target=solved)
        while not swarm.done:
            batch = swarm.ask()
            _tell(swarm, batch, np.square(batch.x - optimum).sum(axis=1))
        return max(float(np.min(swarm.result().fun)), solved)

    centered, shifted = [], []
    for count in range(ROUND, MOST_RUNS + 1, ROUND):
        for seed in range(count - ROUND, count):
            shift = half_width * rng.uniform(0.3, 0.6, DIMENSION) * rng.choice([-1, 1], DIMENSION)
            centered.append(error(seed, 0 * shift))
            shifted.append(error(seed, shift))
        near, far = float(np.median(centered)), float(np.median(shifted))
        # Mann and Whitney's z. Not from SciPy, which the kit must do without.
        excess = np.sign(np.subtract.outer(shifted, centered)).sum() / 2
        z = float(excess / np.sqrt(count * count * (2 * count + 1) / 12))
        if biased := far / near >= BIASED_RATIO and z >= SIGNIFICANT:
            break
    return CenterBias(half_width, near, far, far / near, biased)


@dataclass(frozen=True)
class _Units:
    scale: float | tuple[float, ...] = 1.0
    origin: float = 0.0
    value_scale: float = 1.0
    value_origin: float = 0.0


_ALL_SCALES = "the scale of all variables"
# Powers of two, by which floats scale exactly.
_CHANGES = {
    _ALL_SCALES: [_Units(scale=2.0**10), _Units(scale=2.0**-10)],
    "the scale of one variable": [_Units(scale=(2.0**10, 1.0, 1.0, 1.0))],
    "the origin of the variables": [_Units(origin=8.0)],
    "the scale of the objective": [_Units(value_scale=2.0**10), _Units(value_scale=2.0**-10)],
    "the origin of the objective": [_Units(value_origin=64.0), _Units(value_origin=-64.0)],
}
# Well above what rounding errors grow to in so short a run.
_ROUNDING = 1e-6


def measure_unit_dependence(variant: VariantLike) -> dict[str, float]:
    """Pose one problem in other units, with one seed, and see whether the same points are tried.

    Returns:
        Each change of units that alters the first ten generations, with the mean distance by which it
        moves a coordinate, as a share of the box. It is empty for a variant that is free of units.
    """
    variant = get_variant(variant)
    plain = _path(variant, _Units())
    moved = {
        change: max(float(np.abs(_path(variant, units) - plain).mean()) for units in trials)
        for change, trials in _CHANGES.items()
    }
    return {change: distance for change, distance in moved.items() if distance > _ROUNDING}


def _path(variant: VariantLike, units: _Units) -> Array:
    """The points of a short run, as shares of the box."""
    optimum = np.array([0.3, -0.2, 0.45, -0.6])
    scale = np.broadcast_to(units.scale, len(optimum))
    bounds = np.column_stack([units.origin - scale, units.origin + scale])
    swarm = _swarm(bounds, variant, budget=10 * _swarm(bounds, variant).swarm_size, seed=1)
    points: list[Array] = []
    while not swarm.done:
        batch = swarm.ask()
        points.append((batch.x - units.origin) / scale)
        # On a grid that survives the change of origin exactly, so that rounding decides no tie.
        values = np.round(np.square(points[-1] - optimum).sum(axis=1) * 2.0**30) / 2.0**30
        _tell(swarm, batch, values * units.value_scale + units.value_origin)
    return np.concatenate(points) / 2
