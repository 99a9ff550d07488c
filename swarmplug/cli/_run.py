"""``swarmplug run``."""

import sys
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from typer import Option

from swarmplug import Interrupted, Problem, Result, get_problem, minimize
from swarmplug._plugins.user_code import is_reference, load_object
from swarmplug.cli._arguments import VariantOptions, check_bounds, read_bounds, read_value, read_variant
from swarmplug.cli._output import INTERRUPTED, JsonFlag, show, show_json, stdout_reserved, table
from swarmplug.cli._pictures import Pictures

OWN = "FILE.py:NAME"


def run(
    problem: Annotated[
        str, typer.Argument(help="A name from 'swarmplug list problems', or file.py:function.")
    ],
    variant: Annotated[
        str | None, Option("--variant", "-v", metavar="NAME", help="A variant's name, or file.py:Class.")
    ] = None,
    option: VariantOptions = None,
    bounds: Annotated[
        list[str] | None,
        Option(
            "--bounds",
            "-b",
            metavar="LOW:HIGH",
            callback=check_bounds,
            help="For your function: -5:5,0:1, or one range with --dimension, or file.py:space.",
        ),
    ] = None,
    dimension: Annotated[int | None, Option("--dimension", "-d", help="The number of variables.")] = None,
    budget: Annotated[float | None, Option(metavar="COUNT", help="The most evaluations, as in 1e4.")] = None,
    seed: Annotated[int | None, Option(help="One seed gives one run.")] = None,
    maximize: Annotated[bool, Option("--maximize", help="Look for the highest value.")] = False,
    vectorized: Annotated[bool, Option("--vectorized", help="Your functions take a whole batch.")] = False,
    constraints: Annotated[str | None, Option(metavar=OWN, help="A function for g(x) <= 0.")] = None,
    equalities: Annotated[str | None, Option(metavar=OWN, help="A function for h(x) = 0.")] = None,
    x0: Annotated[str | None, Option(metavar="POINT", help="A point to try first, as in 1,-2.5.")] = None,
    shift: Annotated[int | None, Option(metavar="SEED", help="Move a named problem's optimum.")] = None,
    rotate: Annotated[int | None, Option(metavar="SEED", help="Shift it and rotate it.")] = None,
    target: Annotated[float | None, Option(help="Stop at a value this good.")] = None,
    patience: Annotated[int | None, Option(help="Stop after so many generations with no gain.")] = None,
    timeout: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")] = None,
    workers: Annotated[int | None, Option(help="Evaluate in so many processes.")] = None,
    asynchronous: Annotated[bool, Option("--asynchronous", help="Never wait for a slow worker.")] = False,
    on_error: Annotated[str | None, Option(metavar="raise|ignore", help="If your function raises.")] = None,
    checkpoint: Annotated[Path | None, Option(help="Save the run here, and resume it from here.")] = None,
    plot: Annotated[Path | None, Option(help="Draw convergence and diversity: .png, .svg or .pdf.")] = None,
    animate: Annotated[Path | None, Option(help="Film a 2-D run: .gif, .html or .mp4.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Optimize a named problem, or your own function."""
    interrupted = False
    with stdout_reserved(as_json):
        objective = load_object(problem) if is_reference(problem) else get_problem(problem)
        if isinstance(objective, Problem):
            own = {"bounds": bounds, "vectorized": vectorized or None}
            _refuse(own, f"is for your own function: {objective.name!r} is a whole problem")
            objective, space = _adapt(objective, dimension, shift, rotate), None
            if maximize and not objective.maximize:  # its optimum is a minimum, and would mislead
                objective = replace(objective, optimum=None, solution=None)
        else:
            _refuse({"shift": shift, "rotate": rotate}, "is for a named problem, whose optimum is known")
            if not bounds:
                raise ValueError(f"{problem} needs bounds, as in --bounds -5:5 --dimension 10")
            space = read_bounds(bounds, dimension)
        pictures = Pictures(plot, animate, objective, space, vectorized)
        given: dict[str, Any] = {
            "budget": int(budget) if budget is not None and budget.is_integer() else budget,
            "seed": seed,
            "maximize": maximize or None,
            "vectorized": vectorized or None,
            "constraints": constraints and load_object(constraints),
            "equalities": equalities and load_object(equalities),
            "x0": None if x0 is None else _read_point(x0),
            "target": target,
            "patience": patience,
            "timeout": timeout,
            "workers": workers,
            "asynchronous": asynchronous,
            "on_error": on_error,
            "checkpoint": checkpoint,
            "progress": sys.stderr.isatty(),
            "trace": pictures.wanted,
        }
        options = {key: value for key, value in given.items() if value is not None}
        try:
            result = minimize(objective, space, read_variant(variant, option), **options)
        except Interrupted as interruption:
            result, interrupted = interruption.result, True
    # Before the pictures, so that a fault in drawing cannot cost the result.
    (_print_json if as_json else _print_table)(result, objective, problem)
    if interrupted:
        raise typer.Exit(INTERRUPTED)
    with stdout_reserved(as_json):
        pictures.draw(result)


def _refuse(options: dict[str, Any], reason: str) -> None:
    for name, value in options.items():
        if value not in (None, []):
            raise ValueError(f"--{name} {reason}")


def _adapt(problem: Problem, dimension: int | None, shift: int | None, rotate: int | None) -> Problem:
    if dimension is not None:
        problem = problem.resized(dimension)
    if rotate is not None:
        _refuse({"shift": shift}, "does not go with --rotate, which shifts the problem too")
        return problem.rotated(rotate)
    return problem if shift is None else problem.shifted(shift)


def _read_point(text: str) -> Any:
    point = read_value(text)
    return [point] if isinstance(point, int | float) else point


def _identify(objective: Any, text: str) -> dict[str, Any]:
    named = isinstance(objective, Problem)
    return {"problem": objective.name if named else text, "optimum": objective.optimum if named else None}


def _print_json(result: Result, objective: Any, text: str) -> None:
    content = {field.name: getattr(result, field.name) for field in fields(result) if field.name != "trace"}
    content["history"] = [improvement._asdict() for improvement in result.history]
    show_json(_identify(objective, text) | content)


def _print_table(result: Result, objective: Any, text: str) -> None:
    rows = _identify(objective, text) | {
        "variant": result.variant,
        "seed": result.seed,
        "evaluations": result.nfev,
        "failures": result.failures or None,
        "best value": result.fun,
        "violation": result.violation or None,
        "best point": result.x.tolist() if isinstance(result.x, np.ndarray) else result.x,
    }
    listing = table("", "")
    listing.columns[0].no_wrap = True
    for label, value in rows.items():
        if value is not None:
            listing.add_row(label, str(value))
    show(listing)
    show(result.message)
