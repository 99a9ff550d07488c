"""Intervals and tests, from SciPy. Each takes a row per contestant and a column per run."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from swarmplug._support.types import Array, Indices
from swarmplug.bench._records import Case

LEVEL = 0.05
# With fewer, Wilcoxon's test could not reach the level in a large field, whatever the results.
ENOUGH_FUNCTIONS = 12


class Estimate(NamedTuple):
    """A mean with its 95 % confidence interval, whose ends are NaN after a single run."""

    mean: float
    low: float
    high: float


class Difference(NamedTuple):
    p: float
    sign: int

    @property
    def significant(self) -> bool:
        return self.p < LEVEL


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
    freedom = len(values) - len(counts)
    reach = float(stats.t.ppf(1 - LEVEL / 2, freedom) * np.sqrt(shares.sum()))
    return Estimate(mean, max(mean - reach, lowest), min(mean + reach, highest))


def samples(values: Array, cases: Sequence[Case]) -> tuple[Array, str]:
    """What the tests pair up, and its name. Runs on one function are not independent evidence about
    functions in general, so they are averaged, unless that would leave too few."""
    groups = _numbered([case.function for case in cases])
    if groups.max() + 1 < ENOUGH_FUNCTIONS:
        return values, "runs"
    return np.array([np.bincount(groups, row) for row in values]) / np.bincount(groups), "functions"


def friedman(values: Array) -> tuple[float, float] | None:
    """The statistic and the p-value; None with fewer than three contestants or two samples."""
    from scipy import stats

    if len(values) < 3 or values.shape[1] < 2:
        return None
    values = values.round(12)
    if (values == values[0]).all():
        return 0.0, 1.0
    statistic, p = stats.friedmanchisquare(*values)
    return float(statistic), float(p)


def wilcoxon(ours: Array, theirs: Array) -> Difference:
    """The two-sided signed-rank test, and which side is the higher by it."""
    from scipy import stats

    gaps = (ours - theirs).round(12)
    if not len(gaps := gaps[gaps != 0]):
        return Difference(1.0, 0)
    # Left to itself, SciPy answers ties with a permutation test that takes a thousand times as long.
    test = stats.wilcoxon(gaps, method="exact" if len(gaps) <= 50 else "auto")
    return Difference(float(test.pvalue), int(np.sign(np.sign(gaps) @ stats.rankdata(np.abs(gaps)))))


def holm(tests: Sequence[Difference]) -> list[Difference]:
    """Correct a family of tests for their number."""
    p = np.array([test.p for test in tests])
    order = p.argsort(kind="stable")
    p[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1.0)
    return [Difference(float(corrected), test.sign) for corrected, test in zip(p, tests, strict=True)]


def pairwise(values: Array) -> list[list[Difference]]:
    """Each row against each other one, where higher is better. A row is one family of tests."""
    count = len(values)
    raw = {(i, j): wilcoxon(values[i], values[j]) for i in range(count) for j in range(i)}
    raw |= {(j, i): Difference(test.p, -test.sign) for (i, j), test in raw.items()}
    rows = [holm([raw[i, j] for j in range(count) if j != i]) for i in range(count)]
    return [[*row[:i], Difference(1.0, 0), *row[i:]] for i, row in enumerate(rows)]


def _numbered(keys: Sequence[Hashable]) -> Indices:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
