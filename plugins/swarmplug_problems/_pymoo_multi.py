"""The classic problems with several objectives, evaluated by pymoo, which is imported only for a run."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from swarmplug import Array, Problem, import_extra
from swarmplug_problems import _pareto_fronts as fronts
from swarmplug_problems._sharing import Shared

_CONSTRAINED: dict[str, tuple[str, list[tuple[float, float]], Callable[[], Array] | None]] = {
    "bnh": ("Binh and Korn's problem", [(0, 5), (0, 3)], fronts.bnh),
    "osy": ("Osyczka and Kundu's problem", [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)], fronts.osy),
    "tnk": ("Tanaka's problem", [(0, math.pi), (1e-30, math.pi)], fronts.tnk),
    "welded-beam": ("A beam's cost and deflection", [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)], None),
}


@cache
def _load(name: str, **sizes: int) -> Any:
    return import_extra("pymoo.problems", "pymoo").get_problem(name.replace("-", "_"), **sizes)


def _evaluate(load: Callable[[], Any], points: Array) -> tuple[Array, Array]:
    values, constraints = load().evaluate(points, return_values_of=["F", "G"])
    return values, constraints


def _problem(name: str, sizes: dict[str, int], **fields: Any) -> Problem:
    load = partial(_load, name, **sizes)
    outputs, constrained = Shared(partial(_evaluate, load)), name in _CONSTRAINED
    return Problem(
        name=name,
        function=outputs.output(0),
        constraints=outputs.output(1) if constrained else None,
        objectives=sizes.get("n_obj", 2),
        suites=("pymoo-multi",) if constrained else ("pymoo-multi", name[:-1]),
        prepare=load,
        **fields,
    )


def _at_least(name: str, lowest: int, dimension: int) -> None:
    if dimension < lowest:
        raise ValueError(f"{name!r} needs at least {lowest} variables, got {dimension}")


def _zdt(number: int, dimension: int) -> Problem:
    _at_least(name := f"zdt{number}", 2, dimension)
    return _problem(
        name,
        {"n_var": dimension},
        bounds=[(0, 1), *[(-5, 5) if number == 4 else (0, 1)] * (dimension - 1)],
        pareto_front=partial(fronts.zdt, number),
        description="Two objectives, from Zitzler, Deb and Thiele",
        resize=partial(_zdt, number),
    )


def _dtlz(number: int, dimension: int) -> Problem:
    _at_least(name := f"dtlz{number}", 3, dimension)
    return _problem(
        name,
        {"n_var": dimension, "n_obj": 3},
        bounds=[(0, 1)] * dimension,
        pareto_front=partial(fronts.dtlz, number),
        description="Three objectives, from Deb, Thiele, Laumanns and Zitzler",
        resize=partial(_dtlz, number),
    )


def _wfg(number: int, dimension: int) -> Problem:
    _at_least(name := f"wfg{number}", 6, dimension)
    if number in (2, 3) and dimension % 2:
        raise ValueError(f"{name!r} needs an even number of variables, got {dimension}")
    return _problem(
        name,
        {"n_var": dimension, "n_obj": 2},
        bounds=np.outer(np.arange(1, dimension + 1), [0, 2]).tolist(),
        pareto_front=partial(fronts.wfg, number),
        description="Two objectives, from the Walking Fish Group",
        resize=partial(_wfg, number),
    )


def multi_objective_problems() -> Iterator[Problem]:
    yield from (_zdt(number, 30 if number <= 3 else 10) for number in (1, 2, 3, 4, 6))
    yield from (_dtlz(number, 7 if number == 1 else 10) for number in range(1, 8))
    yield from (_wfg(number, 12) for number in range(1, 10))
    for name, (title, bounds, front) in _CONSTRAINED.items():
        description = f"{title}: two objectives, with constraints"
        yield _problem(name, {}, bounds=bounds, pareto_front=front, description=description)
