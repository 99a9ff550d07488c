"""Chiaradonna, Di Giandomenico and Murru's tables 2 to 6."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reproduction.runs import Case, Runner, Sample
from reproduction.tables import Table, extent, published
from swarmplug import get_problem, get_variant

RUNS, GRID_RUNS = 100, 30
NAMES = "psoc", "psof", "psob"
# Each row of tables 2 and 3, as particles and steps.
ROWS = {
    "default": (35, 150),
    "20 particles": (20, 150),
    "50 particles": (50, 150),
    "100 steps": (35, 100),
    "200 steps": (35, 200),
}
# For table 5: the published method to set beside each of ours.
GRID_METHODS: list[tuple[str, str, dict[str, Any]]] = [
    ("PSO", "psoc", {}),
    ("", "psoc", {"wall": "bounce"}),
    ("PSOF", "psof", {}),
    ("PSOB", "psob", {}),
    ("", "psob", {"unit_free": True, "squeeze": False}),
]
FIGURES = published("chiaradonna")


def tables(runner: Runner) -> Iterator[Table]:
    yield _accuracy(runner, 2, "rosenbrock")
    yield _accuracy(runner, 3, "griewank")
    yield _starts(runner)
    yield _efficiency(runner)
    yield from _grid(runner)


def _sample(
    runner: Runner, function: str, name: str, row: str = "default", shifted: bool = False, **options: object
) -> Sample:
    size, steps = ROWS[row]
    variant = get_variant(name, swarm_size=size, **options)
    return runner(Case(f"chiaradonna-{function}", variant, steps, shifted=shifted), RUNS)


def _accuracy(runner: Runner, number: int, function: str) -> Table:
    table = Table(
        f"Table {number}: final value on {function.title()}, least / mean / greatest",
        ["Setting", "Variant", "Published", "Ours", "Diagonal start"],
        f"{runner.count(RUNS)} runs each. A dash is a figure that is illegible in the available text.",
    )
    for row, figures in FIGURES[f"table-{number}"].items():
        for name in NAMES:
            plain = _sample(runner, function, name, row)
            diagonal = _sample(runner, function, name, row, start="diagonal")
            table.add(row, name, tuple(figures[name]), extent(plain.values), extent(diagonal.values))
    return table


def _starts(runner: Runner) -> Table:
    table = Table(
        "Tables 2 and 3 with the optimum moved: mean final value, unmoved / shifted",
        ["Function", "Variant", "Published", "Its own start", "Diagonal start"],
        f"{runner.count(RUNS)} runs each, in the default setting.",
    )
    forms: list[tuple[str, dict[str, Any]]] = [(name, {}) for name in NAMES] + [("psob", {"shrink": "swarm"})]
    for number, function in (2, "rosenbrock"), (3, "griewank"):
        for name, options in forms:
            cells = [
                tuple(
                    _sample(runner, function, name, shifted=shifted, **options, **start).values.mean()
                    for shifted in (False, True)
                )
                for start in (dict[str, Any](), {"start": "diagonal"})
            ]
            table.add(function, _label(name, options), FIGURES[f"table-{number}"]["default"][name][1], *cells)
    return table


def _efficiency(runner: Runner) -> Table:
    table = Table(
        "Table 4: steps to a target on Griewank, least / mean / greatest",
        ["Target", "Variant", "Published", "Ours", "Reached", "Diagonal start", "Reached"],
        "From the runs of table 3, over those that reached the target. A dash is the paper's 'not found'.",
    )
    for target, figures in FIGURES["table-4"].items():
        for name in NAMES:
            plain, share = _sample(runner, "griewank", name).steps_to(float(target))
            diagonal, its_share = _sample(runner, "griewank", name, start="diagonal").steps_to(float(target))
            table.add(target, name, tuple(figures[name]), extent(plain), share, extent(diagonal), its_share)
    return table


def _grid(runner: Runner) -> Iterator[Table]:
    table = Table(
        "Table 5: loss of the 6-bus network in MW, least / mean / greatest",
        ["Variant", "Published", "Ours", "Feasible"],
        f"{runner.count(GRID_RUNS)} runs of 30 particles and 200 steps, on the reconstructed network.",
        digits=5,
    )
    feasible = []
    for method, name, options in GRID_METHODS:
        sample = runner(Case("ieee-6-bus", get_variant(name, swarm_size=30, **options), 200), GRID_RUNS)
        results = [outcome.result for outcome in sample.outcomes if outcome.result.success]
        losses = extent(np.array([result.fun for result in results]))
        table.add(_label(name, options), tuple(FIGURES["table-5"].get(method, ())), losses, len(results))
        feasible += results
    yield table

    problem, controls = get_problem("ieee-6-bus"), FIGURES["table-6"]
    exchanged = controls | {"Q3": controls["Q4"], "Q4": controls["Q3"]}
    points = {
        "Published": list(controls.values()),
        "Published, Q3 and Q4 exchanged": list(exchanged.values()),
        "Our best": min(feasible, key=lambda result: result.fun).x,
    }
    table = Table("Table 6: the best controls", ["Point", *controls, "Loss here, MW"], digits=5)
    for label, point in points.items():
        table.add(label, *point, problem(point))
    yield table


def _label(name: str, options: dict[str, Any]) -> str:
    return ", ".join([name, *(f"{key}={value}" for key, value in options.items())])
