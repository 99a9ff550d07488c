"""Andras's swarms against their equations, whose numbers are in brackets."""

import math

import numpy as np
import pytest
from scipy.linalg import sqrtm

import swarmplug


def test_constriction_steps(replay):
    chi = 2 / abs(2 - 4.1 - math.sqrt(4.1**2 - 4 * 4.1))  # (4)

    def step(m):
        m.standard_velocity(1, 2.05, 2.05)
        m.v = m.table(lambda i, j: chi * m.v[i][j])
        m.fly()

    replay("pso-constriction", step)


DEVIATIONS = {
    "deviation": lambda p, g, j: abs(p[j] - g[j]),
    "variance": lambda p, g, j: math.sqrt(abs(p[j] - g[j])),
    "isotropic": lambda p, g, j: math.sqrt(math.dist(p, g) / 2),
}


@pytest.mark.parametrize(("spread", "scale"), [("deviation", 1), ("variance", 1), ("isotropic", 0.2**0.5)])
def test_bare_bones_steps(replay, spread, scale):
    def step(m):
        for i, j in m.cells():
            deviation = scale * DEVIATIONS[spread](m.p[i], m.g, j)
            m.x[i][j] = (m.p[i][j] + m.g[j]) / 2 + deviation * m.rng.standard_normal()

    replay("bare-bones", step, spread=spread, scale=scale)


@pytest.mark.parametrize(
    ("options", "characteristic"),
    [
        ({"distribution": "cauchy"}, lambda t: math.exp(-t)),
        ({"distribution": "levy"}, lambda t: math.exp(-((t / math.sqrt(2)) ** 1.4))),
        ({"distribution": "levy", "stability": 2}, lambda t: math.exp(-(t**2) / 2)),
    ],
)
def test_bare_bones_draws_have_their_characteristic_function(options, characteristic):
    variant = swarmplug.get_variant("bare-bones", swarm_size=30_000, **options)
    swarm = swarmplug.Swarm([(-math.inf, math.inf)], variant, seed=1)
    start = swarm.ask()
    swarm.tell(start, np.arange(30_000))
    own, best = start.x[1:, 0], start.x[0, 0]
    noise = (swarm.ask().x[1:, 0] - (own + best) / 2) / abs(own - best)
    for t in (0.3, 1, 2.5):
        assert np.exp(1j * t * noise).mean() == pytest.approx(characteristic(t), abs=0.015)


@pytest.mark.parametrize("deviation", [None, 0.05])
def test_kalman_steps(replay, deviation):
    f, h, gains = np.array([[1.0, 1], [0, 1]]), np.array([[1.0, 0]]), []

    def step(m):
        if m.t == 1:
            m.y, m.w = m.table(lambda i, j: np.array([m.x[i][j], 0])), m.table(lambda i, j: np.eye(2))
        for i, j in m.cells():
            forecast = f @ m.w[i][j] @ f.T + np.eye(2)
            gain = forecast @ h.T @ np.linalg.inv(h @ forecast @ h.T + 1)  # (5)
            observed = 0.3 * m.g[j] + 0.7 * m.p[i][j]
            m.y[i][j] = f @ m.y[i][j] + gain @ (observed - h @ f @ m.y[i][j])  # (6)
            m.w[i][j] = (np.eye(2) - gain @ h) @ forecast  # (7)
            unit = abs(m.p[i][j] - m.g[j]) if deviation is None else deviation * m.width[j]
            m.x[i][j] = (f @ m.y[i][j])[0] + unit * math.sqrt(m.w[i][j][0, 0]) * m.rng.standard_normal()
        gains.append(gain.ravel())

    replay("kalman", step, balance=0.3, deviation=deviation)
    assert gains[-1] == pytest.approx([0.82185, 0.42208], abs=1e-5)


def definite(side, seed):
    factor = np.random.default_rng(seed).normal(size=(side, side))
    return factor @ factor.T + np.eye(side)


def in_full(value, side):
    return np.array(value) if np.ndim(value) == 2 else np.diag(np.broadcast_to(value, side))


@pytest.mark.parametrize("form", ["matrices", "diagonals", "mixed"])
def test_kalman_steps_with_matrices(replay, form):
    d = replay.dimension
    q, w_y, w_z = definite(d, 1) / np.trace(definite(d, 1)), definite(2 * d, 2) / 50, definite(d, 3) / 50
    q[0, 1] *= 0.9  # Q need not be symmetric
    if form != "matrices":
        q, w_y, w_z = (q.diagonal(), w_y.diagonal(), w_z.diagonal()) if form == "diagonals" else (q, 0.1, 0.2)
    one, zero = np.eye(d), np.zeros((d, d))
    f, h = np.block([[one, one], [zero, one]]), np.hstack([one, zero])  # (45), (46)

    def step(m):
        if m.t == 1:
            m.y, m.w = [np.array(x + [0] * d) for x in m.x], np.eye(2 * d)
        forecast = f @ m.w @ f.T + in_full(w_y, 2 * d)
        gain = forecast @ h.T @ np.linalg.inv(h @ forecast @ h.T + in_full(w_z, d))  # (5)
        m.w = (np.eye(2 * d) - gain @ h) @ forecast  # (7)
        for i, noise in enumerate(m.normals()):
            observed = in_full(q, d) @ m.g + (one - in_full(q, d)) @ m.p[i]
            m.y[i] = f @ m.y[i] + gain @ (observed - h @ f @ m.y[i])  # (6)
            m.x[i] = h @ f @ m.y[i] + sqrtm(h @ m.w @ h.T) @ noise

    replay("kalman", step, balance=q, process_noise=w_y, observation_noise=w_z, deviation="absolute")


@pytest.mark.parametrize("form", ["default", "diagonals", "matrices", "mixed"])
def test_particle_posterior_steps_of_42_and_43(replay, form):
    d = replay.dimension
    options = {
        "default": {},
        "diagonals": {"personal_precision": 3, "global_precision": np.arange(d) + 1, "prior": "normal"},
        "matrices": {"personal_precision": definite(d, 1), "global_precision": definite(d, 2), "rate": 0.3},
        "mixed": {"global_precision": definite(d, 2), "prior": "normal"},
    }[form]
    rate = options.get("rate", 0.5)

    def step(m):
        v_b, v_g = (
            in_full(options.get(f"{best}_precision", 1 / np.var(m.p, axis=0)), d)
            for best in ("personal", "global")
        )
        if m.t == 1:
            m.beliefs = [(np.zeros(d), np.eye(d)) if "prior" in options else (x, v_b) for x in m.x]
        for i, noise in enumerate(m.normals()):
            l_g, l_b = rate * np.array([1 / min(m.fp), 1 / m.fp[i]]) / (1 / min(m.fp) + 1 / m.fp[i])
            mean, old = m.beliefs[i]
            new = (1 - l_g - l_b) * old + l_g * v_g + l_b * v_b  # (42)
            moment = (1 - l_g - l_b) * old @ mean + l_g * v_g @ m.g + l_b * v_b @ m.p[i]
            m.beliefs[i] = np.linalg.inv(new) @ moment, new  # (43)
            root = np.linalg.inv(np.linalg.cholesky(new).T)
            np.testing.assert_allclose(root @ root.T @ new, np.eye(d), atol=1e-9)
            m.x[i] = m.beliefs[i][0] + root @ noise  # (40)

    replay("particle-posterior", step, **options)


def quadratic(x, y):
    return -(math.dist(x, y) ** 2) / 2


def slope(function, x, j):
    """The derivative along coordinate j, by a central difference of the fourth order."""

    def at(offset):
        return function([value + offset * (k == j) for k, value in enumerate(x)])

    return (8 * (at(1e-4) - at(-1e-4)) - at(2e-4) + at(-2e-4)) / 12e-4


def log_likelihood(x, points, values, beta, dependent, kernel):
    """One generation's term of (17) or (19), where G = exp(beta K) and the fitness is 1/f."""
    pairs = [(1 / f, beta * kernel(x, y)) for f, y in zip(values, points, strict=True)]
    if dependent:
        return math.log(sum(weight * math.exp(exponent) for weight, exponent in pairs))
    return sum(weight * exponent for weight, exponent in pairs) / sum(weight for weight, _ in pairs)


def climb(beta, dependent, kernel=quadratic, **options):
    """(21), with the gradient of the logarithm of the posterior taken numerically."""
    discount, history = options.get("discount", 1), []

    def log_posterior(x):
        recent = history[: options.get("window", 100)]
        total = sum(
            log_likelihood(x, *generation, beta * discount**age, dependent, kernel)
            for age, generation in enumerate(recent)
        )
        if options.get("combine") != "sum":
            total /= sum(discount**age for age in range(len(recent)))
        return (-total if options.get("repel") else total) + ("prior" in options) * kernel(x, [0] * len(x))

    def step(m):
        evidence = {"personal-bests": (m.p, m.fp), "global-best": ([m.g], [1])}
        points, values = evidence.get(options.get("evidence"), (m.x, m.fx))
        history.insert(0, ([list(point) for point in points], list(values)))
        m.x = m.table(lambda i, j: m.x[i][j] + 0.8 * slope(log_posterior, m.x[i], j))
        if "noise" in options:
            deviations = np.std(m.p, axis=0)
            m.x = m.table(lambda i, j: m.x[i][j] + options["noise"] * deviations[j] * m.rng.standard_normal())

    return step


GAUSSIAN_FORMS = {
    "default": {},
    "published": {"combine": "sum", "prior": "normal"},
    "printed-25-27": {"combine": "sum", "prior": "normal", "repel": True},
    "discounted": {"window": 3, "discount": 0.6},
    "56-57": {"window": 1, "prior": "normal"},
    "58": {"evidence": "global-best", "discount": 0.5, "combine": "sum", "prior": "normal"},
    "sampling": {"evidence": "personal-bests", "window": 1, "noise": 0.7},
}


@pytest.mark.parametrize("options", GAUSSIAN_FORMS.values(), ids=GAUSSIAN_FORMS)
@pytest.mark.parametrize(("name", "beta"), [("gaussian-dependent", 0.4), ("gaussian-independent", 0.1)])
def test_gaussian_steps(replay, name, beta, options):
    replay(name, climb(beta, name == "gaussian-dependent", **options), steps=6, **options)


def sinc(x, y):
    reach = math.dist(x, y) / 2
    return math.sin(reach) / reach if reach else 1


def per_coordinate(function):
    return lambda x, y: sum(function((a - b) / 2) for a, b in zip(x, y, strict=True))


# (65) to (68), with mu = 2.
KERNELS = {
    "multiquadric": lambda x, y: -math.sqrt(math.dist(x, y) ** 2 + 2),
    "sinc": sinc,
    "poisson": per_coordinate(lambda z: (1 - math.cos(z) / 2) / (5 / 4 - math.cos(z))),
    "trigonometric": per_coordinate(lambda z: math.cos(math.sin(z)) * math.exp(math.cos(z))),
    "oscillating": lambda x, y: (
        -math.cos(math.sin(s := math.dist(x, y) ** 2 / 4)) * math.exp(math.cos(s)) / 2
    ),
}


@pytest.mark.parametrize("assumption", ["dependent", "independent"])
@pytest.mark.parametrize("name", KERNELS)
def test_kernel_steps_of_63_and_64(replay, name, assumption):
    kernel = {"name": name, "mu": 2}
    options = {"window": 3, "discount": 0.8, "combine": "sum", "prior": {"name": "kernel", "kernel": kernel}}
    step = climb(0.4, assumption == "dependent", KERNELS[name], **options)
    replay("kernel", step, steps=4, form="full", kernel=kernel, assumption=assumption, **options)


@pytest.mark.parametrize(
    "options", [{}, {"momentum": 0.5, "prior": "normal"}, {"assumption": "dependent"}], ids=str
)
def test_bayesian_standard_steps(replay, options):
    def step(m):
        for i in range(m.n):
            x, own, best = list(m.x[i]), 1 / m.fp[i], 1 / min(m.fp)
            if "assumption" in options:  # (32)
                own, best = (
                    own * math.exp(0.4 * quadratic(x, m.p[i])),
                    best * math.exp(0.4 * quadratic(x, m.g)),
                )
            for j in range(m.d):
                pull = 0.4 * (best * (m.g[j] - x[j]) + own * (m.p[i][j] - x[j])) / (own + best)
                m.v[i][j] = pull + options.get("momentum", 0) * m.v[i][j]
                m.x[i][j] = (0.2 if "prior" in options else 1) * x[j] + 0.8 * m.v[i][j]  # (36)

    replay("bayesian-standard", step, **options)


def test_kernel_steps_of_70(replay):
    def step(m):
        for i in range(m.n):
            x, total = list(m.x[i]), 1 / m.fp[i] + 1 / min(m.fp)
            for best, value in (m.g, min(m.fp)), (m.p[i], m.fp[i]):
                s = math.dist(x, best) ** 2
                factor = 0.4 / value / total * math.sin(s + math.sin(s)) * math.exp(math.cos(s))
                m.x[i] = [m.x[i][j] + 0.8 * factor * (x[j] - best[j]) for j in range(m.d)]

    replay("kernel", step)


def test_posterior_sampling_steps(replay):
    means = []

    def step(m):
        means.append([np.average([p[j] for p in m.p], weights=[1 / f for f in m.fp]) for j in range(m.d)])
        for i, j in m.cells():
            mean, deviation = np.mean([mean[j] for mean in means[-3:]]), np.std([p[j] for p in m.p])
            m.x[i][j] = mean + deviation * m.rng.standard_normal()

    replay("posterior-sampling", step)
