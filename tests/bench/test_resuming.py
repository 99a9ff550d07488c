import csv
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from swarmplug import Choice, SwarmplugWarning
from swarmplug._interfaces.fingerprint import as_json
from swarmplug.bench import load_results, run_study, write_report

STORED = Path(__file__).with_name("stored")
OWN = {"suite": "own.py:plain", "functions": None, "dimensions": None, "optimizers": ["own.py:Scatter"]}


def runs_made(path, out, **options):
    counts = []
    run_study(path, out, workers=1, callback=lambda done, total: counts.append(done), **options)
    return counts[-1]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_an_interrupted_study_goes_on_to_the_same_results(study, out, tmp_path, outcomes):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study(), out, workers=1, callback=interrupt)
    assert len(load_results(out).runs) == 3
    assert runs_made(study(), out) == 5
    assert runs_made(study(), out) == 0
    assert outcomes(load_results(out)) == outcomes(run_study(study(), tmp_path / "whole", workers=1))


def test_a_study_may_grow_and_shrink_and_loses_nothing(study, out, tmp_path, outcomes):
    grown = {"optimizers": ["mpso", "random", "psoc"], "seeds": 3, "dimensions": [2, 3]}
    assert runs_made(study(), out) == 8
    assert runs_made(study(**grown), out) == 36 - 8
    assert runs_made(study(optimizers=["mpso"], functions=["sphere"], title="Less"), out) == 0
    assert (load_results(out).title, len(load_results(out).runs)) == ("Less", 2)
    assert runs_made(study(**grown), out) == 0
    assert outcomes(load_results(out)) == outcomes(run_study(study(**grown), tmp_path / "fresh", workers=1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": 300}, "budget was 200 and is now 300"),
        ({"stop_when_solved": True}, "stop_when_solved was false and is now true"),
        ({"dimensions": [4]}, "shares no problem"),
        ({"optimizers": [{"variant": "psoc", "swarm_size": 9, "label": "psoc"}]}, "swarm_size was .* now 9"),
        ({"optimizers": [{"variant": "mpso", "label": "psoc"}]}, 'name was "psoc" and is now "mpso"'),
    ],
)
def test_a_conflict_is_refused_and_changes_nothing(study, out, changes, message):
    run_study(study(), out, workers=1)
    stored = (out / "results.sqlite").read_bytes()
    with pytest.raises(ValueError, match=message):
        run_study(study(**changes), out, workers=1)
    assert (out / "results.sqlite").read_bytes() == stored


def test_a_refused_study_drops_no_runs_for_its_rerun(study, out):
    run_study(study(), out, workers=1)
    with pytest.raises(ValueError, match="budget"):
        run_study(study(budget=300), out, workers=1, rerun=["psoc"])
    assert len(load_results(out).runs) == 8


def test_a_new_revision_needs_a_rerun_which_spares_the_others(study, out, tmp_path):
    path = study(**OWN | {"optimizers": ["own.py:Scatter@pymoo", "random"]})
    run_study(path, out, workers=1)
    edit(tmp_path / "own.py", "(swarmplug.Variant):\n", "(swarmplug.Variant):\n    revision = 2\n")
    with pytest.raises(ValueError, match=r"revision was 1 and is now 2.*--rerun 'own.py:Scatter@pymoo'"):
        run_study(path, out, workers=1)
    assert runs_made(path, out, rerun=["own.py:Scatter@pymoo"]) == 2


@pytest.mark.parametrize(
    ("old", "new", "name"), [("sample(7", "sample(8", "'own.py:Scatter'"), ("(x - 1)", "(x - 2)", "bowl")]
)
def test_edited_code_is_not_reused_in_silence(study, out, tmp_path, old, new, name):
    run_study(study(**OWN), out, workers=1)
    edit(tmp_path / "own.py", old, new)
    for _ in range(2):
        with pytest.warns(SwarmplugWarning, match=f"the code of {name} has changed"):
            assert runs_made(study(**OWN), out) == 0


def test_runs_that_the_problem_failed_are_made_again(study, out, tmp_path):
    path = study(**OWN | {"suite": "own.py:broken"})
    run_study(path, out, workers=1)
    edit(tmp_path / "own.py", 'raise OSError("no licence")', "return bowl(x)")
    assert [run.error for run in run_study(path, out, workers=1).runs] == [None, None]


def test_a_contestant_that_always_failed_runs_again_once_it_is_changed(study, out, tmp_path):
    path = study(**OWN | {"optimizers": ["own.py:Faulty"]})
    assert [runs_made(path, out), runs_made(path, out)] == [2, 0]
    edit(tmp_path / "own.py", "raise RuntimeError", "str")
    assert [run.error for run in run_study(path, out, workers=1).runs] == [None, None]


def test_other_bounds_are_a_conflict(study, out, tmp_path):
    run_study(study(**OWN), out, workers=1)
    edit(tmp_path / "own.py", "(-5, 5)", "(-5, 6)")
    with pytest.raises(ValueError, match="stored runs on bowl: bounds"):
        run_study(study(**OWN), out, workers=1)


def test_a_set_among_the_options_is_the_same_in_every_process():
    assert as_json(Choice([frozenset("swarmplug")]).options) == [str(sorted(map(repr, set("swarmplug"))))]


def execute(statement):
    def spoil(path):
        with closing(sqlite3.connect(path)) as store, store:
            store.execute(statement)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (execute("PRAGMA user_version = 3"), "is in format 3.*upgrade"),
        (execute("PRAGMA application_id = 0"), "does not hold the results of a study"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "is damaged"),
        (lambda path: path.write_text("place,contestant\n" * 99), "is damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_by_name_and_left_alone(study, out, spoil, message):
    run_study(study(), out, workers=1)
    spoil(out / "results.sqlite")
    spoiled = (out / "results.sqlite").read_bytes()
    for use in (load_results, lambda folder: run_study(study(), folder, workers=1)):
        with pytest.raises(ValueError, match=f"results.sqlite' {message}"):
            use(out)
    assert (out / "results.sqlite").read_bytes() == spoiled


def test_a_folder_without_results_is_refused_and_stays_empty(tmp_path):
    with pytest.raises(ValueError, match=r"there is no .*results\.sqlite"):
        write_report(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:the code of .* has changed")  # any edit to a stored baseline's class
def test_format_1_is_still_read_and_resumed(out):
    """Never write this fixture again: it stands for the folders that users already have."""
    shutil.copytree(STORED / "format-1", out)

    def summary():
        """Without the intervals, which were too narrow when this was stored."""
        rows = csv.DictReader((out / "summary.csv").read_text().splitlines())
        return [{key: row[key] for key in row if not key.endswith(("_low", "_high"))} for row in rows]

    stored = summary()
    write_report(out)
    assert summary() == stored
    edit(out / "study.toml", "seeds = 2", "seeds = 3")
    assert runs_made(out / "study.toml", out) == 4


def test_a_study_begun_before_scipys_polish_goes_on_without_it_until_it_is_rerun(out, outcomes):
    shutil.copytree(STORED / "format-1", out)
    stored = outcomes(load_results(out))
    execute("DELETE FROM runs WHERE repeat = 2 AND contestant = 'scipy:de'")(out / "results.sqlite")
    with pytest.warns(SwarmplugWarning) as caught:
        resumed = outcomes(run_study(out / "study.toml", out, workers=1))
    assert any("made like them, with polish=False" in str(warning.message) for warning in caught)
    for key, (_, _, history, _, _) in stored.items():
        np.testing.assert_allclose(resumed[key][2], history)
    rerun = run_study(out / "study.toml", out, workers=1, rerun=["scipy:de", "random"])
    assert rerun.contestants["scipy:de"]["options"]["polish"]
