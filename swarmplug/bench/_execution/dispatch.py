"""Where jobs run: in this process, in a pool of processes, or on Dask."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from swarmplug._support.errors import import_extra
from swarmplug._support.processes import new_process
from swarmplug.bench._execution.job import Job
from swarmplug.bench._records import Run

_DIED = "its process died, as from a segmentation fault or a lack of memory"


@contextmanager
def dispatcher(
    workers: int, scheduler: str | None
) -> Iterator[Callable[[Iterable[Job]], Generator[Run, None, None]]]:
    """Yield a function that makes jobs' runs, and gives each as it ends."""
    if scheduler is None:
        yield _run_here if workers == 1 else partial(_run_in_processes, workers=workers)
        return
    try:
        client = import_extra("distributed", "dask").Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler!r}: {error}") from None
    with client:
        yield partial(_run_on_dask, client=client)


def _run_here(jobs: Iterable[Job]) -> Generator[Run, None, None]:
    for job in jobs:
        yield job.execute()


def _run_in_processes(jobs: Iterable[Job], workers: int) -> Generator[Run, None, None]:
    """A pool of one process per worker, so that a death fails one job alone."""
    waiting = iter(jobs)
    busy: dict[Future[Run], tuple[Any, Job, bool]] = {}

    def hand(pool: Any, job: Job | None, retried: bool = False) -> None:
        if job is None:
            pool.shutdown()
        else:
            busy[pool.submit(job.execute)] = pool, job, retried

    try:
        for first in islice(waiting, workers):
            hand(new_process(), first)
        while busy:
            future = wait(busy, return_when=FIRST_COMPLETED).done.pop()
            died = isinstance(future.exception(), BrokenExecutor)
            run = None if died else future.result()
            pool, job, retried = busy.pop(future)
            if died:
                pool.shutdown()
                pool = new_process()
            if died and not retried:  # something else may have killed it
                hand(pool, job, retried=True)
            else:
                hand(pool, next(waiting, None))
                yield run or job.lost(_DIED)
    finally:
        for pool, _, _ in busy.values():
            pool.shutdown(kill_workers=True)


def _run_on_dask(jobs: Iterable[Job], client: Any) -> Generator[Run, None, None]:
    from distributed import KilledWorker, as_completed

    waiting = iter(jobs)
    running: dict[Any, Job] = {}
    finished = as_completed(loop=client.loop)
    while True:
        # Enough for any cluster, without a million tasks in the scheduler at once.
        for job in islice(waiting, 5000 - len(running)):
            future = client.submit(job.execute, pure=False)
            running[future] = job
            finished.add(future)
        if not running:
            return
        future = next(finished)
        job = running.pop(future)
        try:
            yield future.result()
        except KilledWorker:
            yield job.lost(_DIED)
        except CancelledError:
            raise ConnectionError(
                "the Dask scheduler is gone. The finished runs are stored: the same command makes the rest"
            ) from None
