"""Which operator and which variables a hill climber should try, by what became of its children."""

import bisect
import math
from collections import deque

import numpy as np

from swarmplug import State
from swarmplug_variants.auto._searches.domain import Mask

# By how much a child is behind its parent, in violation and in value.
Loss = tuple[float, float]
EQUAL = (0.0, 0.0)
# How many children one is ranked among, and how fast the averages follow them.
WINDOW, RATE = 40, 0.05
# Each operator gets at least this share of the children. Most problems have no sum to keep, so where
# the two do alike the odds are on the plain one.
LEAST_SHARE, PLAIN_ODDS = 0.1, 8
# The least chance of a variable whose changes did harm, and how fast the chances even out again.
LEAST_CHANCE, RECOVERY = 0.04, 0.1


class Preferences(State):
    """Children are judged by their rank among recent ones, so the scale of f does not matter.

    Attributes:
        chances: For each variable, how likely it is to be changed, at most 1.
        accepted: The share of recent children that were no worse than their parents.
    """

    def __init__(self, dimension: int) -> None:
        self.chances, self.accepted = np.ones(dimension), 0.5
        # Of plain changes, and of balanced ones.
        self._merits = [0.5, 0.2]
        self._recent: deque[Loss] = deque(maxlen=WINDOW)

    @property
    def balanced_share(self) -> float:
        plain, balanced = (merit**3 + 1e-9 for merit in self._merits)
        return min(max(balanced / (PLAIN_ODDS * plain + balanced), LEAST_SHARE), 1 - LEAST_SHARE)

    def learn(self, balanced: list[bool], changed: Mask, losses: list[Loss]) -> None:
        """Take each child's operator, its changed variables (n, d) and its loss."""
        ordered = sorted(self._recent)
        large_gain = (ordered[0][0] / 2, ordered[0][1] / 2) if ordered else EQUAL
        self._recent.extend(loss for loss in losses if loss != EQUAL and not math.isnan(sum(loss)))
        for operator, variables, loss in zip(balanced, changed, losses, strict=True):
            # The share of recent children that were no better than this one.
            merit = 1 - bisect.bisect_left(ordered, loss) / (len(ordered) + 1)
            if loss < EQUAL and loss <= large_gain:
                self._merits[operator] = 1.0
            # Balancing often changes nothing, which is no reason for more of it.
            reward = float(not operator) if loss == EQUAL else merit**2
            self._merits[operator] += RATE * (reward - self._merits[operator])
            self.accepted += RATE * ((accepted := loss <= EQUAL) - self.accepted) + 1e-4
            if not accepted:
                self.chances[variables] *= (0.15 + 0.5 * merit) ** (1 / max(variables.sum(), 1))
        self.chances += RECOVERY * len(losses) / len(self.chances) * (self.chances.max() - self.chances)
        self.chances = np.maximum(self.chances / self.chances.max(), LEAST_CHANCE)
