"""Results that came one by one or late: into the record, and into feedback for the variant."""

from functools import lru_cache

import numpy as np

from swarmplug._core.ledger import REPEATS, Entry
from swarmplug._core.record import RunRecord
from swarmplug._interfaces.outcomes import excesses, score, stack_constraints
from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.variant import Feedback
from swarmplug._support.types import FAR, Array, Indices


def enter(record: RunRecord, groups: list[list[Entry]], equality_tolerance: float) -> list[Feedback]:
    """Enter the results of some generations in a record, and return those that are for the variant."""
    pieces = [_enter(record, entries, equality_tolerance) for entries in groups]
    return [feedback for feedback in pieces if feedback.generation != REPEATS]


def _enter(record: RunRecord, entries: list[Entry], tolerance: float) -> Feedback:
    constraints = stack_constraints([entry.constraints for entry in entries])
    equalities = stack_constraints([entry.equalities for entry in entries])
    values = np.array([entry.value for entry in entries])
    scores = score(values, constraints, equalities, tolerance)
    counted = np.array([entry.counted for entry in entries])
    # A discarded point was never evaluated: the variant hears of it as a failure, the record not at all.
    real = counted | ~scores.failed
    table = np.array([entry.table for entry in entries])
    if counted.all():
        record.enter(table, values, scores)
    elif real.any():
        record.enter(table[real], values[real], scores[real], counted[real])
    generation = entries[0].generation
    if generation == REPEATS and record.races is not None:
        excess = excesses(table[:, :0] if constraints is None else constraints, equalities, tolerance)
        record.races.take([entry.ticket for entry in entries], table, scores.value, excess)
    rows = np.array([entry.row for entry in entries]) if generation is not None else all_rows(len(table))
    position = np.array([entry.position for entry in entries])
    return Feedback(generation, rows, position, scores, constraints, equalities, for_variant(values, scores))


def for_variant(values: Array, scores: Scores) -> Array | None:
    """``Feedback.values``."""
    return None if values.ndim == 1 else np.where(scores.failed[:, None], np.inf, values.clip(-FAR, FAR))


@lru_cache(maxsize=64)
def all_rows(count: int) -> Indices:
    rows = np.arange(count)
    rows.flags.writeable = False
    return rows
