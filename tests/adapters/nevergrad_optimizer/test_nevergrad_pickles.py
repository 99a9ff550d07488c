"""A dumped optimizer holds a checkpoint, and names no private module."""

import pickle
import re

import nevergrad as ng
import numpy as np
import pytest

import swarmplug
from swarmplug_nevergrad import ConfiguredSwarm, SwarmOptimizer

PARTS = swarmplug.get_variant("psoc", swarm_size=8, wall="bounce", topology="ring")


def cost(p):
    return float(p[0] @ p[0] + p[1])


def costs(p):
    return [cost(p), float(p[0][0])]


@pytest.mark.parametrize(
    ("factory", "function"),
    [
        (ConfiguredSwarm(), cost),
        (ConfiguredSwarm(PARTS, noisy=True), cost),
        (ConfiguredSwarm(swarmplug.get_variant("smpso", swarm_size=8)), costs),
    ],
    ids=["default", "noisy", "two objectives"],
)
def test_a_dump_goes_on_exactly_with_its_candidates_out(factory, function, drive, tmp_path):
    optimizer = factory(ng.p.Tuple(ng.p.Array(shape=(2,)), ng.p.Choice(4)), 60, num_workers=3)
    optimizer.parametrization.random_state = np.random.RandomState(1)
    drive(optimizer, function, 30)
    out = [optimizer.ask() for _ in range(3)]
    optimizer.dump(path := tmp_path / "run")
    assert b"swarmplug-checkpoint" in path.read_bytes() and not re.search(
        rb"swarmplug[\w.]*\._", path.read_bytes()
    )
    runs = []
    for each in (optimizer, SwarmOptimizer.load(path)):
        for candidate in out:
            each.tell(candidate, function(candidate.value))
        runs.append(
            [function(candidate.value) for candidate in drive(each, function, 27) + each.pareto_front()]
        )
        assert each.variant == optimizer.variant and each._swarm.nfev >= 59
    assert runs[0] == runs[1]


def test_a_dump_survives_a_new_revision_of_the_variant(make, drive, monkeypatch):
    drive(optimizer := make(2, 300), np.linalg.norm, 50)
    out, pickled = optimizer.ask(), pickle.dumps(optimizer)
    monkeypatch.setattr(type(optimizer.variant), "revision", 2)
    with pytest.warns(swarmplug.SwarmplugWarning, match="has changed"):
        loaded = pickle.loads(pickled)
    assert loaded.recommend().loss == optimizer.recommend().loss
    loaded.tell(out, np.linalg.norm(out.value))
    assert loaded.minimize(np.linalg.norm).loss < optimizer.recommend().loss


def test_a_newer_format_is_refused_by_name(make):
    with pytest.raises(swarmplug.CheckpointError, match=r"format 2.*upgrade swarmplug"):
        make(2).__setstate__(make(2).__getstate__() | {"_format": 2})
