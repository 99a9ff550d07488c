"""Convergence and diversity against evaluations."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from swarmplug._core.result import Result
from swarmplug._support.errors import import_extra, real_number
from swarmplug._support.fonts import add_fallback_fonts
from swarmplug._support.types import FAR, Array
from swarmplug.plots._frames import read_frames

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Results: TypeAlias = Result | Sequence[Result] | Mapping[str, Result]
Curve: TypeAlias = tuple[str, Array, Array]


def convergence(results: Results, *, optimum: float | None = None, axes: "Axes | None" = None) -> "Figure":
    """Draw the best feasible value against evaluations, and return the figure.

    Args:
        results: One result, several, or a dict of them by label.
        optimum: If given, the distance from it is drawn instead.
        axes: Where to draw; by default in a new figure.
    """
    curves = []
    for label, result in _labelled(results):
        steps = [(step.nfev, step.fun) for step in result.history if not step.violation]
        steps += [(result.nfev, value) for _, value in steps[-1:]]
        nfev, best = np.array(steps, dtype=float).reshape(-1, 2).T
        best = best.clip(-FAR, FAR)  # matplotlib overflows on wider axes
        if optimum is not None:
            best = np.abs(best - real_number("optimum", optimum))
        curves.append((label if steps else f"{label} (no feasible value)", nfev, best))
    return _draw(curves, axes, "Best value" if optimum is None else "Gap to the optimum", "steps-post")


def diversity(results: Results, *, axes: "Axes | None" = None) -> "Figure":
    """Draw how far each generation is spread, and return the figure. The runs need ``trace=True``.

    The measure is the points' mean distance from their centroid, in a box scaled to a diagonal of 1.
    A uniform start has about 0.28.

    Args:
        results: One result, several, or a dict of them by label.
        axes: Where to draw; by default in a new figure.
    """
    curves = []
    for label, result in _labelled(results):
        box, frames = read_frames(result)
        offsets = [(frame.position - frame.position.mean(axis=0)) / box.width for frame in frames]
        spread = np.array([np.sqrt(np.square(offset).mean(axis=1)).mean() for offset in offsets])
        curves.append((label, np.array([frame.nfev for frame in frames], dtype=float), spread))
    return _draw(curves, axes, "Diversity (share of the diagonal)", "default")


def as_text(label: str) -> str:
    """Keep matplotlib from reading a label as a formula."""
    return label.replace("$", r"\$")


def _labelled(results: Results) -> list[tuple[str, Result]]:
    runs = list(results.values()) if isinstance(results, Mapping) else results
    if not isinstance(runs, Sequence):
        runs = [runs]
    if not runs or not all(isinstance(run, Result) for run in runs):
        raise TypeError(f"expected a Result, or a list or dict of them, got {results!r:.200}")
    if isinstance(results, Mapping):
        return list(zip(map(str, results), runs, strict=True))
    alike = len({run.variant for run in runs}) < len(runs)
    return [(f"{run.variant}, seed {run.seed}" if alike else run.variant, run) for run in runs]


def _draw(curves: list[Curve], axes: "Axes | None", title: str, style: str) -> "Figure":
    if axes is None:
        axes = import_extra("matplotlib.figure", "bench").Figure((7, 4), layout="constrained").subplots()
    for label, nfev, values in curves:
        axes.plot(nfev, values, label=as_text(label), drawstyle=style, marker="o" if len(nfev) == 1 else "")
    every = np.concatenate([values for _, _, values in curves])
    positive = every[every > 0]
    if len(positive) and every.min() >= 0 and positive.max() > 30 * positive.min():
        axes.set_yscale("log")  # an exact 0 leaves by the bottom
    axes.set(xlabel="Evaluations", ylabel=title)
    axes.set_xlim(left=0, auto=None)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="best")
    figure = cast("Figure", axes.figure.figure)
    add_fallback_fonts(figure)
    return figure
