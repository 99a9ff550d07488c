"""Thangaraj, Pant, Abraham and Snasel's tables 1 to 6."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reproduction.runs import Case, Runner, Sample
from reproduction.tables import Cell, Table, published
from swarmplug import get_variant

RUNS, EXTRA_RUNS, STEPS = 30, 10, 1000
# The paper's second stopping rule, which it counts as a success.
TOLERANCE = 1e-4
# About the 5 % level of a two-sided test.
SIGNIFICANT = 2
MPSO = get_variant("mpso")
# The paper's baseline: MPSO without its new step.
PSO = get_variant("pso-ldiw", inertia=MPSO.options["inertia"], wall=MPSO.options["wall"])
GOALS = {"f2": 0.01, "f3": 0.1, "f4": 100.0}
FIGURES = published("thangaraj")


def tables(runner: Runner) -> Iterator[Table]:
    yield _final_values(runner)
    yield _evaluations(runner)
    yield _improvements(runner)
    yield _goals(runner, 4, inertia=0.6, pull=1.7)
    yield _goals(runner, 5, inertia=0.729, pull=1.494)
    yield _goals_with_falling_inertia(runner)
    yield _designs(runner)


def _ours(runner: Runner) -> list[str]:
    return ["Shifted" if shifted else "Ours" for shifted in runner.shifts]


def _pair(runner: Runner, problem: str, shifted: bool = False) -> list[Sample]:
    variants = (variant.replace(updating=runner.updating) for variant in (PSO, MPSO))
    cases = (Case(problem, variant, STEPS, shifted=shifted, tolerance=TOLERANCE) for variant in variants)
    return [runner(case, EXTRA_RUNS if shifted else RUNS) for case in cases]


def _final_values(runner: Runner) -> Table:
    table = Table(
        "Table 1: final value, PSO / MPSO",
        ["Function", "Published mean", "Our mean", "Published STD", "Our STD", "Published SR", "Our SR"],
        f"{runner.count(RUNS)} runs. SR is the percentage that stopped since the swarm's values lay within "
        f"{TOLERANCE:g}, wherever that was.",
        digits=4,
    )
    for function, row in FIGURES["functions"].items():
        pair = _pair(runner, f"thangaraj-{function}")
        means, deviations = zip(
            *((runs.values.mean(), runs.values.std(ddof=1)) for runs in pair), strict=True
        )
        stopped = tuple(round(runs.stopped) for runs in pair)
        table.add(
            function, tuple(row["mean"]), means, tuple(row["std"]), deviations, tuple(row["sr"]), stopped
        )
    return table


def _evaluations(runner: Runner) -> Table:
    table = Table(
        "Table 2: mean evaluations until the stop, PSO / MPSO", ["Function", "Published", *_ours(runner)]
    )
    counts = []
    for function, row in FIGURES["functions"].items():
        pairs = (_pair(runner, f"thangaraj-{function}", shifted) for shifted in runner.shifts)
        counts.append([tuple(row["nfe"]), *(tuple(runs.evaluations for runs in pair) for pair in pairs)])
        table.add(function, *counts[-1])
    pso, mpso = np.array(counts).T
    table.add("MPSO stops sooner on", *(mpso < pso).sum(axis=1))
    table.add("MPSO stops later on", *(mpso > pso).sum(axis=1))
    table.add(
        "MPSO's share of PSO's total", *(f"{share:.0%}" for share in mpso.sum(axis=1) / pso.sum(axis=1))
    )
    table.note = "The paper's diversity, which it does not define, and its seconds are left out."
    if True in runner.shifts:
        table.note += f" Each shifted function has {runner.count(EXTRA_RUNS)} runs."
    return table


def _improvements(runner: Runner) -> Table:
    table = Table(
        "Table 3: MPSO's improvement on PSO, per cent / t",
        ["Function", "Published", *_ours(runner)],
        f"The counts take |t| above {SIGNIFICANT}, with means that differ by more than {TOLERANCE:g}.",
    )
    verdicts = []
    for function, row in FIGURES["functions"].items():
        gains = [(row["mean"][0] - row["mean"][1], row["improvement"], row["t"])]
        gains += [_gain(*_pair(runner, f"thangaraj-{function}", shifted)) for shifted in runner.shifts]
        table.add(function, *(gain[1:] for gain in gains))
        verdicts.append(
            [np.sign(gap) * (abs(gap) > TOLERANCE and abs(t) > SIGNIFICANT) for gap, _, t in gains]
        )
    for label, sign in ("MPSO is better on", 1), ("MPSO is worse on", -1):
        table.add(label, *(np.array(verdicts) == sign).sum(axis=0))
    return table


def _gain(pso: Sample, mpso: Sample) -> tuple[float, float, float]:
    """By how much MPSO's mean is lower: as it is, in per cent, and as Student's t."""
    baseline = float(pso.values.mean())
    gap = baseline - float(mpso.values.mean())
    error = math.sqrt((pso.values.var(ddof=1) + mpso.values.var(ddof=1)) / len(pso.values))
    return gap, 100 * gap / abs(baseline) if baseline else math.nan, gap / error if error else math.nan


def _to_goal(runner: Runner, runs: int, case: Case) -> Cell:
    case = replace(case, variant=case.variant.replace(updating=runner.updating))
    steps, share = runner(case, runs).steps_to(case.target or 0)
    return (steps.min(), steps.mean(), share) if len(steps) else "never"


def _goals(runner: Runner, number: int, inertia: float, pull: float) -> Table:
    table = Table(
        f"Table {number}: steps to the goal at w = {inertia} and c = {pull}, least / mean / success",
        ["Function", "Particles", "Variant", "Published", "Ours"],
        f"{runner.count(RUNS)} runs in 30 dimensions, of at most {STEPS} steps.",
    )
    for function, sizes in FIGURES[f"table-{number}"].items():
        for size, figures in sizes.items():
            for name, base in ("pso", PSO), ("theta-pso", "theta-pso"), ("mpso", MPSO):
                variant = get_variant(
                    base, swarm_size=int(size), inertia=inertia, cognitive=pull, social=pull
                )
                case = Case(f"thangaraj-{function}", variant, STEPS, 30, target=GOALS[function])
                least, mean, share = figures[name]
                table.add(function, size, name, (least, mean, f"{share}%"), _to_goal(runner, RUNS, case))
    return table


def _goals_with_falling_inertia(runner: Runner) -> Table:
    table = Table(
        "Table 4 with the coefficients of table 1 instead",
        ["Function", "Variant", "Published mean", *_ours(runner)],
        f"{runner.count(EXTRA_RUNS)} runs of 40 particles, with w from 0.9 to 0.4 and c = 2.",
    )
    for function, goal in GOALS.items():
        for name, variant in ("pso", PSO.replace(swarm_size=40)), ("mpso", MPSO.replace(swarm_size=40)):
            cases = (
                Case(f"thangaraj-{function}", variant, STEPS, 30, moved, goal) for moved in runner.shifts
            )
            mean = FIGURES["table-4"][function]["40"][name][1]
            table.add(function, name, mean, *(_to_goal(runner, EXTRA_RUNS, case) for case in cases))
    return table


def _designs(runner: Runner) -> Table:
    table = Table(
        "Table 6: engineering designs, PSO / MPSO",
        ["Problem", "Published value", "Our mean value", "Published evaluations", "Our evaluations"],
        f"{runner.count(RUNS)} runs. We count evaluations until a run is within a millionth of its end.",
        digits=7,
    )
    for problem, row in FIGURES["table-6"].items():
        pair = _pair(runner, problem)
        values = tuple(runs.values.mean() for runs in pair)
        table.add(problem, tuple(row["value"]), values, tuple(row["nfe"]), tuple(map(_effort, pair)))
    return table


def _effort(sample: Sample) -> int:
    """The mean evaluations that a run took to get within a millionth of its final value."""
    results = [outcome.result for outcome in sample.outcomes]
    firsts = [
        next(found.nfev for found in result.history if math.isclose(found.fun, result.fun, rel_tol=1e-6))
        for result in results
    ]
    return round(float(np.mean(firsts)))
