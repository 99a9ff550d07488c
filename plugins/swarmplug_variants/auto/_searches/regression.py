"""The minimum of a quadratic that is fitted to noisy results."""

import numpy as np

from swarmplug import Array

# A fit needs so many results for each coefficient. Its cost grows with the fourth power of the dimension.
PER_COEFFICIENT, MOST_VARIABLES = 3, 20
# More results are used while the residuals stay within this factor of those of the fewest.
AS_GOOD = 1.15


def fitted_minimum(position: Array, values: Array, centre: Array) -> Array | None:
    """From the latest results, the newest last, of which it takes as many as a quadratic explains."""
    dimension = len(centre)
    coefficients = (dimension + 1) * (dimension + 2) // 2
    count, noise, found = PER_COEFFICIENT * coefficients + 60, np.inf, None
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
    whitened, (rows, columns) = offsets @ axes.T / spreads, np.triu_indices(dimension)
    terms = np.column_stack([np.ones(count), whitened, whitened[:, rows] * whitened[:, columns]])
    solution = np.linalg.lstsq(terms, values - values.mean(), rcond=1e-10)[0]
    residual = float(
        np.linalg.norm(terms @ solution - values + values.mean()) / np.sqrt(count - len(solution))
    )
    hessian = np.zeros((dimension, dimension))
    hessian[rows, columns] = solution[1 + dimension :]
    bends, directions = np.linalg.eigh(hessian + hessian.T)
    # Along a direction whose curvature is lost in the noise, it goes a short way down the slope.
    least = 3 * residual / np.sqrt(count) + 1e-300
    steps = np.clip(-(solution[1 : 1 + dimension] @ directions) / np.maximum(bends, least), -2, 2)
    return (directions @ steps * spreads) @ axes, residual
