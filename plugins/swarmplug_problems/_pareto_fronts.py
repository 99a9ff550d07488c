"""The Pareto fronts of the classic problems, from their formulas. pymoo would download several of them."""

import numpy as np

from swarmplug import Array


def _steps(count: int = 1000) -> Array:
    return np.linspace(0, 1, count)


def _front(*objectives: Array) -> Array:
    """Those of some candidates that no other dominates."""
    import moocore

    values = np.column_stack(objectives).round(12)
    front: Array = values[moocore.is_nondominated(values)]
    return front


def zdt(number: int) -> Array:
    first = 0.2807753191 + (1 - 0.2807753191) * _steps() if number == 6 else _steps(2000) ** 2
    if number in (2, 6):
        return _front(first, 1 - first**2)
    return _front(first, 1 - np.sqrt(first) - (number == 3) * first * np.sin(10 * np.pi * first))


def dtlz(number: int) -> Array:
    if number in (5, 6):
        angle = _steps() * np.pi / 2
        return _front(np.cos(angle) / np.sqrt(2), np.cos(angle) / np.sqrt(2), np.sin(angle))
    u, v = (grid.ravel() for grid in np.meshgrid(_steps(101), _steps(101)))
    if number == 7:
        return _front(u, v, 6 - u * (1 + np.sin(3 * np.pi * u)) - v * (1 + np.sin(3 * np.pi * v)))
    simplex = np.column_stack([u, v, np.abs(1 - u - v)])[u + v <= 1 + 1e-9]
    return _front(simplex / (2 if number == 1 else np.linalg.norm(simplex, axis=1, keepdims=True)))


def wfg(number: int) -> Array:
    t = _steps()
    convex = 1 - np.cos(t * np.pi / 2)
    shapes = {
        1: (convex, 1 - t + np.sin(10 * np.pi * t) / (10 * np.pi)),
        2: (convex, 1 - t * np.cos(5 * np.pi * t) ** 2),
        3: (t, 1 - t),
    }
    first, second = shapes.get(number, (np.sin(t * np.pi / 2), np.cos(t * np.pi / 2)))
    return _front(2 * first, 4 * second)


def bnh() -> Array:
    x = np.minimum(5 * _steps()[:, None], [5, 3])
    return _front(4 * (x**2).sum(axis=1), ((x - 5) ** 2).sum(axis=1))


def tnk() -> Array:
    """Along the boundary of the first constraint, where the second holds."""
    angle = _steps(2000) * np.pi / 2
    x = np.sqrt(1 + 0.1 * np.cos(16 * angle))[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
    return _front(x[((x - 0.5) ** 2).sum(axis=1) <= 0.5])


def osy() -> Array:
    """Along five straight lines through the feasible region."""
    lines = [
        ((5, 1, 1, 0, 5, 0), (5, 1, 5, 0, 5, 0)),
        ((5, 1, 1, 0, 1, 0), (5, 1, 5, 0, 1, 0)),
        ((2, 0, 1, 0, 1, 0), (5, 1, 1, 0, 1, 0)),
        ((0, 2, 1, 0, 1, 0), (0, 2, 5, 0, 1, 0)),
        ((0, 2, 1, 0, 1, 0), (1, 1, 1, 0, 1, 0)),
    ]
    x = np.vstack([np.linspace(start, end, 300) for start, end in lines])
    return _front(-((x[:, :5] - [2, 2, 1, 4, 1]) ** 2) @ [25, 1, 1, 1, 1], (x**2).sum(axis=1))
