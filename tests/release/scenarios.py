"""The runs that a release stores, and that every later commit must go on with.

At a new release, write its folder with `python tests/release/scenarios.py tests/release/NAME`.
A stored folder never changes.
"""

import dataclasses
import importlib
import inspect
import json
import math
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import optuna
import typer
from optuna.storages.journal import JournalFileBackend, JournalStorage

import swarmplug
from swarmplug import Choice, Integer, Real, Swarm
from swarmplug.bench import run_study
from swarmplug.parts import Polish, Restarts
from swarmplug_optuna import SwarmSampler

PACKAGES = ["swarmplug", *(f"swarmplug.{name}" for name in ("parts", "plots", "testing", "bench", "cli"))]
PACKAGES += [f"swarmplug_{name}" for name in ("pymoo", "nevergrad", "optuna", "variants.andras")]
BOX = [(-4, 5), (-1, 3), (0.5, 20)]
MIXED = {"rate": Real(1e-4, 1, log=True), "depth": Integer(1, 30), "kind": Choice([*"abc"]), "y": Real(-2, 2)}
STUDY = """suite = ["sphere"]
dimensions = [2]
budget = 60
seeds = 2
optimizers = ["psoc", "bare-bones", "auto"]
"""


def smooth(x):
    """The value and no constraints. It fails in a slice of the box."""
    return math.nan if x[0] > 4 else float(sum((x - 1) ** 2 * [1, 5, 2]) + x[0] * x[1] / 3), None


def mixed(x):
    value = math.log(x["rate"] / 0.01) ** 2 + (x["depth"] - 7) ** 2 + "bca".index(x["kind"]) + x["y"]
    return value, [x["y"] ** 2 - 1, 9 - x["depth"]]


def tell(swarm, batch):
    values, limits = zip(*(mixed(x) if isinstance(x, dict) else smooth(x) for x in batch.x), strict=True)
    swarm.tell(batch, values, constraints=None if limits[0] is None else limits)


def finish(swarm):
    while not swarm.done:
        tell(swarm, swarm.pending() or swarm.ask())
    return swarm.result()


def summary(result):
    x = result.x if isinstance(result.x, dict) else dict(enumerate(result.x.tolist()))
    return {
        "numbers": [*(value for value in x.values() if not isinstance(value, str)), result.fun],
        "counts": [result.nfev, result.nit, result.failures, *(entry.nfev for entry in result.history)],
    }


def seeded_run(name):
    """With every default of the variant, for twelve generations."""
    return summary(finish(Swarm(BOX, name, budget=12 * Swarm(BOX, name).swarm_size, seed=3)))


def tuned(trial):
    x = [trial.suggest_float(f"x{i}", -5, 5) for i in range(3)]
    return sum((value - 1) ** 2 for value in x) + trial.suggest_int("n", 0, 9) / 10


def sampled_variants():
    small = swarmplug.get_variant("psoc", swarm_size=6)
    return {"auto": "auto", "psoc": small, "restarts": Restarts(variant=small)}


def open_study(path, name, variant):
    storage = JournalStorage(JournalFileBackend(str(path)))
    sampler = SwarmSampler(variant, seed=5)
    return optuna.create_study(study_name=name, storage=storage, sampler=sampler, load_if_exists=True)


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    plain = (bool, int, float, str, type(None))
    return [
        [
            each.name,
            each.kind.name,
            "required"
            if each.default is each.empty
            else repr(each.default) * isinstance(each.default, plain),
        ]
        for each in found
        if not each.name.startswith("_")
    ]


def public_names():
    """Each public name, each public member of its class, and each command, with their parameters."""
    names = {}
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            thing = getattr(module, name)
            ours = str(getattr(thing, "__module__", "")).startswith("swarmplug")
            names[f"{package}.{name}"] = parameters(thing) if ours else []
            if ours and inspect.isclass(thing):
                names |= {f"{package}.{name}.{member}": found for member, found in members(thing).items()}
    for name in swarmplug.list_variants():
        names |= {f"variant {name} {option}": [] for option in swarmplug.get_variant(name).options}
    names |= {f"problem {name}": [] for name in swarmplug.list_problems()}
    commands = typer.main.get_command(importlib.import_module("swarmplug.cli._app").app).commands
    for name, command in commands.items():
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
        names |= {f"command {name} {flag}": [] for flag in flags}
    return names


def members(cls):
    bases = [base for base in cls.__mro__ if base.__module__.startswith("swarmplug")]
    names = {name for base in bases for name in [*vars(base), *inspect.get_annotations(base)]}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    found = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {name: parameters(value) if inspect.isroutine(value) else [] for name, value in found.items()}


def store_checkpoints(folder):
    runs = {name: (BOX, name, 6 * Swarm(BOX, name).swarm_size) for name in swarmplug.list_variants()}
    small = swarmplug.get_variant("psoc", swarm_size=6)
    runs |= {"auto": (BOX, "auto", 600), "auto-mixed": (MIXED, "auto", 200), "psoc-mixed": (MIXED, small, 60)}
    runs |= {"restarts": (BOX, Restarts(variant=small, patience=2), 200), "polish": (BOX, Polish(), 300)}
    expected = {}
    for name, (bounds, variant, budget) in runs.items():
        swarm = Swarm(bounds, variant, budget=budget, seed=2)
        while swarm.nfev < budget / 2:
            tell(swarm, swarm.ask())
        while len(batch := swarm.ask()) < 2:
            tell(swarm, batch)
        tell(swarm, batch[:1])
        swarm.save(folder / f"{name}.checkpoint")
        saved = {"revision": swarm.variant.revision, "pending": len(swarm.pending())}
        expected[name] = saved | {"saved": summary(swarm.result()), "end": summary(finish(swarm))}
    return expected


def store_studies(folder):
    expected = {}
    with tempfile.TemporaryDirectory() as scratch:
        journal = Path(scratch, "optuna.journal")
        studies = {name: open_study(journal, name, each) for name, each in sampled_variants().items()}
        for study in studies.values():
            study.optimize(tuned, n_trials=25)
        (folder / journal.name).write_bytes(journal.read_bytes())
        for name, study in studies.items():
            study.optimize(tuned, n_trials=10)
            revision = swarmplug.get_variant(sampled_variants()[name]).revision
            expected[name] = {"revision": revision, "next": [trial.value for trial in study.trials[25:]]}
        Path(scratch, "study.toml").write_text(STUDY)
        run_study(Path(scratch, "study.toml"), Path(scratch, "out"))
        (folder / "results.sqlite").write_bytes(Path(scratch, "out/results.sqlite").read_bytes())
    return expected


def pickled_objects():
    variants = {name: swarmplug.get_variant(name) for name in swarmplug.list_variants()}
    variants["parts"] = swarmplug.get_variant("psoc", topology="ring", wall="bounce", start="stratified")
    variants["wrapped"] = Restarts(variant=Polish(variant="psoc"))
    result = swarmplug.minimize(np.sum, BOX, "psoc", budget=80, seed=1, trace=True)
    return {"variants": variants, "sampler": SwarmSampler("psoc", seed=5), "space": MIXED, "result": result}


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    folder = Path(sys.argv[1])
    folder.mkdir()
    (folder / "objects.pickle").write_bytes(pickle.dumps(pickled_objects()))
    tables = {
        "names": public_names(),
        "seeded": {name: seeded_run(name) for name in swarmplug.list_variants() if name != "auto"},
        "checkpoints": store_checkpoints(folder),
        "optuna": store_studies(folder),
    }
    for title, table in tables.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        (folder / f"{title}.json").write_text(f"{{\n{lines}\n}}\n")
