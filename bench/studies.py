"""Long studies: a Dask cluster against threads, growth with the number of runs, and Ctrl-C."""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import mmrap_fast as mm

from .harness import (
    PAPER_BUDGETS,
    RATIO_HEADER,
    duration,
    faster,
    no_slower,
    peak_megabytes,
    race,
    show,
    verdict,
)
from .swarm import PAPER


def _ratios() -> Iterator[list[str]]:
    from distributed import Client, LocalCluster

    sweep = partial(mm.run_sweep, PAPER, PAPER_BUDGETS, "2dpso")
    (pace,) = race(partial(sweep, 200, threads=2), rounds=3)
    long = round(200 * 30 / pace)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        remote = partial(sweep, executor=client.get_executor())
        remote(200)
        times = race(partial(remote, long), partial(sweep, long, threads=2), rounds=2, warm=False)
    yield faster(f"two Dask workers against two threads, {20 * long:,} runs", *times, 0.8)
    with tempfile.TemporaryDirectory() as folder:
        saved = partial(sweep, out=Path(folder, "runs.csv"), overwrite=True)
        times = race(partial(saved, 2500), partial(saved, 250), rounds=3)
    yield no_slower("50,000 runs against 5,000, written to a file", *times, 11)


def _answer_to_ctrl_c(*arguments: str) -> float:
    command = [sys.executable, "-m", "mmrap_fast", *arguments, f"--max-evaluations={10**15}"]
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job would not
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=listen) as process:
        time.sleep(5)
        process.send_signal(signal.SIGINT)
        began = time.perf_counter()
        assert process.wait() == 130
    return time.perf_counter() - began


def _limits() -> Iterator[list[str]]:
    code = "import mmrap_fast as mm; mm.run_sweep(mm.load_example(), 250, replications={})"
    few, many = (peak_megabytes(code.format(runs)) for runs in (10_000, 100_000))
    frame = mm.run_sweep(PAPER, 250, replications=1000).memory_usage(deep=True).sum() / 1000
    grown = (many - few) * 2**20 / 90_000
    measured = f"{grown:.0f} bytes, where a row of the frame takes {frame:.0f}"
    yield ["memory for each further run", measured, "the rows only" + verdict(grown < 1.5 * frame)]
    slowest = max(
        _answer_to_ctrl_c(command, budget, f"--method={method}")
        for command, budget in (("sweep", "--budgets=250"), ("solve", "--budget=250"))
        for method in ("2dpso", "hybrid")
    )
    yield ["Ctrl-C inside one long run", duration(slowest), "1 s" + verdict(slowest < 1)]


def main() -> None:
    show(RATIO_HEADER, _ratios())
    show(("measure", "ours", "target"), _limits())
