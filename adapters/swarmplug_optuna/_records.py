"""The record that a trial keeps of its turn with the swarm. The format is described in docs/optuna.md."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from optuna.trial import FrozenTrial

from swarmplug import CheckpointError

FORMAT = 1
RECORD_KEY = "swarmplug:record"
CLAIM_KEY = "swarmplug:claim"


class Identity(NamedTuple):
    """Samplers with the same identity share a swarm."""

    variant: str
    revision: int
    options: str


class TrialRecord(NamedTuple):
    """One turn: learn from the trials of ``told``, then ask for those of ``held`` and for ``trial``."""

    identity: Identity
    trial: int
    seed: int
    budget: int | None
    held: list[int]
    told: list[int]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            **self.identity._asdict(),
            "trial": self.trial,
            "seed": self.seed,
            "budget": self.budget,
            "held": _pack(self.held),
            "told": _pack(self.told),
        }


def read_record(trial: FrozenTrial) -> TrialRecord | None:
    """The trial's own record, if it has one."""
    stored = trial.system_attrs.get(RECORD_KEY)
    if stored is None:
        return None
    try:
        if (version := _whole(stored["format"], 1)) <= FORMAT:
            # A retried or copied trial carries the record of its original.
            return _parse(stored) if stored["trial"] == trial.number else None
    except (KeyError, TypeError, ValueError) as error:
        raise CheckpointError(
            f"the system attribute {RECORD_KEY!r} of trial {trial.number} is damaged "
            f"({type(error).__name__}: {error}): {stored!r:.200}"
        ) from None
    raise CheckpointError(
        f"the system attribute {RECORD_KEY!r} of trial {trial.number} has format {version}, and this "
        f"swarmplug reads formats up to {FORMAT}: upgrade swarmplug"
    )


def _parse(stored: dict[str, Any]) -> TrialRecord:
    identity = Identity(stored["variant"], stored["revision"], stored["options"])
    if tuple(map(type, identity)) != (str, int, str):
        raise ValueError(f"expected a variant's name, revision and options, got {tuple(identity)}")
    number, seed = _whole(stored["trial"], 0), _whole(stored["seed"], 0)
    budget = None if stored["budget"] is None else _whole(stored["budget"], 1)
    held, told = _unpack(stored["held"], number), _unpack(stored["told"], number)
    return TrialRecord(identity, number, seed, budget, held, told)


def _whole(value: object, minimum: int) -> int:
    if not isinstance(value, int) or value < minimum:
        raise ValueError(f"expected a whole number from {minimum} up, got {value!r}")
    return value


def _pack(numbers: Iterable[int]) -> list[list[int]]:
    """Ascending numbers as [first, last] runs, which keeps a record small after a long history."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs


def _unpack(runs: list[list[int]], end: int) -> list[int]:
    numbers: list[int] = []
    for first, last in runs:
        if not (numbers[-1] if numbers else -1) < first <= last < end:
            raise ValueError(f"expected ascending runs of earlier trials, got {[first, last]}")
        numbers += range(first, last + 1)
    return numbers
