"""The loop of a run on workers."""

import itertools
import math
from collections import deque
from time import monotonic

import numpy as np

from swarmplug._core.batch import Batch, seed_of
from swarmplug._driver.readings import failure
from swarmplug._driver.supervisor import Supervisor
from swarmplug._driver.usage import Usage
from swarmplug._driver.workers.base import Workers
from swarmplug._driver.workers.report import Report

# Waits are cut into slices, to attend to the clock and because on Windows Ctrl-C does not end one.
WAIT_SECONDS = 0.2
# How long to wait for a worker to come free when all are held by evaluations that were given up.
STUCK_SECONDS = 10.0


class ParallelLoop:
    """Keeps workers fed. A synchronous run waits for each generation; an asynchronous one never waits.

    Args:
        in_flight: The chunks that an asynchronous run keeps under way; 0 for a synchronous one.
    """

    def __init__(self, supervisor: Supervisor, workers: Workers, in_flight: int) -> None:
        self._supervisor, self._swarm, self._workers = supervisor, supervisor.swarm, workers
        self._asynchronous, self._capacity = in_flight > 0, in_flight or math.inf
        self._queue: deque[Batch] = deque()
        # Points that were lost together. Each is tried with nothing else under way, to find the guilty.
        self._suspects: deque[Batch] = deque()
        self._on_trial = False
        # The seconds that a point has been taking (0 until known), and when a chunk last came to an end.
        self._pace = 0.0
        self._last_news = monotonic()
        self._usage = Usage(workers.count)
        # Since the last generation ended: the points told, the seconds that they took, and when that was.
        self._told, self._working, self._began = 0, 0.0, monotonic()

    def run(self) -> None:
        supervisor = self._supervisor
        self._enqueue(self._swarm.pending())
        try:
            self._feed()
            while self._is_waiting():
                supervisor.outside = True
                self._workers.wait(WAIT_SECONDS)
                supervisor.outside = False
                self._harvest()
                self._end_generation()
                self._feed()
        except KeyboardInterrupt:
            if not supervisor.outside:
                raise
            supervisor.outside, supervisor.stop = False, "interrupted"
        if supervisor.stop == "interrupted":
            self._salvage()
        if self._workers.is_counted and (advice := self._usage.advice(self._swarm.batch_size)):
            supervisor.remarks.append(advice)

    def _is_waiting(self) -> bool:
        supervisor, workers = self._supervisor, self._workers
        if supervisor.stop == "interrupted":
            return False
        if workers.busy:
            if is_overdue := supervisor.is_overdue():
                supervisor.give_up()
            return not is_overdue
        if supervisor.stop is not None or not (self._queue or self._suspects):
            return False
        if monotonic() - self._last_news < max(STUCK_SECONDS, workers.time_limit or 0):
            return True
        supervisor.stop = "timeout"
        supervisor.remarks.append(
            "The run ended early, because every worker of the executor is held by an evaluation that was "
            "given up. With a number for workers, such evaluations are ended instead."
        )
        return False

    def _enqueue(self, batch: Batch) -> None:
        """Cut points into chunks: as many for each worker, as few as the limit allows, and nearly equal."""
        if len(batch) <= 1:
            self._queue.extend([batch] * len(batch))
            return
        count, most = self._workers.count, int(min(max(self._workers.chunk_limit(self._pace), 1), len(batch)))
        chunks = min(count * math.ceil(len(batch) / (count * most)), len(batch))
        size, larger = divmod(len(batch), chunks)
        ends = [index * size + min(index, larger) for index in range(chunks + 1)]
        self._queue.extend(_part(batch, start, end) for start, end in itertools.pairwise(ends))

    def _feed(self) -> None:
        supervisor, workers = self._supervisor, self._workers
        while supervisor.stop is None and (source := self._source()) and workers.has_room():
            if not workers.busy:
                self._attend()  # so that a checkpoint that cannot be written fails before any evaluation
            if supervisor.stop is None:
                self._on_trial = source is self._suspects
                self._submit(source.popleft())
        if workers.busy or self._queue or self._suspects:
            self._attend()
        if supervisor.stop is not None:
            workers.withdraw()  # those under way are still waited for: their results are paid for

    def _source(self) -> deque[Batch] | None:
        """Where the next chunk comes from, if one may go now."""
        workers = self._workers
        if workers.busy and (self._suspects or self._on_trial or workers.busy >= self._capacity):
            return None
        if self._suspects or self._queue:
            return self._suspects or self._queue
        if (not workers.busy or (self._asynchronous and workers.has_room())) and self._swarm.needs_points():
            singly = self._asynchronous and not workers.evaluator.vectorized
            self._enqueue(self._swarm.ask(1 if singly else None))
        return self._queue

    def _submit(self, chunk: Batch) -> None:
        try:
            self._workers.submit(chunk)
        except Exception:
            self._supervisor.outside = True  # the executor failed, not the swarm, so it is saved
            raise

    def _attend(self) -> None:
        if monotonic() >= self._supervisor.alarm:
            self._supervisor.attend()

    def _harvest(self) -> None:
        """Tell all that has finished, and only then raise the first error among it."""
        supervisor, ended = self._supervisor, self._workers.collect()
        for chunk, report in ended:
            self._last_news = monotonic()
            self._take(chunk, report)
        for _, report in ended:
            if report.error is not None and supervisor.stop != "interrupted":
                supervisor.outside = True
                raise report.error

    def _take(self, chunk: Batch, report: Report) -> None:
        supervisor, readings = self._supervisor, report.readings
        if report.loss is not None:
            is_suspect = report.uncertain and not self._on_trial
            if is_suspect or len(chunk) > 1:
                singles = [chunk[row] for row in range(len(chunk))]
                (self._suspects if is_suspect else self._queue).extend(singles)
                return
            readings = failure(self._workers.evaluator.objectives, report.loss)
        if readings is None:
            (self._suspects if self._on_trial else self._queue).append(chunk)
            return
        count = len(readings.values)
        # Ctrl-C also reaches a simulator's own processes; such a failure is not the point's.
        if supervisor.stop != "interrupted" or not np.isnan(readings.values).any():
            supervisor.tell(chunk if count == len(chunk) else chunk[:count], readings)
            self._told += count
        self._working += report.seconds
        supervisor.longest = max(supervisor.longest, report.seconds)
        if count < len(chunk):
            self._pace = max(self._pace, report.seconds / count)
            self._enqueue(chunk[count:])

    def _end_generation(self) -> None:
        whole = not (self._workers.busy or self._queue or self._suspects)
        if self._told and (whole or (self._asynchronous and self._told >= self._swarm.swarm_size)):
            # The last generation may have been cut short by the budget.
            if not self._asynchronous and self._swarm.needs_points():
                self._usage.add(self._told, self._working, monotonic() - self._began)
            # Quick to rise and slow to fall, since too large a chunk is the worse mistake.
            self._pace = max(self._working / self._told, self._pace / 2)
            self._supervisor.end_generation()
            self._told, self._working, self._began = 0, 0.0, monotonic()

    def _salvage(self) -> None:
        """After Ctrl-C, wait just long enough for chunks of cheap points, most of which are evaluated."""
        self._workers.withdraw()
        until = monotonic() + 2 * self._workers.chunk_seconds + WAIT_SECONDS
        while self._workers.busy and (left := until - monotonic()) > 0:
            self._workers.wait(left)
            self._harvest()


def _part(batch: Batch, start: int, end: int) -> Batch:
    """``batch[start:end]`` without its copy, and in a time that does not grow with the batch."""
    return Batch(batch.x[start:end], batch.tickets[start:end], seed_of(batch))
