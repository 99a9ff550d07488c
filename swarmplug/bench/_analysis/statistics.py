"""Confidence intervals, and the samples that the tests compare."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from swarmplug._support.types import Array, Indices
from swarmplug.bench._analysis.significance import LEVEL
from swarmplug.bench._records import Case

# With fewer, Wilcoxon's test could not reach the level in a large field, whatever the results.
ENOUGH_FUNCTIONS = 12


class Estimate(NamedTuple):
    """A mean with its 95 % confidence interval, whose ends are NaN after a single run."""

    mean: float
    low: float
    high: float


def strata(cases: Sequence[Case]) -> tuple[Indices, bool]:
    """Group runs as finely as leaves two in each group. Also say whether that keeps functions apart."""
    for keys in ([(c.function, c.dimension, c.form) for c in cases], [c.function for c in cases]):
        if np.bincount(groups := _numbered(keys)).min() > 1:
            return groups, True
    return np.zeros(len(cases), dtype=np.intp), False


def estimate(values: Array, groups: Indices, lowest: float, highest: float) -> Estimate:
    """The mean of one row, with a t interval from the spread within each group."""
    from scipy import stats

    mean, counts = float(values.mean()), np.bincount(groups)
    if counts.min() < 2:
        return Estimate(mean, np.nan, np.nan)
    deviations = values - (np.bincount(groups, values) / counts)[groups]
    shares = np.bincount(groups, deviations**2) / (counts - 1) * counts / len(values) ** 2
    if not shares.any():
        return Estimate(mean, mean, mean)
    # Satterthwaite's degrees of freedom: a group without spread adds none.
    freedom = 1 / ((shares / shares.sum()) ** 2 / (counts - 1)).sum()
    reach = float(stats.t.ppf(1 - LEVEL / 2, freedom) * np.sqrt(shares.sum()))
    return Estimate(mean, max(mean - reach, lowest), min(mean + reach, highest))


def samples(values: Array, cases: Sequence[Case]) -> tuple[Array, str]:
    """What the tests pair up, and its name. Runs on one function are not independent evidence about
    functions in general, so they are averaged, unless that would leave too few."""
    groups = _numbered([case.function for case in cases])
    if groups.max() + 1 < ENOUGH_FUNCTIONS:
        return values, "runs"
    return np.array([np.bincount(groups, row) for row in values]) / np.bincount(groups), "functions"


def _numbered(keys: Sequence[Hashable]) -> Indices:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
