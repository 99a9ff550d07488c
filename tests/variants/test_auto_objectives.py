"""auto on objectives as they really are: imprecise, noisy, badly scaled, repaired and discrete."""

import numpy as np
import pytest

from swarmplug import Choice, Integer, Real, Swarm, minimize

SEEDS = range(3)
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]


def ellipsoid(x):
    return ((x - np.linspace(-3, 2, 5)) @ TURN) ** 2 @ np.logspace(0, 4, 5)


def rosenbrock(x):
    return (100 * (x[..., 1:] - x[..., :-1] ** 2) ** 2 + (x[..., :-1] - 1) ** 2).sum(axis=-1)


def median(function, bounds, **options):
    runs = [minimize(function, bounds, seed=seed, **options) for seed in SEEDS]
    return np.median([run.fun if run.success else np.inf for run in runs])


@pytest.mark.parametrize(
    "spoilt",
    [
        pytest.param(lambda x, rng: (1 + ellipsoid(x)).astype(np.float32), id="float32 values"),
        pytest.param(lambda x, rng: ellipsoid(x.astype(np.float32)), id="float32 points"),
        pytest.param(lambda x, rng: [float(f"{1 + value:.7g}") for value in ellipsoid(x)], id="printed"),
        pytest.param(lambda x, rng: (1 + ellipsoid(x)) * rng.normal(1, 1e-6, len(x)), id="relative jitter"),
        pytest.param(lambda x, rng: rng.normal(ellipsoid(x), 1e-6), id="absolute jitter"),
    ],
)
def test_imprecise_values_are_still_descended(spoilt):
    def error(seed):
        rng = np.random.default_rng(seed)
        return ellipsoid(
            minimize(lambda x: spoilt(x, rng), [(-5, 5)] * 5, budget=450, seed=seed, vectorized=True).x
        )

    assert np.median([error(seed) for seed in range(9)]) < 1e-3


def test_under_noise_its_answer_is_far_finer_than_the_noise():
    def error(seed):
        rng = np.random.default_rng(seed)
        options = {"budget": 2_000, "seed": seed, "vectorized": True, "noisy": True}
        result = minimize(lambda x: rng.normal(((x - 1) ** 2).sum(axis=1)), [(-5, 5)] * 5, **options)
        return ((result.x - 1) ** 2).sum()

    assert np.median([error(seed) for seed in range(5)]) < 0.03


SIZES, START = np.array([1e-9, 1e-3, 1, 1e5]), np.array([2.0, 3.0, 0.5, 2.5])


@pytest.mark.parametrize(
    ("variable", "sizes", "x0"),
    [
        pytest.param(Real(-1e9, 1e9), 1, START, id="vast bounds"),
        pytest.param(Real(-1e9, 1e9), 1, 0 * START, id="from zero"),
        pytest.param(Real(), SIZES, SIZES * START, id="open ends"),
        pytest.param(Real(0, 1e9), SIZES, SIZES * START, id="both"),
        pytest.param(Real(-5, 5), 1, 1e-9 * START, id="a tiny start that means zero"),
    ],
)
def test_x0_tells_each_variables_size(variable, sizes, x0):
    assert median(lambda x: rosenbrock(x / sizes), [variable] * 4, x0=x0, budget=700) < 1e-10


def test_bounds_that_are_meant_are_searched_far_from_x0():
    def wells(x):
        return -np.exp(-(((x - 1) / 3) ** 2).sum()) - 2 * np.exp(-(((x - 7e4) / 1e4) ** 2).sum())

    assert median(wells, [(0, 1e5)] * 2, x0=[2, 2], budget=2_000, target=-1.99) < -1.99


@pytest.mark.parametrize(
    "repair",
    [
        pytest.param(lambda x: np.where([1, 0, 0, 0], 1.0, x), id="a variable held"),
        pytest.param(lambda x: np.clip(x + 1 - x.mean(axis=1, keepdims=True), -5, 5), id="a sum held"),
    ],
)
def test_it_descends_along_what_a_repair_allows(repair):
    def best(seed):
        swarm = Swarm([(-5, 5)] * 4, budget=800, seed=seed, target=1e-12)
        while not swarm.done:
            x = repair((batch := swarm.ask()).x)
            swarm.tell(batch, rosenbrock(x), x=x)
        return swarm.result().fun

    assert np.median([best(seed) for seed in range(5)]) <= 1e-12


COSTS = np.random.default_rng(0).permutation(72) * 1.0


def test_exactly_k_of_n():
    least = np.sort(COSTS)[:8].sum()
    options = {"equalities": lambda x: x.sum() - 8, "budget": 2_000, "target": least}
    assert median(COSTS.dot, [Integer(0, 1)] * 72, **options) == least


def test_one_of_each_group():
    least = COSTS.reshape(12, 6).min(axis=1).sum()
    options = {"equalities": lambda x: x.reshape(12, 6).sum(axis=1) - 1, "budget": 2_000, "target": least}
    assert median(COSTS.dot, [Integer(0, 1)] * 72, **options) <= least + 3


def test_integers_that_interact_strongly_follow_their_valley():
    """The optimum is a point of the grid, and each of its neighbours is worse than points far away."""
    best = np.array([13, -21, 8, 30, -5])

    def valley(x):
        return ((x - best) @ TURN) ** 2 @ np.logspace(0, 6, 5)

    assert median(valley, [Integer(-50, 50)] * 5, budget=400, target=0) == 0


def test_a_short_run_with_choices_still_ends_in_a_descent():
    def bowl(x):
        return {"a": 3, "b": 0, "c": 5}[x[0]] + ((np.array(x[1:]) - 1.3) ** 2).sum()

    assert median(bowl, [Choice(["a", "b", "c"]), *[Real(-5, 5)] * 3], budget=100) < 1e-9


def test_it_drifts_across_plateaus():
    def walls_on_a_ring(x):
        return (x != np.roll(x, 1)).sum()

    assert median(walls_on_a_ring, [Integer(0, 1)] * 70, budget=1_200, target=6) <= 6


def test_a_choice_of_hundreds_leaves_the_model_at_work():
    costs = np.random.default_rng(0).random(400)
    space = {"kind": Choice(range(400)), "x": Real(-5, 5), "y": Real(-5, 5)}
    assert median(lambda p: costs[p["kind"]] + (p["x"] - 1) ** 2 + (p["y"] + 2) ** 2, space, budget=100) < 0.2


def test_a_sum_of_ripples_in_skewed_coordinates_is_solved():
    skew = np.random.default_rng(1).normal(size=(12, 12)) / 8 + np.eye(12)

    def ripples(x):
        z = (x - 1) @ skew
        return (z**2 / 4 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)

    assert median(ripples, [(-5, 5)] * 12, budget=25_000, target=1e-6, vectorized=True) < 0.3


def test_a_tolerance_ends_an_easy_run_at_its_optimum():
    result = minimize(ellipsoid, [(-5, 5)] * 5, budget=100_000, tolerance=1e-6, seed=1, vectorized=True)
    assert (result.reason, result.fun < 1e-6, result.nfev < 15_000) == ("converged", True, True)


def test_a_tolerance_does_not_end_a_run_in_its_first_minimum():
    def rastrigin(x):
        z = (x - 1) @ TURN
        return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)

    assert median(rastrigin, [(-5, 5)] * 5, budget=20_000, tolerance=1e-6, target=1, vectorized=True) < 2
