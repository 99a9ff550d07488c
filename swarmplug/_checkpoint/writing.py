"""What a checkpoint holds. Every key here is part of the stored format."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmplug._checkpoint import codec
from swarmplug._checkpoint.archive import pack
from swarmplug._core.ledger import Entry, Ledger
from swarmplug._core.run import SwarmRun
from swarmplug._core.settings import LATER_SETTINGS, RunSettings
from swarmplug._interfaces.fingerprint import describe
from swarmplug._interfaces.settings import uses_later_options
from swarmplug._interfaces.state import text_keys

ENTRY_KEYS = "ticket generation row position table value constraints equalities counted".split()  # noqa: SIM905


def serialize(run: SwarmRun, names: list[str] | None, settings: RunSettings) -> bytes:
    stated = settings.stated()
    header = {
        # The lowest version that can hold the run, so that an older release opens all that it can.
        "version": 2 if stated.keys() & LATER_SETTINGS or uses_later_options(run.variant) else 1,
        "names": names,
        "variables": [describe(variable) for variable in run.space.variables],
        "variant": describe(run.variant),
        "settings": {key: describe(value) for key, value in stated.items()},
    }
    state = codec.encode(run.state, f"the state of {run.variant.name!r}")
    return pack(header, [*codec.encode(_record(run), "the record"), *state])


def _record(run: SwarmRun) -> dict[str, Any]:
    record, context = run.record, run.context
    return {
        "best": record.best,
        "evaluations": record.evaluations,
        "failures": record.failures,
        "history": np.array(record.history, dtype=float).reshape(-1, 3),
        "elite": _elite(run),
        "notes": run.notes,
        "spent": run.spent,
        "generations": run.generations,
        "proposals": context.generation,
        "progress": (context.progress, context.spent, context.pending),
        "horizon": run.horizon,
        "generator": dict(context.rng.bit_generator.state),
        "start_region": (run.box.low, run.box.high),
        "x0": run.x0,
        "x0_left": len(run.warm_start),
        "seen": None if run.guard is None else np.fromiter(run.guard.seen, np.int64),
        "last_untried": run.last_untried,
        "ledger": _ledger(run.ledger),
        "begun": run.begun,
    } | dict(_later_entries(run))


def _later_entries(run: SwarmRun) -> Iterator[tuple[str, Any]]:
    """What the first release did not write, each only if the run has it."""
    if removed := run.first_keys - text_keys(run.state):
        yield "removed_keys", sorted(removed)
    if (front := run.record.front) is not None:
        members, waiting = tuple(front.members), [tuple(piece) for piece in front.waiting]
        yield (
            "front",
            {"members": members, "dropped": front.dropped, "waiting": waiting, "blocks": front.blocks},
        )
        yield "best_values", run.record.best_values
    if run.record.races is not None:
        yield "races", run.record.races
    if run.convergence is not None:
        yield "convergence", vars(run.convergence)


def _elite(run: SwarmRun) -> dict[str, Any] | None:
    if not run.begun or run.record.front is not None or (elite := run.variant.elite(run.state)) is None:
        return None
    position, scores = elite
    known = ~scores.failed
    table = run.space.decode(run.box.clip(position[known]))
    return {"table": table, "value": scores.value[known], "violation": scores.violation[known]}


def _ledger(ledger: Ledger) -> dict[str, Any]:
    is_open = ledger.settled is not None
    return {
        "generation": ledger.generation,
        "first_ticket": ledger.first_ticket,
        "size": ledger.size,
        "issued": ledger.issued,
        "position": ledger.position if is_open else None,
        "table": ledger.table if is_open else None,
        "settled": None if ledger.settled is None else sorted(ledger.settled),
        "late": [_entry(entry) for entry in ledger.late.values()],
        "arrived": [_entry(entry) for entry in ledger.arrived],
    }


def _entry(entry: Entry) -> dict[str, Any]:
    return {key: getattr(entry, key) for key in ENTRY_KEYS}
