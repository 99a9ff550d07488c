"""The loop of a run in this process."""

from time import monotonic

from swarmplug._core.batch import Batch
from swarmplug._driver.evaluator import Evaluator
from swarmplug._driver.readings import Piece, join
from swarmplug._driver.supervisor import Supervisor


def run_here(supervisor: Supervisor, evaluator: Evaluator) -> None:
    swarm = supervisor.swarm
    batch, vectorized = swarm.pending() or None, evaluator.vectorized
    while supervisor.stop is None and (batch is not None or swarm.needs_points()):
        if batch is None:
            batch = swarm.ask()
        if (started := monotonic()) >= supervisor.alarm:
            supervisor.attend()
            if supervisor.stop is not None:
                return
        if vectorized:
            supervisor.outside = True
            readings = evaluator.whole(batch.x)
            supervisor.outside = False
            if (seconds := monotonic() - started) > supervisor.longest:
                supervisor.longest = seconds
            if supervisor.stop is not None:  # the objective swallowed Ctrl-C, so its values are unfinished
                return
            supervisor.tell(batch, readings)
        elif (count := _evaluate_until_alarm(supervisor, evaluator, batch)) < len(batch):
            batch = batch[count:]
            continue
        batch = None
        supervisor.end_generation()


def _evaluate_until_alarm(supervisor: Supervisor, evaluator: Evaluator, batch: Batch) -> int:
    pieces: list[Piece] = []
    try:
        supervisor.outside, now = True, monotonic()
        for point in batch.x:
            pieces.append(evaluator.one(point))
            started, now = now, monotonic()
            if now - started > supervisor.longest:
                supervisor.longest = now - started
            if now >= supervisor.alarm:
                if supervisor.stop is not None:  # Ctrl-C was swallowed here too
                    pieces.pop()
                break
        supervisor.outside = False
    finally:
        # Also on the way out of an error, so that what was finished is saved.
        was_outside, supervisor.outside = supervisor.outside, False
        if pieces:
            supervisor.tell(batch if len(pieces) == len(batch) else batch[: len(pieces)], join(pieces))
        supervisor.outside = was_outside
    return len(pieces)
