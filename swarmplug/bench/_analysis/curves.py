"""The numbers behind the report's curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swarmplug._support.types import FAR, Array
from swarmplug.bench._analysis import scoring
from swarmplug.bench._analysis.comparison import Comparison, columns_by
from swarmplug.bench._records import PRECISION

_POINTS = 40


@dataclass(frozen=True, kw_only=True)
class Curves:
    """One panel: a line per contestant over budgets ``x``, with a band between two rows of ``bands``.

    Attributes:
        kind: What ``lines`` hold: a "share" of targets, the logarithm of an "error", or a "value".
    """

    title: str
    kind: str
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
        Curves(title=title, kind="share", x=x, lines=shares[:, columns].mean(axis=1), limits=(0, 1.01))
        for title, columns in panels
    ]


def convergence(comparison: Comparison) -> list[Curves]:
    """For each function, dimension and form: the median and the quartiles of the best so far."""
    panels = columns_by(comparison.cases, lambda case: (case.function, case.dimension, case.form))
    return [_convergence(comparison, columns) for columns in panels.values()]


def _convergence(comparison: Comparison, columns: Sequence[int]) -> Curves:
    case = comparison.cases[columns[0]]
    x = np.geomspace(max(min(case.dimension, case.budget // 10), 1), max(case.budget, 2), _POINTS)
    losses = np.array([[scoring.loss_after(row[column], x) for column in columns] for row in comparison.runs])
    if case.optimum is not None:
        losses = np.log10(np.maximum(losses, PRECISION))
    # Finite, or the quantiles next to a run that has no feasible point yet would be NaN.
    quartiles = np.quantile(np.clip(losses, -FAR, 1e300), [0.25, 0.5, 0.75], axis=1)
    quartiles[quartiles > FAR] = np.nan
    limits = _limits(quartiles, logarithmic=case.optimum is not None)
    if case.optimum is None and case.maximize:
        quartiles, limits = -quartiles, (-limits[1], -limits[0])
    title = f"{case.title}, {case.dimension}-D, {case.form}".removesuffix(", plain")
    return Curves(
        title=f"{title}: too few feasible runs to draw" if np.isnan(quartiles[1]).all() else title,
        kind="value" if case.optimum is None else "error",
        x=x,
        lines=quartiles[1],
        bands=(quartiles[0], quartiles[2]),
        limits=limits,
    )


def _limits(quartiles: Array, logarithmic: bool) -> tuple[float, float]:
    # On a linear axis the first, random points would flatten the rest: they may leave the picture.
    shown = quartiles[1] if logarithmic else quartiles[1, :, _POINTS * 2 // 3 :]
    if np.isnan(shown).all():
        return 0.0, 1.0
    low, high = float(np.nanmin(quartiles)), float(np.nanmax(shown))
    if logarithmic:  # whole powers of ten, so that at least two are labelled
        low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    margin = max(0.04 * (high - low), 1e-6 * abs(low)) or 1.0
    return low - margin, high + margin
