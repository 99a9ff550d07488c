"""Putting a stored run in the place of a new one."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from swarmplug._checkpoint import codec
from swarmplug._checkpoint.fitting import fits
from swarmplug._core.arrivals import all_rows, for_variant
from swarmplug._core.convergence import Convergence
from swarmplug._core.front import FrontArchive, Points
from swarmplug._core.ledger import REPEATS, Entry, Ledger
from swarmplug._core.record import RunRecord
from swarmplug._core.result import Improvement, Trace
from swarmplug._core.run import SwarmRun
from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.state import text_keys
from swarmplug._interfaces.variant import Feedback
from swarmplug._support.types import Array


def restore_run(run: SwarmRun, stored: dict[str, Any]) -> None:
    """Restore all but the variant's state."""
    _restore_record(run.record, stored)
    context = run.context
    run.notes, run.spent, run.generations = stored["notes"], stored["spent"], stored["generations"]
    run.x0, run.last_untried = stored["x0"], stored["last_untried"]
    run.warm_start = run.x0[len(run.x0) - stored["x0_left"] :].copy()
    context.x0 = run.space.encode(run.x0[:1])[0] if len(run.x0) else None
    low, high = stored["start_region"]  # it may have come from x0
    run.box = context.box = replace(run.box, low=low, high=high)
    run.trace = run.trace and Trace(run.box)
    run.plan(stored["horizon"], context.batch_size)
    context.generation = stored["proposals"]
    context.progress, context.spent, context.pending = stored["progress"]
    context.rng.bit_generator.state = stored["generator"]
    # Under another tolerance the question is open again.
    if "convergence" in stored and stored["convergence"]["tolerance"] == context.tolerance:
        run.convergence = Convergence(**stored["convergence"])
    if run.guard is not None:
        run.guard.seen = dict.fromkeys(stored["seen"].tolist())
    run.ledger = _ledger(stored["ledger"])


def _restore_record(record: RunRecord, stored: dict[str, Any]) -> None:
    record.best, record.evaluations = stored["best"], stored["evaluations"]
    record.failures, record.races = stored["failures"], stored.get("races")
    record.history = [Improvement(int(n), fun, excess) for n, fun, excess in stored["history"].tolist()]
    for _, fun, violation in record.history[-1:]:
        record.value, record.violation = record.sign * fun, violation
    if record.front is not None:
        front, record.best_values = stored["front"], stored["best_values"]
        members, waiting = Points(*front["members"]), [Points(*piece) for piece in front["waiting"]]
        record.front = FrontArchive(record.front.size, members, front["dropped"], waiting, front["blocks"])


def _ledger(stored: dict[str, Any]) -> Ledger:
    ledger = Ledger(**{key: stored[key] for key in ("generation", "first_ticket", "size", "issued")})
    if stored["settled"] is not None:
        ledger.position, ledger.table = stored["position"], stored["table"]
        ledger.settled = set(stored["settled"])
    ledger.late = {entry["ticket"]: Entry(**entry) for entry in stored["late"]}
    ledger.arrived = [Entry(**entry) for entry in stored["arrived"]]
    return ledger


def restore_state(run: SwarmRun, stored: dict[str, Any], text: bytes, data: bytes) -> bool:
    """Restore the variant's state, unless its code has changed too much. Return whether it was."""
    try:
        state, begun = codec.decode(text, data), stored["begun"]
    except codec.ChangedClassError:
        return False
    fresh = run.variant.begin(copy.deepcopy(run.context)) if begun else None
    if begun and not fits(state, fresh, set(stored.get("removed_keys", ()))):
        return False
    run.state, run.begun, run.first_keys = state, begun, text_keys(fresh)
    return True


def begin_again(run: SwarmRun, stored: dict[str, Any]) -> None:
    """Start the variant afresh from the best points. What is under way is no longer its own."""
    ledger, races = run.ledger, run.record.races
    ledger.close()
    if run.guard is not None:
        end = ledger.size if run.last_untried is None else run.last_untried - ledger.first_ticket
        for row in ledger.table[ledger.issued : max(end, 0)]:
            run.guard.forget(row)
            run.last_untried = None
    ledger.size = ledger.issued
    if races is not None:
        races.out = {
            ticket: each for ticket, each in races.out.items() if ticket < ledger.first_ticket + ledger.size
        }
    for entry in [*ledger.late.values(), *ledger.arrived]:
        entry.generation = REPEATS if entry.generation == REPEATS else None
    run.context.generation = 0
    table, scores, values = _best_points(run.record, stored["elite"], run.x0[:0])
    if len(table):
        run.observe(Feedback(None, all_rows(len(table)), run.space.encode(table), scores, values=values))


def _best_points(
    record: RunRecord, elite: dict[str, Any] | None, table: Array
) -> tuple[Array, Scores, Array | None]:
    """Their table, which is ``table`` if there are none, their scores and their values."""
    if record.front is not None and len((front := record.front.current()).table):
        scores = Scores(np.zeros(len(front.table)))
        return front.table, scores, for_variant(front.values, scores)
    tables, pieces = [table], [Scores(np.empty(0))]
    if elite is not None:
        tables.append(elite["table"])
        pieces.append(Scores(elite["value"], elite["violation"]))
    if record.history and record.best is not None:
        tables.append(record.best[None])
        pieces.append(Scores(np.array([record.value]), np.array([record.violation])))
    table, first = np.unique(np.concatenate(tables), axis=0, return_index=True)
    scores = Scores.concatenate(pieces)[first]
    return (
        table,
        scores,
        None if record.best_values is None else for_variant(record.best_values[None], scores),
    )
