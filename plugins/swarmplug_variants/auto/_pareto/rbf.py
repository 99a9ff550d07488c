"""Interpolation by cubic radial basis functions."""

import numpy as np

from swarmplug import Array, Box

# These keep the system solvable with repeated points, and with points that do not span all directions.
SMOOTHING, RIDGE = 1e-8, 1e-6
# The logarithmic scale turns linear below this share of the median distance from the origin.
LINEAR_BELOW = 0.3


def features(position: Array, box: Box) -> Array:
    """Positions in widths of the box, so that those which stand for the same point come out the same."""
    unit = (position - box.low) / box.width
    if (discrete := np.isfinite(box.levels)).any():
        levels = box.levels[discrete]
        unit[:, discrete] = (np.minimum(np.floor(unit[:, discrete] * levels), levels - 1) + 0.5) / levels
    for options in box.choices:
        weights = position[:, options]
        unit[:, options] = 0.5 * (weights.argmax(axis=1)[:, None] == np.arange(weights.shape[1]))
    return unit - 0.5


def distances(points: Array, others: Array) -> Array:
    squares = (points * points).sum(axis=1)[:, None] + (others * others).sum(axis=1) - 2 * points @ others.T
    lengths: Array = np.sqrt(np.maximum(squares, 0))
    return lengths


class Interpolant:
    """Cubic radial basis functions plus a plane, through each column of ``targets``.

    A few huge values would make it swing everywhere. So each column is also fitted on a logarithmic
    scale about its ``origin``, and the fit that better predicts left-out points is used.
    """

    def __init__(self, points: Array, targets: Array, origin: Array) -> None:
        count, self._points, self._origin = len(points), points, origin
        shifted = targets - origin
        median, most = np.quantile(np.abs(shifted), [0.5, 1], axis=0)
        self._unit = np.maximum(LINEAR_BELOW * median, 1e-12 * most) + 1e-300
        plain = shifted / self._unit
        warped = np.arcsinh(plain)
        basis = self._basis(points)
        system = np.vstack([basis, np.pad(basis[:, count:].T, ((0, 0), (0, basis.shape[1] - count)))])
        system += np.diag(np.where(np.arange(len(system)) < count, SMOOTHING, -RIDGE))
        inverse = np.linalg.inv(system)[:, :count]
        weights = inverse @ plain, inverse @ warped
        # Rippa's formula gives each point's error in a fit to all the others.
        misses = [each[:count] / inverse.diagonal()[:, None] for each in weights]
        self._warped = np.abs(misses[1]).sum(axis=0) < np.abs(np.arcsinh(plain - misses[0]) - warped).sum(
            axis=0
        )
        self._weights = np.where(self._warped, weights[1], weights[0])

    def __call__(self, points: Array) -> Array:
        fitted = self._basis(points) @ self._weights
        plain = np.where(self._warped, np.sinh(fitted.clip(-50, 50)), fitted)
        targets: Array = np.nan_to_num(plain * self._unit + self._origin).clip(-1e100, 1e100)
        return targets

    def _basis(self, points: Array) -> Array:
        radii = distances(points, self._points)
        return np.hstack([radii * radii * radii, points, np.ones((len(points), 1))])
