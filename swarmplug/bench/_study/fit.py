"""Whether a contestant can run a study's problems at all."""

from collections.abc import Sequence
from typing import NamedTuple

from swarmplug._interfaces.baseline import Baseline
from swarmplug._interfaces.variant import Variant
from swarmplug._plugins.registry import baselines
from swarmplug._space.points import PointFormat
from swarmplug._support.memory import require_memory
from swarmplug._swarm import Swarm
from swarmplug.bench._study.task import Task


class Demand(NamedTuple):
    """A problem, and the number of coordinates that its variables take."""

    task: Task
    coordinates: int


def demands(tasks: Sequence[Task]) -> list[Demand]:
    """The largest problem for each number of objectives."""
    distinct = {(task.case.function, task.case.dimension): task for task in tasks}.values()
    sized = [Demand(task, len(PointFormat(task.problem.bounds).space.owner)) for task in distinct]
    sized.sort(key=lambda demand: demand.coordinates)
    return list({demand.task.case.objectives: demand for demand in sized}.values())


def check_fit(optimizer: Baseline, demand: Demand) -> None:
    """Refuse too many or too few objectives, and a size that the memory cannot hold."""
    case = demand.task.case
    ability = "multi_objective" if case.objectives > 1 else "single_objective"
    if not getattr(optimizer, ability):
        able = [name for name, other in baselines().items() if getattr(other, ability) and "*" not in name]
        takes = "one objective" if case.objectives > 1 else "several objectives"
        raise ValueError(
            f"{optimizer.name!r} takes {takes}, and {case.function!r} has {case.objectives}. "
            f"These baselines can run it: {', '.join(able)}"
        )
    require_memory(
        optimizer.bytes_needed(demand.coordinates), f"runs of {optimizer.name!r} on {case.heading}"
    )
    if isinstance(variant := getattr(optimizer, "variant", None), Variant):
        # A swarm checks its arguments at once, and starts the variant only when it is first asked.
        Swarm(demand.task.problem.bounds, variant, budget=case.budget, objectives=case.objectives)
