"""Andras's tables 1 and 2."""

import warnings
from collections.abc import Iterator

import numpy as np

from reproduction.runs import Case, Runner
from reproduction.tables import Cell, Table, published
from swarmplug import Array, get_variant, import_extra

# The paper has 100 runs of up to 100,000 steps.
RUNS, STEPS = 30, 500
# The Gaussian swarms, as published, are thrown from wall to wall long before this.
GAUSSIAN_STEPS = 50
PUBLISHED_FORM = {"combine": "sum", "prior": "normal"}
METHODS = {
    "Standard": (get_variant("pso-constriction"), STEPS),
    "Bare bones": (get_variant("bare-bones", spread="isotropic", scale=0.2**0.5), STEPS),
    "Gaussian 1": (get_variant("gaussian-dependent", **PUBLISHED_FORM), GAUSSIAN_STEPS),
    "Gaussian 2": (get_variant("gaussian-independent", **PUBLISHED_FORM), GAUSSIAN_STEPS),
    "Kernel": (get_variant("kernel"), STEPS),
}
CONTROLS = {
    "The start alone": (get_variant("pso-constriction"), 0),
    "Gaussian 2, blind to f": (METHODS["Gaussian 2"][0].replace(fitness="equal"), GAUSSIAN_STEPS),
}
COMPARISONS = [("Bare bones", "Standard"), *((name, "Bare bones") for name in list(METHODS)[2:])]
FIGURES = published("andras")


def _gathered(points: Array, best: Array) -> bool:
    """The stopping rule (80). It measures positions, so it is not ``tolerance``."""
    return bool(np.square(points - best).mean() < 0.001)


def _values(runner: Runner, function: str, method: str, shifted: bool = False) -> Array:
    variant, steps = (METHODS | CONTROLS)[method]
    return runner(Case(f"andras-{function}", variant, steps, shifted=shifted, stop=_gathered), RUNS).values


def tables(runner: Runner) -> Iterator[Table]:
    table = Table(
        "Table 1: mean final value, published / ours",
        ["Function", *METHODS, *CONTROLS],
        f"{runner.count(RUNS)} runs of at most {STEPS} steps, or {GAUSSIAN_STEPS} for the Gaussian swarms. "
        "The paper has 100 runs of at most 100,000.",
        digits=2,
    )
    for function, means in FIGURES["table-1"].items():
        ours = [_values(runner, function, method).mean() for method in METHODS | CONTROLS]
        table.add(function, *zip(means, ours, strict=False), *ours[len(means) :])
    yield table

    table = Table(
        "Table 1 with the optimum moved: mean final value", ["Function", *METHODS, *CONTROLS], digits=2
    )
    for function in FIGURES["table-1"]:
        table.add(
            function, *(_values(runner, function, method, True).mean() for method in METHODS | CONTROLS)
        )
    yield table
    yield _significance(runner)


def _significance(runner: Runner) -> Table:
    table = Table(
        "Table 2: p of the t-test, published / ours / shifted",
        ["Function", *(f"{first} against {second.lower()}" for first, second in COMPARISONS)],
        "A + marks that the first method has the lower mean, a - the higher. Ours is Welch's test.",
    )
    wins = np.zeros((len(COMPARISONS), 3), dtype=int)
    for function, levels in FIGURES["table-2"].items():
        means = dict(zip(METHODS, FIGURES["table-1"][function], strict=True))
        cells: list[Cell] = []
        for row, ((first, second), level) in enumerate(zip(COMPARISONS, levels, strict=True)):
            tests = [(means[first] < means[second], level)] + [
                _compare(
                    _values(runner, function, first, shifted), _values(runner, function, second, shifted)
                )
                for shifted in (False, True)
            ]
            wins[row] += [lower and p < 0.05 for lower, p in tests]
            cells.append(tuple(f"{'+' if lower else '-'} {p:.0e}" for lower, p in tests))
        table.add(function, *cells)
    table.add("First is better at 5 %", *map(tuple, wins))
    return table


def _compare(first: Array, second: Array) -> tuple[bool, float]:
    # SciPy warns of a sample whose values are all alike, as on the step function.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        test = import_extra("scipy.stats", "bench").ttest_ind(first, second, equal_var=False)
    return bool(first.mean() < second.mean()), float(np.nan_to_num(test.pvalue, nan=1))
