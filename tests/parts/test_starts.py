import sys

import numpy as np
import pytest

from swarmplug import get_variant
from swarmplug.parts import Sobol, Stratified, Uniform


@pytest.mark.parametrize("start", [Stratified(), Sobol()], ids=repr)
def test_each_stratum_holds_one_particle_in_an_order_of_the_coordinates_own(context_of, start):
    strata = (start(16, context_of([(0, 10)] * 3)) * 1.6).astype(int).T
    assert np.sort(strata).tolist() == [list(range(16))] * 3
    assert len({tuple(order) for order in strata}) == 3


@pytest.mark.parametrize("start", [Uniform(), Stratified(), Sobol()], ids=repr)
def test_any_number_starts_in_the_starting_region_as_the_generator_decides(context_of, start):
    context, twin = context_of([(-1e100, 1e100)] * 2), context_of([(0, 10)] * 2)
    first = start(35, context)
    assert first.shape == (35, 2)
    assert 0 <= first.min() < 1 and 9 < first.max() <= 10
    assert (start(35, twin) == first).all()
    assert (start(35, context) != first).all()


def test_sobol_names_its_limit(context_of):
    with pytest.raises(ValueError, match="at most 21,201 dimensions, got 30,000"):
        Sobol()(2, context_of([(0, 10)] * 30_000))


def test_sobol_without_scipy_is_refused_with_the_option(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(ModuleNotFoundError, match=r"scipy is not installed: .*swarmplug\[bench\]"):
        get_variant("psoc", start="sobol")
