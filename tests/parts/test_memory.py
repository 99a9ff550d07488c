"""Swarms whose memory grows faster than particles times dimensions."""

import itertools
import tracemalloc
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from swarmplug import Swarm, get_variant
from swarmplug.parts import Restarts

KERNEL_PRIOR = {"name": "kernel", "kernel": "sinc"}
# A new size each time, since the links of a ring are cached.
COUNTS = itertools.count(301)
HUNGRY = [
    ("gaussian-dependent", {"window": 3}),
    ("fips", {"topology": "star"}),
    ("kernel", {"form": "full", "window": 2}),
    ("kernel", {"form": "full", "window": 2, "assumption": "dependent", "kernel": "poisson"}),
    ("posterior-sampling", {"assumption": "dependent"}),
    ("posterior-sampling", {"assumption": "dependent", "window": 1, "prior": KERNEL_PRIOR}),
    *(
        (name, {"topology": {"name": "ring", "radius": 10**6}})
        for name in ("psoc", "kalman", "kernel", "fips")
    ),
]


@pytest.fixture
def machine(monkeypatch):
    def with_memory(gibibytes):
        monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=gibibytes * 2**30))

    return with_memory


@pytest.mark.parametrize(("name", "options"), HUNGRY, ids=str)
def test_one_that_cannot_fit_is_refused_at_once(machine, name, options):
    machine(64)
    with pytest.raises(
        ValueError, match=r"100,000 particles in 2 dimensions need about [\d,.]+ GiB of memory"
    ):
        Swarm([(0, 1)] * 2, get_variant(name, swarm_size=100_000, **options))


@pytest.mark.parametrize(
    ("name", "options"),
    [*HUNGRY, ("particle-posterior", {"global_precision": np.eye(30)})],
    ids=lambda x: str(x)[:60],
)
def test_the_workspace_is_near_the_memory_that_is_used(name, options):
    count, dimension = next(COUNTS), 30 if name == "particle-posterior" else 4
    variant = get_variant(name, swarm_size=count, **options)
    swarm = Swarm([(0, 1)] * dimension, variant, seed=1)
    tracemalloc.start()
    for _ in range(4):
        batch = swarm.ask()
        swarm.tell(batch, batch.x.sum(axis=1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.7 < 8 * variant.workspace(count, dimension) / peak < 2.5


@pytest.mark.parametrize("name", ["psoc", "fips", "spso2011", "gaussian-independent", "posterior-sampling"])
def test_lean_swarms_take_the_largest_size_on_a_small_machine(machine, name):
    machine(1)
    assert Swarm([(0, 1)] * 2, get_variant(name, swarm_size=100_000)).swarm_size == 100_000


def test_restarts_do_not_grow_a_swarm_beyond_the_memory():
    class Hungry(type(get_variant("psoc"))):
        def workspace(self, count, dimension):
            return 10**18 * (count > 8)

    swarm, sizes = Swarm([(0, 1)], Restarts(variant=Hungry, swarm_size=4, patience=1), seed=1), set()
    for _ in range(20):
        sizes.add(len(batch := swarm.ask()))
        swarm.tell(batch, np.ones(len(batch)))
    assert sizes == {4, 8}
