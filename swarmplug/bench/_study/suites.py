"""From the keys of a study file that choose problems to the problems themselves."""

import inspect
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from swarmplug._interfaces.fingerprint import as_json
from swarmplug._interfaces.problem import Problem
from swarmplug._plugins.registry import get_problem, list_problems
from swarmplug._plugins.user_code import is_reference, load_object
from swarmplug._space.bounds import read_bounds
from swarmplug._space.variables import Choice, Integer, Real
from swarmplug._support.errors import unknown_name
from swarmplug.bench._records import Case
from swarmplug.bench._study import bbob
from swarmplug.bench._study.identity import digest
from swarmplug.bench._study.keys import StudyKeys, blamed_on

_NUMBERED = re.compile(r"(?:bbob|cec\d+)-f(\d+)")


@dataclass(frozen=True)
class Task:
    case: Case
    problem: Problem
    stop_when_solved: bool

    @property
    def variables(self) -> list[dict[str, Any]]:
        """What it takes to show a stored point. Nothing, for nameless real numbers."""
        names, variables = read_bounds(self.problem.bounds)
        if names is None and all(isinstance(variable, Real) for variable in variables):
            return []
        return [
            {"name": names[i] if names else None, "integer": isinstance(variable, Integer)}
            | ({"options": as_json(variable.options)} if isinstance(variable, Choice) else {})
            for i, variable in enumerate(variables)
        ]

    @property
    def definition(self) -> dict[str, Any]:
        """What must not change while its runs are kept."""
        names, variables = read_bounds(self.problem.bounds)
        space = [
            as_json(variable.options if isinstance(variable, Choice) else vars(variable))
            for variable in variables
        ]
        optimum = self.case.optimum
        return {
            "budget": self.case.budget,
            "stop_when_solved": self.stop_when_solved,
            "maximize": self.case.maximize,
            # Rounded, since another machine may compute it a little differently.
            "optimum": None if optimum is None else float(f"{optimum:.12g}"),
            "bounds": digest([names, space]),
            "constrained": self.problem.constraints is not None or self.problem.equalities is not None,
        }


def read_tasks(keys: StudyKeys, folder: Path) -> list[Task]:
    """Every function in every dimension, form and instance that it has."""
    members: dict[str, tuple[int | Problem, str]] = {}
    with blamed_on("suite"):
        for suite in keys.suite:
            for name, member in _members(suite, folder):
                if members.setdefault(name, (member, suite.rpartition(":")[2]))[0] is not member:
                    raise ValueError(f"two different problems are called {name!r}")
    with blamed_on("functions"):
        chosen = [members[name] for entry in keys.functions or members for name in _named(entry, members)]
    own = [member for member, _ in chosen if isinstance(member, Problem)]
    _check_fit(keys, own, has_bbob=len(own) < len(chosen))
    tasks: dict[str, Task] = {}
    for member, suite in chosen:
        made = _expand(member, suite, keys) if isinstance(member, Problem) else _expand_bbob(member, keys)
        tasks |= {task.case.key: task for task in made}
    return list(tasks.values())


def _members(suite: str, folder: Path) -> Sequence[tuple[str, int | Problem]]:
    if suite == "bbob":
        return [(f"bbob-f{number}", number) for number in bbob.FUNCTIONS]
    if is_reference(suite):
        return [(problem.name, problem) for problem in _own_suite(suite, folder)]
    registered = [get_problem(name) for name in sorted(list_problems(), key=_natural)]
    found = [problem for problem in registered if suite in problem.suites]
    found = found or [problem for problem in registered if problem.name == suite]
    if not found:
        suites = {"bbob", *(name for problem in registered for name in problem.suites)}
        raise ValueError(f"{unknown_name('suite', suite, suites)} Or give a problem's name, or file.py:name.")
    return [(problem.name, problem) for problem in found]


def _natural(name: str) -> tuple[str, int]:
    """Sort g2 before g10."""
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or 0)


def _own_suite(reference: str, folder: Path) -> Sequence[Problem]:
    found = load_object(reference, folder)
    expected = f"{reference} must be a swarmplug.Problem, a list of them, or a function that returns those"
    if callable(found) and not isinstance(found, Problem):
        if not _takes_nothing(found):
            raise ValueError(
                f"{expected}. For an objective, write Problem(name=..., function=..., bounds=...)"
            )
        found = found()
    problems = list(found) if isinstance(found, list | tuple | Iterator) else [found]
    if not problems or not all(isinstance(problem, Problem) for problem in problems):
        raise ValueError(f"{expected}, got {found!r:.200}")
    return problems


def _takes_nothing(function: Any) -> bool:
    try:
        inspect.signature(function).bind()
    except (TypeError, ValueError):
        return False
    return True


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


def _check_fit(keys: StudyKeys, problems: list[Problem], has_bbob: bool) -> None:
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
    for problem in problems:
        for variable in read_bounds(problem.bounds)[1]:
            if isinstance(variable, Real) and math.isinf(variable.high - variable.low):
                raise ValueError(f"suite: a study needs finite bounds, and {problem.name!r} has {variable}")
        problem.prepare()


def _expand_bbob(number: int, keys: StudyKeys) -> Iterator[Task]:
    for dimension, instance in product(keys.dimensions, keys.instances):
        problem = bbob.problem(number, dimension, instance)
        yield _task(problem, problem.name, problem.description, bbob.group(number), "plain", instance, keys)


def _expand(base: Problem, suite: str, keys: StudyKeys) -> Iterator[Task]:
    with blamed_on("dimensions"):
        sized = [base.resized(dimension) for dimension in keys.dimensions if base.scalable] or [base]
    for problem in sized:
        for form, instance in product(keys.forms if problem.movable else ["plain"], keys.instances):
            moved = problem if form == "plain" else getattr(problem, form)(instance)
            yield _task(moved, base.name, base.name, suite, form, instance, keys)


def _task(
    problem: Problem, function: str, title: str, group: str, form: str, instance: int, keys: StudyKeys
) -> Task:
    case = Case(
        function=function,
        title=title,
        group=group,
        dimension=problem.dimension,
        form=form,
        instance=instance,
        budget=keys.budget or keys.budget_per_dimension * problem.dimension,
        optimum=problem.optimum,
        maximize=problem.maximize,
    )
    return Task(case, problem, keys.stop_when_solved)
