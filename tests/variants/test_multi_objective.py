"""MOPSO, OMOPSO and SMPSO against their equations, worked out in plain Python numbers."""

import math
from collections import Counter

import numpy as np
import pytest

from swarmplug import Real, Swarm, get_variant

NAMES = ["mopso", "omopso", "smpso"]


def two_bowls(x):
    return [sum((value - 1.5) ** 2 for value in x), sum(abs(value + 1) for value in x)]


def dominates(a, b):
    return a != b and all(ours <= theirs for ours, theirs in zip(a, b, strict=True))


def crowding(members):
    distance = [0.0] * len(members)
    for k in range(2):
        order = sorted(range(len(members)), key=lambda i: members[i][1][k])
        f = [members[i][1][k] for i in order]
        for place, i in enumerate(order):
            inner = 0 < place < len(f) - 1
            distance[i] += (f[place + 1] - f[place - 1]) / (f[-1] - f[0]) if inner else math.inf
    return distance


class Model:
    """n particles in d dimensions. The archive is a list of (position, values)."""

    def __init__(self, n, d):
        self.n, self.d, self.progress = n, d, 0.0
        self.low, self.high = [-3.0 - j for j in range(d)], [2.0 + j / 2 for j in range(d)]
        self.width = [high - low for low, high in zip(self.low, self.high, strict=True)]
        self.rng = np.random.Generator(np.random.SFC64(5))
        self.x = [[self.low[j] + self.width[j] * self.rng.random() for j in range(d)] for _ in range(n)]
        self.v = [[0.0] * d for _ in range(n)]
        self.p, self.archive = [None] * n, []

    def draws(self, count=None, low=0.0, high=1.0):
        return [low + (high - low) * self.rng.random() for _ in range(self.n if count is None else count)]

    def tournaments(self):
        distance, k, leaders = crowding(self.archive), len(self.archive), []
        for u, w in zip(self.draws(), self.draws(), strict=True):
            first = int(u * k)
            others = [(first + step) % k for step in range(1, k)] or [first]
            second = others[int(w * len(others))]
            leaders.append(self.archive[second if distance[second] > distance[first] else first][0])
        return leaders

    def roulette(self):
        def cell(f):
            columns = zip(f, zip(*[values for _, values in self.archive], strict=True), strict=True)
            return tuple(min(29, int(30 * (y - min(c)) / (max(c) - min(c) or 1))) for y, c in columns)

        cells = [cell(f) for _, f in self.archive]
        occupants = Counter(cells)
        fitness = {key: 10 / count for key, count in occupants.items()}
        wheel = np.cumsum([fitness[key] / sum(fitness.values()) / occupants[key] for key in cells])
        return [self.archive[sum(wheel < u)][0] for u in self.draws()]

    def fly(self, i, j, w, own, social, leader, chi=1.0, limit=math.inf):
        x = self.x[i][j]
        v = chi * (w * self.v[i][j] + own * (self.p[i][0][j] - x) + social * (leader[j] - x))
        v = max(-limit, min(v, limit))
        self.x[i][j] = max(self.low[j], min(x + v, self.high[j]))
        self.v[i][j] = v if self.x[i][j] == x + v else -v

    def picked(self, rows):
        return [(i, j) for i in rows for j in range(self.d) if self.rng.random() < 1 / self.d]

    def learn(self, x, values, coin, size):
        self.x = x
        for i, (f, heads) in enumerate(zip(values, self.draws() if coin else [0] * self.n, strict=True)):
            new = (list(x[i]), f)
            if (
                not self.p[i]
                or dominates(f, self.p[i][1])
                or (not dominates(self.p[i][1], f) and heads < 0.5)
            ):
                self.p[i] = new
            if not any(old == f or dominates(old, f) for _, old in self.archive):
                self.archive = [member for member in self.archive if not dominates(f, member[1])] + [new]
        while len(self.archive) > size:
            distance = crowding(self.archive)
            del self.archive[distance.index(min(distance))]


def mopso(m):
    r1, r2 = ([m.draws(m.d) for _ in range(m.n)] for _ in range(2))
    for i, leader in enumerate(m.roulette()):
        for j in range(m.d):
            m.fly(i, j, 0.4, r1[i][j], r2[i][j], leader)
    q = (1 - m.progress) ** (5 / 0.5)
    for i, (chance, which, where) in enumerate(zip(m.draws(), m.draws(), m.draws(), strict=True)):
        if chance < q:
            j = int(which * m.d)
            low, high = max(m.x[i][j] - q * m.width[j], m.low[j]), min(m.x[i][j] + q * m.width[j], m.high[j])
            m.x[i][j] = low + where * (high - low)


def omopso(m):
    r1, r2, c1, c2 = m.draws(), m.draws(), m.draws(low=1.5, high=2), m.draws(low=1.5, high=2)
    w = m.draws(low=0.1, high=0.5)
    for i, leader in enumerate(m.tournaments()):
        for j in range(m.d):
            m.fly(i, j, w[i], c1[i] * r1[i], c2[i] * r2[i], leader)
    cells = m.picked(range(0, m.n, 3))
    for (i, j), side, r in zip(cells, m.draws(len(cells)), m.draws(len(cells)), strict=True):
        wall = m.high[j] if side <= 0.5 else m.low[j]
        m.x[i][j] += (wall - m.x[i][j]) * (1 - r ** math.sqrt(1 - m.progress))
    for i, j in m.picked(range(1, m.n, 3)):
        m.x[i][j] += m.draws(1, -0.25, 0.25)[0]


def smpso(m):
    r1, r2, c1, c2 = m.draws(), m.draws(), m.draws(low=1.5, high=2.5), m.draws(low=1.5, high=2.5)
    for i, leader in enumerate(m.tournaments()):
        phi = c1[i] + c2[i]
        chi = 2 / (2 - phi - math.sqrt(phi**2 - 4 * phi)) if phi > 4 else 1
        for j in range(m.d):
            m.fly(i, j, 0.1, c1[i] * r1[i], c2[i] * r2[i], leader, chi, m.width[j] / 2)
    for i, j in m.picked(range(0, m.n, 6)):
        r = m.rng.random()
        below, above = (m.x[i][j] - m.low[j]) / m.width[j], (m.high[j] - m.x[i][j]) / m.width[j]
        if r <= 0.5:
            delta = (2 * r + (1 - 2 * r) * (1 - below) ** 21) ** (1 / 21) - 1
        else:
            delta = 1 - (2 * (1 - r) + 2 * (r - 0.5) * (1 - above) ** 21) ** (1 / 21)
        m.x[i][j] += delta * m.width[j]


@pytest.mark.parametrize(("n", "d"), [(3, 5), (7, 7), (14, 2)])
@pytest.mark.parametrize(("step", "size"), [(mopso, 500), (omopso, 6), (smpso, 6)])
def test_each_step_follows_the_equations(step, size, n, d):
    model, steps = Model(n, d), 20
    archive = get_variant(step.__name__).archive.replace(size=size)
    variant = get_variant(step.__name__, swarm_size=n, archive=archive)
    bounds = list(zip(model.low, model.high, strict=True))
    swarm = Swarm(bounds, variant, objectives=2, budget=n * (steps + 1), seed=5)
    for t in range(steps + 1):
        model.progress = t / steps
        if t:
            step(model)
        batch = swarm.ask()
        expected = np.clip(model.x, model.low, model.high)
        np.testing.assert_allclose(batch.x, expected, rtol=0, atol=1e-7, err_msg=f"step {t}")
        values = [two_bowls(x) for x in batch.x.tolist()]
        model.learn(batch.x.tolist(), values, step is mopso, size)
        swarm.tell(batch, values)


@pytest.mark.parametrize("name", NAMES)
def test_the_swarm_and_the_archive_hold_a_hundred(name):
    variant = get_variant(name)
    assert (variant.swarm_size, variant.archive.size) == (100, 100)


@pytest.mark.parametrize("name", NAMES)
def test_it_finds_a_front_that_a_constraint_has_moved(name):
    swarm = Swarm([(-4, 5)] * 2, name, objectives=2, budget=5000, seed=1)
    while not swarm.done:
        x = (batch := swarm.ask()).x
        values = np.c_[(x[:, 0] - 1) ** 2, (x[:, 0] + 1) ** 2] + x[:, 1:] ** 2
        swarm.tell(batch, values, constraints=1 - x[:, 1:])
    x = np.array(swarm.result().front.x)
    assert np.median(x[:, 1]) < 1.02
    assert x[:, 0].min() < -0.8 < 0.8 < x[:, 0].max()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("objectives", [1, 2, 15])
@pytest.mark.parametrize("name", NAMES)
def test_it_copes_with_awkward_values_that_come_late_or_unasked(name, objectives):
    rng, waiting = np.random.default_rng(0), []
    variant = get_variant(name, swarm_size=7, archive=get_variant(name).archive.replace(size=3))
    swarm = Swarm([Real(), Real(0, math.inf), Real(0, 1e-9)], variant, objectives=objectives, seed=0)
    for step in range(40):
        waiting.append(swarm.ask(5))
        assert np.abs(waiting[-1].x).max() < 1e30
        while len(waiting) > step % 3:
            batch = waiting.pop(0)
            values = rng.choice([0.0, 5e-324, 1e300, -1e300, -math.inf, 1.0], (len(batch), objectives))
            values[rng.random(len(batch)) < 0.3] = math.nan
            swarm.tell(batch, values, constraints=rng.choice([-1, 1, math.nan], (len(batch), 1)))
        if step == 5:
            swarm.tell_unasked(np.zeros((1, 3)), np.zeros((1, objectives)))
