"""auto's own CPU time per evaluation beside its peers', and how its time and memory grow with the dimension.

python -m auto.cost     (in experiments/)
"""

import itertools
import time
import tracemalloc
from collections.abc import Callable

import cma
import minionpy
import numpy as np
from rich import print as show
from rich.table import Table
from threadpoolctl import threadpool_limits

import swarmplug
from swarmplug import Array

Function = Callable[[Array], Array]
Optimizer = Callable[[Function, int, int], None]
FUNCTIONS: dict[str, Function] = {
    "sphere": lambda z: (z**2).sum(axis=1),
    "Rosenbrock": lambda z: (100 * (z[:, 1:] - z[:, :-1] * (z[:, :-1] + 2)) ** 2 + z[:, :-1] ** 2).sum(
        axis=1
    ),
    "chained Rastrigin": lambda z: (z**2 - 10 * np.cos(2 * np.pi * (z + np.roll(z, 1, axis=1) / 3))).sum(
        axis=1
    ),
    "steps": lambda z: np.floor(np.sqrt((z**2).sum(axis=1)) * 10),
}


def run_auto(function: Function, dimension: int, budget: int) -> None:
    swarmplug.minimize(function, [(-5, 5)] * dimension, "auto", budget=budget, seed=1, vectorized=True)


def run_pycma(function: Function, dimension: int, budget: int) -> None:
    """With its defaults, and started again whenever it stops."""
    while budget > 0:
        options = {"verbose": -9, "seed": budget, "bounds": [-5, 5]}
        strategy = cma.CMAEvolutionStrategy(np.zeros(dimension), 2, options)
        while budget > 0 and not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, function(np.array(points)).tolist())
            budget -= len(points)


def run_arrde(function: Function, dimension: int, budget: int) -> None:
    def evaluate(points: list[list[float]]) -> object:
        return function(np.array(points)).tolist()

    minionpy.Minimizer(evaluate, [(-5, 5)] * dimension, algo="ARRDE", maxevals=budget, seed=1).optimize()


def microseconds(optimizer: Optimizer, function: Function, dimension: int, budget: int) -> float:
    """Per evaluation, without the function's own time."""
    shift, inside = np.random.default_rng(1).uniform(-3, 3, dimension), 0.0

    def timed(points: Array) -> Array:
        nonlocal inside
        inside -= time.process_time()
        values = function(points - shift)
        inside += time.process_time()
        return values

    started = time.process_time()
    optimizer(timed, dimension, budget)
    return (time.process_time() - started - inside) * 1e6 / budget


def beside_peers() -> Table:
    table = Table("20,000 evaluations", "auto, µs", "times ARRDE's", "times pycma's")
    optimizers: list[Optimizer] = [run_auto, run_arrde, run_pycma]
    for dimension, (name, function) in itertools.product((10, 30), FUNCTIONS.items()):
        rounds = [[microseconds(run, function, dimension, 20_000) for run in optimizers] for _ in range(2)]
        ours, arrde, pycma = np.min(rounds, axis=0)
        table.add_row(f"{name}, {dimension}-D", f"{ours:.0f}", f"{ours / arrde:.1f}", f"{ours / pycma:.2f}")
    return table


def by_dimension() -> Table:
    table = Table("Dimension", "Rosenbrock, µs", "peak MB", "steps, µs", "peak MB")
    for dimension in (250, 1_000, 4_000):
        cells = []
        for function in (FUNCTIONS["Rosenbrock"], FUNCTIONS["steps"]):
            cells.append(f"{microseconds(run_auto, function, dimension, 20_000):.0f}")
            tracemalloc.start()
            microseconds(run_auto, function, dimension, 20_000)
            cells.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}")
            tracemalloc.stop()
        table.add_row(f"{dimension:,}", *cells)
    return table


if __name__ == "__main__":
    with threadpool_limits(1):
        show(beside_peers(), by_dimension())
