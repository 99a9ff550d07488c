"""Choosing where a run is evaluated, and taking it to its end."""

import math
from contextlib import closing
from typing import Any

from swarmplug._core.result import Interrupted, Result
from swarmplug._driver.evaluator import Evaluator
from swarmplug._driver.parallel import ParallelLoop
from swarmplug._driver.serial import run_here
from swarmplug._driver.supervisor import Supervisor
from swarmplug._driver.watchdog import watchdog
from swarmplug._driver.workers import open_workers
from swarmplug._driver.workers.base import Workers
from swarmplug._support.errors import real_number, whole_number
from swarmplug._support.types import MAX_SWARM_SIZE


def drive(
    supervisor: Supervisor,
    evaluator: Evaluator,
    workers: Any,
    batch_size: int | str | None,
    asynchronous: bool | int,
    evaluation_timeout: float | None,
) -> Result:
    """The last four arguments are those of ``minimize``, not yet checked."""
    pool = open_workers(workers, evaluator, _read_time_limit(evaluation_timeout))
    if not isinstance(asynchronous, bool):
        asynchronous = whole_number("asynchronous", asynchronous, 1)
    if isinstance(batch_size, str) and batch_size != "workers":
        raise ValueError(f'batch_size must be a whole number or "workers", got {batch_size!r}')
    asked = None if isinstance(batch_size, str | None) else whole_number("batch_size", batch_size, 1)
    count, in_flight = (1, 0) if pool is None else _plan(pool, asked, asynchronous)
    default = count if batch_size == "workers" else in_flight or 1
    supervisor.swarm.batch_size = asked or min(default, MAX_SWARM_SIZE)
    try:
        if pool is None:
            with supervisor, watchdog(supervisor):
                run_here(supervisor, evaluator)
        else:
            with closing(pool), supervisor:
                ParallelLoop(supervisor, pool, in_flight).run()
    except KeyboardInterrupt:
        supervisor.stop = "interrupted"
    if supervisor.stop == "interrupted":
        raise Interrupted(supervisor.result())
    return supervisor.result()


def _read_time_limit(evaluation_timeout: float | None) -> float | None:
    if evaluation_timeout is None:
        return None
    seconds = real_number("evaluation_timeout", evaluation_timeout)
    if seconds <= 0:
        raise ValueError(f"evaluation_timeout must be above 0 seconds, got {evaluation_timeout!r}")
    return None if seconds == math.inf else seconds


def _plan(pool: Workers, batch_size: int | None, asynchronous: bool | int) -> tuple[int, int]:
    """Return the number of workers, and of the chunks that an asynchronous run keeps under way."""
    number = 0 if isinstance(asynchronous, bool) else asynchronous
    if not pool.is_counted:
        pool.count = number or batch_size or pool.count
    if asynchronous is True or (number > pool.count and not pool.queues):
        number = pool.count
    return pool.count, number
