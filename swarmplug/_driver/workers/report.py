"""A worker's side: evaluating a chunk, which is some points that travel together, and reporting on it."""

import pickle
import traceback
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from swarmplug._driver.evaluator import Evaluator
from swarmplug._driver.readings import Note, Piece, Readings, join


@dataclass(slots=True)
class Report:
    """What became of a chunk.

    Attributes:
        readings: Of its first points. The others were not evaluated, and are to be sent again.
        seconds: The time that they took.
        error: What is to be raised, once the readings are told.
        loss: Why nothing came back, if that counts as a failure: a crash or a hang.
        uncertain: Whether another chunk may have caused the loss.
    """

    readings: Readings | None = None
    seconds: float = 0.0
    error: BaseException | None = None
    loss: Note | None = None
    uncertain: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Only what a worker fills in travels."""
        readings = self.readings
        if self.error is not None:
            return _with_error, (readings, self.seconds, *_pack(self.error))
        if readings is None or readings.constraints is not None or readings.equalities is not None:
            return Report, (readings, self.seconds)
        # The usual case, in which a short list is several times quicker than an array.
        return _of_values, (readings.values.tolist(), readings.notes, self.seconds)


def work(evaluator: Evaluator, x: Any, seconds: float) -> Report:
    """Evaluate a chunk. Begin no point after ``seconds``: they are slower than it was cut for."""
    pieces: list[Piece] = []
    started = perf_counter()
    try:
        if evaluator.vectorized:
            return Report(evaluator.whole(x), perf_counter() - started)
        for point in x:
            pieces.append(evaluator.one(point))
            if perf_counter() - started > seconds:
                break
    except BaseException as error:
        return Report(join(pieces) if pieces else None, perf_counter() - started, error)
    return Report(join(pieces), perf_counter() - started)


class RemoteTraceback(Exception):
    """Stands as the cause of an error from another process, to show where it was raised."""


def _pack(error: BaseException) -> tuple[bytes, str]:
    """An error that could not make the way back would break a pool, and its words would be lost."""
    import cloudpickle

    trace = "\n" + "".join(traceback.format_exception(error)).rstrip()
    # Plain pickle first, so that a class of the user's script arrives as itself and not as a copy.
    for dumps in (pickle.dumps, cloudpickle.dumps):
        try:
            pickle.loads(packed := dumps(error))
        except Exception:
            continue
        return packed, trace
    return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}")), trace


def _of_values(values: list[Any], notes: tuple[Note, ...], seconds: float) -> Report:
    return Report(Readings(np.array(values), notes=notes), seconds)


def _with_error(readings: Readings | None, seconds: float, packed: bytes, trace: str) -> Report:
    try:
        error = pickle.loads(packed)
    except Exception:  # its class exists only on the worker
        error = RuntimeError(f"the objective raised an error on a worker:{trace}")
    error.__cause__ = RemoteTraceback(trace)
    return Report(readings, seconds, error)
