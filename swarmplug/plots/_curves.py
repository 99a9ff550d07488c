"""Convergence and diversity against evaluations."""

import math
from typing import TYPE_CHECKING

import numpy as np

from swarmplug._support.errors import real_number
from swarmplug._support.types import FAR, Array
from swarmplug.plots._figure import Results, finish, labelled, new_figure
from swarmplug.plots._frames import read_frames

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Values get a logarithmic axis when the largest is this many times the smallest.
WIDE_RATIO = 30
# A curve of more points than this is drawn as this many medians, or its swings would fill the panel.
MOST_POINTS = 60


def convergence(results: Results, *, optimum: float | None = None, axes: "Axes | None" = None) -> "Figure":
    """Draw the best feasible value against evaluations, and return the figure.

    The values get a logarithmic axis if they span decades, and so do the evaluations if nearly all the
    gain came early.

    Args:
        results: One result, several, or a dict of them by label.
        optimum: If given, the distance from it is drawn instead.
        axes: Where to draw; by default in a new figure.
    """
    curves = []
    for label, result in labelled(results):
        if result.front is not None:
            raise ValueError("a run with several objectives has no best value: draw it with plots.front")
        steps = [(step.nfev, step.fun) for step in result.history if not step.violation]
        steps = [(nfev, value) for nfev, value in steps if math.isfinite(value)]
        steps += [(result.nfev, value) for _, value in steps[-1:]]
        nfev, best = np.array(steps, dtype=float).reshape(-1, 2).T
        best = best.clip(-FAR, FAR)  # matplotlib overflows on wider axes
        if optimum is not None:
            best = np.abs(best - real_number("optimum", optimum))
        curves.append((label if steps else f"{label} (no feasible value)", nfev, best))
    axes = new_figure().subplots() if axes is None else axes
    for label, nfev, best in curves:
        axes.plot(nfev, best, label=label, drawstyle="steps-post", marker="o", markevery=[-1][: len(best)])
    _scale_values(axes, [best for _, _, best in curves])
    if any(_gains_early(nfev, axes.yaxis.get_transform().transform(best)) for _, nfev, best in curves):
        axes.set_xscale("symlog", linthresh=1, linscale=0.1)  # a stored starting point is evaluation 0
        axes.set_xlim(left=min(nfev[0] for _, nfev, _ in curves if len(nfev)), auto=None)
    return _finish(axes, "Best value" if optimum is None else "Gap to the optimum")


def diversity(results: Results, *, axes: "Axes | None" = None) -> "Figure":
    """Draw how far each generation is spread, and return the figure. The runs need ``trace=True``.

    The measure is the points' mean distance from their centroid, in a box scaled to a diagonal of 1.
    A uniform start has about 0.28. A long run is cut into 60 stretches: the line is then the median of
    each stretch's generations, and a band shows their range.

    Args:
        results: One result, several, or a dict of them by label.
        axes: Where to draw; by default in a new figure.
    """
    runs = [(label, *read_frames(result)) for label, result in labelled(results)]
    axes = new_figure().subplots() if axes is None else axes
    spreads = []
    for label, box, frames in runs:
        offsets = ((frame.position - frame.position.mean(axis=0)) / box.width for frame in frames)
        spreads.append(np.array([np.sqrt(np.square(offset).mean(axis=1)).mean() for offset in offsets]))
        nfev, low, middle, high = _summarise(np.array([frame.nfev for frame in frames]), spreads[-1])
        (line,) = axes.plot(nfev, middle, label=label, marker="o" if len(nfev) == 1 else "")
        axes.fill_between(nfev, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    _scale_values(axes, spreads)
    return _finish(axes, "Diversity (share of the diagonal)")


def _summarise(nfev: Array, values: Array) -> Array:
    """Rows of evaluations, and of the lowest, median and highest value, for stretches of equal length."""
    edges = np.linspace(nfev[0], nfev[-1], MOST_POINTS + 1)[1:-1]
    stretch = np.arange(len(nfev)) if len(nfev) <= MOST_POINTS else np.searchsorted(edges, nfev)
    members = [stretch == number for number in np.unique(stretch)]
    return np.transpose([[nfev[rows].mean(), *np.quantile(values[rows], [0, 0.5, 1])] for rows in members])


def _scale_values(axes: "Axes", curves: list[Array]) -> None:
    """A logarithmic axis for values that span decades, with a linear piece if 0 has to be on it."""
    values = np.concatenate(curves)
    # A curve that changes sign may pass close to 0 by chance, so only where it ends sets the scale.
    crosses = (values < 0).any() and (values > 0).any()
    sizes = np.abs([curve[-1] for curve in curves if len(curve)] if crosses else values)
    if not sizes.any():
        return
    smallest, largest = max(sizes[sizes > 0].min(), 1 / FAR), np.abs(values).max()
    if largest < WIDE_RATIO * smallest:
        return
    if values.min() > 0:
        axes.set_yscale("log")
        return
    linear_decades = max(0.5, math.log10(largest / smallest) / 10)
    axes.set_yscale("symlog", linthresh=10.0 ** math.floor(math.log10(smallest)), linscale=linear_decades)
    axes.yaxis.get_major_locator().set_params(numticks=8)  # type: ignore[call-arg]
    axes.autoscale(axis="y")


def _gains_early(nfev: Array, heights: Array) -> bool:
    """Whether a curve covers nine tenths of its height in the first tenth of its evaluations."""
    late = heights[nfev >= nfev[-1] / 10] if len(nfev) else heights
    return len(late) < len(heights) and bool(np.ptp(late) < np.ptp(heights) / 10)


def _finish(axes: "Axes", title: str) -> "Figure":
    axes.set(xlabel="Evaluations", ylabel=title)
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0, auto=None)
    axes.grid(alpha=0.3)
    return finish(axes)
