"""What do more workers bring to a shared Optuna study, beside TPE?

Runs the 24 BBOB functions on a simulated clock. A trial takes a lognormal time with a mean of 1, and a worker
starts its next trial as soon as it has told the last. The score is the share of 51 targets, from 1e2 to 1e-8,
that the trials which have ended by the deadline reach. One sampler serves all simulated workers: each real
worker replays the same swarm.
"""

import argparse
import heapq
import warnings

import ioh
import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.samplers import BaseSampler, TPESampler

from swarmplug_optuna import SwarmSampler

TARGETS = np.logspace(2, -8, 51)
# The slowest tenth of the trials take over 3.6 times as long as the quickest tenth.
SPREAD = 0.5


def make_sampler(name: str, seed: int) -> BaseSampler:
    # Optuna recommends the constant liar for parallel work: it keeps TPE away from running trials.
    return TPESampler(seed=seed, constant_liar=True) if name == "TPE" else SwarmSampler(name, seed=seed)


def score(name: str, function: int, instance: int, dimension: int, workers: int, deadline: float) -> float:
    problem, seed = ioh.get_problem(function, instance, dimension), 100 * instance + function
    space: dict[str, BaseDistribution] = {f"x{i}": FloatDistribution(-5, 5) for i in range(dimension)}
    study, rng = optuna.create_study(sampler=make_sampler(name, seed)), np.random.default_rng(seed)
    running: list[tuple[float, int, float]] = []
    now, best = 0.0, np.inf
    while True:
        while len(running) < workers:
            trial = study.ask(space)
            error = problem(list(trial.params.values())) - problem.optimum.y
            heapq.heappush(running, (now + rng.lognormal(-(SPREAD**2) / 2, SPREAD), trial.number, error))
        now, number, error = heapq.heappop(running)
        if now > deadline:
            return float(np.mean(best <= TARGETS))
        study.tell(number, error)
        best = min(best, error)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samplers", nargs="*", default=["auto", "psoc", "TPE"], help="variants, or TPE")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 4, 16])
    parser.add_argument("--dimension", type=int, default=5)
    parser.add_argument("--deadline", type=float, default=30, help="in mean trial times")
    parser.add_argument("--instances", type=int, default=1, help="runs of each function")
    options = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    runs = [(function, 101 + run) for function in range(1, 25) for run in range(options.instances)]
    print("| Workers |", " | ".join(map(str, options.workers)), "|")
    print("|---" * (len(options.workers) + 1) + "|")
    for name in options.samplers:
        cells = []
        for workers in options.workers:
            scores = [score(name, *run, options.dimension, workers, options.deadline) for run in runs]
            cells.append(f"{np.mean(scores):.3f}")
        print(f"| `{name}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
