"""Gautam's table 12: the basic swarm against falling inertia, on the sphere."""

from collections.abc import Iterator

import numpy as np

from reproduction.runs import Case, Runner
from reproduction.tables import Table, published
from swarmplug import get_variant

RUNS, STEPS = 30, 200


def tables(runner: Runner) -> Iterator[Table]:
    def medians(dimension: int, shifted: bool = False, **options: object) -> tuple[float, ...]:
        variants = (
            get_variant(name, updating=runner.updating, **options) for name in ("pso-basic", "pso-ldiw")
        )
        cases = (Case("gautam-sphere", variant, STEPS, dimension, shifted) for variant in variants)
        return tuple(float(np.median(runner(case, RUNS).values)) for case in cases)

    table = Table(
        "Table 12: final value, pso-basic / pso-ldiw",
        ["Dimension", "Published", "Ours", "Shifted", "Speed limit 2, clipped"],
        f"Medians of {runner.count(RUNS)} runs; the dissertation gives no number of runs.",
        digits=2,
    )
    for key, figures in published("gautam")["table-12"].items():
        slower = medians(int(key), max_velocity=0.2, wall="clip")
        table.add(key, tuple(figures), medians(int(key)), medians(int(key), shifted=True), slower)
    yield table
