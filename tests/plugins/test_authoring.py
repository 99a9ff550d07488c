"""Plugins are really built and installed, into a temporary folder that only a subprocess looks in."""

import os
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import swarmplug
from swarmplug.cli import main

EXAMPLE = Path(__file__).parents[2] / "plugins" / "example"

# One process for both plugins, since importing the hosts is most of the cost.
USE_THEM = """
import pathlib, sys
import nevergrad, optuna, pymoo.optimize, pytest
import swarmplug, swarmplug_example, swarmplug_nevergrad, swarmplug_optuna, swarmplug_pymoo
from swarmplug.cli import main

STUDY = '''
suite = "zakharov"
dimensions = [2]
budget = 100
seeds = 2
optimizers = ["fdr", "3d-Flock@pymoo"]
'''
assert pathlib.Path(swarmplug_example.__file__).parents[1].name == "site"
problem = swarmplug.get_problem("zakharov").resized(2)
for name in ("fdr", "3d-Flock"):
    algorithm = swarmplug_pymoo.SwarmAlgorithm(name)
    posed = swarmplug_pymoo.to_pymoo(problem)
    assert pymoo.optimize.minimize(posed, algorithm, ("n_eval", 400), seed=1).F < 0.1
    optimizer = nevergrad.optimizers.registry[f"swarmplug-{name}"](2, budget=400)
    optimizer.parametrization.random_state.seed(1)
    assert optimizer.minimize(lambda x: problem(x - 1)).loss < 0.1
    study = optuna.create_study(sampler=swarmplug_optuna.SwarmSampler(name, seed=1, budget=400))
    study.optimize(lambda trial: problem([trial.suggest_float(key, -5, 10) for key in "xy"]), n_trials=400)
    assert study.best_value < 0.1
pathlib.Path("study.toml").write_text(STUDY)
assert main(["bench", "study.toml", "--out", "study", "--workers", "1"]) == 0
assert main(["list"]) == main(["check", "3d-Flock"]) == 0
for folder in sys.argv[1:]:
    options = ["-q", "-p", "no:cacheprovider", "--import-mode=importlib"]
    assert pytest.main([*options, folder]) == 0
"""


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def install(*folders):
    pip = "-m pip install -q --no-deps --no-build-isolation --no-index --no-cache-dir --target site"
    subprocess.run([sys.executable, *pip.split(), *map(str, folders)], check=True)


def python(*arguments):
    environment = os.environ | {"PYTHONPATH": str(Path("site").absolute()), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


def test_the_example_and_a_new_plugin_work_everywhere_once_installed():
    assert main(["new-plugin", "3d-Flock"]) == 0
    folders = [str(EXAMPLE), str(Path("swarmplug-3d-Flock").absolute())]
    install(*folders)
    done = python("-c", USE_THEM, *folders)
    assert done.returncode == 0, done.stdout + done.stderr[-3000:]
    assert {"fdr", "3d-Flock"} <= {line.partition(" ")[0] for line in done.stdout.splitlines()}
    assert "3d-Flock passes" in done.stdout
    summary = Path("study/summary.csv").read_text(encoding="utf-8")
    assert ("fdr" in summary, "3d-Flock@pymoo" in summary, " failed" in done.stdout) == (True, True, False)


def test_check_notices_a_plugin_that_is_loud_on_import():
    main(["new-plugin", "loud"])
    with Path("swarmplug-loud/swarmplug_loud/__init__.py").open("a") as module:
        module.write("\nprint('welcome')\n")
    install("./swarmplug-loud")
    done = python("-m", "swarmplug", "check", "loud", "--host", "swarmplug")
    assert done.returncode == 1
    assert "in a new process gave: welcome" in " ".join(done.stdout.split())


@pytest.mark.parametrize("name", ["x", "None", "class", "007", "my_PSO-2", "velocity-swarm", "parts"])
def test_awkward_names_give_a_working_variant(name):
    assert main(["new-plugin", name]) == 0
    folder = Path(f"swarmplug-{name}")
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    module = runpy.run_path(str(folder / project["entry-points"]["swarmplug"][name] / "__init__.py"))
    (variant,) = module["swarmplug_variants"]()
    assert swarmplug.minimize(sum, [(0, 1)], variant, budget=100).variant == name


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("My Swarm!", "Try 'my-swarm'"),
        ("../up", "Try 'up'"),
        ("größe", "ASCII"),
        ("a@pymoo", "Try 'a-pymoo'"),
        ("line\n", "Try 'line'"),
        ("", "ASCII"),
        ("x" * 300, "at most 50"),
        ("psoc", "is taken"),
        ("random", "is taken"),
        ("Optuna", "would hide swarmplug_optuna"),
    ],
)
def test_names_that_cannot_work_are_refused(name, message, capsys):
    assert main(["new-plugin", name]) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_nothing_is_overwritten(capsys):
    main(["new-plugin", "mine"])
    readme = Path("swarmplug-mine/README.md")
    readme.write_text("my work")
    assert main(["new-plugin", "mine"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert readme.read_text() == "my work"
