"""The trade-offs that a run with several objectives found."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from swarmplug._support.types import FAR, Array
from swarmplug.plots._figure import Results, as_text, finish, labelled, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COMPROMISE = "compromise (result.x)"


class Points(NamedTuple):
    """One result's front, shape (k, m), and the compromise on it, shape (m,)."""

    label: str
    values: Array
    compromise: Array


def front(results: Results, *, names: Sequence[str] | None = None, axes: "Axes | None" = None) -> "Figure":
    """Draw the Pareto front of a run with several objectives, and return the figure.

    Two or three objectives give a scatter plot. More give parallel coordinates: an axis for each objective
    and a line for each point. When there is one result, its compromise, ``result.x``, is marked.

    Args:
        results: One result, several, or a dict of them by label.
        names: The names of the objectives, for the axes.
        axes: Where to draw; by default in a new figure. With three objectives, axes that have
            ``projection="3d"`` get a scatter plot, and flat ones get parallel coordinates.
    """
    fronts = []
    for label, result in labelled(results):
        if result.front is None:
            raise ValueError("a run with one objective has no front: draw it with plots.convergence")
        values = result.front.fun.clip(-FAR, FAR)  # matplotlib overflows on wider axes
        label = label if len(values) else f"{label} (no feasible point)"
        fronts.append(Points(label, values, np.clip(result.fun, -FAR, FAR)))
    count, *others = sorted({points.values.shape[1] for points in fronts})
    if others:
        raise ValueError(f"the runs must have the same number of objectives, got {count} and {others[0]}")
    if names is None:
        names = [f"Objective {number}" for number in range(1, count + 1)]
    if isinstance(names, str) or len(names) != count:
        raise ValueError(f"names must be a list of {count} names, one for each objective, got {names!r}")
    if axes is None:
        figure = new_figure(max(7, 0.85 * count), 5.5 if count == 3 else 4.5)
        axes = figure.add_subplot(projection="3d" if count == 3 else None)
    if axes.name == "3d" and count != 3:
        raise ValueError(f"3-D axes take three objectives, got {count}")
    draw = _scatter if count == 2 or axes.name == "3d" else _parallel_coordinates
    draw(axes, fronts, [as_text(str(name)) for name in names])
    return finish(axes)


def _scatter(axes: Any, fronts: list[Points], names: list[str]) -> None:
    for points in fronts:
        axes.plot(*points.values.T, "o", markersize=4, alpha=0.8, label=points.label)
    if len(fronts) == 1 and len(fronts[0].values):
        axes.plot(*fronts[0].compromise[:, None], "k*", markersize=13, label=COMPROMISE)
    axes.set(**{f"{letter}label": name for letter, name in zip("xyz", names, strict=False)})
    axes.grid(alpha=0.3)
    if axes.name == "3d":
        axes.view_init(elev=25, azim=45)  # facing the front, which the default view sees edge on
        axes.set_box_aspect(None, zoom=0.9)


def _parallel_coordinates(axes: "Axes", fronts: list[Points], names: list[str]) -> None:
    """Each objective's axis runs from its lowest to its highest value, which are written at its ends."""
    places = np.arange(len(names))
    every = np.concatenate([points.values for points in fronts])
    low, high = (every.min(axis=0), every.max(axis=0)) if len(every) else np.zeros((2, len(names)))

    def heights(values: Array) -> Array:
        shares: Array = np.divide(values - low, high - low, out=np.full(values.shape, 0.5), where=high > low)
        return shares

    for points in fronts:
        (legend_entry,) = axes.plot([], [], label=points.label)
        axes.plot(places, heights(points.values).T, color=legend_entry.get_color(), alpha=0.35, linewidth=0.8)
    if len(fronts) == 1 and len(every):
        axes.plot(places, heights(fronts[0].compromise), "k", linewidth=2, label=COMPROMISE)
    axes.vlines(places, 0, 1, color="0.3", linewidth=0.8)
    for place in places.tolist() if len(every) else ():
        axes.text(place, -0.02, f"{low[place]:.3g}", ha="center", va="top", size="small")
        axes.text(place, 1.02, f"{high[place]:.3g}", ha="center", va="bottom", size="small")
    axes.set_xticks(places, names, size="small" if len(names) > 6 else None)
    axes.set(yticks=[], ylim=(-0.08, 1.13 + 0.07 * max(len(fronts), 2)))  # with room for the legend
    axes.tick_params(length=0)
    axes.spines[["left", "bottom"]].set_visible(False)
