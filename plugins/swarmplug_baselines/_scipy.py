"""SciPy's differential evolution."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar

import numpy as np

from swarmplug import Array, Baseline, Limits, Objective, import_extra
from swarmplug_baselines._shared import FAILED, population_bytes, split

# SciPy's defaults.
_MEMBERS_PER_VARIABLE, _GENERATIONS = 15, 1000
# SciPy knows no budget, and polishes only after its last generation.
_SHARE_FOR_POLISH = 0.1


class DifferentialEvolution(Baseline):
    """SciPy's differential evolution at its defaults, ended in time for its polish.

    Attributes:
        polish: Whether a local solver refines the best point at the end.
        tol: It ends when the spread of the population's values is this share of their mean.
    """

    name = "scipy:de"
    revision = 2
    earlier_options: ClassVar[Mapping[int, Mapping[str, Any]]] = {1: {"polish": False, "tol": 0.0}}
    packages = ("scipy",)

    polish: bool = True
    tol: Annotated[float, Limits(0)] = 0.01

    def prepare(self) -> None:
        import_extra("scipy.optimize", "bench")

    def bytes_needed(self, dimension: int) -> float:
        return population_bytes(_MEMBERS_PER_VARIABLE * dimension, dimension)

    def run(self, objective: Objective, seed: int) -> None:
        from scipy.optimize import Bounds, NonlinearConstraint, differential_evolution

        box = objective.box

        def cost(position: Array) -> float:
            return min(float(objective.evaluate(position).costs[0]), FAILED)

        def within_box(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
            # The polish under constraints, trust-constr, steps outside the bounds.
            return lambda position: function(np.fmin(np.fmax(position, box.low), box.high))

        value, excess = split(objective)
        constrained = any(objective.constraint_counts)
        generations = objective.remaining
        if self.polish:
            affordable = (
                (1 - _SHARE_FOR_POLISH) * objective.remaining / (_MEMBERS_PER_VARIABLE * box.dimension)
            )
            generations = min(max(int(affordable) - 1, 0), _GENERATIONS)
        differential_evolution(
            within_box(value if constrained else cost),
            Bounds(box.low, box.high),
            constraints=NonlinearConstraint(within_box(excess), -np.inf, 0) if constrained else (),
            maxiter=generations,
            tol=self.tol,
            polish=self.polish,
            rng=seed,
        )
