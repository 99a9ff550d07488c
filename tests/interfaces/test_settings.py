import functools
import pickle
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
import pytest

import swarmplug
from swarmplug import Limits, get_variant
from swarmplug._interfaces.fingerprint import as_json, describe
from swarmplug.parts import Linear, Restarts, Ring, VelocitySwarm


class FancySwarm(VelocitySwarm):
    share: Annotated[float, Limits(0, 1, open_low=True)] = 0.5
    mode: Literal["fast", "careful"] = "fast"
    eager: bool = False
    shape: Callable | None = np.tanh
    weights: tuple[float, ...] = ()
    topology = "ring"


def test_a_subclass_sets_defaults_with_or_without_annotations_and_gets_its_own_name():
    variant = FancySwarm(weights=[1, 2], swarm_size=np.int64(7))
    assert (variant.name, variant.topology, variant.weights) == ("fancy-swarm", Ring(), (1.0, 2.0))
    assert type(variant.swarm_size) is int


def test_a_variant_is_frozen_comparable_and_picklable():
    variant = get_variant("psoc", inertia={"name": "linear", "last": -0.2})
    assert variant.inertia == Linear(last=-0.2)
    assert pickle.loads(pickle.dumps(variant)) == variant != get_variant("psoc")
    assert len({variant, variant.replace()}) == 1
    with pytest.raises(AttributeError, match="frozen"):
        variant.inertia = 1


def test_any_finite_coefficient_is_accepted():
    assert get_variant("psoc", inertia=-0.6, cognitive=-0.2, social=4).inertia == -0.6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"swarmsize": 3}, "Did you mean 'swarm_size'"),
        ({"swarm_size": 1}, "swarm_size must be at least 2, got 1"),
        ({"swarm_size": "9"}, "a whole number or None, got '9'"),
        ({"share": 0}, "share must be above 0"),
        ({"share": 2}, "share must be at most 1"),
        ({"inertia": np.inf}, "inertia must be finite"),
        ({"inertia": [1]}, "a number or a Schedule"),
        ({"inertia": {"name": "linear", "frist": 1}}, "Did you mean 'first'"),
        ({"topology": "rign"}, "Did you mean 'ring'"),
        ({"topology": Linear()}, "must be a Topology"),
        ({"mode": "carful"}, "Did you mean 'careful'"),
        ({"eager": "yes"}, "True or False"),
        ({"shape": 3}, "a function or None"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        FancySwarm(**options)


def test_a_later_option_is_no_part_of_a_fingerprint_until_it_is_used(tmp_path):
    def variant(**more):
        members = {"__annotations__": dict.fromkeys(more, int), "_later_options": tuple(more), **more}
        return type("Growing", (VelocitySwarm,), members)

    released = variant()()
    swarmplug.Swarm([(0, 1)], released).save(tmp_path / "run")
    grown = variant(depth=1)
    for notation in (as_json, describe, lambda inner: Restarts(variant=inner).fingerprint()):
        assert notation(grown()) == notation(released) != notation(grown(depth=2))
    swarmplug.Swarm.load(tmp_path / "run", variant=grown())
    with pytest.raises(swarmplug.CheckpointError, match="depth is 1, not 2"):
        swarmplug.Swarm.load(tmp_path / "run", variant=grown(depth=2))


@pytest.mark.parametrize("wrap", [lambda x: [x], lambda x: {"name": "ring", "radius": x}, lambda x: (x, x)])
def test_options_that_are_nested_too_deeply_are_refused(wrap):
    value = 1
    for _ in range(2000):
        value = wrap(value)
    with pytest.raises(ValueError, match="topology is nested too deeply"):
        swarmplug.get_variant("psoc", topology=value)


def test_so_are_wrappers():
    with pytest.raises(ValueError, match="variant is nested too deeply"):
        functools.reduce(lambda inner, _: swarmplug.parts.Restarts(variant=inner), range(600), "psoc")


def test_a_fingerprint_depends_on_no_address_and_on_no_order_of_a_set():
    for notation in (as_json, describe):
        assert notation([object(), object()]) == notation([object()] * 2)
        assert notation({0, 8}) == notation({8, 0}) != notation({0, 9})
