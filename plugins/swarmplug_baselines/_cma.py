"""pycma's CMA-ES with restarts."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from swarmplug import Array, Baseline, Objective, import_extra
from swarmplug_baselines._shared import covariance_bytes, split

# pycma has no default start or step. It gets the box as [-5, 5], with BBOB's customary choices.
_REACH, _START, _SIGMA = 5.0, 4.0, 2.0


class Ipop(Baseline):
    """pycma's CMA-ES, whose population doubles at each restart.

    Constraints go to its augmented Lagrangian.
    """

    name = "cma:ipop"
    packages = ("cma",)
    bipop: ClassVar[bool] = False

    def prepare(self) -> None:
        import_extra("cma", "bench")

    def bytes_needed(self, dimension: int) -> float:
        return covariance_bytes(dimension)

    def run(self, objective: Objective, seed: int) -> None:
        from unittest.mock import patch

        import cma

        box = objective.box
        scale = box.width / (2 * _REACH)

        def place(x: Any) -> Array:
            position: Array = box.center + scale * np.asarray(x)
            return position

        start = partial(np.random.default_rng(seed).uniform, -_START, _START, box.dimension)
        silence = {"verbose": -9, "verb_log": 0, "verb_disp": 0, "signals_filename": ""}
        options = {"bounds": [-_REACH, _REACH], "seed": seed, **silence}
        settings = {"options": options, "restarts": 9, "bipop": self.bipop}
        if any(objective.constraint_counts):
            value, excess = split(objective)
            # pycma's own way to keep its loggers from creating a folder, which they do even when off.
            with patch.object(cma.constraints_handler, "_Logger", cma.logger.LoggerDummy, create=True):
                cma.fmin_con2(
                    lambda x: value(place(x)), start, _SIGMA, lambda x: excess(place(x)).tolist(), **settings
                )
        else:
            cma.fmin2(
                None,
                start,
                _SIGMA,
                parallel_objective=lambda x: objective.evaluate(place(x)).costs.tolist(),
                **settings,
            )


class Bipop(Ipop):
    """pycma's CMA-ES, whose restarts share the budget between growing populations and small, local ones."""

    name = "cma:bipop"
    bipop = True
