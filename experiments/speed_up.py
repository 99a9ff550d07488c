"""The speed-up of two workers over one, beside SciPy's differential_evolution.

    python experiments/speed_up.py [SECONDS]

The objective keeps a core busy for 1 or 10 ms, and one worker has SECONDS of it to do (15 by default).
Each run has a fresh interpreter, and its time includes starting and ending the workers. The whole takes
about ten times SECONDS, and needs two idle cores.
"""

import subprocess
import sys
import time

import numpy as np
from rich import print as show
from rich.table import Table
from scipy.optimize import Bounds, differential_evolution

import swarmplug

BOUNDS = [(-5.12, 5.12)] * 10
POPULATION = 15 * len(BOUNDS)  # SciPy's default
OPTIMIZERS = ("psoc", "auto", "scipy")


def rastrigin(x: swarmplug.Array, seconds: float) -> float:
    until = time.thread_time() + seconds
    value = float(np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1))))
    while time.thread_time() < until:
        sum(range(200))
    return value


def seconds_per_evaluation(optimizer: str, workers: int, cost: float, budget: int) -> float:
    started = time.perf_counter()
    if optimizer == "scipy":
        evaluations = differential_evolution(
            rastrigin,
            Bounds(*np.transpose(BOUNDS)),
            args=(cost,),
            maxiter=max(budget // POPULATION - 1, 0),
            tol=0,
            polish=False,
            updating="deferred",
            workers=workers,
            rng=1,
        ).nfev
    else:
        evaluations = swarmplug.minimize(
            rastrigin,
            BOUNDS,
            optimizer,
            args=(cost,),
            budget=budget,
            seed=1,
            workers=workers,
            batch_size="workers",
        ).nfev
    return (time.perf_counter() - started) / evaluations


def measure(*setting: object) -> float:
    command = [sys.executable, __file__, "--one", *map(str, setting)]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main(seconds: float = 15.0) -> None:
    table = Table("objective", "optimizer", "one worker, ms a point", "two workers", "speed-up")
    for cost in (0.001, 0.01):
        for optimizer in OPTIMIZERS:
            one, two = (measure(optimizer, workers, cost, round(seconds / cost)) for workers in (1, 2))
            figures = f"{one * 1e3:.3f}", f"{two * 1e3:.3f}", f"{one / two:.2f}"
            table.add_row(f"{cost * 1e3:g} ms", optimizer, *figures)
    show(table)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--one", optimizer, workers, cost, budget]:
            print(seconds_per_evaluation(optimizer, int(workers), float(cost), int(budget)))
        case arguments:
            main(*map(float, arguments))
