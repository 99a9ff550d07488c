"""Optuna's own conformance kit for samplers."""

import pytest

from swarmplug_optuna import SwarmSampler

kit = pytest.importorskip("optuna.testing.pytest_samplers", reason="it came with Optuna 4.8")


class TestKit(kit.BasicSamplerTestCase, kit.RelativeSamplerTestCase, kit.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: SwarmSampler(seed=0)
