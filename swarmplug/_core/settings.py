"""The arguments of ``Swarm`` that a checkpoint stores, checked."""

from dataclasses import dataclass
from typing import Any

from swarmplug._interfaces.problem_fields import read_directions
from swarmplug._support.errors import finite_number, flag, real_number, whole_number
from swarmplug._support.types import MAX_FRONT_SIZE, MAX_OBJECTIVES, MAX_SWARM_SIZE

# Settings that version 1 of the checkpoint does not know, with the values that it implies.
LATER_SETTINGS: dict[str, Any] = {
    "batch_size": 1,
    "objectives": 1,
    "front_size": 100,
    "noisy": False,
    "tolerance": None,
}


@dataclass(kw_only=True)
class RunSettings:
    """``maximize`` ends up as one flag for one objective, and as a tuple of flags for several."""

    budget: int | None
    seed: int
    maximize: Any
    target: float | None
    patience: int | None
    distinct: bool
    equality_tolerance: float
    objectives: int
    front_size: int
    noisy: bool
    tolerance: float | None
    batch_size: int

    def __post_init__(self) -> None:
        self.budget = None if self.budget is None else whole_number("budget", self.budget, 1)
        self.seed = whole_number("seed", self.seed, 0)
        self.target = None if self.target is None else real_number("target", self.target)
        self.patience = None if self.patience is None else whole_number("patience", self.patience, 1)
        self.tolerance = None if self.tolerance is None else finite_number("tolerance", self.tolerance, 0)
        self.noisy, self.distinct = flag("noisy", self.noisy), flag("distinct", self.distinct)
        self.equality_tolerance = real_number("equality_tolerance", self.equality_tolerance, 0)
        self.objectives = whole_number("objectives", self.objectives, 1, MAX_OBJECTIVES)
        self.front_size = whole_number("front_size", self.front_size, 1, MAX_FRONT_SIZE)
        self.batch_size = whole_number("batch_size", self.batch_size, 1, MAX_SWARM_SIZE)
        self.maximize = read_directions(self.maximize, self.objectives)
        if self.objectives == 1:
            self.front_size = LATER_SETTINGS["front_size"]
        elif self.target is not None or self.noisy:
            name = "noisy=True" if self.noisy else "target"
            raise ValueError(f"{name} needs a single objective, and there are {self.objectives}")

    def stated(self) -> dict[str, Any]:
        """The arguments of ``Swarm`` that give these settings, without the later ones that are not in use."""
        return {key: value for key, value in vars(self).items() if value != LATER_SETTINGS.get(key, ...)}
