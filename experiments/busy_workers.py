"""How busy eight workers are kept by an objective that sleeps for a random 10 to 200 ms.

python experiments/busy_workers.py
"""

import os
import random
import tempfile
import time
from pathlib import Path

import numpy as np

import swarmplug

WORKERS = 8
BUDGET = 1000


def measure(variant: str, asynchronous: bool, folder: Path) -> str:
    def objective(x: swarmplug.Array) -> float:
        started = time.time()
        time.sleep(random.Random(x.tobytes()).uniform(0.01, 0.2))
        with (folder / str(os.getpid())).open("a") as log:
            print(started, time.time(), file=log)
        return float(np.sum((x - 1) ** 2))

    called = time.time()
    swarmplug.minimize(
        objective,
        [(-5, 5)] * 10,
        variant,
        budget=BUDGET,
        seed=1,
        workers=WORKERS,
        batch_size="workers",
        asynchronous=asynchronous,
    )
    whole = time.time() - called
    starts, ends = np.concatenate([np.loadtxt(log, ndmin=2) for log in folder.iterdir()]).T
    busy = (ends - starts).sum() / WORKERS
    return (
        f"{busy / (ends.max() - starts.min()):.1%} from first to last point, {busy / whole:.1%} of the call"
    )


def main() -> None:
    for variant in ("psoc", "auto"):
        for asynchronous in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                print(f"{variant}, {asynchronous=}: busy {measure(variant, asynchronous, Path(folder))}")


if __name__ == "__main__":
    main()
