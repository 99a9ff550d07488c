"""A small Gaussian process."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarmplug import Array, State
from swarmplug_variants.auto._searches.domain import Mask

FIT_STEPS = 3
# The priors are log-normal, round this length for each root of the dimension, and this share of noise.
LENGTH, NOISE = 0.3, 0.02
# The squared distance between any two options of a choice.
OPTIONS_APART = 0.32


class GaussianProcess(State):
    """A Matérn 5/2 process for targets of mean 0 and variance 1, with a length for each coordinate."""

    def __init__(self, nominal: Mask) -> None:
        self._nominal, dimension = nominal, len(nominal)
        # The logarithms of the lengths, and last that of the noise.
        self._prior = np.append(np.full(dimension, math.log(LENGTH * math.sqrt(dimension))), math.log(NOISE))
        self._logs = self._prior.copy()
        self._strides = np.full(dimension + 1, 0.3)
        self._signs = np.zeros(dimension + 1)
        self._points = np.empty((0, 0))
        self._inverse: NDArray[np.floating[Any]] = np.empty((0, 0))
        self._weights = np.empty(0)
        self._level, self._scale = 0.0, 1.0

    @property
    def lengths(self) -> Array:
        lengths: Array = np.exp(self._logs[:-1])
        return lengths

    def fit(self, features: Array, targets: Array) -> None:
        """Take a few steps (Rprop) from the last fit towards the most probable lengths and noise."""
        for step in range(FIT_STEPS + 1):
            self._points, points = features, np.where(self._nominal, 0.0, features / self.lengths)
            noise, distance = math.exp(self._logs[-1]), self.distances(features, features)
            self._inverse = inverse = np.linalg.inv(_matern(distance) + noise * np.eye(len(features)))
            self._level = float(inverse.sum(axis=0) @ targets / inverse.sum())
            self._weights = weights = inverse @ (targets - self._level)
            self._scale = max(float(weights @ (targets - self._level)) / len(points), 1e-6)
            if step == FIT_STEPS:
                return
            surprise = weights[:, None] * weights / self._scale - inverse
            pairs = surprise * (5 / 3) * (1 + distance) * np.exp(-distance)
            slopes = pairs.sum(axis=0) @ points**2 - (points * (pairs @ points)).sum(axis=0)
            for column in self._nominal.nonzero()[0]:
                apart = features[:, column, None] != features[:, column]
                slopes[column] = pairs[apart].sum() * OPTIONS_APART / self.lengths[column] ** 2 / 2
            slopes = np.append(slopes, noise * surprise.trace() / 2)
            pull = self._prior - self._logs
            pull[-1] /= 4  # less is known of the noise
            signs = np.sign(np.nan_to_num(slopes + pull))
            self._strides = np.clip(self._strides * np.where(signs * self._signs < 0, 0.5, 1.2), 0.05, 0.5)
            self._logs = np.clip(self._logs + signs * self._strides, self._prior - 8, self._prior + 4)
            self._signs = signs

    def predict(self, features: Array) -> tuple[Array, Array]:
        """The mean and the variance at each row."""
        near = _matern(self.distances(features, self._points))
        variance = np.maximum(1 - ((near @ self._inverse) * near).sum(axis=1), 0.0)
        return self._level + near @ self._weights, self._scale * variance

    def select(self, features: Array, taken: int, boldness: tuple[float, ...]) -> list[int]:
        """The rows with the lowest confidence bounds, given the earlier ones and the first ``taken``."""
        near = _matern(self.distances(features, self._points))
        mean, variance = self.predict(features)
        variance, solved = variance / self._scale, near @ self._inverse
        chosen, explained = list(range(taken)), np.empty((0, len(features)))
        for turn in range(taken + len(boldness)):
            if turn >= taken:
                bound = mean - boldness[turn - taken] * np.sqrt(self._scale * np.maximum(variance, 0.0))
                bound[chosen] = np.inf
                chosen.append(int(bound.argmin()))
            row = chosen[turn]
            prior = _matern(self.distances(features, features[row, None]))[:, 0]
            shared = prior - solved @ near[row] - explained[:, row] @ explained
            shared /= math.sqrt(max(shared[row], 0.0) + 1e-6)
            explained, variance = np.vstack([explained, shared]), variance - shared**2
        return chosen[taken:]

    def distances(self, these: Array, those: Array) -> Array:
        """From each of these rows to each of those, times the root of 5 that the kernel wants."""
        lengths = self.lengths
        ours, theirs = (np.where(self._nominal, 0.0, rows / lengths) for rows in (these, those))
        squares = (ours**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * ours @ theirs.T
        for column in self._nominal.nonzero()[0]:
            squares += (these[:, column, None] != those[:, column]) * (OPTIONS_APART / lengths[column] ** 2)
        distance: Array = np.sqrt(5 * np.maximum(squares, 0.0))
        return distance


def _matern(distance: Array) -> Array:
    correlation: Array = (1 + distance + distance * distance / 3) * np.exp(-distance)
    return correlation
