"""Drawing fronts: a scatter for two or three objectives, and parallel coordinates for more."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from swarmplug._support.types import Array
from swarmplug.bench._analysis.comparison import Comparison
from swarmplug.bench._analysis.values import ProblemValues
from swarmplug.bench._report import plots

_MARKERS = "os^DvP<X>"
_KNOWN = "#c8c8c8"
# Of the known front, which would otherwise be most of the page's size.
_MOST_POINTS = 400


def svg_panel(comparison: Comparison, problem: ProblemValues, pens: plots.Pens, salt: str) -> str:
    """The front of each contestant's median run."""
    with plots.styled():
        figure = Figure(figsize=(7.6, 4.8) if len(comparison.problems) == 1 else (3.8, 3.1))
        _draw(figure, comparison, problem, pens, list(range(len(problem.spreads))))
        return plots.svg(figure, salt)


def png(comparison: Comparison, pens: plots.Pens) -> bytes:
    """The same for the first six problems, with a legend."""
    problems = comparison.problems[:6]
    columns = len(problems) if len(problems) <= 3 else -(-len(problems) // 2)
    rows = -(-len(problems) // columns)
    with plots.styled():
        figure = Figure(figsize=(max(4 * columns, 5.5) + 1.8, 3.5 * rows))
        panels, key = figure.subfigures(1, 2, squeeze=False, width_ratios=[max(4 * columns, 5.5), 1.8])[0]
        for problem, panel in zip(problems, np.ravel(panels.subfigures(rows, columns)), strict=False):
            _draw(panel, comparison, problem, pens, pens.shown).set_title(plots.shortened(problem.title))
            panel.subplots_adjust(top=0.9)
        marks = [panel.axes[0].plot([], [], **_pen(pens, row))[0] for row in pens.shown]
        labels = [plots.shortened(comparison.labels[row], 22) for row in pens.shown]
        key.legend(marks, labels, loc="center left", frameon=False, markerscale=1.8)
        return plots.png(figure)


def _pen(pens: plots.Pens, row: int) -> dict[str, Any]:
    marker = _MARKERS[row % len(_MARKERS)]
    return {"color": pens.colours[row], "marker": marker, "ms": 3, "mew": 0, "ls": "", "gid": f"c{row}"}


def _draw(
    figure: Any, comparison: Comparison, problem: ProblemValues, pens: plots.Pens, rows: list[int]
) -> Any:
    case = problem.case
    fronts = {row: problem.spreads[row].median_run.front for row in reversed(rows)}
    known = comparison.results.pareto_fronts.get(case.key, np.empty((0, case.objectives)))
    low, high = _limits(
        np.vstack([known, problem.spreads[0].median_run.front]), np.vstack([*fronts.values()])
    )
    arrows = ["↑" if maximize else "↓" for maximize in case.maximize_each]
    axes = figure.add_subplot(projection="3d" if case.objectives == 3 else None)
    figure.subplots_adjust(left=0.18, bottom=0.15, right=0.96, top=0.97)
    if case.objectives > 3:
        for row, front in fronts.items():
            # NaN ends each point's line, so that one path holds them all.
            heights = np.pad((front - low) / (high - low), [(0, 0), (0, 1)], constant_values=np.nan)
            places = np.tile(np.arange(case.objectives + 1), len(front))
            axes.plot(places, heights.ravel(), color=pens.colours[row], lw=0.5, alpha=0.5, gid=f"c{row}")
        axes.set_xticks(range(case.objectives), [f"{i}{arrow}" for i, arrow in enumerate(arrows, 1)])
        axes.set(xlabel="objective", ylabel="share of the range that is drawn", ylim=(0, 1))
        return axes
    some = np.random.default_rng(0).permutation(known)[:_MOST_POINTS]
    axes.plot(*some.T, color=_KNOWN, marker="o", ms=2, mew=0, ls="")
    for row, front in fronts.items():
        axes.plot(*front[((low <= front) & (front <= high)).all(axis=1)].T, alpha=0.85, **_pen(pens, row))
    for i, name in enumerate("xyz"[: case.objectives]):
        axes.set(**{f"{name}lim": (low[i], high[i]), f"{name}label": f"objective {i + 1} {arrows[i]}"})
    axes.locator_params(nbins=4 if case.objectives == 3 else 5)
    if case.objectives == 3:
        axes.view_init(25, 45)
        axes.tick_params(pad=0)
        figure.subplots_adjust(left=0.08, bottom=0.12)
    return axes


def _limits(best: Array, everything: Array) -> tuple[Array, Array]:
    """Points far behind the best front may leave the picture, or they would shrink it to a dot."""
    both = np.vstack([best, everything])
    if not len(both):
        return np.zeros(both.shape[1]), np.ones(both.shape[1])
    low, high = both.min(axis=0), both.max(axis=0)
    if len(best):
        reach = np.where(np.ptp(best, axis=0) > 0, np.ptp(best, axis=0), np.inf)
        low, high = np.maximum(low, best.min(axis=0) - reach), np.minimum(high, best.max(axis=0) + reach)
    margin = np.where(high > low, 0.04 * (high - low), 0.5 * np.maximum(np.abs(low), 1))
    return low - margin, high + margin
