"""The fuzzy inertia of Chiaradonna, Di Giandomenico and Murru."""

from functools import lru_cache

import numpy as np

from swarmplug._interfaces.variant import Context
from swarmplug._support.types import Array
from swarmplug.parts._particles import Particles
from swarmplug.parts._schedules import Schedule

# A fuzzy set is the corners of its membership function, and the heights there. The paper gives where
# each set begins and ends; the corners between are our reading.
_TIMES = {  # in twentieths of the run
    "very short": ((1, 4), (1, 0)),
    "short": ((2, 4, 6), (0, 1, 0)),
    "moderate": ((5, 6, 14, 17), (0, 1, 1, 0)),
    "long": ((14, 16, 18), (0, 1, 0)),
    "very long": ((17, 19), (0, 1)),
}
_DISTANCES = {  # in per cent of the best value
    "small": ((5, 10), (1, 0)),
    "medium": ((5, 10, 50, 65), (0, 1, 1, 0)),
    "large": ((50, 65), (0, 1)),
    # "Or" is the greater of two memberships, which dips to a half where they cross.
    "small or medium": ((5, 7.5, 10, 50, 65), (1, 0.5, 1, 1, 0)),
    "medium or large": ((5, 10, 50, 57.5, 65), (0, 1, 1, 0.5, 1)),
}
# The peaks of three triangles of equal width.
_LOW, _INTERMEDIATE, _HIGH = 0.7, 0.8, 0.9
_RULES = {  # table 1
    "very short": {"small": _INTERMEDIATE, "medium or large": _HIGH},
    "short": {"small": _LOW, "medium or large": _HIGH},
    "moderate": {"small": _LOW, "medium": _INTERMEDIATE, "large": _HIGH},
    "long": {"small": _LOW, "medium or large": _INTERMEDIATE},
    "very long": {"small or medium": _LOW, "large": _INTERMEDIATE},
}


class Fuzzy(Schedule):
    """An inertia from 0.7 to 0.9 for each particle: high early in the run and far above the best value.

    Attributes:
        signed: Divide by the best value as the paper prints it, not by its magnitude. Every particle
            then counts as near once that value is negative.
    """

    signed: bool = False

    def __call__(self, swarm: Particles, context: Context) -> Array:
        distance = self._distance(swarm)
        distances, heights, peaks = _firing_rules(context.progress)
        strength = np.minimum([np.interp(distance, *_DISTANCES[name]) for name in distances], heights)
        # The centroid of a sum of cut triangles is the mean of their peaks, weighted by their areas.
        area = strength * (2 - strength)
        inertia: Array = peaks @ area / area.sum(axis=0)
        return inertia[:, None]

    def _distance(self, swarm: Particles) -> Array:
        """The paper's alpha, cut off at 100 per cent."""
        costs, best_costs = swarm.costs()
        best = best_costs.item(swarm.leader)
        if best == 0:
            return np.where(costs > 0, 100.0, 0.0)
        distance: Array = np.minimum(costs - best, abs(best)) / (best if self.signed else abs(best)) * 100
        return distance


@lru_cache(maxsize=1024)
def _firing_rules(progress: float) -> tuple[tuple[str, ...], Array, Array]:
    """The k rules that apply now: their distance sets, time memberships (k, 1) and inertias (k,)."""
    firing = [
        (distance, height, peak)
        for time, rules in _RULES.items()
        if (height := np.interp(20 * progress, *_TIMES[time])) > 0
        for distance, peak in rules.items()
    ]
    distances, heights, peaks = zip(*firing, strict=True)
    return distances, np.array(heights)[:, None], np.array(peaks)
