import numpy as np
import pytest

import swarmplug
from swarmplug.parts import Polish, Restarts, Stagnation
from swarmplug.testing import CHECKS


def two_wells(x):
    """A wide well at 0.1, and a narrow one at 0."""
    return np.minimum(0.1 + ((x + 2) ** 2).sum(axis=1) / 50, ((x - 3) ** 2).sum(axis=1) / 3)


def generation_sizes(variant, budget):
    swarm, sizes = swarmplug.Swarm([(-5, 5)] * 2, variant, budget=budget, seed=1), []
    while not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch, np.ones(len(batch)))
        sizes.append(len(batch))
    return sizes


def test_it_gets_out_of_a_local_minimum():
    def reason(variant, budget):
        trapped = np.random.default_rng(0).normal(-2, 0.1, (6, 2))
        options = {"budget": budget, "vectorized": True, "target": 0.05, "x0": trapped, "seed": 1}
        return swarmplug.minimize(two_wells, [(-5, 5)] * 2, variant, **options).reason

    small = swarmplug.get_variant("psoc", swarm_size=6)
    assert reason(small, 3_000) == "budget"
    assert reason(Restarts(variant=small, patience=5), 100_000) == "target"


@pytest.mark.parametrize(
    ("levels", "swarms"),
    [([5, 5, 5, 5], 4), ([5, 4.95, 6, 4, 4, 3.95, 9], 7)],
    ids=["at-once", "after-a-gain"],
)
def test_it_has_converged_after_three_swarms_that_gain_no_more_than_the_tolerance(levels, swarms):
    swarm = swarmplug.Swarm([(0, 1)], Restarts(swarm_size=2, patience=1), seed=1, tolerance=0.1)
    sizes = []
    while not swarm.done:
        sizes.append(len(batch := swarm.ask()))
        # Each swarm has a level of its own, and gains less than the tolerance in each generation.
        swarm.tell(batch, np.full(len(batch), levels[len(set(sizes)) - 1] - 1e-6 * len(sizes)))
    assert swarm.result().reason == "converged"
    assert sizes == [2 ** (1 + k) for k in range(swarms) for _ in range(3)]


def test_the_swarm_grows_as_far_as_the_budget_allows():
    sizes = generation_sizes(Restarts(variant="psoc", swarm_size=5, patience=3), 5_000)
    assert sizes[:16] == [5] * 5 + [10] * 5 + [20] * 5 + [40]
    assert 40 <= max(sizes) <= 50


def test_each_run_of_the_inner_variant_counts_its_generations_from_0():
    seen = []

    class Witness(swarmplug.Variant):
        def begin(self, context):
            return {}

        def propose(self, state, context):
            return context.box.sample(self.size(context.box), context.rng)

        def observe(self, state, feedback, context):
            seen.append(feedback.generation)

    generation_sizes(Restarts(variant=Witness, swarm_size=2, growth=1, patience=1), 14)
    assert seen == [0, 1, 2, 0, 1, 2, 0]


def test_a_stall_needs_every_measure_to_stand_still():
    watch = Stagnation(patience=2)
    for value in range(0, -4, -1):
        watch.record((0, 1.0), (0, value))
    for _ in range(3):
        assert not watch.stalled
        watch.record((0, 1.0), (0, -3.05), margin=0.1)
    assert watch.stalled


def test_a_wrong_variant_or_option_is_refused_at_once():
    with pytest.raises(ValueError, match="psocc"):
        Restarts(variant="psocc")
    with pytest.raises(ValueError, match="growth must be at least 1"):
        Restarts(growth=0.5)


@pytest.mark.parametrize(
    "name", [name for name in swarmplug.list_variants() if swarmplug.get_variant(name).single_objective]
)
def test_both_wrappers_take_every_variant_and_resume_exactly(name, tmp_path):
    variant = Polish(variant=Restarts(variant=name, patience=1))
    whole = swarmplug.minimize(two_wells, [(-5, 5)] * 2, variant, budget=700, seed=1, vectorized=True)
    swarm = swarmplug.Swarm([(-5, 5)] * 2, variant, budget=700, seed=1)
    while not swarm.done:
        before, batch = swarm.nfev, swarm.ask()
        swarm.tell(batch, two_wells(batch.x))
        if before < 350 <= swarm.nfev:
            swarm.save(tmp_path / "run")
            swarm = swarmplug.Swarm.load(tmp_path / "run", variant=variant)
    assert (swarm.result().history, swarm.result().nit) == (whole.history, whole.nit)
    assert whole.fun < 0.1 + 1e-8  # the bottom of the wide well, or further


@pytest.mark.parametrize("check", [check for check in CHECKS if check.host == "swarmplug"], ids=str)
def test_the_wrappers_keep_the_rules(check):
    check(Restarts(variant=Polish(variant="psoc"), patience=2))
