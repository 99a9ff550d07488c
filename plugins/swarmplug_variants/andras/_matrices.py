"""Options that are matrices: a number times the identity, a diagonal, or all the rows."""

from typing import Literal, TypeAlias

import numpy as np

from swarmplug import Array
from swarmplug.parts import ParticleSwarm

Rows: TypeAlias = tuple[float | tuple[float, ...], ...]
# As for a single number. It leaves room to square a coordinate's distance over an entry.
LARGEST = 1e30
# The share of the largest entry that a matrix may be off by through rounding.
ROUNDING = 1e-10


def as_matrix(variant: ParticleSwarm, option: str, side: int) -> Array:
    """The option in shape (side, side)."""
    value = np.array(getattr(variant, option))
    if value.ndim and len(value) != side:
        raise ValueError(
            f"{variant.name}: {option} must be a number, a diagonal of {side} or a {side} by {side} matrix "
            f"for the coordinates that vary in this space, got the shape {value.shape}"
        )
    return value if value.ndim == 2 else value * np.eye(side)


def check_matrix(
    variant: ParticleSwarm, option: str, kind: Literal["definite", "semidefinite", "share"]
) -> None:
    """Refuse a matrix that is not of its kind, whatever the dimension turns out to be."""
    rows, name = getattr(variant, option), f"{variant.name}: {option}"
    if not isinstance(rows, tuple):
        return
    if {np.shape(row) for row in rows} not in ({()}, {(len(rows),)}):
        raise ValueError(f"{name} must be a number, a diagonal or a square matrix, got {rows!r:.200}")
    matrix = np.array(rows)
    if (largest := np.abs(matrix).max()) > LARGEST:
        raise ValueError(f"{name} must have entries of at most {LARGEST:g}, got {largest:g}")
    if kind == "share":
        values = np.linalg.eigvals(matrix).real if matrix.ndim == 2 else matrix
        if values.min() < -ROUNDING or values.max() > 1 + ROUNDING:
            raise ValueError(
                f"{name} must have eigenvalues from 0 to 1, got {values.min():g} to {values.max():g}"
            )
        return
    if np.abs(matrix - matrix.T).max() > ROUNDING * largest:
        raise ValueError(f"{name} must be symmetric, got {rows!r:.200}")
    diagonal = matrix.diagonal() if matrix.ndim == 2 else matrix
    # Scaled to a diagonal of ones, so that variables of very different sizes pass.
    unit = np.sqrt(np.maximum(diagonal, 1 / LARGEST))
    scaled = np.linalg.eigvalsh(matrix / np.outer(unit, unit)) if matrix.ndim == 2 else matrix / unit**2
    if scaled.min() < (ROUNDING if kind == "definite" else -ROUNDING):
        raise ValueError(f"{name} must be positive {kind}, got {rows!r:.200}")


def square_root(covariance: Array) -> Array:
    """The symmetric root. Unlike Cholesky's, it exists also where rounding has made a variance negative."""
    values, vectors = np.linalg.eigh(covariance)
    root: Array = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return root
