"""Where points are evaluated side by side: in our own processes, or on the user's executor."""

from concurrent.futures import Executor
from typing import Any

from swarmplug._driver.evaluator import Evaluator
from swarmplug._driver.workers.base import Workers
from swarmplug._driver.workers.executors import BorrowedExecutor, DaskCluster
from swarmplug._driver.workers.own import OwnProcesses
from swarmplug._support.processes import process_count


def open_workers(workers: Any, evaluator: Evaluator, time_limit: float | None) -> Workers | None:
    """Read the argument ``workers``, starting nothing yet. None means that this process evaluates."""
    if hasattr(workers, "get_executor"):
        # Not pure: Dask would otherwise hash every call, and merge two of the same point.
        workers = workers.get_executor(pure=False)
    if isinstance(workers, Executor):
        is_dask = hasattr(getattr(workers, "_client", None), "nthreads")
        return (DaskCluster if is_dask else BorrowedExecutor)(evaluator, time_limit, workers)
    try:
        count = 1 if workers is None else process_count(workers)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error}; -1 (all cores), an Executor and a Dask client also do") from None
    return None if count == 1 and time_limit is None else OwnProcesses(evaluator, time_limit, count)
