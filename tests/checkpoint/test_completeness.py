"""A checkpoint brings back every attribute of a run, and is of the lowest format version that can hold it."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from swarmplug import Choice, Integer, Real, Swarm, get_variant, minimize
from swarmplug._core import front
from swarmplug.parts import Restarts, VelocitySwarm

STORED = Path(__file__).parent / "stored"
BOX = [(-5, 5)] * 2
# The count and the value that the stored checkpoints held.
EXPECTED = {"noisy": (355, -5.74932601), "front": (290, [-0.15294986, 0.19723885])}
# Caches.
UNSAVED = {"_current", "_warned", "_sized", "bounded", "center", "dimension", "width"}


def anatomy(value, path=""):
    """Each plain value inside an object, under the path that leads to it."""
    if isinstance(value, np.random.Generator):
        value = value.bit_generator.state
    elif isinstance(value, list | tuple | set):
        value = dict(enumerate(sorted(value) if isinstance(value, set) else value))
    elif type(value).__module__.startswith("swarmplug"):
        value = {
            name: getattr(value, name)
            for name in getattr(value, "__dict__", None) or getattr(value, "__slots__", ())
        }
    if not isinstance(value, dict):
        return {path: repr(value.tolist() if isinstance(value, np.ndarray) else value)}
    closed = {"position", "table"} if value.get("settled", ...) is None else set()
    parts = [anatomy(item, f"{path}.{key}") for key, item in value.items() if key not in UNSAVED | closed]
    return {key: text for part in parts for key, text in part.items()}


@pytest.mark.parametrize(
    ("bounds", "variant", "settings"),
    [
        ([Real(), Real()], "psoc", {"x0": np.arange(18.0).reshape(9, 2), "maximize": True, "target": 1e9}),
        ([Integer(0, 5), Choice([1, 2, 3])], "psoc", {"equality_tolerance": 0.5, "patience": 99}),
        (BOX, "psoc", {"noisy": True, "batch_size": 2, "tolerance": 1e-3}),
        (BOX, "omopso", {"objectives": 2, "maximize": [True, False], "front_size": 2, "tolerance": 0}),
    ],
    ids=["warm", "discrete", "noisy", "front"],
)
def test_every_attribute_comes_back(tmp_path, monkeypatch, bounds, variant, settings):
    monkeypatch.setattr(front, "BLOCK", 8)
    swarm = Swarm(bounds, get_variant(variant, swarm_size=6), budget=150, seed=1, **settings)
    swarm.horizon = 120
    swarm._run.notes.append("A note.")
    rng, out = np.random.default_rng(1), []
    for step in range(60):
        out.append(swarm.ask(int(rng.integers(1, 5))))
        if step > 2 and len(batch := out.pop(rng.integers(len(out)))):
            values = np.where(rng.random((len(batch), 1)) < 0.2, np.nan, rng.normal(size=(len(batch), 2)))
            limits = {name: rng.normal(size=len(batch)) * 1e-4 for name in ("constraints", "equalities")}
            swarm.tell(batch, values[:, : swarm.objectives], **limits)
        if step % 4 == 0:
            swarm.save(tmp_path / "run")
            assert anatomy(Swarm.load(tmp_path / "run")) == anatomy(swarm)
    assert swarm.result().failures


class Grown(VelocitySwarm):
    _later_options = ("depth",)
    depth: int = 1


@pytest.mark.parametrize(
    ("settings", "version"),
    [
        ({"front_size": 5, "variant": Restarts(variant=Grown())}, 1),
        ({"variant": Restarts(variant=Grown(depth=2))}, 2),
        ({"batch_size": 2}, 2),
        ({"noisy": True}, 2),
        ({"tolerance": 0}, 2),
        ({"objectives": 2, "variant": "mopso"}, 2),
    ],
)
def test_the_version_rises_only_for_what_the_first_release_cannot_read(tmp_path, settings, version):
    Swarm(BOX, **{"variant": "psoc"} | settings).save(tmp_path / "run")
    header = json.loads(zipfile.Path(tmp_path / "run", "header.json").read_text())
    released = json.loads(zipfile.Path(STORED / "version-1.checkpoint", "header.json").read_text())
    assert header["version"] == version
    assert version == 2 or header["settings"].keys() == released["settings"].keys()


@pytest.mark.filterwarnings("ignore:.*has changed since")
@pytest.mark.parametrize("name", ["noisy", "front"])
def test_a_stored_checkpoint_of_version_2_goes_on(name):
    swarm, (nfev, fun) = Swarm.load(STORED / f"version-2-{name}.checkpoint"), EXPECTED[name]
    assert (swarm.result().nfev, swarm.result().fun) == (nfev, pytest.approx(fun))
    while not swarm.done:
        batch = swarm.pending() or swarm.ask()
        swarm.tell(batch, np.column_stack([batch.x[:, 0], -batch.x[:, 0]])[:, : swarm.objectives])
    assert (swarm.nfev, swarm.result().success) == (400, True)


def test_a_run_resumes_under_another_batch_size_and_tolerance(tmp_path):
    def run(**settings):
        return minimize(
            lambda x: x @ x, BOX, "psoc", budget=9000, seed=1, checkpoint=tmp_path / "run", **settings
        )

    rough = run(tolerance=1, batch_size=4)
    assert run(tolerance=1).nfev == rough.nfev < run(tolerance=0.01, batch_size=3).nfev < 9000
    assert Swarm.load(tmp_path / "run").batch_size == 3
    assert Swarm.load(tmp_path / "run", batch_size=8).batch_size == 8
