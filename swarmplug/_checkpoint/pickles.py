"""What a pickled swarm holds: a checkpoint, so that it opens in later releases, and what that leaves out."""

from typing import Any

from swarmplug._checkpoint.reading import Checkpoint
from swarmplug._core.result import Trace
from swarmplug._core.run import SwarmRun
from swarmplug._interfaces.fingerprint import describe
from swarmplug._interfaces.scores import Scores


def to_pickle(run: SwarmRun, checkpoint: bytes) -> dict[str, Any]:
    trace = run.trace
    return {
        "_checkpoint": checkpoint,
        "_variables": [describe(variable, keep=True) for variable in run.space.variables],
        "_variant": describe(run.variant, keep=True),
        "_trace": trace and (trace.positions, [(each.value, each.violation) for each in trace.scores]),
    }


class PickledRun:
    """Takes the entries of ``to_pickle`` out of an object's pickled attributes."""

    def __init__(self, state: dict[str, Any]) -> None:
        self._stored = stored = Checkpoint(state.pop("_checkpoint"), "in the pickle")
        self._trace = state.pop("_trace")
        bounds, variant = stored.bounds(state.pop("_variables")), stored.variant(state.pop("_variant"))
        self.arguments = {"bounds": bounds, "variant": variant, **stored.settings}

    def restore(self, run: SwarmRun) -> None:
        self._stored.restore(run, None, None)
        if self._trace:
            run.trace = Trace(run.box, self._trace[0], [Scores(*pair) for pair in self._trace[1]])
