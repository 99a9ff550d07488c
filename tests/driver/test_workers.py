import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from swarmplug import Interrupted, Swarm, minimize


def run(fun=None, **options):
    fun = fun or (lambda x: (x**2).sum(axis=-1))
    return minimize(fun, [(-5, 5)] * 3, **{"variant": "psoc", "budget": 200, "seed": 1} | options)


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 2, "constraints": lambda x: 1 - x[0]},
        {"workers": 3, "vectorized": True, "target": 0.5},
        {"workers": 2, "variant": "auto"},
    ],
)
def test_processes_take_lambdas_and_change_nothing(same_run, options):
    same_run(run(**options), run(**options | {"workers": 1}))


def test_the_work_is_done_in_other_processes():
    assert run(lambda x: os.getpid(), workers=2, budget=10).fun != os.getpid()


def test_any_executor_works_and_is_left_running(same_run):
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(5), ProcessPoolExecutor(2, spawn)):
        with executor:
            same_run(run(workers=executor), run())
            assert executor.submit(abs, -1).result() == 1


def test_an_objective_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to other processes"):
        run(lambda x: lock.locked(), workers=2)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_crashed_process_fails_its_own_point_alone(same_run, vectorized):
    def fragile(x):
        return os._exit(1) if (x[..., 0] > 4.5).any() else (x**2).sum(axis=-1)

    result = run(fragile, workers=2, on_error="ignore", budget=35, vectorized=vectorized)
    expected = run(lambda x: np.nan if x[0] > 4.5 else (x**2).sum(), budget=35)
    same_run(result, expected)
    assert result.failures == expected.failures > 0


def test_an_error_that_does_not_pickle_keeps_its_words_and_spares_the_pool():
    class SolverError(Exception):
        def __init__(self, code, cause):
            super().__init__(f"code {code}, {cause}")

    def objective(x):
        raise SolverError(3, "no mesh")

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        for workers in (2, executor):
            with pytest.raises(RuntimeError, match="SolverError: code 3, no mesh"):
                run(objective, workers=workers)
        assert executor.submit(abs, -1).result() == 1


def test_an_executor_that_is_shut_down_loses_nothing_finished(tmp_path):
    with ThreadPoolExecutor(2) as threads, pytest.raises(RuntimeError, match="shutdown"):
        run(workers=threads, callback=lambda _: threads.shutdown(), checkpoint=tmp_path / "c")
    assert Swarm.load(tmp_path / "c").nfev == 35


def test_waiting_for_workers_does_not_save_the_same_again(tmp_path):
    written = set()

    def objective(x):
        for _ in range(3):
            written.add((tmp_path / "c").stat().st_mtime_ns)
            time.sleep(0.25)
        return 0.0

    with ThreadPoolExecutor(1) as threads:
        run(objective, workers=threads, budget=1, checkpoint=tmp_path / "c")
    assert len(written) == 1


def test_a_simulator_that_ctrl_c_killed_does_not_fail_its_point():
    class Interrupting(ThreadPoolExecutor):
        def submit(self, *arguments):
            future = super().submit(*arguments)
            future.result()
            signal.raise_signal(signal.SIGINT)
            return future

    with Interrupting(1) as threads, pytest.raises(Interrupted) as caught:
        run(lambda x: np.nan, workers=threads)
    assert caught.value.result.nfev == 0


def test_an_error_on_a_worker_propagates_and_the_run_resumes(same_run, tmp_path):
    with ThreadPoolExecutor(4) as threads:
        with pytest.raises(ZeroDivisionError):
            run(
                lambda x: 1 / 0 if (x**2).sum() < 1 else (x**2).sum(),
                workers=threads,
                checkpoint=tmp_path / "c",
            )
        assert Swarm.load(tmp_path / "c").nfev > 0
        same_run(run(workers=threads, checkpoint=tmp_path / "c"), run())


def test_an_asynchronous_run_does_not_wait_for_a_straggler():
    calls, released = [], threading.Event()

    def objective(x):
        calls.append(x)
        if calls[0] is x:
            assert released.wait(60)
        if len(calls) == 150:
            released.set()
        return x @ x

    with ThreadPoolExecutor(4) as threads:
        result = run(objective, workers=threads, asynchronous=True)
    assert (result.nfev, len(calls), result.fun) == (200, 200, min(x @ x for x in calls))


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_stopped_run_counts_every_evaluation_that_it_began(logged, asynchronous):
    objective = logged()
    with ThreadPoolExecutor(4) as threads:
        result = run(objective, workers=threads, asynchronous=asynchronous, callback=lambda r: r.nfev > 60)
    assert (result.reason, result.nfev) == ("callback", len(objective.values))


INTERRUPTED = """
import sys, swarmplug
def objective(x):
    print(flush=True)
    return (x**2).sum()
try:
    options = dict(budget=10**6, seed=1, workers=2, checkpoint=sys.argv[1])
    swarmplug.minimize(objective, [(-5, 5)] * 3, "psoc", **options)
except swarmplug.Interrupted as stop:
    sys.exit(str(stop.result.nfev))
"""


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_ctrl_c_at_the_terminal_saves_a_parallel_run(same_run, tmp_path):
    command = [sys.executable, "-c", INTERRUPTED, tmp_path / "c"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    ) as child:
        begun = len(os.read(child.stdout.fileno(), 1))
        while begun < 300:
            begun += len(os.read(child.stdout.fileno(), 4096))
        os.killpg(child.pid, signal.SIGINT)
        rest, report = child.communicate(timeout=60)
    finished = Swarm.load(tmp_path / "c").nfev
    assert int(report) == finished >= begun + len(rest) - 2
    same_run(run(budget=finished + 500, checkpoint=tmp_path / "c"), run(budget=finished + 500))


def test_dask_survives_a_killed_worker(same_run, tmp_path):
    from distributed import Client, LocalCluster

    def objective(x):
        if (x**2).sum() < 4 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return (x**2).sum()

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        same_run(run(objective, workers=client), run())
        assert (tmp_path / "killed").exists()
        assert run(workers=client.get_executor(), asynchronous=True, budget=50).nfev == 50


def test_a_stopped_run_waits_for_what_dask_has_begun():
    from distributed import Client, LocalCluster

    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(processes=False, n_workers=1, threads_per_worker=2, **loopback)
    with cluster, Client(cluster) as client:
        result = run(lambda x: time.sleep(1) or 0.0, workers=client, asynchronous=True, timeout=0.5)
    assert (result.reason, result.nfev) == ("timeout", 2)
