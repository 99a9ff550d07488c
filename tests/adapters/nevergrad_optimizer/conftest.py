import numpy as np
import pytest

from swarmplug_nevergrad import SwarmOptimizer


@pytest.fixture(autouse=True)
def seeded():
    """A parametrization that was given no seed draws one from NumPy's global generator."""
    np.random.seed(0)  # noqa: NPY002


@pytest.fixture
def make():
    """Builds a seeded optimizer."""

    def build(parametrization, budget=None, variant="psoc", seed=1, **options):
        optimizer = SwarmOptimizer(parametrization, budget, variant=variant, **options)
        optimizer.parametrization.random_state = np.random.RandomState(seed)
        return optimizer

    return build


@pytest.fixture
def drive():
    """Asks and tells, and returns the candidates."""

    def run(optimizer, function, count=None):
        candidates = []
        for _ in range(count or optimizer.budget):
            candidates.append(candidate := optimizer.ask())
            optimizer.tell(candidate, function(*candidate.args, **candidate.kwargs))
        return candidates

    return run
