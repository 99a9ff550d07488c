import logging
import os
import time

import dask
import pytest
from distributed import Client, LocalCluster

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}


@pytest.fixture(scope="module")
def threads():
    cluster = LocalCluster(processes=False, protocol="tcp", n_workers=1, threads_per_worker=2, **LOOPBACK)
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def test_a_client_or_its_executor_changes_nothing(run, same_run, threads):
    same_run(run(workers=threads, budget=80), run(budget=80))
    assert run(workers=threads.get_executor(), asynchronous=True, budget=10).nfev == 10


def test_a_stopped_run_waits_for_what_dask_has_begun(run, threads):
    result = run(lambda x: time.sleep(1) or 0.0, workers=threads, asynchronous=True, timeout=0.5)
    assert (result.reason, result.nfev) == ("timeout", 2)


def test_a_hung_point_is_given_up_and_those_behind_it_are_not(run, threads, tmp_path):
    def objective(x):
        while x[0] == 5 and not (tmp_path / "release").exists():
            time.sleep(0.05)
        return x @ x

    try:
        result = run(objective, x0=[5, 0, 0], budget=40, workers=threads, evaluation_timeout=1.5)
    finally:
        (tmp_path / "release").touch()
    assert (result.nfev, result.failures, "given up" in result.message) == (40, 1, True)


def test_only_the_point_that_kills_its_worker_fails(run, tmp_path):
    def objective(x):
        time.sleep(0.2 if x[0] == 4 else 0.5)
        return os._exit(1) if x[0] == 4 else x @ x

    # By default Dask blames a task only after four deaths, which are slow to wait for.
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        cluster = LocalCluster(n_workers=1, threads_per_worker=3, local_directory=tmp_path, **LOOPBACK)
    with cluster, Client(cluster, set_as_default=False) as client:
        x0 = [[0, 0, 0], [4, 0, 0], [1, 0, 0]]
        result = run(objective, x0=x0, budget=3, workers=client, on_error="ignore")
    assert (result.nfev, result.failures, result.fun) == (3, 1, 0)
