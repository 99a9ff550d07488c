import numpy as np
import pytest
from matplotlib.figure import Figure

import swarmplug
from swarmplug import plots


class Scatter(swarmplug.Variant):
    multi_objective = True

    def begin(self, context):
        return {}

    def propose(self, state, context):
        return context.box.sample(12, context.rng)

    def observe(self, state, feedback, context):
        pass


def run(objectives, scales=1.0, seed=1):
    """Twelve points on a simplex, of which none dominates another."""
    swarm = swarmplug.Swarm([(0.1, 1)] * objectives, Scatter, objectives=objectives, seed=seed)
    batch = swarm.ask()
    swarm.tell(batch, scales * batch.x / batch.x.sum(axis=1, keepdims=True))
    return swarm.result()


def drawn(figure):
    figure.draw_without_rendering()
    return figure.axes[0]


def test_two_objectives_are_a_scatter_with_the_compromise():
    result = run(2)
    axes = drawn(plots.front(result, names=["mass", "cost in $"]))
    points, compromise = (line.get_xydata().tolist() for line in axes.lines)
    assert (points, compromise) == (result.front.fun.tolist(), [result.fun.tolist()])
    assert axes.get_xlabel() == "mass"


def test_three_objectives_are_a_scatter_in_space_for_each_run():
    results = [run(3), run(3, seed=2)]
    axes = drawn(plots.front(results))
    for line, result in zip(axes.lines, results, strict=True):
        assert np.transpose(line.get_data_3d()).tolist() == result.front.fun.tolist()


@pytest.mark.parametrize(("count", "axes"), [(5, None), (3, Figure().subplots())])
def test_parallel_coordinates_scale_each_objective_to_its_range(count, axes):
    result = run(count, 100.0 ** np.arange(count))
    values = result.front.fun
    heights = [line.get_ydata() for line in drawn(plots.front(result, axes=axes)).lines[1:-1]]
    assert np.array(heights) == pytest.approx((values - values.min(axis=0)) / np.ptp(values, axis=0))


@pytest.mark.parametrize("count", [2, 3, 4])
def test_an_empty_front_and_a_constant_objective_can_be_drawn(count):
    assert "no feasible point" in drawn(plots.front(run(count, np.nan))).lines[0].get_label()
    assert drawn(plots.front(run(count, np.arange(count)))).has_data()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.front(swarmplug.minimize(sum, [(0, 1)], "psoc", budget=9)), "plots.convergence"),
        (lambda: plots.convergence(run(2)), "plots.front"),
        (lambda: plots.animate(run(2), sum, [(0, 1)] * 2), "plots.front"),
        (lambda: plots.front([run(2), run(3)]), "same number"),
        (lambda: plots.front(run(2), names="ab"), "2 names"),
        (lambda: plots.front(run(2), axes=Figure().add_subplot(projection="3d")), "three objectives"),
    ],
)
def test_refusals(draw, message):
    with pytest.raises(ValueError, match=message):
        draw()
