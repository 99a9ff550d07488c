"""The conformance kit: the rules that every variant keeps, by itself and in each installed host.

Example::

    @pytest.mark.parametrize("check", CHECKS, ids=str)
    def test_rules(check):
        check(MyVariant)
"""

from swarmplug.testing._checks import CHECKS, Check
from swarmplug.testing._measures import CenterBias, measure_center_bias, measure_unit_dependence
from swarmplug.testing._rules import BrokenRule

__all__ = ["CHECKS", "BrokenRule", "CenterBias", "Check", "measure_center_bias", "measure_unit_dependence"]
