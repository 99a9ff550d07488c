import csv
import json
import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import moocore
import numpy as np
import pytest

import swarmplug
from swarmplug.bench import load_results, run_study
from swarmplug.bench._analysis import hypervolume
from swarmplug.cli import main

NAMED = {"suite": "pymoo-multi", "functions": ["bnh"], "dimensions": None, "optimizers": ["smpso", "random"]}
OWN = NAMED | {"suite": "own.py:trade_off", "functions": None, "bounds": [[-5, 5]] * 2}
OWN |= {"objectives": 2, "maximize": [False, True]}


def stored_format(out):
    with closing(sqlite3.connect(out / "results.sqlite")) as store:
        return store.execute("PRAGMA user_version").fetchone()[0]


def test_a_runs_front_is_that_of_minimize_and_its_value_a_share_of_the_known_hypervolume(study, out):
    run = run_study(study(**NAMED, budget=700, seeds=1, front_size=30), out, workers=1).runs[0]
    problem = swarmplug.get_problem("bnh")
    alone = swarmplug.minimize(problem, variant="smpso", budget=700, seed=run.seed, front_size=30).front
    assert (run.front.tolist(), run.front_x) == (alone.fun.tolist(), alone.x.tolist())
    reference = [1.1 * 136, 4 + 1.1 * 46]  # the front runs from (0, 50) to (136, 4)
    share = moocore.hypervolume(run.front, reference) / moocore.hypervolume(problem.pareto_front(), reference)
    assert run.fun == pytest.approx(share)
    assert run.history[run.history[:, 2] == 0, 0].tolist() == run.case.stages


def test_only_a_study_with_several_objectives_leaves_format_1(study, out, tmp_path, outcomes):
    run_study(study(), tmp_path / "single", workers=1)
    run_study(study(**NAMED, seeds=1), out, workers=1)
    assert (stored_format(tmp_path / "single"), stored_format(out)) == (1, 2)
    resumed = run_study(study(**NAMED), out, workers=1, rerun=["random"])
    assert outcomes(resumed) == outcomes(run_study(study(**NAMED), tmp_path / "whole", workers=1))
    with pytest.raises(ValueError, match="front_size was 100 and is now 9"):
        run_study(study(**NAMED, front_size=9), out, workers=1)


def test_ones_own_function_is_ranked_and_drawn_in_its_own_signs(study, out, capsys):
    assert main(["bench", str(study(**OWN, budget=600)), "--out", str(out), "--workers", "1"]) == 0
    shown, page = capsys.readouterr().out, (out / "report.html").read_text(encoding="utf-8")
    assert re.search(r"smpso comes first, with a hypervolume of 0\.9", shown)
    assert "The best front of trade_off is not known" in shown
    assert "objective 2 ↑" in page
    assert (out / "fronts.png").exists()
    with (out / "fronts.csv").open() as file:
        points = list(csv.DictReader(file))
    assert len(points) == sum(len(run.front) for run in load_results(out).runs)
    for row in points:
        x, y = json.loads(row["point"])
        assert [float(row["f1"]), float(row["f2"])] == pytest.approx([x * x + y * y, -((x - 2) ** 2) - y * y])


@pytest.mark.parametrize(
    "changes",
    [
        {"suite": "own.py:corners", "bounds": [[0, 1]] * 3, "objectives": 3, "maximize": False},
        {"suite": "own.py:corners", "bounds": [[0, 1]] * 15, "objectives": 15, "maximize": False},
        {"bounds": [[-5, 1], [-5, 5]], "constraints": "own.py:beyond_two"},
        {"bounds": [[-5, 5], [4.5, 5]]},
        {"budget": 1},
    ],
    ids=["three", "fifteen", "infeasible", "failing", "one point"],
)
def test_odd_fronts_get_a_clean_page(study, out, changes):
    assert (
        main(["bench", str(study(**OWN | {"seeds": 1} | changes)), "--out", str(out), "--workers", "1"]) == 0
    )
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<h3>Fronts</h3>" in page
    assert not re.search(r"\b(nan|inf|None)\b", page)
    assert {run.error for run in load_results(out).runs} == {None}


def test_an_estimated_hypervolume_is_near_the_exact_one(made_run):
    case = replace(made_run([]).case, maximize_each=(False,) * 6)
    front = np.random.default_rng(1).dirichlet(np.ones(6), 60)
    known = np.vstack([np.eye(6), front])
    run = replace(made_run([]), case=case, fronts=np.insert(front, 0, 9, axis=1), front_x=[[0.0]] * 60)
    exact = moocore.hypervolume(front[:20], [1.1] * 6) / moocore.hypervolume(known, [1.1] * 6)
    assert hypervolume._share(case, known, [run])(front[:20]) == pytest.approx(exact, rel=0.01)
