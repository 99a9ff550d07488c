"""With a batch size, auto fills its rounds and makes use of them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmplug import Choice, Integer, Real, Swarm, get_problem, minimize

TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(10, 10)))[0]


def bowl(x):
    z = (x - np.linspace(-3, 2, 10)) @ TURN
    return z**2 @ np.logspace(0, 4, 10) + (z**4).sum(axis=1)


def rounds_needed(workers, seed):
    options = {"budget": 600 * workers, "batch_size": workers, "target": 1e-8, "vectorized": True}
    return minimize(bowl, [(-5, 5)] * 10, seed=seed, **options).nfev / workers


def test_more_workers_need_fewer_rounds():
    one, some, many, most = (np.median([rounds_needed(n, seed) for seed in range(3)]) for n in (1, 6, 16, 96))
    assert one > 3 * some > 4 * many > 4 * most
    assert most < 35


def test_a_step_under_constraints_takes_one_round():
    problem = get_problem("g7")
    runs = [minimize(problem, budget=16 * 45, batch_size=16, seed=seed) for seed in range(3)]
    assert np.median([run.fun for run in runs if run.success]) == pytest.approx(problem.optimum, rel=1e-5)


VARIABLES = st.sampled_from(
    [
        Real(-5, 5),
        Real(),
        Real(0),
        Real(-1e9, 1e9),
        Real(1e-6, 1, log=True),
        Integer(0, 1),
        Integer(-40, 9),
        Choice([1, 2, 5, 9]),
    ]
)
SHAPES = {
    "smooth": lambda x: np.log1p((x - 0.7) ** 2).sum(axis=1),
    "rugged": lambda x: np.sin(7 * x).sum(axis=1) * np.cos(x.sum(axis=1)),
    "flat": lambda x: np.zeros(len(x)),
    "huge": lambda x: 1e300 * np.sin(x).mean(axis=1),
    "failing": lambda x: np.where(np.sin(50 * x.sum(axis=1)) > 0, np.nan, np.tanh(x).sum(axis=1)),
    "rounded": lambda x: np.tanh(x).sum(axis=1).round(3),
}


@settings(max_examples=40)
@given(
    space=st.lists(VARIABLES, min_size=1, max_size=5),
    shape=st.sampled_from(list(SHAPES)),
    workers=st.sampled_from([1, 2, 3, 8, 50]),
    kinds=st.sets(st.sampled_from(["constraints", "equalities", "x0", "noisy"])),
    seed=st.integers(0, 99),
)
@pytest.mark.filterwarnings("error")
def test_any_problem_gets_whole_rounds_and_resumes_exactly(
    tmp_path_factory, space, shape, workers, kinds, seed
):
    def step(swarm):
        batch = swarm.ask()
        x = np.array(batch.x, dtype=float)
        limits = {"constraints": np.tanh(x[:, :1]) - 0.9, "equalities": np.tanh(x).sum(axis=1) - 1}
        swarm.tell(batch, SHAPES[shape](x), **{kind: limits[kind] for kind in kinds & limits.keys()})
        return x

    x0, path = [1] * len(space) if "x0" in kinds else None, tmp_path_factory.getbasetemp() / "rounds"
    swarm = Swarm(
        space, budget=2_400, batch_size=workers, seed=seed, x0=x0, distinct=False, noisy="noisy" in kinds
    )
    while swarm.nfev < 300 + 5 * seed:
        assert len(step(swarm)) % workers == 0 or "noisy" in kinds
    swarm.save(path)
    twin = Swarm.load(path)
    for _ in range(8):
        np.testing.assert_array_equal(step(swarm), step(twin))
