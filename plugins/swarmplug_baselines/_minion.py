"""Differential evolutions of the L-SHADE family, as minionpy implements them."""

from typing import ClassVar

import numpy as np

from swarmplug import Baseline, Objective, import_extra
from swarmplug_baselines._shared import FAILED, PopulationSize, population_bytes


class _Evolution(Baseline):
    packages: ClassVar[tuple[str, ...]] = ("minionpy",)
    class_name: ClassVar[str]

    population_size: PopulationSize = None

    def prepare(self) -> None:
        import_extra("minionpy", "cec")

    def bytes_needed(self, dimension: int) -> float:
        # The three start with up to 20 members for each variable.
        return population_bytes(self.population_size or 20 * dimension, dimension)

    def run(self, objective: Objective, seed: int) -> None:
        import minionpy

        raised: list[BaseException] = []

        def costs(positions: list[list[float]]) -> list[float]:
            try:
                values: list[float] = np.clip(objective.evaluate(positions).costs, -FAILED, FAILED).tolist()
            except BaseException as error:
                raised.append(error)
                raise
            return values

        bounds = list(zip(objective.box.low.tolist(), objective.box.high.tolist(), strict=True))
        options = {key: value for key, value in self.options.items() if value is not None}
        algorithm = getattr(minionpy, self.class_name)
        try:
            algorithm(costs, bounds, maxevals=objective.remaining, seed=seed, options=options).optimize()
        except RuntimeError:
            # minionpy turns whatever the objective raises into this, the end of the budget included.
            if not raised:
                raise
        if raised:
            raise raised[0]


class Arrde(_Evolution):
    """ARRDE, the adaptive restart-refine differential evolution."""

    name = "minion:arrde"
    class_name = "ARRDE"


class Lsrtde(_Evolution):
    """L-SRTDE, which adapts to its success rate (Stanovov and Semenkin, 2024)."""

    name = "minion:lsrtde"
    class_name = "LSRTDE"


class Lshade(_Evolution):
    """L-SHADE, which adapts to its history of successes (Tanabe and Fukunaga, 2014)."""

    name = "minion:lshade"
    class_name = "LSHADE"
