"""Names, chains and portfolios, and nevergrad's own checks."""

import pickle

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.optimization import optimizerlib, test_optimizerlib, test_suggest

import swarmplug
from swarmplug.parts import VelocitySwarm
from swarmplug_nevergrad import ConfiguredSwarm, SwarmOptimizer, update_registry

pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradRuntimeWarning")

NAMES = sorted({"swarmplug-psoc", f"swarmplug-{swarmplug.get_variant().name}"})


@pytest.fixture(autouse=True)
def seeded():
    """nevergrad's checks build their own optimizers, which take their seeds from NumPy."""
    np.random.seed(1)  # noqa: NPY002


def bowl(x):
    return float(((x - 1.25) ** 2).sum())


def test_every_variant_has_a_name():
    update_registry()
    for name in swarmplug.list_variants():
        optimizer = ng.optimizers.registry[f"swarmplug-{name}"](2, budget=10, num_workers=3)
        assert isinstance(optimizer, SwarmOptimizer) and optimizer.name == f"swarmplug-{name}"
        assert optimizer.variant == swarmplug.get_variant(name) and optimizer.num_workers == 3


def test_a_variant_that_is_registered_later_and_then_replaced(monkeypatch):
    offers = swarmplug._plugins.registry._registry._offers
    monkeypatch.setitem(offers, "variant", dict(offers["variant"]))
    monkeypatch.setattr(ng.optimizers.registry, "data", dict(ng.optimizers.registry.data))

    class Latecomer(VelocitySwarm):
        pass

    swarmplug.register_variant(Latecomer)
    state = pickle.dumps(np.random.get_state())  # noqa: NPY002
    update_registry()
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002
    swarmplug.register_variant(Latecomer(swarm_size=5))
    assert ng.optimizers.registry["swarmplug-latecomer"](2).variant.swarm_size == 5


def test_a_factory_holds_a_tuned_variant_and_refuses_an_unknown_one():
    factory = pickle.loads(pickle.dumps(ConfiguredSwarm(swarmplug.get_variant("psoc", swarm_size=8))))
    assert factory(2).variant.swarm_size == 8 and ConfiguredSwarm("psoc") != factory
    with pytest.raises(ValueError, match="Did you mean"):
        ConfiguredSwarm("psoo")


def test_last_in_a_chain_it_has_its_own_horizon(watched):
    variant, seen = watched
    chain = optimizerlib.Chaining([ng.optimizers.LHSSearch, ConfiguredSwarm(variant)], ["half"])(2, 400)
    assert chain.minimize(bowl).loss < 1e-3 and {horizon for horizon, _ in seen} == {200}


@pytest.mark.parametrize("name", NAMES)
def test_first_in_a_chain_and_in_a_portfolio(name):
    chain = optimizerlib.Chaining([ng.optimizers.registry[name], ng.optimizers.OnePlusOne], [100])
    chained = chain(2, 200)
    assert chained.minimize(bowl).loss < 0.2 and chained.optimizers[0].num_ask == 100
    portfolio = optimizerlib.ConfPortfolio(optimizers=[name, "RandomSearch"])(2, 600)
    assert portfolio.minimize(bowl).loss < 1e-2 and portfolio.optims[0].num_tell_not_asked == 300


@pytest.mark.parametrize("name", NAMES)
def test_nevergrad_s_own_checks(name):
    factory = ng.optimizers.registry[name]
    test_optimizerlib.check_optimizer(factory, budget=300)
    test_optimizerlib.test_optimizers_minimal(name)
    bits = ng.p.Array(shape=(100,)).set_bounds(0.0, 1.0).set_integer_casting()
    wanted = np.arange(100) // 17 % 2
    test_suggest.suggestion_testing(name, bits, wanted, 7, lambda x: float((x != wanted).any()))
    best = factory(2, budget=200).minimize(test_optimizerlib.buggy_function)
    assert test_optimizerlib.buggy_function(best.value) < 0.2
