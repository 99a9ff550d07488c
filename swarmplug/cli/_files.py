"""The files that ``swarmplug run`` writes: a table, a plot and an animation."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swarmplug import Result, import_extra, plots
from swarmplug.cli._results import write_csv
from swarmplug.plots._animation import choose_writer
from swarmplug.plots._figure import new_figure
from swarmplug.plots._landscape import Landscape


@dataclass(frozen=True, kw_only=True)
class Files:
    """What is to be written. All that could stop it is refused here, before any evaluation."""

    csv: Path | None
    plot: Path | None
    animation: Path | None
    objective: Any
    bounds: Any
    vectorized: bool
    objectives: int

    def __post_init__(self) -> None:
        for path in filter(None, (self.csv, self.plot, self.animation)):
            if path.is_dir() or not path.parent.is_dir():
                raise ValueError(f"cannot write '{path}': it must name a file in a folder that exists")
            if not os.access(path if path.exists() else path.parent, os.W_OK):
                raise ValueError(f"cannot write '{path}': there is no permission")
        if self.csv and self.csv.suffix.lower() != ".csv":
            raise ValueError(f"--csv must end in .csv, got '{self.csv}'")
        if self.plot:
            import_extra("matplotlib", "bench")
            if self.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
                raise ValueError(f"--plot must end in .png, .svg or .pdf, got '{self.plot}'")
        if self.animation:
            if self.objectives > 1:
                raise ValueError("--animate shows one objective; --plot draws the front of several")
            choose_writer(self.animation)
            Landscape(self.objective, self.bounds, self.vectorized)

    @property
    def need_trace(self) -> bool:
        return bool(self.plot or self.animation) and self.objectives == 1

    def write_table(self, result: Result) -> None:
        if self.csv:
            write_csv(result, self.csv)
            print(f"Wrote {self.csv}", file=sys.stderr)

    def draw(self, result: Result) -> None:
        if self.plot:
            self._figure(result).savefig(self.plot, dpi=150)
            print(f"Wrote {self.plot}", file=sys.stderr)
        if self.animation:
            plots.animate(
                result, self.objective, self.bounds, vectorized=self.vectorized, path=self.animation
            )
            print(f"Wrote {self.animation}", file=sys.stderr)

    def _figure(self, result: Result) -> Any:
        if result.front is not None:
            return plots.front(result)
        optimum = getattr(self.objective, "optimum", None)
        if result.trace is None or not result.trace.positions:  # a finished checkpoint holds only its history
            return plots.convergence(result, optimum=optimum)
        upper, lower = new_figure(7, 6.5).subplots(2)
        plots.convergence(result, optimum=optimum, axes=upper)
        return plots.diversity(result, axes=lower)
