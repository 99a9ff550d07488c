"""Runs that are kept on disk, and their score: the share of the known front's hypervolume."""

from pathlib import Path

import moocore
import numpy as np

from several_objectives.cases import CASES
from several_objectives.contestants import run
from swarmplug import Array

REFERENCE, MOST_POINTS = 1.1, 100


def measure(folder: Path, contestant: str, name: str, budget: int, seed: int) -> Array:
    """The front of a run, which is made unless the folder has it. A name's first word says what runs."""
    path = folder / name / f"{contestant} {budget} {seed}.npz"
    if not path.exists():
        front, _ = run(contestant.split()[0], CASES[name], budget, seed)
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, front=front)
    with np.load(path) as stored:
        return np.array(stored["front"])


class Yardstick:
    """Scores fronts against the true one, or else against the best of all runs in the folder."""

    def __init__(self, folder: Path, name: str) -> None:
        case, path = CASES[name], folder / name / "known.npy"
        if case.front is not None and not path.exists():
            np.save(path, moocore.filter_dominated(case.front()))
        pieces = [] if case.front is None else [np.load(path)]
        if not case.exact:
            pieces += [np.load(stored)["front"] for stored in path.parent.glob("*.npz")]
        known = moocore.filter_dominated(np.vstack(pieces))
        self._ideal, self._span = known.min(axis=0), np.ptp(known, axis=0)
        self._whole = self._volume(known)

    def __call__(self, front: Array) -> float:
        points = self._scaled(front)
        while len(points) > MOST_POINTS:  # Optuna's front has no limit
            points = np.delete(points, moocore.hv_contributions(points, ref=REFERENCE).argmin(), axis=0)
        return float(moocore.hypervolume(points, ref=REFERENCE)) / self._whole if len(points) else 0.0

    def _scaled(self, front: Array) -> Array:
        points: Array = (np.unique(front, axis=0) - self._ideal) / self._span
        return points

    def _volume(self, front: Array) -> float:
        return float(moocore.hypervolume(self._scaled(front), ref=REFERENCE))
