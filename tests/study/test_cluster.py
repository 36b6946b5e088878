"""A real Dask cluster of worker processes, on loopback."""

import inspect
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from functools import partial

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


def test_a_function_gives_the_same_rows(paper, client):
    def sampler(task):
        while True:
            task.evaluate(task.random.integers(0, 3, (99, len(task.upper))))

    runs = mm.run_sweep(paper, 250, sampler, 4, executor=client.get_executor())
    assert without_times(runs).equals(without_times(mm.run_sweep(paper, 250, sampler, 4)))


def hide_the_package():
    sys.modules["mmrap_fast"] = None


def age_the_package():
    __import__("mmrap_fast").__version__ = "0.0.1"


@contextmanager
def own_cluster():
    """A scheduler and one worker, each a process on loopback."""
    with tempfile.TemporaryDirectory() as folder:
        where = [
            "--scheduler-file",
            f"{folder}/s.json",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        commands = (["scheduler", "--port", "0"], ["worker", "--nthreads", "1", "--no-nanny"])
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes = [
            subprocess.Popen([sys.executable, "-m", "dask", *each, *where], **quiet)
            for each in commands
        ]
        try:
            own = distributed.Client(scheduler_file=f"{folder}/s.json", set_as_default=False)
            own.wait_for_workers(1, timeout=60)
            yield own, processes[0]
        finally:
            for process in processes:
                process.kill()
                process.wait()
            with suppress(OSError):
                own.close(timeout=1)


def on(run, function):
    run(
        lambda code: exec(code, {"sys": __import__("sys")}),
        inspect.getsource(function) + f"{function.__name__}()",
    )


def test_other_code_on_the_cluster_is_named(paper, monkeypatch):
    with own_cluster() as (own, _):
        sweep = partial(mm.run_sweep, paper, 200, executor=own.get_executor())
        on(own.run, age_the_package)
        with pytest.raises(mm.InputError, match=r"the worker at .* has mmrap-fast 0\.0\.1"):
            sweep()
        on(own.run, hide_the_package)
        with monkeypatch.context() as patch:  # as if the worker had joined after the check
            patch.setattr("mmrap_fast.study.workers.check_cluster", lambda _: None)
            with pytest.raises(mm.InputError, match="a worker has no working mmrap-fast"):
                sweep()
        on(own.run_on_scheduler, hide_the_package)
        with pytest.raises(mm.InputError, match="the scheduler has no working mmrap-fast"):
            sweep()


def test_a_scheduler_that_dies_loses_no_row(paper, tmp_path):
    out = tmp_path / "runs.csv"

    def kill_after_some_rows():
        while not (out.exists() and out.read_bytes().count(b"\n") > 3) and scheduler.poll() is None:
            time.sleep(0.01)
        scheduler.kill()

    with own_cluster() as (own, scheduler):
        threading.Thread(target=kill_after_some_rows).start()
        with pytest.raises(ConnectionError, match=r"does not answer.*--resume"):
            mm.run_sweep(
                paper, 200, "2dpso", 5000, executor=own.get_executor(), out=out, **ONE_AT_A_TIME
            )
    assert 3 <= len(pd.read_csv(out)) < 5000
