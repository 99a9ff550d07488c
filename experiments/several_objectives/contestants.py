"""One run of one optimizer: its front, and the CPU time that it took for itself."""

import time
from typing import Any

import numpy as np
import optuna
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import swarmplug
from several_objectives.cases import Case, Results
from swarmplug import Array

PYMOO = {"NSGA-II": NSGA2, "SMS-EMOA": SMSEMOA}
OPTUNA = ("TPESampler", "NSGAIISampler", "SwarmSampler")


class Timed:
    """A case that counts the time of its evaluations."""

    def __init__(self, case: Case) -> None:
        self.case, self.seconds = case, 0.0
        self.sizes = [0 if part is None else part.shape[1] for part in self(case.bounds.mean(axis=1)[None])]

    def __call__(self, x: Array) -> Results:
        start = time.process_time()
        with np.errstate(all="ignore"):
            results = self.case.evaluate(x)
        self.seconds += time.process_time() - start
        return results


def run(contestant: str, case: Case, budget: int, seed: int) -> tuple[Array, float]:
    """The feasible front, shape (k, m), and the own time in microseconds per evaluation."""
    timed, start = Timed(case), time.process_time()
    host = _in_pymoo if contestant in PYMOO else _in_optuna if contestant in OPTUNA else _alone
    front = np.reshape(host(contestant, timed, budget, seed), (-1, timed.sizes[0]))
    return front, 1e6 * (time.process_time() - start - timed.seconds) / budget


def _alone(variant: str, timed: Timed, budget: int, seed: int) -> Any:
    swarm = swarmplug.Swarm(timed.case.bounds, variant, objectives=timed.sizes[0], budget=budget, seed=seed)
    while not swarm.done:
        batch = swarm.ask()
        values, constraints, equalities = timed(np.asarray(batch.x))
        swarm.tell(batch, values, constraints=constraints, equalities=equalities)
    front = swarm.result().front
    assert front is not None
    return front.fun


def _in_pymoo(name: str, timed: Timed, budget: int, seed: int) -> Any:
    class Wrapped(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Array, out: dict[str, Any]) -> None:
            out.update({key: part for key, part in zip("FGH", timed(x), strict=True) if part is not None})

    low, high = timed.case.bounds.T
    problem = Wrapped(len(low), *timed.sizes, xl=low, xu=high)
    front = minimize(problem, PYMOO[name](), ("n_eval", budget), seed=seed).F
    return [] if front is None else front


def _in_optuna(name: str, timed: Timed, budget: int, seed: int) -> Any:
    import swarmplug_optuna

    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(f"x{i:02}", low, high) for i, (low, high) in enumerate(timed.case.bounds)]
        values, constraints, _ = timed(np.array([x]))
        for i, excess in enumerate([] if constraints is None else constraints[0]):
            trial.set_constraint(f"g{i}", float(excess))
        return list(values[0])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = getattr(swarmplug_optuna if name == "SwarmSampler" else optuna.samplers, name)(seed=seed)
    study = optuna.create_study(directions=["minimize"] * timed.sizes[0], sampler=sampler)
    study.optimize(objective, n_trials=budget)
    return [trial.values for trial in study.best_trials]
