"""What a run returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from swarmplug._interfaces.scores import Scores
from swarmplug._space.box import Box
from swarmplug._support.types import Array

Reason: TypeAlias = Literal[
    "running", "budget", "target", "patience", "converged", "exhausted", "timeout", "callback", "interrupted"
]


class Improvement(NamedTuple):
    """A new best point: the evaluation that found it, counted from 1, and how good it was."""

    nfev: int
    fun: float
    violation: float


@dataclass(frozen=True, eq=False)
class Trace:
    """All that the variant was told, for plots: one entry per generation, or per piece of a late one.

    It grows as the run goes on. Checkpoints leave it out, so a resumed run traces from there on.

    Attributes:
        box: The coordinates of the positions.
        positions: Arrays of shape (n, d).
        scores: Their scores, lower for better.
    """

    box: Box
    positions: list[Array] = field(default_factory=list)
    scores: list[Scores] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Front:
    """The best trade-offs of a run: k feasible points that no evaluated point dominates.

    They are ordered from the best in the first objective to the worst. ``len(front)`` is k.

    Attributes:
        x: The points: an array of shape (k, d), or a list of dicts if the variables have names.
        fun: Exactly what the objectives returned for them, shape (k, m).
    """

    x: Any
    fun: Array

    def __len__(self) -> int:
        return len(self.fun)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best point that was evaluated, and how the run went.

    Attributes:
        x: The point, as the objective got it; None before the first result. With several objectives
            it is a compromise: the point of the front whose worst objective is best, each objective
            being scaled to the front's range.
        fun: Exactly what the objective returned for it: a float, or for several objectives an array of
            shape (m,). Under ``noisy`` it is an estimate of the mean value at ``x``.
        violation: By how much it breaks the constraints in all; 0 if it is feasible.
        success: Whether it is feasible and has a finite value.
        reason: Why the run stopped, or "running".
        message: The reason in words, and whatever else you should know.
        nfev: The number of evaluations.
        nit: The number of generations, the first included.
        failures: How many evaluations gave NaN or, under ``on_error``, raised.
        history: Each improvement of the best point; empty with several objectives.
        variant: The variant's name.
        seed: The seed that repeats this run, also when none was given.
        trace: Every generation, if the run was made with ``trace=True``.
        front: The best trade-offs between several objectives; None for one objective.
        standard_error: That of ``fun`` under ``noisy``, and otherwise None.
    """

    x: Any
    fun: Any
    violation: float
    success: bool
    reason: Reason
    message: str
    nfev: int
    nit: int
    failures: int
    history: tuple[Improvement, ...] = field(repr=False)
    variant: str
    seed: int
    trace: Trace | None = field(default=None, repr=False)
    front: Front | None = field(default=None, repr=False)
    standard_error: float | None = field(default=None, repr=False)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended ``minimize``. ``result`` holds all that was finished."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


STOP_MESSAGES: dict[Reason, str] = {
    "running": "The run is not finished.",
    "budget": "The budget is spent.",
    "target": "The target was reached.",
    "patience": "The best point did not improve within the patience.",
    "converged": "The search has converged to within the tolerance.",
    "exhausted": "Every point of the space was tried.",
    "timeout": "The timeout passed.",
    "callback": "The callback asked to stop.",
    "interrupted": "The run was interrupted.",
}
