"""Repeated runs of one variant on one problem, under a paper's stopping rule."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import swarmplug
from swarmplug import Array, Result, Variant

# Gets a generation's points, and the best point so far.
StopRule = Callable[[Array, Array], bool]


@dataclass(frozen=True)
class Case:
    """One cell of a table. Run k has the seed k, and so has its shift.

    Attributes:
        steps: The moves after the first generation.
        shifted: Move the optimum off the centre and off the diagonal of the box.
        target: Stop at a value this good.
        tolerance: Stop once the swarm's values lie this close together.
        stop: A stopping rule that is not about values.
    """

    problem: str
    variant: Variant[Any]
    steps: int
    dimension: int | None = None
    shifted: bool = False
    target: float | None = None
    tolerance: float | None = None
    stop: StopRule | None = None


class Outcome(NamedTuple):
    result: Result
    stopped: bool
    seconds: float


def run(case: Case, seed: int) -> Outcome:
    began = time.process_time()
    problem = swarmplug.get_problem(case.problem)
    problem = problem.resized(case.dimension or problem.dimension)
    problem = problem.shifted(seed) if case.shifted else problem
    problem.prepare()
    budget = (case.variant.swarm_size or 0) * (case.steps + 1)
    swarm = swarmplug.Swarm(
        problem.bounds,
        case.variant,
        budget=budget,
        seed=seed,
        maximize=problem.maximize,
        target=case.target,
        tolerance=case.tolerance,
    )
    best, best_value, stopped = np.zeros(problem.dimension), np.inf, False
    while not (swarm.done or stopped):
        batch = swarm.ask()
        values = problem.function(batch.x)
        swarm.tell(batch, values, constraints=problem.constraints(batch.x) if problem.constraints else None)
        if case.stop is not None:
            if values.min() < best_value:
                best, best_value = batch.x[values.argmin()].copy(), values.min()
            stopped = case.stop(batch.x, best)
    result = swarm.result()
    return Outcome(result, stopped or result.reason == "converged", time.process_time() - began)


@dataclass(frozen=True)
class Sample:
    """The runs of one case."""

    case: Case
    outcomes: list[Outcome]

    @property
    def values(self) -> Array:
        return np.array([outcome.result.fun for outcome in self.outcomes])

    @property
    def evaluations(self) -> float:
        """Their mean number."""
        return float(np.mean([outcome.result.nfev for outcome in self.outcomes]))

    @property
    def stopped(self) -> float:
        """The percentage of runs that the stopping rule ended."""
        return 100 * float(np.mean([outcome.stopped for outcome in self.outcomes]))

    def steps_to(self, target: float) -> tuple[Array, str]:
        """The steps that the runs which reached a value took to do so, and their share in words."""
        firsts = [
            next((found.nfev for found in outcome.result.history if found.fun <= target), 0)
            for outcome in self.outcomes
        ]
        steps = np.array([(first - 1) // (self.case.variant.swarm_size or 1) for first in firsts if first])
        return steps.astype(float), f"{len(steps) / len(firsts):.0%}"


class Runner:
    """Spreads runs over a pool, and makes each case once however many tables show it.

    Attributes:
        updating: The option of that name, for the papers that update after each particle.
        shifts: For Thangaraj's long tables, whether the optimum is moved in each of our columns.
    """

    def __init__(
        self, pool: Executor, *, quick: bool, most_runs: int | None, updating: str, shifted: bool
    ) -> None:
        self._pool, self._quick, self._most_runs = pool, quick, most_runs
        self.updating, self.shifts = updating, (False, True) if shifted else (False,)
        self._samples: dict[tuple[Case, int], Sample] = {}
        self.seconds = 0.0

    def count(self, runs: int) -> int:
        """How many runs are made where the full protocol has ``runs``."""
        return min(max(2, runs // 10) if self._quick else runs, self._most_runs or runs)

    def __call__(self, case: Case, runs: int) -> Sample:
        if (case, runs) not in self._samples:
            seeds = range(self.count(runs))
            outcomes = list(self._pool.map(run, [case] * len(seeds), seeds, chunksize=1 + len(seeds) // 20))
            self.seconds += sum(outcome.seconds for outcome in outcomes)
            self._samples[case, runs] = Sample(case, outcomes)
        return self._samples[case, runs]
