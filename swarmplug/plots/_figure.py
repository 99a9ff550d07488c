"""What all pictures of results share: their labels, their axes and their finish."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from swarmplug._core.result import Result
from swarmplug._support.errors import import_extra
from swarmplug._support.fonts import add_fallback_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Results: TypeAlias = Result | Sequence[Result] | Mapping[str, Result]


def labelled(results: Results) -> list[tuple[str, Result]]:
    """Each result with its label: its key in a dict, or else what tells it from the others."""
    runs = list(results.values()) if isinstance(results, Mapping) else results
    if not isinstance(runs, Sequence):
        runs = [runs]
    if not runs or not all(isinstance(run, Result) for run in runs):
        raise TypeError(f"expected a Result, or a list or dict of them, got {results!r:.200}")
    if isinstance(results, Mapping):
        return [(as_text(str(label)), run) for label, run in zip(results, runs, strict=True)]
    alike = len({run.variant for run in runs}) < len(runs)
    return [(as_text(f"{run.variant}, seed {run.seed}" if alike else run.variant), run) for run in runs]


def as_text(label: str) -> str:
    """Keep matplotlib from reading a label as a formula."""
    return label.replace("$", r"\$")


def new_figure(width: float = 7, height: float = 4) -> "Figure":
    """A figure that pyplot does not know of, with its size in inches."""
    figure: Figure = import_extra("matplotlib.figure", "bench").Figure((width, height), layout="constrained")
    return figure


def finish(axes: "Axes") -> "Figure":
    """Add the legend, and return the figure."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="best", edgecolor="none")
    figure = axes.figure.figure
    add_fallback_fonts(figure)
    return figure
