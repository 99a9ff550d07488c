"""auto on imprecise and on noisy values. Each figure is of the true error of the point that a run returns.

python -m auto.imprecise     (in experiments/)
"""

import itertools
from collections.abc import Callable

import cma
import numpy as np
from rich import print as show
from rich.table import Table

import swarmplug
from auto.bbob import FUNCTIONS, Function, error_of, score
from swarmplug import Array

Spoiler = Callable[[Array, np.random.Generator], Array]
NOISY_FUNCTIONS = (1, 2, 6, 8, 10, 13, 14, 17)


def jitter(level: float) -> Spoiler:
    return lambda values, rng: values * (1 + level * rng.standard_normal(len(values)))


SPOILERS: dict[str, Spoiler] = {
    "exact": lambda values, _: values,
    "float32": lambda values, _: values.astype(np.float32).astype(float),
    **{f"{level:g}": jitter(level) for level in (1e-9, 1e-6, 1e-4)},
}


def imprecise_score(spoil: Spoiler, function: int, instance: int) -> float:
    """10-D, 3,000 evaluations of the error plus 1, and targets down to 1e-4."""
    error, rng = error_of(function, instance, 10), np.random.default_rng(instance)
    result = swarmplug.minimize(
        lambda x: spoil(error(x) + 1, rng),
        [(-5, 5)] * 10,
        budget=3_000,
        seed=100 * function + instance,
        vectorized=True,
    )
    return score(error(result.x[None])[0], -4)


def by_auto(measure: Function, seed: int, *, noisy: bool) -> tuple[Array, float]:
    result = swarmplug.minimize(measure, [(-5, 5)] * 5, budget=2_000, seed=seed, vectorized=True, noisy=noisy)
    return result.x, result.fun


def by_pycma(measure: Function, seed: int) -> tuple[Array, float]:
    """Its final mean, with a population of 20."""
    options = {"popsize": 20, "bounds": [-5, 5], "seed": seed, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(np.random.default_rng(seed).uniform(-4, 4, 5), 2, options)
    for _ in range(100):
        points = strategy.ask()
        strategy.tell(points, measure(np.array(points)).tolist())
    return strategy.result.xfavorite, np.nan


def noisy_run(
    optimizer: Callable[[Function, int], tuple[Array, float]], function: int, instance: int
) -> list[float]:
    """The logarithm of the true error, and by how much the reported value is off."""
    error, rng = error_of(function, instance, 5), np.random.default_rng(instance)
    x, reported = optimizer(lambda x: error(x) + rng.standard_normal(len(x)), 100 * function + instance)
    true = error(x[None])[0]
    return [np.log10(true), reported - true]


def main() -> None:
    table, runs = Table("Values", "Score"), list(itertools.product(FUNCTIONS, range(1, 7)))
    for name, spoil in SPOILERS.items():
        table.add_row(name, f"{np.mean([imprecise_score(spoil, *run) for run in runs]):.3f}")
    show(table)
    table, runs = (
        Table("Noise of size 1", "log10 error", "fun - truth"),
        list(itertools.product(NOISY_FUNCTIONS, range(1, 11))),
    )
    optimizers: dict[str, Callable[[Function, int], tuple[Array, float]]] = {
        "auto, noisy=True": lambda measure, seed: by_auto(measure, seed, noisy=True),
        "auto": lambda measure, seed: by_auto(measure, seed, noisy=False),
        "pycma's mean": by_pycma,
    }
    for name, optimizer in optimizers.items():
        table.add_row(
            name, *(f"{mean:.2f}" for mean in np.mean([noisy_run(optimizer, *run) for run in runs], axis=0))
        )
    show(table)


if __name__ == "__main__":
    main()
