"""The two loops of `minimize`: in this process, and on workers."""

import math
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from time import monotonic

import numpy as np

from swarmplug._core.batch import Batch
from swarmplug._driver.evaluator import Evaluator, Piece, Readings, join
from swarmplug._driver.supervisor import Supervisor
from swarmplug._driver.workers import Workers

# Waits are cut into slices, to attend to the clock and because on Windows Ctrl-C does not end one.
WAIT_SECONDS = 0.2


def run_here(supervisor: Supervisor, evaluator: Evaluator) -> None:
    swarm = supervisor.swarm
    batch, vectorized = swarm.pending() or None, evaluator.vectorized
    while supervisor.stop is None and (batch is not None or swarm.needs_points()):
        if batch is None:
            batch = swarm.ask()
        if monotonic() >= supervisor.alarm:
            supervisor.attend()
            if supervisor.stop is not None:
                return
        if vectorized:
            supervisor.outside = True
            readings = evaluator(batch.x)
            supervisor.outside = False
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
        supervisor.outside = True
        for point in batch.x:
            pieces.append(evaluator.one(point))
            if monotonic() >= supervisor.alarm:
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


class ParallelLoop:
    """Keeps workers fed. A synchronous run waits for each generation; an asynchronous one never waits."""

    def __init__(self, supervisor: Supervisor, workers: Workers, vectorized: bool, in_flight: int) -> None:
        self._supervisor, self._swarm, self._workers = supervisor, supervisor.swarm, workers
        self._asynchronous = in_flight > 0
        self._capacity = in_flight or math.inf
        if not workers.queues:
            self._capacity = min(self._capacity, workers.count)
        self._vectorized = vectorized
        self._queue: deque[Batch] = deque()
        self._running: dict[Future[Readings], Batch] = {}
        self._unreported = 0

    def run(self) -> None:
        supervisor = self._supervisor
        self._enqueue(self._swarm.pending())
        try:
            self._feed()
            while self._running and supervisor.stop != "interrupted":
                supervisor.outside = True
                wait(self._running, WAIT_SECONDS, FIRST_COMPLETED)
                supervisor.outside = False
                self._harvest()
                self._report()
                self._feed()
        except KeyboardInterrupt:
            if not supervisor.outside:
                raise
            supervisor.outside, supervisor.stop = False, "interrupted"
        finally:
            for future in self._running:
                if self._workers.queues:
                    future.cancel()
        self._harvest()

    def _enqueue(self, batch: Batch) -> None:
        size = max(1, math.ceil(len(batch) / self._workers.count)) if self._vectorized else 1
        self._queue.extend(batch[start : start + size] for start in range(0, len(batch), size))

    def _feed(self) -> None:
        supervisor = self._supervisor
        while supervisor.stop is None and len(self._running) < self._capacity and self._refill():
            if not self._running:
                self._attend()  # so that a checkpoint that cannot be written fails before any evaluation
            if supervisor.stop is None:
                self._submit(self._queue.popleft())
        if self._running:
            self._attend()
        if supervisor.stop is not None:
            # Those under way are still waited for: their results are paid for.
            self._workers.withdraw(list(self._running))
            self._running = {each: batch for each, batch in self._running.items() if not each.cancelled()}

    def _submit(self, batch: Batch) -> None:
        try:
            self._running[self._workers.submit(batch.x)] = batch
        except Exception:
            self._supervisor.outside = True  # the executor failed, not the swarm, so it is saved
            raise

    def _attend(self) -> None:
        if monotonic() >= self._supervisor.alarm:
            self._supervisor.attend()

    def _refill(self) -> bool:
        if not self._queue and (self._asynchronous or not self._running) and self._swarm.needs_points():
            self._enqueue(self._swarm.ask(1 if self._asynchronous and not self._vectorized else None))
        return bool(self._queue)

    def _harvest(self) -> None:
        """Tell all that has finished, and only then raise the first error among it."""
        supervisor = self._supervisor
        errors: list[BaseException] = []
        for future in [future for future in self._running if future.done() and not future.cancelled()]:
            batch = self._running.pop(future)
            try:
                readings = self._workers.collect(future, len(batch))
            except BaseException as error:
                errors.append(error)
            else:
                if readings is None:
                    self._queue.extend(batch[row] for row in range(len(batch)))
                # Ctrl-C also reaches a simulator's own processes; such a failure is not the point's.
                elif supervisor.stop != "interrupted" or not np.isnan(readings.values).any():
                    supervisor.tell(batch, readings)
                    self._unreported += len(batch)
        if any(future.cancelled() for future in self._running) and supervisor.stop is None:
            errors.append(RuntimeError("the executor cancelled an evaluation: it may have been shut down"))
        if errors and supervisor.stop != "interrupted":
            supervisor.outside = True
            raise errors[0]

    def _report(self) -> None:
        whole = not self._running and not self._queue
        if self._unreported and (
            whole or (self._asynchronous and self._unreported >= self._swarm.swarm_size)
        ):
            self._unreported = 0
            self._supervisor.end_generation()
