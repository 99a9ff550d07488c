"""Checking the fields of a ``Problem``, other than its bounds and its solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmplug._support.errors import finite_number, flag, whole_number
from swarmplug._support.types import MAX_OBJECTIVES


def checked_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse a bad field by name. Return those that have a normal form, in that form."""
    for key in ("function", "prepare", "constraints", "equalities", "resize", "pareto_front"):
        if not callable(given[key]) and (given[key] is not None or key in ("function", "prepare")):
            raise TypeError(f"{key} must be a function, got {given[key]!r}")
    if not isinstance(given["description"], str):
        raise TypeError(f"description must be text, got {given['description']!r}")
    suites, optimum = given["suites"], given["optimum"]
    if not isinstance(suites, list | tuple) or not all(isinstance(suite, str) for suite in suites):
        raise TypeError(f"suites must be a tuple of names, got {suites!r}")
    objectives = whole_number("objectives", given["objectives"], 1, MAX_OBJECTIVES)
    if objectives > 1 and (optimum is not None or given["solution"] is not None):
        raise ValueError(f"{objectives} objectives have no single optimum or solution: give pareto_front")
    if objectives == 1 and given["pareto_front"] is not None:
        raise ValueError("pareto_front is for several objectives: give their number as objectives")
    return {key: flag(key, given[key]) for key in ("vectorized", "valid_outside")} | {
        "suites": tuple(suites),
        "optimum": None if optimum is None else finite_number("optimum", optimum),
        "objectives": objectives,
        "maximize": read_directions(given["maximize"], objectives),
    }


def read_directions(maximize: Any, objectives: int) -> bool | tuple[bool, ...]:
    """One flag for one objective, and a tuple of flags for several."""
    flags = maximize.tolist() if isinstance(maximize, np.ndarray) else maximize
    if not isinstance(flags, list | tuple):
        flags = [flags] * objectives
    if len(flags) != objectives:
        raise ValueError(
            f"maximize has {len(flags)} flags and objectives={objectives}: give one flag, or one for each"
        )
    checked = tuple(flag("maximize", each) for each in flags)
    return checked if objectives > 1 else checked[0]
