"""Finding the Individuals that the swarm's result stands for.

The swarm knows points and values. pymoo also wants their G, H and other outputs.
"""

import copy
import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from pymoo.core.individual import Individual

import swarmplug
from swarmplug_pymoo._results import Evaluations, find
from swarmplug_pymoo._variables import Variables


class Optimum:
    """The best individual of a run with one objective and exact values.

    Attributes:
        members: What pymoo calls ``opt``, as of the last ``update``. Empty until a point has a value.
        score: The value and violation that the swarm gave for its best point then.
        parts: The results in which a new member may be found.
    """

    def __init__(self, variables: Variables) -> None:
        self.members: list[Individual] = []
        self.score: tuple[Any, float] | None = None
        self.parts: list[Evaluations] = []
        self._variables = variables

    def add(self, part: Evaluations) -> None:
        self.parts.append(part)

    def update(self, result: swarmplug.Result) -> None:
        if result.history and (result.fun, result.violation) != self.score:
            constrained = any(part.constraints for part in self.parts)
            self._choose(find(self.parts, result.fun, constrained), result)
        self.parts = []

    def _choose(self, best: Individual, result: swarmplug.Result) -> None:
        self.members, self.score = [best], (result.fun, result.violation)
        if math.isinf(result.violation):
            best.CV = np.array([math.inf])  # pymoo's is NaN, which its terminations cannot compare


class NoisyOptimum(Optimum):
    """The point with the best estimate, which may be any that was ever evaluated. Its F is the estimate."""

    def __init__(self, variables: Variables) -> None:
        super().__init__(variables)
        self._latest: dict[Hashable, tuple[Evaluations, int]] = {}

    def add(self, part: Evaluations) -> None:
        super().add(part)
        keys = self._variables.keys(part.columns["X"])
        self._latest.update((key, (part, row)) for row, key in enumerate(keys))

    def update(self, result: swarmplug.Result) -> None:
        if not result.history:
            return
        x = self._variables.to_pymoo([result.x])
        # A point that came from outside may have been rounded to its grid, and then has no other outputs.
        part, row = self._latest.get(self._variables.keys(x)[0], (Evaluations({"X": x}), 0))
        best = copy.deepcopy(part[row])
        best.F = np.array([result.fun])
        if not result.violation == best.cv == 0:
            best.CV = np.array([result.violation])
        self._choose(best, result)


class FrontOptimum(Optimum):
    """The front; while that is empty, the least infeasible individual.

    A point that thinning has left out of one front can return to a later one, so all that no other
    dominates are kept.
    """

    def __init__(self, variables: Variables) -> None:
        super().__init__(variables)
        self._feasible: dict[Hashable, tuple[Evaluations, int]] = {}
        self._prune_at = 1000

    def add(self, part: Evaluations) -> None:
        super().add(part)
        rows = part.feasible_rows()
        for key, row in zip(_keys(part.columns["F"][rows]), rows.tolist(), strict=True):
            self._feasible.setdefault(key, (part, row))

    def update(self, result: swarmplug.Result) -> None:
        if result.front:
            self.members = [
                part[row] for part, row in map(self._feasible.__getitem__, _keys(result.front.fun))
            ]
            if len(self._feasible) > self._prune_at or len(self.parts) > self._prune_at:
                self._prune()
            return
        if (
            not np.isnan(result.fun).any()
            and (score := (result.fun.tolist(), result.violation)) != self.score
        ):
            self._choose(find(self.parts, result.fun, constrained=True), result)
            self.score = score
        self.parts = []

    def _prune(self) -> None:
        import moocore

        places = list(self._feasible.values())
        values = np.array([part.columns["F"][row] for part, row in places], dtype=float)
        kept: dict[Evaluations, list[int]] = {}
        for index in np.flatnonzero(moocore.is_nondominated(np.nan_to_num(values))).tolist():
            kept.setdefault(places[index][0], []).append(places[index][1])
        self.parts, self._feasible = [], {}
        for part, rows in kept.items():
            self.add(part.take(rows))
        self._prune_at = 1000 + 2 * len(self._feasible)


def complete_result(result: Any, members: list[Individual], swarm: swarmplug.Swarm) -> Any:
    """Add to pymoo's Result whether the run succeeded, and if not, why."""
    own = swarm.result()
    result.success, result.standard_error = own.success and bool(members), own.standard_error
    if not members:
        result.opt = result.X = result.F = result.CV = result.G = result.H = None
    if not members or not np.isfinite(own.fun).all():
        result.message = "F is -inf." if np.any(own.fun == -math.inf) else "No finite value was found."
    elif not own.success:
        result.message = f"No feasible point was found: the least violation is {members[0].cv:.6g}."
    elif swarm.done:
        result.message = own.message
    return result


def _keys(values: Any) -> Iterable[Hashable]:
    return map(tuple, values.tolist())
