"""Evaluations that never end, and what objectives leave behind."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from swarmplug import Swarm
from swarmplug._driver import parallel, supervisor

posix = pytest.mark.skipif(os.name == "nt", reason="needs process groups and signals")
HUNG = [5, 0, 0]


@pytest.fixture
def hanging():
    """An objective that hangs at x[0] == 5 until the test is over, and three threads."""
    over = threading.Event()
    with ThreadPoolExecutor(3) as threads:
        yield (lambda x: over.wait(60) if x[0] == 5 else x @ x), threads
        over.set()


@pytest.mark.parametrize("options", [{"workers": 1}, {"workers": 2, "vectorized": True}])
def test_a_hung_point_fails_alone(run, same_run, options):
    def objective(x):
        time.sleep(600 * (x[..., 0] == 5).any())
        return (x**2).sum(axis=-1)

    result = run(objective, x0=HUNG, budget=35, evaluation_timeout=0.7, **options)
    same_run(result, run(lambda x: np.nan if x[0] == 5 else (x**2).sum(), x0=HUNG, budget=35))
    assert result.failures == 1
    assert "evaluation_timeout=0.7" in result.message and "[5.0, 0.0, 0.0]" in result.message


@posix
def test_a_hung_point_is_ended_with_all_that_it_started(run, is_gone, tmp_path):
    def objective(x):
        detached = subprocess.Popen(["sleep", "600"], start_new_session=True)
        (tmp_path / "pids").write_text(f"{os.getpid()} {detached.pid} ")
        subprocess.run("sleep 600 & echo $! >> pids", shell=True, cwd=tmp_path)
        subprocess.run("trap '' TERM; echo $$ >> pids; exec sleep 600", shell=True, cwd=tmp_path)

    assert run(objective, budget=1, evaluation_timeout=1).failures == 1
    assert [is_gone(pid) for pid in (tmp_path / "pids").read_text().split()] == [True] * 4


def test_loading_the_objective_is_no_part_of_its_time(run):
    class Model:
        def __reduce__(self):
            return time.sleep, (1,)

    assert run(lambda x, model: 0.0, args=(Model(),), budget=2, evaluation_timeout=0.5).failures == 0


def test_an_executors_hung_point_is_given_up_and_queueing_is_not_held_against_the_others(run, hanging):
    objective, threads = hanging
    result = run(
        lambda x: time.sleep(0.05) or objective(x),
        x0=HUNG,
        budget=35,
        workers=threads,
        evaluation_timeout=0.6,
    )
    assert (result.nfev, result.failures, "given up" in result.message) == (35, 1, True)


def test_a_run_ends_when_hung_points_hold_the_whole_executor(run, hanging, monkeypatch):
    monkeypatch.setattr(parallel, "STUCK_SECONDS", 0.1)
    objective, threads = hanging
    result = run(objective, x0=[[1, 0, 0], *[HUNG] * 3], workers=threads, evaluation_timeout=0.3)
    assert (result.nfev, result.failures, result.fun, result.reason) == (4, 3, 1, "timeout")
    assert "every worker of the executor is held" in result.message


@pytest.mark.parametrize("where", [pytest.param("here", marks=posix), "threads", "processes"])
def test_the_timeout_gives_up_a_hung_point_which_a_resumed_run_makes_again(
    run, same_run, hanging, monkeypatch, tmp_path, where
):
    monkeypatch.setattr(supervisor, "GRACE_SECONDS", 0.2)
    objective, threads = hanging
    options = {"x0": [[1, 0, 0], HUNG], "on_error": "ignore", "budget": 70}
    if where == "processes":
        objective = lambda x: time.sleep(600) if x[0] == 5 else (x**2).sum()  # noqa: E731
    workers = {"here": 1, "threads": threads, "processes": 2}[where]
    result = run(objective, workers=workers, timeout=0.5, checkpoint=tmp_path / "c", **options)
    assert (result.reason, result.failures, "given up" in result.message) == ("timeout", 0, True)
    assert HUNG in Swarm.load(tmp_path / "c").pending().x.tolist()
    same_run(run(lambda x: x @ x, checkpoint=tmp_path / "c", **options), run(lambda x: x @ x, **options))


LITTERING = """
import atexit, subprocess, sys, threading, time
import swarmplug

def objective(x):
    from joblib import Parallel, delayed

    atexit.register(print, "tidied")
    threading.Thread(target=time.sleep, args=(600,)).start()
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    return sum(Parallel(n_jobs=2)(delayed(abs)(each) for each in x.tolist()))

print(swarmplug.minimize(objective, [(-5, 5)] * 2, "psoc", budget=1, workers=2).nfev)
"""


def test_nothing_that_an_objective_leaves_behind_delays_the_return(script):
    # Whatever lived on would also hold the script's output open.
    assert script(LITTERING).split() == ["tidied", "1"]


ORPHANED = """
import os, subprocess, swarmplug
def objective(x):
    simulator = subprocess.Popen(["sleep", "600"])
    print(os.getpid(), simulator.pid, flush=True)
    simulator.wait()
swarmplug.minimize(objective, [(-5, 5)], "psoc", budget=1, workers=2)
"""


@posix
def test_workers_and_their_simulators_do_not_outlive_a_killed_run(is_gone):
    with subprocess.Popen([sys.executable, "-c", ORPHANED], stdout=subprocess.PIPE) as parent:
        pids = parent.stdout.readline().split()
        parent.kill()
    assert [is_gone(pid) for pid in pids] == [True, True]
