"""Scoring fronts: a run with several objectives gets its hypervolume as its value."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from swarmplug._core.thinning import REFERENCE
from swarmplug._support.types import Array
from swarmplug.bench._records import Case, Results, Run
from swarmplug.bench._store import read_results

# The time of an exact hypervolume grows exponentially with the objectives.
EXACT_OBJECTIVES = 4
_SAMPLES = 8192


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read what ``run_study`` has stored in a folder, finished or not. It runs none of the study's code."""
    results = read_results(folder)
    problems: dict[str, list[Run]] = {}
    for run in results.runs:
        if run.case.objectives > 1:
            problems.setdefault(run.case.heading, []).append(run)
    scored: dict[Run, Run] = {}
    for runs in problems.values():
        share = _share(runs[0].case, results.pareto_fronts.get(runs[0].case.key), runs)
        scored |= {run: replace(run, history=_history(run, share)) for run in runs}
    return replace(results, runs=tuple(scored.get(run, run) for run in results.runs))


def _share(case: Case, known: Array | None, runs: Sequence[Run]) -> Callable[[Array], float]:
    """Return the measure of a front: its share of the known front's hypervolume, or of all runs' together."""
    import moocore

    reached = np.vstack([run.front for run in runs]) * case.signs
    if not len(reached):
        return lambda front: 0.0
    best = reached[moocore.is_nondominated(reached)] if known is None else known * case.signs
    # Objectives that do not conflict leave the best front without extent.
    spans = np.ptp(best, axis=0), np.ptp(reached, axis=0)
    low, span = best.min(axis=0), np.select([spans[0] > 0, spans[1] > 0], spans, 1.0)
    whole = _hypervolume((best - low) / span)
    return lambda front: _hypervolume((front * case.signs - low) / span) / whole


def _hypervolume(points: Array) -> float:
    import moocore

    reference, points = np.full(points.shape[1], REFERENCE), points[(points < REFERENCE).all(axis=1)]
    if not len(points):
        return 0.0
    if len(reference) <= EXACT_OBJECTIVES:
        return float(moocore.hypervolume(points, reference))
    return float(moocore.hv_approx(points, reference, nsamples=_SAMPLES, seed=1, method="DZ2019-MC"))


def _history(run: Run, share: Callable[[Array], float]) -> Array:
    evaluations, values = run.fronts[:, 0], run.fronts[:, 1:]
    rows = [(stage, share(values[evaluations == stage]), 0.0) for stage in np.unique(evaluations)]
    return np.vstack([run.history[run.history[:, 2] > 0], np.reshape(rows, (-1, 3))])
