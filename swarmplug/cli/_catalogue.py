"""What ``swarmplug list`` knows of variants, problems and baselines, as rows for a table or for JSON."""

import inspect
import re
from typing import Any

import numpy as np

from swarmplug import Baseline, Box, Problem, Variant, get_variant

Row = dict[str, Any]
# Where a variant chooses its swarm size, the size is shown for these numbers of variables.
SAMPLE_DIMENSIONS = (2, 10, 100)


def describe_variant(variant: Variant[Any]) -> Row:
    return {
        "name": variant.name,
        "description": _summary(variant),
        "citation": variant.citation,
        "center_bias": variant.center_bias,
        "multi_objective": variant.multi_objective,
        "default": variant.name == get_variant().name,
        "options": variant.options,
        "swarm_sizes": {dimension: variant.size(_unit_box(dimension)) for dimension in SAMPLE_DIMENSIONS},
    }


def describe_problem(problem: Problem) -> Row:
    keys = ("name", "dimension", "scalable", "objectives", "maximize", "optimum", "suites", "description")
    return {key: getattr(problem, key) for key in keys}


def describe_baseline(baseline: Baseline) -> Row:
    return {"name": baseline.name, "description": _summary(baseline)}


def option_meanings(variant: Variant[Any]) -> dict[str, str]:
    """What the ``Attributes`` in the docstrings of its class and of its bases say of each option."""
    meanings: dict[str, str] = {}
    for base in reversed(type(variant).__mro__):
        section = inspect.cleandoc(base.__doc__ or "").partition("Attributes:\n")[2]
        for names, meaning in re.findall(r"^ {4}(\w[\w, ]*): (.*(?:\n {5,}.*)*)", section, re.MULTILINE):
            meanings |= dict.fromkeys(names.split(", "), " ".join(meaning.replace("`", "").split()))
    return meanings | {"swarm_size": "The number of points in a generation."}


def _summary(thing: object) -> str:
    # Not inherited: a parent's words would describe another algorithm.
    return " ".join(inspect.cleandoc(type(thing).__doc__ or "").partition("\n\n")[0].split())


def _unit_box(dimension: int) -> Box:
    low, high = np.zeros(dimension), np.ones(dimension)
    return Box(low=low, high=high, floor=low, ceiling=high, levels=np.full(dimension, np.inf))
