"""Opening a checkpoint, checking whose it is, and restoring its run."""

import copy
import os
import warnings
from typing import Any, Self

import numpy as np

from swarmplug._checkpoint import codec
from swarmplug._checkpoint.archive import damaged, unpack
from swarmplug._checkpoint.descriptions import OpaqueError, changed_options, compare, rebuild, show
from swarmplug._checkpoint.files import locate
from swarmplug._checkpoint.fitting import fits
from swarmplug._core.arrivals import for_variant
from swarmplug._core.convergence import Convergence
from swarmplug._core.front import FrontArchive, Points
from swarmplug._core.ledger import Entry, Ledger
from swarmplug._core.result import Improvement
from swarmplug._core.run import SwarmRun
from swarmplug._core.settings import LATER_SETTINGS, RunSettings
from swarmplug._interfaces.fingerprint import describe
from swarmplug._interfaces.scores import Scores
from swarmplug._interfaces.state import text_keys
from swarmplug._interfaces.variant import Variant
from swarmplug._plugins.registry import get_variant, list_variants
from swarmplug._support.errors import CheckpointError, SwarmplugWarning
from swarmplug._support.types import Array


class Checkpoint:
    """A checkpoint that has been read. Nothing here writes to its file."""

    def __init__(self, content: bytes, source: object) -> None:
        self._source = source
        self._header, (text, data, *self._state) = unpack(content, source)
        try:
            self._record = codec.decode(text, data)
            self.settings = {key: rebuild(value) for key, value in self._header["settings"].items()}
        except (LookupError, TypeError, ValueError) as error:
            raise damaged(self._source, error) from error

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        return cls(locate(path).read_bytes(), locate(path))

    def bounds(self, described: Any = None) -> Any:
        """The stored space. A pickle has a fuller description of it than the header."""
        try:
            variables = [rebuild(variable) for variable in described or self._header["variables"]]
        except OpaqueError as error:
            raise self._needs("bounds", error) from None
        names = self._header["names"]
        return variables if names is None else dict(zip(names, variables, strict=True))

    def variant(self, described: Any = None) -> Variant[Any]:
        stored = described or self._header["variant"]
        try:
            if stored["name"] not in list_variants() or "object" in stored:
                return get_variant(rebuild(stored))
            base = get_variant(stored["name"])
            try:
                return base.replace(**changed_options(stored, base))
            except (TypeError, ValueError):
                if base.revision == stored["revision"]:
                    raise
                return base  # another revision may have given up what the options name
        except OpaqueError as error:
            raise self._needs("variant", error) from None

    def restore(self, run: SwarmRun, names: list[str] | None, settings: RunSettings | None) -> None:
        """Put the stored run in place of a new one. Given ``settings``, check that they are one run."""
        findings = list(compare(self._header["variant"], describe(run.variant), "its variant"))
        if settings is not None:
            self._check(run, names, settings, findings)
        try:
            self._restore_record(run)
            if None in findings or not self._restore_state(run):
                self._continue_from_points(run)
        except (LookupError, TypeError) as error:
            raise damaged(self._source, error) from error

    def _check(
        self, run: SwarmRun, names: list[str] | None, settings: RunSettings, findings: list[str | None]
    ) -> None:
        for difference in filter(
            None, [self._other_space(run, names), *findings, self._other(run, settings)]
        ):
            raise CheckpointError(
                f"the checkpoint {self._source} belongs to another run: {difference}. "
                "Give another path, or remove the file to start afresh"
            )
        if settings.budget is not None and settings.budget < (spent := self._record["spent"]):
            raise CheckpointError(
                f"the checkpoint {self._source} has spent {spent} evaluations, more than the budget of "
                f"{settings.budget}. The budget counts the whole run: give budget={spent} or more"
            )

    def _needs(self, argument: str, cause: OpaqueError) -> CheckpointError:
        return CheckpointError(
            f"the checkpoint {self._source} cannot rebuild {cause}: "
            f"give it as Swarm.load(path, {argument}=...)"
        )

    def _other_space(self, run: SwarmRun, names: list[str] | None) -> str | None:
        stored = self._header["variables"]
        if len(stored) != len(run.space.variables):
            return f"its space has {len(stored)} variables, not {len(run.space.variables)}"
        if self._header["names"] != names:
            return f"the names of its space are {self._header['names']}, not {names}"
        for index, (theirs, ours) in enumerate(zip(stored, run.space.variables, strict=True)):
            if any(value != theirs.get(key, value) for key, value in describe(ours).items()):
                return f"in its space, {names[index] if names else index!r} is {show(theirs)}, not {ours!r}"
        return None

    def _other(self, run: SwarmRun, settings: RunSettings) -> str | None:
        stored = LATER_SETTINGS | self.settings
        for key in (
            "seed",
            "objectives",
            "maximize",
            "noisy",
            "front_size",
            "distinct",
            "equality_tolerance",
        ):
            if getattr(settings, key) != stored[key]:
                return f"it has {key}={stored[key]!r}, not {getattr(settings, key)!r}"
        if len(run.x0) and not np.array_equal(run.x0, self._record["x0"]):
            return "it started from another x0"
        return None

    def _restore_record(self, run: SwarmRun) -> None:
        stored, record, context = self._record, run.record, run.context
        record.best, record.evaluations = stored["best"], stored["evaluations"]
        record.failures = stored["failures"]
        record.history = [Improvement(int(n), fun, excess) for n, fun, excess in stored["history"].tolist()]
        if record.history:
            record.value, record.violation = (
                record.sign * record.history[-1].fun,
                record.history[-1].violation,
            )
        if record.front is not None:
            front, record.best_values = stored["front"], stored["best_values"]
            members, waiting = Points(*front["members"]), [Points(*piece) for piece in front["waiting"]]
            record.front = FrontArchive(
                record.front.size, members, front["dropped"], waiting, front["blocks"]
            )
        run.notes, run.spent, run.generations = stored["notes"], stored["spent"], stored["generations"]
        run.x0, run.last_untried = stored["x0"], stored["last_untried"]
        run.warm_start = run.x0[len(run.x0) - stored["x0_left"] :].copy()
        context.x0 = run.space.encode(run.x0[:1])[0] if len(run.x0) else None
        run.move_start(*stored["start_region"])
        record.races, context.generation = stored.get("races"), stored["proposals"]
        run.plan(stored["horizon"], context.batch_size)
        # Under another tolerance the question is open again.
        if run.convergence is not None and run.convergence.tolerance == self.settings.get("tolerance"):
            run.convergence = Convergence(**stored["convergence"])
        context.progress, context.spent, context.pending = stored["progress"]
        context.rng.bit_generator.state = stored["generator"]
        if run.guard is not None:
            run.guard.seen = dict.fromkeys(stored["seen"].tolist())
        run.ledger = _ledger(stored["ledger"])

    def _restore_state(self, run: SwarmRun) -> bool:
        try:
            state, begun = codec.decode(*self._state), self._record["begun"]
        except codec.ChangedClassError:
            return False
        fresh = run.variant.begin(copy.deepcopy(run.context)) if begun else None
        if begun and not fits(state, fresh, set(self._record.get("removed_keys", ()))):
            return False
        run.state, run.begun, run.first_keys = state, begun, text_keys(fresh)
        return True

    def _best_points(self, run: SwarmRun) -> tuple[Array, Scores, Array | None]:
        record = run.record
        if record.front is not None:
            table, values, _ = record.front.current()
            scores = Scores(np.zeros(len(table)))
            if (
                record.history
                and record.best is not None
                and record.best_values is not None
                and not len(table)
            ):
                table, values = record.best[None], record.best_values[None]
                scores = Scores(np.array([record.value]), np.array([record.violation]))
            return table, scores, for_variant(values, scores)
        tables, pieces = [np.empty((0, len(run.space.variables)))], [Scores(np.empty(0))]
        if (elite := self._record["elite"]) is not None:
            tables.append(elite["table"])
            pieces.append(Scores(elite["value"], elite["violation"]))
        if run.record.history and run.record.best is not None:
            tables.append(run.record.best[None])
            pieces.append(Scores(np.array([run.record.value]), np.array([run.record.violation])))
        table, first = np.unique(np.concatenate(tables), axis=0, return_index=True)
        return table, Scores.concatenate(pieces)[first], None

    def _continue_from_points(self, run: SwarmRun) -> None:
        run.begin_again(*self._best_points(run))
        note = (
            f"The variant {run.variant.name!r} has changed since the checkpoint was written, "
            "so the run went on from its stored best points."
        )
        run.notes.append(note)
        warnings.warn(f"{self._source}: {note}", SwarmplugWarning, stacklevel=5)


def _ledger(stored: dict[str, Any]) -> Ledger:
    ledger = Ledger(**{key: stored[key] for key in ("generation", "first_ticket", "size", "issued")})
    if stored["settled"] is not None:
        ledger.position, ledger.table = stored["position"], stored["table"]
        ledger.settled = set(stored["settled"])
    ledger.late = {entry["ticket"]: Entry(**entry) for entry in stored["late"]}
    ledger.arrived = [Entry(**entry) for entry in stored["arrived"]]
    return ledger
