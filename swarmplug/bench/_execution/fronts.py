"""The front of a run with several objectives, kept for every contestant as ``Result.front`` is."""

import numpy as np

from swarmplug._core.front import FrontArchive, Points
from swarmplug._support.types import Array, Mask
from swarmplug.bench._records import Case


class FrontRecord:
    """It notes the front at each of the case's ``stages``."""

    def __init__(self, case: Case, size: int) -> None:
        self._archive = FrontArchive.empty(size, case.dimension, case.objectives)
        self._signs = case.signs
        self._due = case.stages
        self._noted: list[Array] = []

    def add(self, table: Array, values: Array, feasible: Mask, before: int) -> None:
        """Take the points of a batch and their values to be minimized, after ``before`` evaluations."""
        points = Points(table, values, np.arange(before + 1, before + 1 + len(table), dtype=float)).take(
            feasible
        )
        # The last stage is left to `finish`, which also serves a run that failed.
        while len(self._due) > 1 and (stage := self._due[0]) <= before + len(table):
            self._archive.add(points.take(points.numbers <= stage))
            points = points.take(points.numbers > stage)
            self._note(self._due.pop(0))
        self._archive.add(points)

    def finish(self, nfev: int) -> tuple[Array, list[list[float]]]:
        """Return ``Run.fronts`` and ``Run.front_x``."""
        self._noted = [rows[rows[:, 0] < nfev] for rows in self._noted]
        last = self._note(nfev)
        return np.vstack(self._noted), last.table.tolist()

    def _note(self, evaluations: int) -> Points:
        front = self._archive.current()
        front = front.take((self._signs[0] * front.values[:, 0]).argsort(kind="stable"))
        self._noted.append(np.insert(self._signs * front.values, 0, evaluations, axis=1))
        return front
