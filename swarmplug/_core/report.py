"""Making the result of a run."""

import math
from typing import Any

import numpy as np

from swarmplug._core.front import compromise
from swarmplug._core.result import STOP_MESSAGES, Front, Reason, Result
from swarmplug._core.run import SwarmRun
from swarmplug._space.points import PointFormat

UNCONFIRMED = "The value rests on one measurement, so it may be too good and its standard error is unknown."


def report(run: SwarmRun, reason: Reason, points: PointFormat, seed: int) -> Result:
    """The result so far. Making it changes nothing in the run."""
    record = run.current_record()
    best, history, front, error = record.best, tuple(record.history), None, None
    fun: Any
    fun, violation = history[-1][1:] if history else (math.nan, math.nan)
    if record.front is not None:
        table, values, _ = record.front.current()
        order = np.lexsort(values.T[::-1])
        front = Front(points.write(table[order]), run.signs * values[order])
        chosen = record.best_values if history else None
        if len(front):
            row = compromise(values)
            best, chosen = table[row], values[row]
        fun, history = run.signs * (math.nan if chosen is None else chosen), ()
    elif record.races is not None:
        error = math.nan
        if (estimate := record.estimate()) is not None:
            best, value, violation, error = estimate
            fun = record.sign * value
    finite = math.isfinite(fun) if front is None else bool(np.isfinite(fun).all())
    words = [STOP_MESSAGES[reason], *run.notes]
    if best is None:
        words.append("Nothing has been evaluated.")
    elif not finite:
        words.append(
            "The best value is infinite." if record.value < math.inf else "No finite value was found."
        )
    elif error is not None:
        words.append(UNCONFIRMED if math.isnan(error) else f"The value's standard error is {error:.3g}.")
    if violation > 0:
        words.append(f"No feasible point was found: the least violation is {violation:.6g}.")
    return Result(
        x=None if best is None else points.write(best[None])[0],
        fun=fun,
        violation=violation,
        success=finite and violation == 0,
        reason=reason,
        message=" ".join(words),
        nfev=record.evaluations,
        nit=run.generations,
        failures=record.failures,
        history=history,
        variant=run.variant.name,
        seed=seed,
        trace=run.current_trace(),
        front=front,
        standard_error=error,
    )
