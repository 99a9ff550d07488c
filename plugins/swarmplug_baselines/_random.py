"""The floor of every comparison."""

import numpy as np

from swarmplug import Baseline, Objective


class RandomSearch(Baseline):
    """Uniform points: on the logarithm for a log variable."""

    name = "random"
    multi_objective = True

    def run(self, objective: Objective, seed: int) -> None:
        rng = np.random.default_rng(seed)
        while objective.remaining:
            objective.evaluate(objective.box.sample(100, rng))
