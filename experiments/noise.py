"""How true the result of a noisy run is: the table of docs/noise.md."""

import numpy as np

import swarmplug

RUNS, DIMENSION = 200, 5
CASES: dict[str, tuple[int, bool, bool]] = {
    "2,000 evaluations, without `noisy`": (2000, True, False),
    "2,000 evaluations": (2000, True, True),
    "2,000 evaluations, no budget given": (2000, False, True),
    "300 evaluations": (300, True, True),
    "100 evaluations": (100, True, True),
}


def sphere(x: swarmplug.Array) -> swarmplug.Array:
    values: swarmplug.Array = np.square(x - 1).sum(axis=-1)
    return values


def run(seed: int, evaluations: int, announced: bool, noisy: bool) -> tuple[float, float, float]:
    """The true value of the returned point, by how much ``fun`` misses it, and the standard error."""
    rng, budget = np.random.default_rng(seed), evaluations if announced else None
    swarm = swarmplug.Swarm([(-5, 5)] * DIMENSION, "psoc", budget=budget, seed=seed, noisy=noisy)
    while swarm.nfev < evaluations:
        batch = swarm.ask(evaluations - swarm.nfev)
        swarm.tell(batch, sphere(batch.x) + rng.normal(size=len(batch)))
    result = swarm.result()
    truth = float(sphere(result.x))
    return truth, result.fun - truth, result.standard_error or np.nan


def main() -> None:
    print("| Run | True value | Bias of `fun` | Standard error | Within two standard errors |")
    print("|---|---|---|---|---|")
    for title, (evaluations, announced, noisy) in CASES.items():
        truth, miss, error = np.transpose([run(seed, evaluations, announced, noisy) for seed in range(RUNS)])
        spread = f"{error.mean():.2f} | {np.mean(np.abs(miss) < 2 * error):.0%}" if noisy else "none | none"
        print(f"| {title} | {np.median(truth):.2f} | {miss.mean():+.2f} | {spread} |")


if __name__ == "__main__":
    main()
