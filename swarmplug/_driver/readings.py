"""What evaluating gives: values, constraint values, and notes for the result's message."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from swarmplug._interfaces.outcomes import stack_constraints
from swarmplug._support.types import Array


class Note(NamedTuple):
    """Words for ``Result.message``. Only the first note with a given headline goes into it."""

    headline: str
    detail: str
    warns: bool = False


@dataclass(slots=True)
class Readings:
    """The results of some points, a row each."""

    values: Array
    constraints: Array | None = None
    equalities: Array | None = None
    notes: tuple[Note, ...] = ()


# One point's result. A bare float is the usual case, and spares a cheap objective three arrays a call.
Piece: TypeAlias = Readings | float


def failure(objectives: int, note: Note) -> Readings:
    """The readings of one point that has no value."""
    return Readings(np.full(1 if objectives == 1 else (1, objectives), math.nan), notes=(note,))


def error_note(error: BaseException) -> Note:
    headline = "The objective raised errors, which count as failures."
    return Note(headline, f"The first: {type(error).__name__}: {error}.")


def join(pieces: Sequence[Piece]) -> Readings:
    """Put the results of single points together."""
    if all(isinstance(piece, float) for piece in pieces):
        return Readings(np.array(pieces))
    several = [piece if isinstance(piece, Readings) else Readings(np.array([piece])) for piece in pieces]
    return Readings(
        np.concatenate([one.values for one in several]),
        stack_constraints([None if one.constraints is None else one.constraints[0] for one in several]),
        stack_constraints([None if one.equalities is None else one.equalities[0] for one in several]),
        tuple(note for one in several for note in one.notes),
    )
