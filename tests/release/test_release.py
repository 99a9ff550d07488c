"""The two promises: what a release offered keeps working, and what it stored opens."""

import json
import pickle
import runpy
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import optuna
import pytest

import swarmplug
from swarmplug.bench import load_results, run_study
from swarmplug_optuna import SwarmSampler

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/names.json"))
scenarios = SimpleNamespace(**runpy.run_path(str(HERE / "scenarios.py")))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
# Only these may choose other points than a release did.
EVOLVING = ("auto", "polish")


def each_stored(title):
    tables = {release: json.loads((release / f"{title}.json").read_text()) for release in RELEASES}
    cases = [
        pytest.param(release, name, stored, id=f"{release.name}-{name}")
        for release, table in tables.items()
        for name, stored in table.items()
    ]
    return pytest.mark.parametrize(("release", "name", "stored"), cases)


def assert_same(summary, stored):
    assert summary["counts"] == stored["counts"]
    # Another processor rounds sums differently.
    assert summary["numbers"] == pytest.approx(stored["numbers"], rel=1e-6, abs=1e-9)


@each_release
def test_every_public_name_takes_what_it_took(release):
    now = scenarios.public_names()
    for name, before in json.loads((release / "names.json").read_text()).items():
        assert name in now
        added = [each for each in now[name] if each not in before]
        assert all(default != "required" or kind.startswith("VAR") for _, kind, default in added), name
        assert all(each in now[name] for each in before), name
        positional = [each for each in before if each[1].startswith("POSITIONAL")]
        assert now[name][: len(positional)] == positional, name


@each_stored("seeded")
def test_a_papers_variant_keeps_its_seeded_run(release, name, stored):
    assert_same(scenarios.seeded_run(name), stored)


@each_stored("checkpoints")
def test_a_checkpoint_goes_on(release, name, stored, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        swarm = swarmplug.Swarm.load(release / f"{name}.checkpoint")
    saved = swarm.result()
    assert_same(scenarios.summary(saved), stored["saved"])
    assert len(swarm.pending()) == stored["pending"]
    result = scenarios.finish(swarm)
    if swarm.variant.revision == stored["revision"]:
        assert not caught
        if not name.startswith(EVOLVING):  # a descent magnifies the rounding of another processor
            assert_same(scenarios.summary(result), stored["end"])
    else:
        assert name.startswith(EVOLVING)
        assert "has changed" in str(caught[0].message)
        assert "has changed" in result.message
    assert result.history[: len(saved.history)] == saved.history
    assert result.nfev == stored["end"]["counts"][0]
    goal = stored["end"]["numbers"][-1] + 0.5
    if caught:  # A changed variant begins again, so it must make progress now and catch up later.
        assert result.fun < max(goal, saved.fun)
        swarm.save(tmp_path / "ended")
        result = scenarios.finish(swarmplug.Swarm.load(tmp_path / "ended", budget=result.nfev + 300))
    assert result.fun < goal


@each_stored("optuna")
def test_an_optuna_study_goes_on(release, name, stored, tmp_path):
    variant = swarmplug.get_variant(scenarios.sampled_variants()[name])
    study = scenarios.open_study(shutil.copy(release / "optuna.journal", tmp_path), name, variant)
    before = study.trials
    if variant.revision == stored["revision"]:
        study.optimize(scenarios.tuned, n_trials=10)
        assert [trial.value for trial in study.trials[25:]] == pytest.approx(stored["next"], rel=1e-4)
    else:
        assert name in EVOLVING
        with pytest.warns(swarmplug.SwarmplugWarning, match="revision"):
            study.optimize(scenarios.tuned, n_trials=60)
        assert study.best_value < min(trial.value for trial in before)
    assert study.trials[:25] == before


@each_release
@pytest.mark.filterwarnings("ignore:the code of")
def test_a_study_is_resumed_with_the_runs_that_it_has(release, tmp_path):
    shutil.copy(release / "results.sqlite", tmp_path)
    before = load_results(tmp_path).runs
    study = scenarios.STUDY.replace("seeds = 2", "seeds = 3").replace(', "auto"', "")
    (tmp_path / "study.toml").write_text(study)
    run_study(tmp_path / "study.toml", tmp_path)
    assert (len(before), len(load_results(tmp_path).runs)) == (6, 6)
    assert {run.seed for run in load_results(tmp_path).runs} > {run.seed for run in before}


def test_the_default_that_the_first_release_pickled_with_a_problem_is_found():
    default = pickle.loads(b"cswarmplug._problem\n_nothing_to_prepare\n.")
    assert default is swarmplug.get_problem("rastrigin").prepare


@each_release
def test_pickled_objects_are_those_of_today(release):
    stored, today = pickle.loads((release / "objects.pickle").read_bytes()), scenarios.pickled_objects()
    for name, variant in stored["variants"].items():
        assert (variant, variant.revision) == (today["variants"][name], today["variants"][name].revision)
        assert swarmplug.minimize(sum, scenarios.BOX, variant, budget=50, seed=1).nfev == 50
    assert stored["space"] == today["space"]
    assert repr(stored["result"]) == repr(today["result"])
    values = []
    for sampler in (stored["sampler"], SwarmSampler("psoc", seed=5)):
        study = optuna.create_study(sampler=sampler)
        study.optimize(scenarios.tuned, n_trials=5)
        values.append([trial.value for trial in study.trials])
    assert values[0] == values[1]
