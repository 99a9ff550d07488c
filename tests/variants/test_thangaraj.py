import math

import numpy as np
import pytest

import swarmplug


def guarded(best, value):
    if best == value:
        return 1
    if best >= 0:
        return best / value
    return value / best if value < 0 else 0


@pytest.mark.parametrize(
    ("offset", "options"),
    [(1, {}), (-15, {}), (-15, {"ratio": "printed"}), (1, {"switch": "particle"})],
    ids=str,
)
def test_mpso_steps(replay, offset, options):
    def step(m):
        m.start_moving(0.5)
        m.standard_velocity(0.9 - 0.5 * m.t / m.T, 2, 2)
        chance = m.uniforms(per_particle="switch" in options)
        for i, j in m.cells():
            alpha1 = (m.T - m.t) / m.T
            alpha2 = 1 - math.dist(m.g, m.x[i]) / math.dist(m.low, m.high)
            alpha3 = min(m.fp) / m.fx[i] if "ratio" in options else guarded(min(m.fp), m.fx[i])
            if chance[i][j] < 0.6:
                m.v[i][j] = 0.5 * alpha1 * alpha2 * alpha3 * (m.g[j] - m.p[i][j])
        m.fly(limit=0.5, bounce=True)

    replay("mpso", step, function=lambda x: offset + sum(x**2), **options)


def test_theta_pso_steps(replay):
    def clamp(angle):
        return max(-math.pi / 2, min(angle, math.pi / 2))

    def step(m):
        def angle(x, j):
            return math.asin(2 * (x[j] - m.low[j]) / m.width[j] - 1)

        if m.t == 1:
            m.v = m.table(lambda i, j: math.pi * (m.rng.random() - 0.5))
        r1, r2 = m.uniforms(), m.uniforms()
        for i, j in m.cells():
            theta, own, best = angle(m.x[i], j), angle(m.p[i], j), angle(m.g, j)
            m.v[i][j] = clamp(0.6 * m.v[i][j] + 1.7 * (r1[i][j] * (own - theta) + r2[i][j] * (best - theta)))
            m.x[i][j] = m.low[j] + m.width[j] * (1 + math.sin(clamp(theta + m.v[i][j]))) / 2

    replay("theta-pso", step)


def test_theta_pso_leaves_its_starting_region_where_there_is_no_wall():
    bounds = [swarmplug.Real(0, math.inf), swarmplug.Real(-math.inf, math.inf), swarmplug.Real(-1, 1)]
    result = swarmplug.minimize(
        lambda x: sum((x - [25, -25, 0.5]) ** 2), bounds, "theta-pso", budget=5000, seed=1
    )
    # Like any clipped swarm, it often gathers on a wall of the third variable during the long flight.
    assert result.x[:2] == pytest.approx([25, -25], abs=0.01)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("gas-compressor", 2_964_375.495), ("air-heater", 4.2142200), ("gas-production", 169.843703)],
)
def test_mpso_reaches_the_engineering_optima(name, optimum):
    result = swarmplug.minimize(swarmplug.get_problem(name), variant="mpso", budget=15_000, seed=1)
    assert result.fun == pytest.approx(optimum, rel=2e-8)


@pytest.mark.parametrize("updating", ["deferred", "immediate"])
def test_tolerance_is_the_papers_stopping_rule(updating):
    variant = swarmplug.get_variant("mpso", swarm_size=10, updating=updating)
    swarm, values = swarmplug.Swarm([(-3, 5)] * 2, variant, budget=5000, seed=1, tolerance=1e-4), []
    while not swarm.done:
        batch = swarm.ask()
        values.extend((batch.x**2).sum(axis=1))
        swarm.tell(batch, values[-len(batch) :])
    spreads = np.ptp(np.reshape(values, (-1, 10)), axis=1)
    assert swarm.result().reason == "converged"
    assert spreads[-1] <= 1e-4 < spreads[:-1].min()


def test_a_swarm_converges_although_an_evaluation_fails_in_every_step():
    swarm = swarmplug.Swarm([(-3, 5)] * 2, "mpso", budget=50_000, seed=1, tolerance=1e-4)
    while not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch, np.where(np.arange(50) == swarm.nfev // 50 % 50, np.nan, (batch.x**2).sum(axis=1)))
    assert swarm.result().reason == "converged"
