"""Opening a checkpoint, checking whose it is, and restoring its run."""

import os
import warnings
from typing import Any, Self

import numpy as np

from swarmplug._checkpoint import codec
from swarmplug._checkpoint.archive import damaged, unpack
from swarmplug._checkpoint.descriptions import OpaqueError, changed_options, compare, rebuild, show
from swarmplug._checkpoint.files import locate
from swarmplug._checkpoint.restoring import begin_again, restore_run, restore_state
from swarmplug._core.run import SwarmRun
from swarmplug._core.settings import LATER_SETTINGS, RunSettings
from swarmplug._interfaces.fingerprint import describe
from swarmplug._interfaces.variant import Variant
from swarmplug._plugins.registry import get_variant, list_variants
from swarmplug._support.errors import CheckpointError, SwarmplugWarning

# The settings that a resumed run must share with the stored one. Any other may change.
IDENTIFYING = ("seed", "objectives", "maximize", "noisy", "front_size", "distinct", "equality_tolerance")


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
            restore_run(run, self._record)
            if None not in findings and restore_state(run, self._record, *self._state):
                return
            begin_again(run, self._record)
        except (LookupError, TypeError) as error:
            raise damaged(self._source, error) from error
        note = (
            f"The variant {run.variant.name!r} has changed since the checkpoint was written, "
            "so the run went on from its stored best points."
        )
        run.notes.append(note)
        warnings.warn(f"{self._source}: {note}", SwarmplugWarning, stacklevel=4)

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
        for key in IDENTIFYING:
            if getattr(settings, key) != stored[key]:
                return f"it has {key}={stored[key]!r}, not {getattr(settings, key)!r}"
        if len(run.x0) and not np.array_equal(run.x0, self._record["x0"]):
            return "it started from another x0"
        return None
