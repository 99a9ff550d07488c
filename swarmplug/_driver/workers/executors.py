"""The user's executor or Dask cluster, which is left running."""

import math
import os
import time
from concurrent import futures
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

from swarmplug._core.batch import Batch
from swarmplug._driver.evaluator import Evaluator
from swarmplug._driver.workers.base import Workers
from swarmplug._driver.workers.report import Report, work
from swarmplug._driver.workers.shipping import Missing, Parcel, Shipment

GIVEN_UP = "An executor cannot end a task, so they were given up and may still be running."


@dataclass(slots=True)
class _Task:
    chunk: Batch
    deadline: float = math.inf


class BorrowedExecutor(Workers):
    """We cannot choose which worker gets a task, so one that lacks the objective asks for it."""

    queues = True
    _by_reference = True

    def __init__(self, evaluator: Evaluator, time_limit: float | None, executor: Executor) -> None:
        self._executor = executor
        size = self._size()
        super().__init__(evaluator, time_limit, size or os.cpu_count() or 1)
        self.is_counted = bool(size)
        self._shipment = Shipment(evaluator, self._by_reference, getattr(executor, "_initializer", None))
        # For each of these workers, one task will carry the objective.
        self._lacking: set[object] = set(range(self.count))
        self._tasks: dict[Future[Any], _Task] = {}
        self._given_up: list[Future[Any]] = []
        self._warm_ups: list[Future[Any]] = []

    def _size(self) -> int:
        return getattr(self._executor, "_max_workers", None) or 0

    def chunk_limit(self, pace: float) -> float:
        # Finding the hung point of a vectorized call would cost a second worker.
        return 1 if self.time_limit is not None else super().chunk_limit(pace)

    @property
    def busy(self) -> int:
        return len(self._tasks)

    def has_room(self) -> bool:
        """Under a time limit nothing may queue, or it would be blamed for its wait."""
        if self.time_limit is None:
            return True
        self._given_up = [future for future in self._given_up if not future.done()]
        return len(self._tasks) + len(self._given_up) < self.count

    def submit(self, chunk: Batch) -> None:
        if self.time_limit is not None and not self._warm_ups:
            self._warm_ups = [self._executor.submit(_warm_up, self._parcel()) for _ in range(self.count)]
        future = self._executor.submit(_evaluate, self._parcel(), chunk.x, 2 * self.chunk_seconds)
        self._tasks[future] = _Task(chunk)

    def _parcel(self) -> Parcel:
        is_full = bool(self._lacking)
        if is_full:
            self._lacking.pop()
        return Parcel(self._shipment, is_full)

    def wait(self, seconds: float) -> None:
        if self.time_limit is not None:
            seconds = min(seconds, max(self.time_limit / 10, 0.005))
        futures.wait(self._tasks or self._given_up, seconds, futures.FIRST_COMPLETED)

    def collect(self) -> list[tuple[Batch, Report]]:
        ended, now = [], time.monotonic()
        for future, task in list(self._tasks.items()):
            if future.done():
                report = self._read(future)
            elif now >= task.deadline:
                self._given_up.append(future)
                report = self._hang(task.chunk, GIVEN_UP)
            else:
                if self.time_limit is not None and task.deadline == math.inf and self._has_begun(future):
                    task.deadline = now + self.time_limit
                continue
            del self._tasks[future]
            ended.append((task.chunk, report))
        return ended

    def _has_begun(self, future: Future[Any]) -> bool:
        """Starting a worker and loading the objective are no part of an evaluation's time."""
        admits = isinstance(self._executor, futures.ThreadPoolExecutor | futures.ProcessPoolExecutor)
        return (future.running() or not admits) and all(each.done() for each in self._warm_ups)

    def _read(self, future: Future[Any]) -> Report:
        if future.cancelled():
            return Report(
                error=RuntimeError("the executor cancelled an evaluation: it may have been shut down")
            )
        if (error := future.exception()) is not None:
            return self._read_error(error)
        answer: Report | Missing = future.result()
        if isinstance(answer, Report):
            return answer
        self._lacking.add(answer.worker)
        if answer.needs_values and self._shipment.by_reference:
            self._shipment = Shipment(self.evaluator, False, self._shipment.initializer)
            self._lacking, self._warm_ups = set(range(self.count)), []
        return Report()

    def _read_error(self, error: BaseException) -> Report:
        """A crash breaks a pool for good, so it ends the run."""
        return Report(error=error)

    def withdraw(self) -> None:
        self._cancel(list(self._tasks))

    def _cancel(self, some: list[Future[Any]]) -> None:
        for future in some:
            if future.cancel():
                del self._tasks[future]

    def close(self) -> None:
        for future in [*self._warm_ups, *self._tasks]:
            future.cancel()


class DaskCluster(BorrowedExecutor):
    """Dask itself copies a script's functions by value, and runs again what a lost worker held."""

    chunk_seconds = 0.1
    _by_reference = False

    def _size(self) -> int:
        return sum(vars(self._executor)["_client"].nthreads().values())

    def _read_error(self, error: BaseException) -> Report:
        # Dask blames every task that the dead worker held.
        killed = type(error).__name__ == "KilledWorker"
        return self._crash(error, uncertain=True) if killed else Report(error=error)

    def withdraw(self) -> None:
        # Dask's futures never admit to running, and cancelling one throws its result away.
        self._cancel(list(self._tasks)[self._size() :])


def _evaluate(parcel: Parcel, x: Any, seconds: float) -> Report | Missing:
    opened = parcel.open()
    return opened if isinstance(opened, Missing) else work(opened, x, seconds)


def _warm_up(parcel: Parcel) -> None:
    parcel.open()
    time.sleep(0.1)  # so that the next one goes to another worker
