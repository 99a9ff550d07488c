import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from swarmplug import Scores

ranks = st.lists(
    st.tuples(st.sampled_from([0, 0, 1e-300, 2.0, np.inf]), st.floats(allow_nan=False)),
    min_size=1,
    max_size=9,
)


def scores_of(pairs):
    violation, value = np.array(pairs).T.copy()
    return Scores(value, violation if violation.any() else None)


@given(ranks)
def test_the_order_is_by_violation_and_then_by_value(pairs):
    scores = scores_of(pairs)
    expected = sorted(range(len(pairs)), key=pairs.__getitem__)
    assert scores.order().tolist() == expected
    assert scores.argbest() == expected[0]
    assert scores.ranks()[expected].tolist() == list(range(len(pairs)))


@given(ranks, ranks)
def test_improving_keeps_the_better_of_each_pair(ours, theirs):
    ours, theirs = ours[: len(theirs)], theirs[: len(ours)]
    scores = scores_of(ours)
    assert scores.improve(scores_of(theirs)).tolist() == [b < a for a, b in zip(ours, theirs, strict=True)]
    assert list(zip(scores.violation, scores.value, strict=True)) == list(map(min, ours, theirs))


@given(ranks)
def test_costs_are_finite_and_put_the_feasible_first(pairs):
    scores = scores_of(pairs)
    costs, feasible = scores.costs(), scores.violation == 0
    assert np.isfinite(costs).all()
    assert (np.diff(costs[scores.order()]) >= 0).all()
    assert costs[feasible].max(initial=-np.inf) < costs[~feasible].min(initial=np.inf)


def test_a_slice_is_a_copy():
    scores = Scores(np.zeros(2), np.ones(2))
    scores[:][0] = Scores(np.ones(1))
    assert (scores.value.tolist(), scores.violation.tolist()) == ([0, 0], [1, 1])
