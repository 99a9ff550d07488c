"""How long a run will be, as far as pymoo's termination tells."""

import math
import time
from typing import Any, NamedTuple

from pymoo.core.termination import TerminateIfAll
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.termination.robust import RobustTermination

# Generations without progress that end a run by default. pymoo's 30 would stop a swarm that is still
# exploring on its schedule, and a hybrid before its first restart.
PATIENCE = 200
# What pymoo's algorithms for several objectives have by default, and its termination is tuned for.
USUAL_POP_SIZE = 100


class Standing(NamedTuple):
    """Where a run stands.

    Attributes:
        n_eval: pymoo's count of evaluations.
        n_gen: The generation under way, from 1.
        gathered: The evaluations that this generation has had.
        size: The evaluations that a generation takes.
        start_time: When the run began, if it has.
    """

    n_eval: int
    n_gen: int
    gathered: int
    size: int
    start_time: float | None


class Left(NamedTuple):
    """The evaluations that a run is ``expected`` to make yet, and the most that it is ``allowed``."""

    expected: float = math.inf
    allowed: float = math.inf


def default_termination(objectives: int, pop_size: int | None, measures_x: bool) -> Any:
    """pymoo's default, with more patience for one objective, and with its test on X only where that works."""
    if objectives > 1:
        # A front gets as many evaluations to move in, however small the generations are.
        period = 50 * USUAL_POP_SIZE // min(pop_size or USUAL_POP_SIZE, USUAL_POP_SIZE)
        termination = DefaultMultiObjectiveTermination(period=period)
    else:
        termination = DefaultSingleObjectiveTermination(period=PATIENCE)
    if not measures_x:
        # Scaled by the bounds, integers are cut to 0 and unbounded values are 0 or NaN: the test would
        # see no movement, and call every run converged.
        termination.criteria.remove(termination.x)
    return termination


def evaluations_left(termination: Any, now: Standing) -> Left:
    """Read the limits on evaluations, generations and time. Tolerances say nothing about length."""
    if isinstance(termination, MaximumFunctionCallTermination):
        left = _limit(termination.n_max_evals) - now.n_eval
        return Left(left, left)
    if isinstance(termination, MaximumGenerationTermination):
        return Left((_limit(termination.n_max_gen) - now.n_gen + 1) * now.size - now.gathered)
    if isinstance(termination, TimeBasedTermination):
        elapsed = 0.0 if now.start_time is None else time.time() - now.start_time
        return (
            Left(now.n_eval * (termination.max_time / elapsed - 1)) if now.n_eval and elapsed > 0 else Left()
        )
    if isinstance(termination, RobustTermination):
        delay = (termination.history.size - 1) * now.size
        return Left(evaluations_left(termination.termination, now).expected + delay)
    children = getattr(termination, "criteria", None) or getattr(termination, "terminations", None)
    if not children:
        return Left()
    expected, allowed = zip(*(evaluations_left(child, now) for child in children), strict=True)
    if isinstance(termination, TerminateIfAll):
        return Left(max(filter(math.isfinite, expected), default=math.inf), max(allowed))
    return Left(min(expected), min(allowed))


def _limit(value: float | None) -> float:
    return math.inf if value is None or math.isinf(value) else math.ceil(value)
