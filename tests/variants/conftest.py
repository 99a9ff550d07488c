"""A swarm in plain Python numbers, on which each test writes out its paper's equations."""

import math

import numpy as np
import pytest

import swarmplug


def bumpy(x):
    return 1 + sum((value - 0.7) ** 2 + math.sin(3 * value) ** 2 for value in x)


class Model:
    """n particles in d dimensions, in step t of T. x, v and p are lists of lists; fx and fp are lists."""

    def __init__(self, n, d, steps, seed):
        self.n, self.d, self.T, self.t = n, d, steps, 0
        self.low = [-3.0 - j for j in range(d)]
        self.high = [2.0 + j / 2 for j in range(d)]
        self.width = [high - low for low, high in zip(self.low, self.high, strict=True)]
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.v = self.table(lambda i, j: 0.0)
        self.p, self.fp = [None] * n, [math.inf] * n

    def table(self, cell):
        return [[cell(i, j) for j in range(self.d)] for i in range(self.n)]

    def cells(self):
        return [(i, j) for i in range(self.n) for j in range(self.d)]

    def uniforms(self, per_particle=False):
        if per_particle:
            return [[self.rng.random()] * self.d for _ in range(self.n)]
        return self.table(lambda i, j: self.rng.random())

    def normals(self):
        return self.table(lambda i, j: self.rng.standard_normal())

    @property
    def g(self):
        return self.p[self.fp.index(min(self.fp))]

    def standard_velocity(self, w, c1, c2, per_particle=False):
        """Each coefficient is a number, or a list with one per particle."""
        w, c1, c2 = (value if isinstance(value, list) else [value] * self.n for value in (w, c1, c2))
        r1, r2 = self.uniforms(per_particle), self.uniforms(per_particle)
        for i, j in self.cells():
            self.v[i][j] = (
                w[i] * self.v[i][j]
                + c1[i] * r1[i][j] * (self.p[i][j] - self.x[i][j])
                + c2[i] * r2[i][j] * (self.g[j] - self.x[i][j])
            )

    def start_moving(self, share):
        if self.t == 1:
            self.v = self.table(lambda i, j: share * self.width[j] * (2 * self.rng.random() - 1))

    def fly(self, limit=math.inf, bounce=False):
        for i, j in self.cells():
            self.v[i][j] = max(-limit * self.width[j], min(self.v[i][j], limit * self.width[j]))
            self.x[i][j] += self.v[i][j]
            if bounce and not self.low[j] <= self.x[i][j] <= self.high[j]:
                self.v[i][j] *= -0.5

    def scatter(self, stratified):
        if not stratified:
            return self.table(lambda i, j: self.low[j] + self.width[j] * self.rng.random())
        orders = [self.rng.permutation(self.n) for _ in range(self.d)]
        return self.table(
            lambda i, j: self.low[j] + self.width[j] * (orders[j][i] + self.rng.random()) / self.n
        )

    def clipped(self):
        return self.table(lambda i, j: max(self.low[j], min(self.x[i][j], self.high[j])))

    def learn(self, x, values):
        self.x, self.fx, self.record = x, values, min(self.fp)
        self.improved = [new < old for new, old in zip(values, self.fp, strict=True)]
        for i in range(self.n):
            if self.improved[i]:
                self.p[i], self.fp[i] = list(x[i]), values[i]


@pytest.fixture(params=[(3, 5), (4, 4), (7, 2)], ids=["fewer", "as-many", "more"])
def replay(request):
    """Check that a variant proposes what ``step(model)`` leaves in ``model.x``, step after step, with
    fewer particles than dimensions, as many, and more."""

    def check(name, step, *, steps=12, stratified=False, function=bumpy, **options):
        model = Model(*request.param, steps, seed=5)
        variant = swarmplug.get_variant(name, swarm_size=model.n, **options)
        bounds = list(zip(model.low, model.high, strict=True))
        swarm = swarmplug.Swarm(bounds, variant, budget=model.n * (steps + 1), seed=5)
        model.x = model.scatter(stratified)
        for model.t in range(steps + 1):
            if model.t:
                step(model)
            batch = swarm.ask()
            np.testing.assert_allclose(batch.x, model.clipped(), rtol=0, atol=1e-7, err_msg=f"step {model.t}")
            # The model goes on from the swarm's own numbers, so that rounding errors do not grow.
            values = [function(x) for x in batch.x]
            model.learn(batch.x.tolist(), values)
            swarm.tell(batch, values)

    check.dimension = request.param[1]
    return check
