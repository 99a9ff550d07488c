"""The whole run in one call."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from typing import Any, Literal

from swarmplug._checkpoint import Checkpoint, locate
from swarmplug._core.result import Interrupted, Result
from swarmplug._driver.evaluator import Constraints, Evaluator, Function
from swarmplug._driver.loops import ParallelLoop, run_here
from swarmplug._driver.supervisor import Supervisor
from swarmplug._driver.workers import open_workers
from swarmplug._interfaces.problem import Problem
from swarmplug._plugins.registry import VariantLike
from swarmplug._space.bounds import Bounds
from swarmplug._support.errors import flag, real_number, whole_number
from swarmplug._support.types import EQUALITY_TOLERANCE
from swarmplug._swarm import DrivenSwarm

BUDGET_PER_VARIABLE = 2000


def minimize(
    fun: Function | Problem,
    bounds: Bounds | None = None,
    variant: VariantLike = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    vectorized: bool = False,
    x0: Any = None,
    constraints: Constraints = None,
    equalities: Constraints = None,
    equality_tolerance: float = EQUALITY_TOLERANCE,
    maximize: bool = False,
    distinct: bool | None = None,
    target: float | None = None,
    patience: int | None = None,
    timeout: float | None = None,
    callback: Callable[[Result], object] | None = None,
    workers: int | Executor = 1,
    batch_size: int | Literal["workers"] | None = None,
    asynchronous: bool | int = False,
    on_error: Literal["raise", "ignore"] = "raise",
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    trace: bool = False,
) -> Result:
    """Find the lowest value of a function. `Swarm` explains the arguments that are not listed here.

    Example:
        >>> result = minimize(lambda x: sum((x - 1) ** 2), [(-5, 5)] * 3, budget=3000, seed=1)
        >>> result.x.round(2).tolist()
        [1.0, 1.0, 1.0]

    Args:
        fun: Takes a point (an array, or a dict if the variables have names) and returns a number, NaN
            for a failure. Or a ``Problem``, which brings its own bounds, constraints and direction.
        budget: The most evaluations to make. By default 2,000 per variable, or no limit under a timeout.
        vectorized: The functions take a whole batch, shape (n, d) or a list of dicts, and return n results.
        constraints: A function, or several, whose values must all be at most 0.
        equalities: A function, or several, whose values must all be 0.
        timeout: Start no evaluation after this many seconds.
        callback: Gets the result so far after each generation, and returns True to stop.
        workers: A number of processes (-1 for all cores), an ``Executor`` or a Dask client.
        batch_size: How many points can be evaluated at once, or "workers" for as many as there are.
        asynchronous: Hand a free worker a new point at once, instead of waiting for the generation.
            A seed then no longer repeats the run. A number says how many points to keep under way.
        on_error: With "ignore", a point at which a function raises counts as failed.
        checkpoint: A file to save to as the run goes, and to resume from if it exists.
        progress: Draw a progress bar on standard error.

    Raises:
        Interrupted: On Ctrl-C, after the checkpoint is saved. Its ``result`` is the result so far.
    """
    if isinstance(fun, Problem):
        fun.prepare()
        bounds, maximize = fun.bounds if bounds is None else bounds, maximize or fun.maximize
        if constraints is not None or equalities is not None:
            raise ValueError(
                f"the problem {fun.name!r} takes no added constraints: pass its function and bounds instead"
            )
        constraints, equalities, vectorized, fun = fun.constraints, fun.equalities, True, fun.function
    evaluator = Evaluator(fun, constraints, equalities, flag("vectorized", vectorized), on_error)
    if bounds is None:
        raise TypeError("minimize needs bounds, such as [(-5, 5)] * 10; write (-inf, inf) for none")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the result so far, got {callback!r}")
    if timeout is not None:
        timeout = real_number("timeout", timeout, 0)
    progress = flag("progress", progress)
    if not isinstance(asynchronous, bool):
        asynchronous = whole_number("asynchronous", asynchronous, 1)
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint must be a path, got {checkpoint!r}")
    path = None if checkpoint is None else locate(checkpoint)
    stored = Checkpoint.read(path) if path is not None and path.exists() else None
    swarm = DrivenSwarm(
        bounds,
        variant,
        budget=budget,
        seed=stored.settings["seed"] if seed is None and stored is not None else seed,
        x0=x0,
        maximize=maximize,
        target=target,
        patience=patience,
        distinct=distinct,
        equality_tolerance=equality_tolerance,
        trace=trace,
    )
    if budget is None and timeout is None:
        swarm.stopping.budget = BUDGET_PER_VARIABLE * len(swarm.run.space.variables)
    if stored is not None:
        swarm.resume(stored)
    swarm.horizon = swarm.stopping.budget
    supervisor = Supervisor(swarm, timeout=timeout, callback=callback, checkpoint=path, progress=progress)
    try:
        _drive(supervisor, evaluator, workers, batch_size, asynchronous)
    except KeyboardInterrupt:
        supervisor.stop = "interrupted"
    if supervisor.stop == "interrupted":
        raise Interrupted(supervisor.result())
    return supervisor.result()


def _drive(
    supervisor: Supervisor, evaluator: Evaluator, workers: Any, batch_size: Any, asynchronous: bool | int
) -> None:
    pool = open_workers(workers, evaluator)
    count = 1 if pool is None else pool.count
    in_flight = 0 if pool is None else count if asynchronous is True else int(asynchronous)
    if batch_size is None:
        batch_size = in_flight or 1
    supervisor.swarm.batch_size = count if batch_size == "workers" else batch_size
    if pool is None:
        with supervisor:
            run_here(supervisor, evaluator)
        return
    with closing(pool), supervisor:
        ParallelLoop(supervisor, pool, evaluator.vectorized, in_flight).run()
