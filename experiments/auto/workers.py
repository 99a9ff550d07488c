"""The score against the number of workers, beside pycma with a population of that size. Clocks are simulated.

python -m auto.workers [PICTURE]     (in experiments/)
"""

import heapq
import itertools
import sys
from collections.abc import Callable
from functools import cache

import cma
import numpy as np
from matplotlib.figure import Figure
from rich import print as show
from rich.table import Table

import swarmplug
from auto.bbob import FUNCTIONS, INSTANCES, Function, error_of, score

# The function, its dimension, the workers, the rounds and a seed give the least error.
Optimizer = Callable[[Function, int, int, int, int], float]
SOLVED = 1e-8
WORKERS, ROUNDS = (1, 2, 4, 8, 16, 32, 64, 128), 100


def in_rounds(function: Function, dimension: int, workers: int, rounds: int, seed: int) -> float:
    bounds, budget = [(-5, 5)] * dimension, workers * rounds
    result = swarmplug.minimize(
        function, bounds, budget=budget, batch_size=workers, seed=seed, vectorized=True, target=SOLVED
    )
    return float(result.fun)


def without_batch_size(function: Function, dimension: int, workers: int, rounds: int, seed: int) -> float:
    """Each generation takes as many rounds as it needs, and leaves the other workers idle."""
    swarm = swarmplug.Swarm([(-5, 5)] * dimension, budget=workers * rounds, seed=seed, target=SOLVED)
    for _ in range(rounds):
        if not swarm.done:
            batch = swarm.ask(workers)
            swarm.tell(batch, function(batch.x))
    return float(swarm.result().fun)


def asynchronously(function: Function, dimension: int, workers: int, rounds: int, seed: int) -> float:
    """An evaluation takes a log-normal time with a deviation of 0.5, and a round is the mean of that."""
    budget, rng, now = workers * rounds, np.random.default_rng(seed), 0.0
    swarm = swarmplug.Swarm(
        [(-5, 5)] * dimension, budget=budget, seed=seed, target=SOLVED, batch_size=workers
    )
    running: list[tuple[float, int, swarmplug.Batch]] = []
    while not swarm.done:
        while len(running) < workers and (batch := swarm.ask(1)):
            heapq.heappush(running, (now + rng.lognormal(0, 0.5), batch.tickets[0], batch))
        now, _, batch = heapq.heappop(running)
        swarm.tell(batch, function(batch.x))
    return float(swarm.result().fun)


def pycma(function: Function, dimension: int, workers: int, rounds: int, seed: int) -> float:
    """Started again whenever it stops."""
    rng, least = np.random.default_rng(seed), np.inf
    while rounds and least > SOLVED:
        options = {"popsize": workers, "bounds": [-5, 5], "seed": seed + rounds, "verbose": -9}
        strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, dimension), 2, options)
        while rounds and least > SOLVED:
            points = strategy.ask()
            strategy.tell(points, (errors := function(np.array(points))).tolist())
            rounds, least = rounds - 1, min(least, errors.min())
            if strategy.stop():
                break
    return float(least)


@cache
def mean_score(optimizer: Optimizer, dimension: int, workers: int, rounds: int) -> float:
    runs = itertools.product(FUNCTIONS, INSTANCES)
    errors = [optimizer(error_of(f, i, dimension), dimension, workers, rounds, 100 * f + i) for f, i in runs]
    return float(np.mean([score(error) for error in errors]))


def solved_with_constraints(workers: int, rounds: int) -> str:
    """Runs on the G problems that end feasible and within 0.1 % of the optimum."""
    solved = []
    for number, seed in itertools.product(range(1, 25), range(3)):
        problem = swarmplug.get_problem(f"g{number}")
        if problem.optimum is not None:
            target = problem.optimum + max(1e-3 * abs(problem.optimum), SOLVED)
            result = swarmplug.minimize(
                problem, budget=workers * rounds, batch_size=workers, seed=seed, target=target
            )
            solved.append(result.reason == "target")
    return f"{sum(solved)} of {len(solved)}"


def draw(path: str) -> None:
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    curves = {"auto with batch_size": in_rounds, "auto without it": without_batch_size, "pycma": pycma}
    for (label, optimizer), marker in zip(curves.items(), "os^", strict=True):
        counts = WORKERS[2:] if optimizer is pycma else WORKERS
        scores = [mean_score(optimizer, 10, count, ROUNDS) for count in counts]
        axes.plot(counts, scores, marker=marker, label=label)
        show(label, dict(zip(counts, np.round(scores, 3).tolist(), strict=True)))
    axes.set_xscale("log", base=2)
    axes.set_xticks(WORKERS, [str(count) for count in WORKERS])
    axes.set(
        xlabel="Workers", ylabel="Share of targets reached", title=f"BBOB in 10-D, {ROUNDS} rounds", ylim=0
    )
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=120)


def main() -> None:
    table = Table("Workers x rounds, 10-D", "auto", "Without batch_size", "pycma")
    for size in [(8, 200), (32, 100), (128, 60)]:
        scores = [mean_score(optimizer, 10, *size) for optimizer in (in_rounds, without_batch_size, pycma)]
        table.add_row("{} x {}".format(*size), *(f"{each:.2f}" for each in scores))
    show(table)
    table = Table(f"Workers, {ROUNDS} rounds", "10-D", "20-D", "10-D, asynchronous", "G problems solved")
    for workers in (1, 8, 32, 128):
        settings = [(in_rounds, 10), (in_rounds, 20), (asynchronously, 10)]
        cells = [f"{mean_score(*setting, workers, ROUNDS):.2f}" for setting in settings]
        table.add_row(str(workers), *cells, solved_with_constraints(workers, ROUNDS))
    show(table)
    if sys.argv[1:]:
        draw(sys.argv[1])


if __name__ == "__main__":
    main()
