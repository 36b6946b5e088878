"""A real Dask cluster of worker processes, on loopback."""

import os
import signal
from concurrent.futures import Executor

import pandas as pd
import pytest
from systems import without_times

import mmrap_fast as mm

distributed = pytest.importorskip("distributed")
STUDY = {"budgets": [150, 250, 340], "methods": ["2dpso", "hybrid", "exact"], "replications": 8}
ONE_AT_A_TIME = {"time_limit": 600, "max_evaluations": 20_000}


@pytest.fixture(scope="module")
def client(paper):
    mm.run_sweep(paper, **STUDY)  # so that the workers find the kernels compiled
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_dask_gives_the_rows_of_threads(paper, client):
    runs = mm.run_sweep(paper, **STUDY, executor=client.get_executor())
    assert without_times(runs).equals(without_times(mm.run_sweep(paper, **STUDY)))


def test_the_command_takes_a_scheduler(paper, client, mmrap):
    address = client.scheduler.address
    assert mmrap("sweep", "--budgets", 200, "--scheduler", address, "--out", "runs.csv")[0] == 0
    assert pd.read_csv("runs.csv")["design"].equals(mm.run_sweep(paper, 200)["design"])


class KillsAWorker(Executor):
    def __init__(self, client):
        self.inner, self.victim, self.sent = (
            client.get_executor(),
            min(client.run(os.getpid).values()),
            0,
        )

    def submit(self, *task):
        self.sent += 1
        if self.sent == 20:
            os.kill(self.victim, signal.SIGKILL)
        return self.inner.submit(*task)


def test_a_killed_worker_changes_no_row(paper, client):
    executor = KillsAWorker(client)
    runs = mm.run_sweep(paper, **STUDY, **ONE_AT_A_TIME, executor=executor)
    assert executor.sent > 20
    assert without_times(runs).equals(without_times(mm.run_sweep(paper, **STUDY, **ONE_AT_A_TIME)))
