"""A 2-D swarm over its landscape."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmplug._core.result import Result
from swarmplug._interfaces.scores import Scores
from swarmplug._space.bounds import Bounds
from swarmplug._support.errors import import_extra, whole_number
from swarmplug._support.fonts import add_fallback_fonts
from swarmplug.plots._figure import as_text, new_figure
from swarmplug.plots._frames import read_frames
from swarmplug.plots._landscape import Landscape

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

FRAMES_PER_SECOND = 8
WRITERS = {".gif": "pillow", ".html": "html", ".mp4": "ffmpeg"}


def animate(
    result: Result,
    fun: Any,
    bounds: Bounds | None = None,
    *,
    vectorized: bool = False,
    path: str | os.PathLike[str] | None = None,
    frames: int = 60,
    resolution: int = 80,
) -> "FuncAnimation":
    """Show a run of two variables, generation by generation. The run needs ``trace=True``.

    Args:
        result: What ``minimize`` returned.
        fun: The function or ``Problem`` that was given to ``minimize``.
        bounds: The bounds that were given to it; a ``Problem`` needs none.
        vectorized: Whether the function takes a whole batch.
        path: A file to write: .gif, .html (one page, with controls) or .mp4 (needs ffmpeg).
        frames: The most generations to show. Of a longer run, the early ones are shown more densely.
        resolution: Drawing the landscape evaluates ``fun`` on a grid of this many points a side.
    """
    frames, resolution = whole_number("frames", frames, 2), whole_number("resolution", resolution, 2)
    writer = None if path is None else choose_writer(Path(path))
    if result.front is not None:
        raise ValueError("an animation shows one objective: draw several with plots.front")
    landscape = Landscape(fun, bounds, vectorized)
    box, steps = read_frames(result)
    if box.dimension != 2:
        raise ValueError(f"the bounds have 2 free variables, but the run had {box.dimension} coordinates")
    leaders = Scores.concatenate([step.scores[step.scores.argbest()] for step in steps])
    figure = new_figure(5.4, 5.4)
    figure.set_dpi(90)
    axes = figure.subplots()
    landscape.draw(axes, box, resolution)
    (dots,) = axes.plot([], [], "o", color="orange", mec="black", mew=0.5, ms=5, label="particles")
    (star,) = axes.plot([], [], "*", color="white", mec="black", mew=0.7, ms=14, label="best so far")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)

    def show(index: int) -> list[Any]:
        step, best = steps[index], steps[leaders[: index + 1].argbest()]
        dots.set_data(*landscape.locate(step.position).T)
        star.set_data(*landscape.locate(best.position[[best.scores.argbest()]]).T)
        title = f"{as_text(result.variant)}: {step.nfev:,} evaluations"
        for gain in [gain for gain in result.history if gain.nfev <= step.nfev][-1:]:
            title += ", none feasible" if gain.violation else f", best {gain.fun:.4g}"
        return [dots, star, axes.set_title(title, loc="left", fontsize=11)]

    # Laid out once: it would take most of each frame's time, and make the axes jitter.
    show(0)
    add_fallback_fonts(figure)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    count = min(frames, len(steps))
    shown = np.arange(count) + np.rint(np.linspace(0, 1, count) ** 3 * (len(steps) - count)).astype(int)
    film: FuncAnimation = import_extra("matplotlib.animation", "bench").FuncAnimation(
        figure, show, shown.tolist(), interval=1000 / FRAMES_PER_SECOND
    )
    if path is not None and writer == "html":
        Path(path).write_text(f"<!doctype html>\n<meta charset=utf-8>\n{film.to_jshtml()}", encoding="utf-8")
    elif path is not None:
        film.save(Path(path), writer=writer, dpi=figure.dpi)
    return film


def choose_writer(path: Path) -> str:
    """The name of matplotlib's writer for a file."""
    writer = WRITERS.get(path.suffix.lower())
    if writer is None:
        raise ValueError(f"an animation's file must end in {', '.join(WRITERS)}, got '{path}'")
    if not import_extra("matplotlib.animation", "bench").writers.is_available(writer):
        raise ValueError(f"'{path}' needs {writer}, which is not installed; .gif and .html do not")
    return writer
