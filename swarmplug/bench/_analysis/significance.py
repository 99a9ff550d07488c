"""Wilcoxon's and Friedman's tests, valid also with ties and with few samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swarmplug._support.types import Array, Indices

LEVEL = 0.05
# SciPy calls Friedman's chi-squared p reliable only above these sizes.
_FRIEDMAN_CONTESTANTS, _FRIEDMAN_SAMPLES = 6, 10
_PERMUTATIONS = 3999
# The most additions that are spent on an exact p: enough for 125 samples, and for more if many tie.
_EXACT_WORK = 2_000_000


class Difference(NamedTuple):
    p: float
    sign: int

    @property
    def significant(self) -> bool:
        return self.p < LEVEL


class Friedman(NamedTuple):
    statistic: float
    p: float
    by_permutation: bool


def friedman(values: Array) -> Friedman | None:
    """Whether the rows differ at all. None with fewer than three rows or two columns."""
    from scipy import stats

    if len(values) < 3 or values.shape[1] < 2:
        return None
    values = values.round(12)
    small = len(values) <= _FRIEDMAN_CONTESTANTS or values.shape[1] <= _FRIEDMAN_SAMPLES
    if (values == values[0]).all():
        return Friedman(0.0, 1.0, small)
    statistic, p = stats.friedmanchisquare(*values)
    return Friedman(float(statistic), _permuted(stats.rankdata(values, axis=0)) if small else float(p), small)


def _permuted(ranks: Array) -> float:
    """How often the rows' rank sums differ as much once each column is shuffled."""
    rng = np.random.default_rng(0)  # the same runs give the same report
    sums = np.zeros((_PERMUTATIONS, len(ranks)))
    for column in ranks.T:
        sums += rng.permuted(np.tile(column, (_PERMUTATIONS, 1)), axis=1)
    as_extreme = (sums**2).sum(axis=1) >= (ranks.sum(axis=1) ** 2).sum()
    return (int(as_extreme.sum()) + 1) / (_PERMUTATIONS + 1)


def wilcoxon(ours: Array, theirs: Array) -> Difference:
    """The two-sided signed-rank test, and which side is the higher by it."""
    from scipy import stats

    gaps = (ours - theirs).round(12)
    if not len(gaps := gaps[gaps != 0]):
        return Difference(1.0, 0)
    # Tied gaps share a rank, which may end in a half.
    ranks = (2 * stats.rankdata(np.abs(gaps))).astype(np.intp)
    ranks //= np.gcd.reduce(ranks)
    above, below = int(ranks[gaps > 0].sum()), int(ranks[gaps < 0].sum())
    if len(ranks) * (above + below) <= _EXACT_WORK:
        p = min(2 * _chance_of_at_most(min(above, below), ranks), 1.0)
    else:
        p = float(stats.wilcoxon(gaps, correction=True).pvalue)
    return Difference(p, int(np.sign(above - below)))


def _chance_of_at_most(total: int, ranks: Indices) -> float:
    """For the sum of a random subset of the ranks.

    SciPy's exact distribution assumes that none tie, and its permutation test takes far longer.
    """
    chances = np.zeros(total + 1)
    chances[0] = 1.0
    for rank in ranks.tolist():
        chances[rank:] += chances[:-rank]
        chances /= 2
    return float(chances.sum())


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
