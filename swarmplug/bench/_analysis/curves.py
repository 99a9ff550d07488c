"""The numbers behind the report's curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swarmplug._support.types import FAR, Array
from swarmplug.bench._analysis import scoring
from swarmplug.bench._analysis.comparison import Comparison, columns_by
from swarmplug.bench._records import PRECISION, Case, Results

_POINTS = 40
# The widest ratio that can be read off a linear axis.
_LINEAR_RANGE = 100


@dataclass(frozen=True, kw_only=True)
class Curves:
    """One panel: a line per contestant over budgets ``x``, with a band between two rows of ``bands``.

    Attributes:
        quantity: What ``lines`` hold, or hold the logarithm of if they are ``logarithmic``.
    """

    title: str
    quantity: str
    logarithmic: bool = False
    unit: str = "evaluations"
    x: Array
    lines: Array
    bands: tuple[Array, Array] | None = None
    limits: tuple[float, float]


def ecdfs(comparison: Comparison) -> list[Curves]:
    """Over all scored problems, and then over each group."""
    cases = comparison.cases
    groups = columns_by(cases, lambda case: None if case.optimum is None else case.group)
    groups.pop(None, None)
    if not groups:
        return []
    panels = [("All functions", [column for columns in groups.values() for column in columns])]
    panels += [(str(name), columns) for name, columns in groups.items() if len(groups) > 1]
    x = np.geomspace(1, max(2, *(case.budget / case.dimension for case in cases)), 2 * _POINTS)
    shares = np.array(
        [[scoring.share_after(r, x * r.case.dimension) for r in row] for row in comparison.runs]
    )
    return [
        Curves(
            title=title,
            quantity="share of targets reached",
            unit="evaluations per dimension",
            x=x,
            lines=shares[:, columns].mean(axis=1),
            limits=(0, 1.01),
        )
        for title, columns in panels
    ]


def convergence(comparison: Comparison) -> list[Curves]:
    """For each function, dimension and form: the median and the quartiles of the best so far."""
    panels = columns_by(comparison.cases, lambda case: case.heading)
    return [_convergence(comparison, columns) for columns in panels.values()]


def _convergence(comparison: Comparison, columns: Sequence[int]) -> Curves:
    case = comparison.cases[columns[0]]
    x = np.geomspace(max(min(case.dimension, case.budget // 10), 1), max(case.budget, 2), _POINTS)
    if case.objectives > 1 and case.budget > 1:
        x = np.array(case.stages, dtype=float)
    losses = np.array([[scoring.loss_after(row[column], x) for column in columns] for row in comparison.runs])
    quantity, logarithms = _scale(case, losses, comparison.results)
    quartiles = _quartiles(losses if logarithms is None else logarithms)
    limits = _limits(quartiles, logarithmic=logarithms is not None)
    if logarithms is None and case.maximize:
        quartiles, limits = -quartiles, (-limits[1], -limits[0])
    return Curves(
        title=f"{case.heading}: too few feasible runs to draw"
        if np.isnan(quartiles[1]).all()
        else case.heading,
        quantity=quantity,
        logarithmic=logarithms is not None,
        x=x,
        lines=quartiles[1],
        bands=(quartiles[0], quartiles[2]),
        limits=(0.0, max(limits[1], 1.02)) if case.objectives > 1 else limits,
    )


def _scale(case: Case, losses: Array, results: Results) -> tuple[str, Array | None]:
    """What to draw, and its logarithm if a linear axis would press the runs' ends into one line."""
    if case.optimum is not None:
        return "distance from the optimal value", np.log10(np.maximum(losses, PRECISION))
    if case.objectives > 1:
        return "hypervolume", None
    medians, best = _quartiles(losses)[1], float(losses.min())
    if np.isnan(medians).all() or best < -FAR:
        return "best value", None
    start, end = float(np.nanmax(medians)), float(np.nanmedian(medians[:, -1]))
    if start - best <= _LINEAR_RANGE * (end - best):
        return "best value", None
    plain = not case.maximize and 0 <= _LINEAR_RANGE * best <= start
    heights = losses - (0.0 if plain else best)
    # A tail far below the tolerance would take the room of what matters.
    floor = min(results.tolerance, PRECISION * (start - best)) or heights[heights > 0].min()
    quantity = "best value" if plain else f"distance from {-best if case.maximize else best:.7g}"
    return quantity, np.log10(np.maximum(heights, floor))


def _quartiles(losses: Array) -> Array:
    # Finite, or the quantiles next to a run that has no feasible point yet would be NaN.
    quartiles: Array = np.quantile(np.clip(losses, -FAR, 1e300), [0.25, 0.5, 0.75], axis=1)
    quartiles[quartiles > FAR] = np.nan
    return quartiles


def _limits(quartiles: Array, logarithmic: bool) -> tuple[float, float]:
    # On a linear axis the first, random points would flatten the rest: they may leave the picture.
    shown = quartiles[1] if logarithmic else quartiles[1, :, quartiles.shape[2] * 2 // 3 :]
    if np.isnan(shown).all():
        return 0.0, 1.0
    low, high = float(np.nanmin(quartiles)), float(np.nanmax(shown))
    if logarithmic:  # whole powers of ten, so that at least two are labelled
        low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    margin = max(0.04 * (high - low), 1e-6 * abs(low)) or 1.0
    return low - margin, high + margin
