import numpy as np
import pytest

import swarmplug


def _suite(name):
    problems = map(swarmplug.get_problem, swarmplug.list_problems())
    return [problem for problem in problems if name in problem.suites]


def pytest_generate_tests(metafunc):
    """An argument named after one of these groups runs the test on each of its problems."""
    papers = ["thangaraj", "andras", "abdul-adheem", "chiaradonna", "gautam"]
    groups = {
        "solved": ["papers", *papers, "engineering"],
        "g_problem": ["pymoo-g"],
        "multi": ["pymoo-multi"],
        "task": ["tuning"],
    }
    for argument, suites in groups.items():
        if argument in metafunc.fixturenames:
            problems = [problem for name in suites for problem in _suite(name)]
            metafunc.parametrize(argument, problems, ids=lambda problem: problem.name)


@pytest.fixture
def suite():
    return _suite


@pytest.fixture
def sample():
    def draw(problem, count):
        return np.random.default_rng(1).uniform(*np.transpose(problem.bounds), (count, problem.dimension))

    return draw


@pytest.fixture
def best_gain(sample):
    """By how much the best feasible point of a search beats the stated optimum, relative to its size."""

    def gains(problem, points):
        gain = (problem(points) - problem.optimum) * (1 if problem.maximize else -1)
        if problem.constraints is not None:
            gain[~(problem.constraints(points) <= 0).all(axis=1)] = -np.inf
        if problem.equalities is not None:
            gain[~(abs(problem.equalities(points)) <= 1e-4).all(axis=1)] = -np.inf
        return np.where(np.isnan(gain), -np.inf, gain) / max(abs(problem.optimum), 1)

    def search(problem):
        rng = np.random.default_rng(2)
        low, high = np.transpose(problem.bounds)
        spread = sample(problem, 1000)
        # Around the solution at every scale, along each axis through it, and then from the best found.
        near = problem.solution + (spread - spread[::-1]) * np.logspace(-9, 0, len(spread))[:, None]
        axis = rng.integers(problem.dimension, size=(len(spread), 1)) == np.arange(problem.dimension)
        local = np.vstack([near, np.where(axis, spread, problem.solution)])
        points = spread[np.argsort(-gains(problem, spread))[:40]]
        held = gains(problem, points)
        for _ in range(40):
            step = 0.6 * (rng.permutation(points) - rng.permutation(points))
            trial = np.clip(points + step, low, high)
            found = gains(problem, trial)
            points[found > held], held = trial[found > held], np.maximum(found, held)
        return max(held.max(), gains(problem, np.clip(local, low, high)).max())

    return search
