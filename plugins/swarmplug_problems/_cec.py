"""The suites of the CEC competitions of 2011, 2017 and 2022, evaluated by minionpy.

cec_2011.json holds minionpy's bounds, so that it is imported only for a run. A list of bounds that is
shorter than the dimension repeats.
"""

import json
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from swarmplug import Array, Problem, import_extra

_DIMENSIONS = {2017: (10, 30, 50, 100), 2022: (10, 20)}
_OPTIMA = {
    2017: range(100, 3001, 100),
    2022: (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700),
}
# Each kind of function by its last number.
_KINDS = {
    2017: {3: "unimodal", 10: "multimodal", 20: "hybrid", 30: "composition"},
    2022: {1: "unimodal", 5: "multimodal", 8: "hybrid", 12: "composition"},
}


# minionpy's functions cannot be pickled, so each process builds its own.
@lru_cache(maxsize=4)
def _load(year: int, number: int, dimension: int) -> Any:
    return getattr(import_extra("minionpy", "cec"), f"CEC{year}Functions")(number, dimension)


def _evaluate(key: tuple[int, int, int], points: Array) -> Array:
    # It reads lists twice as fast as arrays.
    return np.array(_load(*key)(points.tolist()))


def _problem(year: int, number: int, dimension: int, **fields: Any) -> Problem:
    return Problem(
        name=f"cec{year}-f{number}",
        function=partial(_evaluate, (year, number, dimension)),
        suites=(f"cec{year}",),
        prepare=partial(_load, year, number, dimension),
        **fields,
    )


def _synthetic(year: int, number: int, dimension: int) -> Problem:
    if dimension not in _DIMENSIONS[year]:
        raise ValueError(
            f"CEC {year} is defined in the dimensions {list(_DIMENSIONS[year])}, got {dimension}"
        )
    kind = next(kind for last, kind in _KINDS[year].items() if number <= last)
    return _problem(
        year,
        number,
        dimension,
        bounds=((-100.0, 100.0),) * dimension,
        optimum=_OPTIMA[year][number - 1],
        description=f"A {kind} function from CEC {year}",
        resize=partial(_synthetic, year, number),
    )


def cec_problems() -> Iterator[Problem]:
    for number, facts in enumerate(json.loads(Path(__file__).with_name("cec_2011.json").read_bytes()), 1):
        size = facts["dimension"]
        low, high = (facts[end] * (size // len(facts[end])) for end in ("low", "high"))
        yield _problem(
            2011, number, size, bounds=tuple(zip(low, high, strict=True)), description=facts["title"]
        )
    for year, optima in _OPTIMA.items():
        for number in range(1, len(optima) + 1):
            yield _synthetic(year, number, 10)
