"""Quadratics that are fitted to results."""

import numpy as np

from swarmplug import Array

# A fit needs so many results for each coefficient. Its cost grows with the fourth power of the dimension.
PER_COEFFICIENT, MOST_VARIABLES = 3, 20
# More results are used while the residuals stay within this factor of those of the fewest.
AS_GOOD = 1.15


def coefficients(dimension: int) -> int:
    return (dimension + 1) * (dimension + 2) // 2


def fit_quadratic(offsets: Array, values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The gradient at 0, the Hessian and the weighted residuals, by least squares."""
    count, dimension = offsets.shape
    rows, columns = np.triu_indices(dimension)
    terms = np.column_stack([np.ones(count), offsets, offsets[:, rows] * offsets[:, columns]])
    terms, values = terms * weights[:, None], values * weights
    norms = np.linalg.norm(terms, axis=0) + 1e-9
    terms /= norms
    # The normal equations are several times quicker than a factorization of the terms.
    solution = np.linalg.solve(terms.T @ terms + 1e-14 * np.eye(len(norms)), values @ terms)
    residuals, solution = terms @ solution - values, solution / norms
    hessian = np.zeros((dimension, dimension))
    hessian[rows, columns] = solution[1 + dimension :]
    return solution[1 : 1 + dimension], hessian + hessian.T, residuals


def fitted_minimum(position: Array, values: Array, centre: Array) -> Array | None:
    """From the latest noisy results, the newest last, of which it takes as many as a quadratic explains."""
    dimension = len(centre)
    count, noise, found = PER_COEFFICIENT * coefficients(dimension) + 60, np.inf, None
    while count <= len(values) and dimension <= MOST_VARIABLES:
        try:
            minimum, residual = _fit(position[-count:] - centre, values[-count:])
        except np.linalg.LinAlgError:
            break
        noise = min(noise, residual)
        if not residual <= AS_GOOD * noise:
            break
        found = centre + minimum
        count = count + 1 if count == len(values) else min(int(1.4 * count), len(values))
    return found


def _fit(offsets: Array, values: Array) -> tuple[Array, float]:
    """The way to the minimum, and the deviation of the residuals."""
    count, dimension = offsets.shape
    _, spreads, axes = np.linalg.svd(offsets / np.sqrt(count), full_matrices=False)
    spreads = spreads + 1e-12 * spreads[0] + 1e-300
    whitened = offsets @ axes.T / spreads
    gradient, hessian, residuals = fit_quadratic(whitened, values - values.mean(), np.ones(count))
    residual = float(np.linalg.norm(residuals) / np.sqrt(count - coefficients(dimension)))
    bends, directions = np.linalg.eigh(hessian)
    # Along a direction whose curvature is lost in the noise, it goes a short way down the slope.
    least = 3 * residual / np.sqrt(count) + 1e-300
    steps = np.clip(-(gradient @ directions) / np.maximum(bends, least), -2, 2)
    return (directions @ steps * spreads) @ axes, residual
