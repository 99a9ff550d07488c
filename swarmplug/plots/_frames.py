"""A run's trace, cut into the frames that pictures show."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swarmplug._core.result import Result
from swarmplug._interfaces.scores import Scores
from swarmplug._space.box import Box
from swarmplug._support.types import Array

# A hybrid's generations may be single points, which have no spread to measure or to look at.
FEWEST_POINTS = 5


class Frame(NamedTuple):
    """One generation, or several small ones, and the evaluations that were made by its end."""

    nfev: int
    position: Array
    scores: Scores


def read_frames(result: Result) -> tuple[Box, list[Frame]]:
    trace = result.trace
    if trace is None:
        raise ValueError("this result holds no points: run minimize or Swarm with trace=True")
    if not trace.positions:
        raise ValueError("this result's trace is empty: nothing was evaluated since the run began or resumed")
    ends = np.cumsum([len(position) for position in trace.positions]).tolist()
    cuts = [0]
    for end in ends:
        if end - cuts[-1] >= FEWEST_POINTS and ends[-1] - end >= FEWEST_POINTS:
            cuts.append(end)
    cuts.append(ends[-1])
    position, scores = np.concatenate(trace.positions), Scores.concatenate(trace.scores)
    before = max(result.nfev - ends[-1], 0)  # a resumed run is traced from there on
    return trace.box, [
        Frame(before + end, position[start:end], scores[start:end]) for start, end in pairwise(cuts)
    ]
