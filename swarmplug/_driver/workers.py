"""Where points are evaluated in parallel: in our own processes, or on the user's executor."""

import os
import threading
from abc import ABC, abstractmethod
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import cached_property, lru_cache, partial
from typing import Any

from swarmplug._driver.evaluator import Evaluator, Readings, failure
from swarmplug._support.processes import new_process, process_count


class Workers(ABC):
    """Somewhere to evaluate points.

    Attributes:
        count: How many points can be evaluated at once.
        queues: Whether more than that may be submitted.
    """

    count: int
    queues: bool

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    @abstractmethod
    def submit(self, x: Any) -> Future[Readings]: ...

    def collect(self, future: Future[Readings], count: int) -> Readings | None:
        """The readings of a finished future of ``count`` points; None if they must be tried one by one."""
        try:
            return future.result()
        except Exception as error:
            if self._evaluator.ignores_errors and self._killed_its_worker(error):
                return failure(1, error) if count == 1 else None
            raise

    @abstractmethod
    def withdraw(self, futures: list[Future[Readings]]) -> None:
        """Cancel those that have not begun. The oldest come first."""

    @abstractmethod
    def _killed_its_worker(self, error: Exception) -> bool: ...

    @abstractmethod
    def close(self) -> None: ...


class OwnProcesses(Workers):
    """A pool of one process per worker: when a simulator crashes its process, the other points live on."""

    queues = False

    def __init__(self, evaluator: Evaluator, count: int) -> None:
        super().__init__(evaluator)
        self.count = count
        self._pickled = _Parcel(evaluator).pickled
        self._idle: list[Any] = []
        self._busy: dict[Future[Readings], Any] = {}

    def submit(self, x: Any) -> Future[Readings]:
        while self._idle:
            pool = self._idle.pop()
            try:
                return self._hand(pool, x)
            except BrokenExecutor:
                pool.shutdown()
        return self._hand(new_process(partial(_take_in, self._pickled)), x)

    def _hand(self, pool: Any, x: Any) -> Future[Readings]:
        future: Future[Readings] = pool.submit(_evaluate_resident, x)
        self._busy[future] = pool
        return future

    def collect(self, future: Future[Readings], count: int) -> Readings | None:
        self._idle.append(self._busy.pop(future))
        return super().collect(future, count)

    def withdraw(self, futures: list[Future[Readings]]) -> None:
        """Each has begun, in a process of its own."""

    def _killed_its_worker(self, error: Exception) -> bool:
        return isinstance(error, BrokenExecutor)

    def close(self) -> None:
        for pool in self._busy.values():
            pool.shutdown(kill_workers=True)
        # All at once, since each interpreter takes a twentieth of a second to exit.
        endings = [threading.Thread(target=pool.shutdown) for pool in self._idle]
        for ending in endings:
            ending.start()
        for ending in endings:
            ending.join()


class BorrowedExecutor(Workers):
    """The user's executor or Dask client, which is left running."""

    queues = True

    def __init__(self, evaluator: Evaluator, executor: Any) -> None:
        super().__init__(evaluator)
        self._parcel = _Parcel(evaluator)
        # Not pure: Dask would otherwise hash every call, and merge two of the same point.
        self._executor = executor if isinstance(executor, Executor) else executor.get_executor(pure=False)
        self.count = self._dask_threads() or getattr(executor, "_max_workers", None) or os.cpu_count() or 1

    def _dask_threads(self) -> int:
        client: Any = getattr(self._executor, "_client", None)
        return sum(client.nthreads().values()) if hasattr(client, "nthreads") else 0

    def submit(self, x: Any) -> Future[Readings]:
        return self._executor.submit(_evaluate, self._parcel, x)

    def withdraw(self, futures: list[Future[Readings]]) -> None:
        # Dask's futures never admit to running, and cancelling one throws its result away.
        for future in futures[self._dask_threads() :]:
            future.cancel()

    def _killed_its_worker(self, error: Exception) -> bool:
        # Dask names the guilty task. A broken pool of the standard library fails the innocent too.
        return type(error).__name__ == "KilledWorker"

    def close(self) -> None:
        """The executor is the user's to shut down."""


def open_workers(workers: Any, evaluator: Evaluator) -> Workers | None:
    """Return None if the points are to be evaluated in this process."""
    if isinstance(workers, Executor) or hasattr(workers, "get_executor"):
        return BorrowedExecutor(evaluator, workers)
    try:
        count = 1 if workers is None else process_count(workers)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error}; -1 (all cores), an Executor and a Dask client also do") from None
    return None if count == 1 else OwnProcesses(evaluator, count)


class _Parcel:
    """Carries lambdas and notebook functions through executors that know only plain pickle."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def __call__(self, x: Any) -> Readings:
        return self._evaluator(x)

    @cached_property
    def pickled(self) -> bytes:
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(self._evaluator))
        except Exception as error:
            raise TypeError(
                f"the objective cannot be sent to other processes ({error}): open such things inside "
                "it, or use threads with workers=ThreadPoolExecutor(n)"
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (_evaluate_pickled, self.pickled)


@lru_cache(maxsize=1)
def _unpack(pickled: bytes) -> Evaluator:
    import cloudpickle

    evaluator: Evaluator = cloudpickle.loads(pickled)
    return evaluator


def _evaluate(parcel: _Parcel, x: Any) -> Readings:
    return parcel(x)


def _evaluate_pickled(pickled: bytes, x: Any) -> Readings:
    import cloudpickle

    try:
        return _unpack(pickled)(x)
    except Exception as error:
        # An error that cannot make the way back would break the pool, and its words would be lost.
        try:
            cloudpickle.loads(cloudpickle.dumps(error))
        except Exception:
            raise RuntimeError(f"{type(error).__name__}: {error}") from error
        raise


# In one of our own processes, the pickled evaluator: it is sent once, however large it is.
_resident = b""


def _take_in(pickled: bytes) -> None:
    global _resident
    _resident = pickled


def _evaluate_resident(x: Any) -> Readings:
    return _evaluate_pickled(_resident, x)
