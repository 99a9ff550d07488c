"""What a user can tell Andras's swarms: priors, fitness transforms and kernels."""

import math
import pickle
from functools import partial

import numpy as np
import pytest

import swarmplug
from swarmplug import Scores, Swarm, get_variant
from swarmplug_variants.andras import Kernel, Normal, Prior


class Laplace(Prior):
    def log_density(self, position):
        return -np.abs(position - 0.5).sum(axis=1)

    def gradient(self, position):
        return -np.sign(position - 0.5)


@pytest.mark.parametrize("prior", [None, Normal(center=0.5, deviation=1.5), Laplace()], ids=repr)
@pytest.mark.parametrize("assumption", ["dependent", "independent"])
def test_draws_follow_the_posterior_of_14_and_15(assumption, prior):
    """A few points of each generation get all the weight, so that a grid can integrate the posterior."""
    count, beta, discount = 30, 2.0, 0.7
    options = {"assumption": assumption, "prior": prior, "precision": beta, "discount": discount}
    variant = get_variant(
        "posterior-sampling", swarm_size=count, evidence="positions", combine="sum", **options
    )
    generations = [([-1.0, 1.2], [1, 2]), ([-0.8, 0.9], [3, 1]), ([-1.3, 1.0], [1, 1])]
    draws = []
    for seed in range(60):
        swarm = Swarm([(-8, 8)], variant, seed=seed)
        for points, values in generations:
            placed = np.resize(points, (count, 1))
            swarm.tell(swarm.ask(), values + [math.nan] * (count - 2), x=placed)
        draws.extend(swarm.ask().x[:, 0])

    grid = np.linspace(-8, 8, 4001)
    density = np.exp(prior.log_density(grid[:, None])) if prior else np.ones_like(grid)
    for age, (points, values) in enumerate(reversed(generations)):
        gaussians = np.exp(-beta * discount**age * (grid[:, None] - points) ** 2 / 2)
        weights = 1 / np.array(values) / sum(1 / np.array(values))
        density *= gaussians @ weights if assumption == "dependent" else np.prod(gaussians**weights, axis=1)
    observed = np.searchsorted(np.sort(draws), grid) / len(draws)
    # Kolmogorov's bound for 1,800 exact draws, at the level 0.001.
    assert np.abs(observed - np.cumsum(density) / density.sum()).max() < 0.046


@pytest.mark.parametrize(
    "name", ["gaussian-independent", "bayesian-standard", "posterior-sampling", "particle-posterior"]
)
def test_a_good_prior_helps(name):
    def distance(x):
        return ((x - [70, -60]) ** 2).sum(axis=1)

    def error(**options):
        run = partial(swarmplug.minimize, distance, [(-100, 100)] * 2, get_variant(name, **options))
        return np.median([run(budget=400, seed=seed, vectorized=True).fun for seed in range(9)])

    assert error(prior={"name": "normal", "center": [70, -60], "deviation": 1}) < error() / 10


@pytest.mark.parametrize(
    ("fitness", "values", "expected"),
    [
        ("inverse", [1, 2, 4], [4, 2, 1]),
        ("inverse", [1e-320, 2e-320, 1e300], [2, 1, 0]),
        ("inverse", [0, 2, 0], [1, 0, 1]),
        ("inverse", [5, -2, 0], [2, 6, 3]),
        ("rank", [7, 7, 9], [3, 3, 1]),
        ("equal", [1, math.inf, 4], [1, 0, 1]),
        ("rank", [math.inf] * 3, [1, 1, 1]),
        (lambda values: np.exp(-values), [0, math.log(2), math.inf], [2, 1, 0]),
        (lambda values: values < 0, [1, 2, 3], [1, 1, 1]),
    ],
)
def test_fitness_weights(fitness, values, expected):
    weights = get_variant("gaussian-independent", fitness=fitness).weights(
        Scores(np.array(values, dtype=float))
    )
    assert weights == pytest.approx(np.divide(expected, sum(expected)))


def test_a_kernel_of_the_users_own():
    class Straight(Kernel):
        def value(self, difference):
            return -(difference**2).sum(axis=-1) / 2

        def gradient(self, difference):
            return -difference

    ours, theirs = (
        swarmplug.minimize(lambda x: sum(x**2), [(-3, 5)] * 3, variant, budget=1000, seed=1)
        for variant in ("bayesian-standard", get_variant("kernel", kernel=Straight()))
    )
    assert theirs.history == ours.history


@pytest.mark.parametrize("name", ["gaussian-dependent", "gaussian-independent", "posterior-sampling"])
def test_memory_is_bounded_by_the_window(name):
    swarm = Swarm([(-5, 5)] * 20, get_variant(name, window=5, swarm_size=10), seed=1)
    sizes = []
    for _ in range(100):
        swarm.tell(swarm.ask(), np.ones(10))
        sizes.append(len(pickle.dumps(swarm)))
    assert sizes[5] - sizes[2] >= 3 * 20 * 8
    assert sizes[-1] - sizes[6] < 100


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("pso-constriction", {"cognitive": 1.5}, "must be above 4, got 1.5 . 2.05"),
        ("bare-bones", {"stability": 1.8}, "stability=1.8 has no effect unless distribution='levy'"),
        ("kernel", {"window": 5}, "window=5 has no effect unless form='full'"),
        ("kernel", {"form": "full", "momentum": 0.5}, "no effect unless form='standard'"),
        ("gaussian-dependent", {"window": 1, "discount": 0.5}, "no effect unless window is above 1"),
        (
            "posterior-sampling",
            {"evidence": "global-best", "fitness": "rank"},
            "fitness='rank' has no effect",
        ),
        ("kernel", {"prior": Normal(center=(1, 2))}, "one for each of the 3 coordinates that vary, got 2"),
        ("gaussian-independent", {"updating": "immediate"}, "no effect unless the swarm reads its bests"),
        ("kernel", {"form": "full", "updating": "immediate"}, "no effect unless the swarm reads its bests"),
        ("kalman", {"process_noise": np.eye(3)}, r"a 6 by 6 matrix .* got the shape .3, 3"),
        ("kalman", {"balance": [0.5, 0.5]}, "balance must be a number, a diagonal of 3"),
        ("kalman", {"balance": [0.5, 0.5, 2]}, "eigenvalues from 0 to 1"),
        ("kalman", {"balance": []}, "a diagonal or a square matrix"),
        ("kalman", {"balance": [[1, 0], 1]}, "a diagonal or a square matrix"),
        ("kalman", {"observation_noise": [[1, 0], [1, 1]]}, "must be symmetric"),
        ("kalman", {"observation_noise": np.ones((3, 3))}, "must be positive definite"),
        ("kalman", {"process_noise": [1, 1, 1, 0, 0, -1]}, "must be positive semidefinite"),
        ("particle-posterior", {"global_precision": [1, 0, 1]}, "must be positive definite"),
        ("particle-posterior", {"global_precision": [1, 1e300, 1]}, "entries of at most"),
        ("particle-posterior", {"personal_precision": np.eye(2)}, "a 3 by 3 matrix"),
        ("particle-posterior", {"prior": Laplace()}, "prior must be 'normal' or None"),
    ],
)
def test_bad_options_are_refused_before_any_evaluation(name, options, message):
    with pytest.raises(ValueError, match=message):
        Swarm([(0, 1)] * 3, get_variant(name, **options), seed=1)


@pytest.mark.parametrize("fitness", [lambda values: -values, lambda values: 1.0])
def test_a_bad_fitness_is_named(fitness):
    with pytest.raises(ValueError, match="fitness must return a finite weight from 0 up for each of 100"):
        swarmplug.minimize(sum, [(0, 1)] * 3, get_variant("kernel", fitness=fitness), budget=300, seed=1)
