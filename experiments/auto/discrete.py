"""auto on bits, sums, integers and large choices, each beside the method that suits it.

    python -m auto.discrete [SECTION ...]     (in experiments/)

The section `mixint` needs `pip install coco-experiment`.
"""

import itertools
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import ioh
import numpy as np
import optuna
from rich import print as show
from rich.table import Table

import swarmplug
from auto.ablations import NoIntegerModel
from swarmplug import Array, Integer, Real
from swarmplug_optuna import SwarmSampler
from swarmplug_variants.auto import Auto

Value = Callable[[Array], float]
Change = Callable[[Array, np.random.Generator], Array]
SEEDS = range(10)


def climb(value: Value, x: Array, change: Change, budget: int, rng: np.random.Generator) -> float:
    """Keep each change that is no worse."""
    least = value(x)
    for _ in range(budget - 1):
        if (found := value(child := change(x, rng))) <= least:
            x, least = child, found
    return least


def flip(x: Array, rng: np.random.Generator) -> Array:
    """The (1+1) EA's mutation, drawn again if it changes nothing."""
    while not (flipped := rng.random(len(x)) < 1 / len(x)).any():
        pass
    return np.where(flipped, 1 - x, x)


def swap(x: Array, rng: np.random.Generator) -> Array:
    child = x.copy()
    child[rng.choice(np.flatnonzero(x))], child[rng.choice(np.flatnonzero(x == 0))] = 0, 1
    return child


def bits() -> Table:
    table = Table("PBO, 100 bits, 5,000 evaluations: mean, higher is better", "auto", "(1+1) EA")
    for number in (2, 7, 18, 19, 20, 22, 23, 24):
        problem: Any = ioh.get_problem(number, 1, 100, ioh.ProblemClass.PBO)

        def loss(x: Array, problem: Any = problem) -> float:
            return -float(problem(x.astype(int).tolist()))

        ours = [
            swarmplug.minimize(
                loss, [Integer(0, 1)] * 100, budget=5_000, seed=s, target=-problem.optimum.y
            ).fun
            for s in SEEDS
        ]
        theirs = [
            climb(loss, rng.random(100).round(), flip, 5_000, rng)
            for rng in map(np.random.default_rng, SEEDS)
        ]
        table.add_row(problem.meta_data.name, f"{-np.mean(ours):.1f}", f"{-np.mean(theirs):.1f}")
    return table


def sums() -> Table:
    """Choosing exactly 12 of 150 features of a regression, by the Bayesian information criterion."""
    rng = np.random.default_rng(0)
    features = rng.normal(size=(400, 150))
    y = features[:, :12] @ rng.uniform(0.5, 2, 12) + rng.normal(size=400)
    gram, moment = features.T @ features, features.T @ y

    def criterion(mask: Array) -> float:
        kept = np.flatnonzero(mask)
        explained = moment[kept] @ np.linalg.solve(gram[np.ix_(kept, kept)], moment[kept])
        return float(400 * np.log((y @ y - explained) / 400) + len(kept) * np.log(400))

    run, true = (
        partial(swarmplug.minimize, bounds=[Integer(0, 1)] * 150, budget=3_000),
        (np.arange(150) < 12).astype(float),
    )
    results = {
        "auto, as an equality": [
            run(criterion, equalities=lambda x: x.sum() - 12, seed=s).fun for s in SEEDS
        ],
        "auto, as a penalty": [
            run(lambda x: criterion(x) + 1e4 * abs(x.sum() - 12), seed=s).fun for s in SEEDS
        ],
        "swap climber": [
            climb(criterion, r.permutation(true), swap, 3_000, r) for r in map(np.random.default_rng, SEEDS)
        ],
    }
    table = Table(
        f"12 of 150, 3,000 evaluations; the true features give {criterion(true):.1f}", "Median", "Mean"
    )
    for name, values in results.items():
        table.add_row(name, f"{np.median(values):.1f}", f"{np.mean(values):.1f}")
    return table


def solves(variant: type[Auto], problem: Any, seed: int) -> bool:
    """Whether a run comes within 1e-8 of the optimum of one of COCO's problems."""
    ends = list(zip(problem.lower_bounds, problem.upper_bounds, strict=True))
    count = problem.number_of_integer_variables
    space: list[Integer | Real] = [Integer(int(low), int(high)) for low, high in ends[:count]]
    space += [Real(*pair) for pair in ends[count:]]
    swarm = swarmplug.Swarm(space, variant, budget=5_000, seed=1_000 * seed + problem.index)
    while not (swarm.done or problem.final_target_hit):
        batch = swarm.ask()
        swarm.tell(batch, [problem(x) for x in batch.x])
    return bool(problem.final_target_hit)


def mixint() -> Table:
    import cocoex

    table = Table("bbob-mixint, 10-D, 5,000 evaluations", "Solved of 24: mean", "Standard error")
    for variant in (Auto, NoIntegerModel):
        solved = []
        for instance, seed in itertools.product(range(1, 8), range(3)):
            suite = cocoex.Suite("bbob-mixint", "", f"dimensions:10 instance_indices:{instance}")
            solved.append(sum(solves(variant, problem, seed) for problem in suite))
        error = np.std(solved, ddof=1) / np.sqrt(len(solved))
        table.add_row(variant.name, f"{np.mean(solved):.1f}", f"{error:.1f}")
    return table


def best_of_study(sampler: Any, options: int, seed: int) -> float:
    """Two choices whose options cost from 0 to 3 at random, and a bowl in three floats."""
    rng = np.random.default_rng(seed)
    costs, centre = 3 * rng.random((2, options)), rng.uniform(-3, 3, 3)

    def objective(trial: optuna.Trial) -> float:
        chosen = [trial.suggest_categorical(name, range(options)) for name in "ab"]
        x = np.array([trial.suggest_float(name, -5, 5) for name in "xyz"])
        return float(costs[[0, 1], chosen].sum() + ((x - centre) ** 2).mean())

    study = optuna.create_study(sampler=sampler(seed=seed))
    study.optimize(objective, n_trials=100)
    return study.best_value


def choices() -> Table:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    table = Table("100 Optuna trials: mean best value, by options", "auto", "TPE")
    for options in (60, 200, 500):
        samplers = (SwarmSampler, optuna.samplers.TPESampler)
        means = [
            np.mean([best_of_study(each, options, seed) for seed in range(100, 130)]) for each in samplers
        ]
        table.add_row(str(options), *(f"{mean:.2f}" for mean in means))
    return table


if __name__ == "__main__":
    SECTIONS = {section.__name__: section for section in (bits, sums, mixint, choices)}
    for section_name in sys.argv[1:] or SECTIONS:
        show(SECTIONS[section_name]())
