"""From the keys of a study file that choose problems to the problems themselves."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from swarmplug._interfaces.problem import Problem
from swarmplug._plugins.registry import get_problem, list_problems
from swarmplug._plugins.user_code import is_reference
from swarmplug._space.bounds import read_bounds
from swarmplug._space.variables import Real
from swarmplug._support.errors import unknown_name
from swarmplug.bench._study import bbob
from swarmplug.bench._study.keys import StudyKeys, blamed_on
from swarmplug.bench._study.own import read_own
from swarmplug.bench._study.task import Task, make_task

_NUMBERED = re.compile(r"(?:bbob|cec\d+)-f(\d+)")


def read_tasks(keys: StudyKeys, folder: Path) -> list[Task]:
    """Every function in every dimension, form and instance that it has."""
    members: dict[str, tuple[int | Problem, str]] = {}
    unused = keys.function.given
    with blamed_on("suite"):
        for suite in keys.suite:
            found: Sequence[int | Problem]
            found, is_function = (
                read_own(suite, keys, folder) if is_reference(suite) else (_known(suite), False)
            )
            unused = [] if is_function else unused
            for member in found:
                name = member.name if isinstance(member, Problem) else f"bbob-f{member}"
                if members.setdefault(name, (member, suite.rpartition(":")[2]))[0] is not member:
                    raise ValueError(f"two different problems are called {name!r}")
    if unused:
        raise ValueError(
            f"{unused[0]}: this key describes a suite that is a plain function, and there is none"
        )
    with blamed_on("functions"):
        chosen = [members[name] for entry in keys.functions or members for name in _named(entry, members)]
    own = [member for member, _ in chosen if isinstance(member, Problem)]
    _check_keys(keys, own, has_bbob=len(own) < len(chosen))
    tasks: dict[str, Task] = {}
    for member, suite in chosen:
        made = _expand(member, suite, keys) if isinstance(member, Problem) else _expand_bbob(member, keys)
        tasks |= {task.case.key: task for task in made}
    return list(tasks.values())


def _known(suite: str) -> Sequence[int | Problem]:
    """BBOB's functions are given by their numbers, since each instance is built by itself."""
    if suite == "bbob":
        return bbob.FUNCTIONS
    registered = [get_problem(name) for name in sorted(list_problems(), key=_natural)]
    found = [problem for problem in registered if suite in problem.suites]
    found = found or [problem for problem in registered if problem.name == suite]
    if not found:
        suites = {"bbob", *(name for problem in registered for name in problem.suites)}
        raise ValueError(f"{unknown_name('suite', suite, suites)} Or give a problem's name, or file.py:name.")
    return found


def _natural(name: str) -> tuple[str, int]:
    """Sort g2 before g10."""
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or 0)


def _named(entry: int | str, members: dict[str, Any]) -> list[str]:
    """A number stands for that function of each BBOB or CEC suite in the study."""
    if isinstance(entry, str) and entry in members:
        return [entry]
    numbers = {name: int(match[1]) for name in members if (match := _NUMBERED.fullmatch(name))}
    if isinstance(entry, str) or not numbers:
        raise ValueError(unknown_name("function", entry, members))
    if entry not in numbers.values():
        low, high = min(numbers.values()), max(numbers.values())
        nearest = min(numbers.values(), key=lambda number: abs(number - entry))
        raise ValueError(f"the numbers are {low} to {high}, got {entry}. Did you mean {nearest}?")
    return [name for name, number in numbers.items() if number == entry]


def _check_keys(keys: StudyKeys, problems: list[Problem], has_bbob: bool) -> None:
    """Refuse a key that would have no effect, and a problem that not everyone could run."""
    with blamed_on("dimensions"):
        if has_bbob and not all(2 <= d <= bbob.MAX_DIMENSION for d in keys.dimensions or [0]):
            raise ValueError(
                f"BBOB needs dimensions from 2 to {bbob.MAX_DIMENSION:,}, such as [5, 10], "
                f"got {list(keys.dimensions) or 'none'}"
            )
        sizes = {problem.dimension for problem in problems}
        if not (has_bbob or any(p.scalable for p in problems) or sizes >= set(keys.dimensions)):
            raise ValueError(f"these problems have fixed dimensions, {sorted(sizes)}: leave the key out")
    if keys.forms != ("plain",) and not any(problem.movable for problem in problems):
        raise ValueError(
            "forms: none of these problems can be shifted or rotated. That needs a continuous box, an "
            "optimum and a solution; BBOB's instances are shifted already"
        )
    single = ["bbob"] * has_bbob + [problem.name for problem in problems if problem.objectives == 1]
    if single and (several := [problem.name for problem in problems if problem.objectives > 1]):
        raise ValueError(
            f"suite: {single[0]!r} has one objective and {several[0]!r} has several. They are scored "
            "differently, so give each kind a study of its own"
        )
    for problem in problems:
        for variable in read_bounds(problem.bounds)[1]:
            if isinstance(variable, Real) and math.isinf(variable.high - variable.low):
                raise ValueError(f"suite: a study needs finite bounds, and {problem.name!r} has {variable}")
        problem.prepare()


def _expand_bbob(number: int, keys: StudyKeys) -> Iterator[Task]:
    for dimension, instance in product(keys.dimensions, keys.instances):
        problem = bbob.problem(number, dimension, instance)
        yield make_task(
            problem, problem.name, problem.description, bbob.group(number), "plain", instance, keys
        )


def _expand(base: Problem, suite: str, keys: StudyKeys) -> Iterator[Task]:
    with blamed_on("dimensions"):
        sized = [base.resized(dimension) for dimension in keys.dimensions if base.scalable] or [base]
    for problem in sized:
        for form, instance in product(keys.forms if problem.movable else ["plain"], keys.instances):
            moved = problem if form == "plain" else getattr(problem, form)(instance)
            yield make_task(moved, base.name, base.name, suite, form, instance, keys)
