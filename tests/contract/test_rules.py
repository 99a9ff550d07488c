"""The rules, for every registered variant through every host."""

import pytest

import swarmplug
from swarmplug.testing import CHECKS, measure_center_bias

VARIANTS = swarmplug.list_variants()


@pytest.mark.parametrize("check", CHECKS, ids=str)
@pytest.mark.parametrize("variant", VARIANTS)
def test_keeps_the_rule(variant, check):
    check(variant)


@pytest.mark.parametrize("variant", [name for name in VARIANTS if swarmplug.get_variant(name).center_bias])
def test_a_declared_center_bias_is_real(variant):
    assert measure_center_bias(variant).biased
