"""Many runs into one frame."""

import itertools
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..drivers.one_run import warn_if_lost
from ..drivers.task import Task
from ..errors import InputError, MethodError, check_whole
from ..methods.base import Method
from ..methods.running import Controls
from ..model.resources import Budget
from ..system import System, model_of
from .batch import Columns, column_types
from .plan import Batch, Study, plan_study
from .run_file import RunFile
from .workers import count_workers, on_executor, on_threads

AnyMethod: TypeAlias = str | Method | Callable[[Task], object]
MAX_THREADS = 1024
_QUIET_SECONDS = 2.0


def run_sweep(
    system: System,
    budgets: Budget | Iterable[Budget],
    methods: AnyMethod | Iterable[AnyMethod] = "2dpso",
    replications: int = 10,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stall_evaluations: int | None = None,
    history: bool = False,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> pd.DataFrame:
    """Run each method ``replications`` times at each budget, and return one row per run.

    "exact" and "auto" give one row per budget. A budget too small for any design gives a warning
    and no rows. Without a time limit, the rows depend on the seed alone, times aside.

    Parameters
    ----------
    threads
        How many runs to make at once; by default, one for each core.
    executor
        Any ``concurrent.futures.Executor``, in place of local threads. It is left open.
    time_limit, max_evaluations, stall_evaluations, history
        As in `solve`, for each run.
    out
        A CSV file that receives the runs as they finish.
    resume, overwrite
        If ``out`` exists: make only the runs that it lacks, or replace it.
    progress
        Show a progress bar on standard error once the work has taken two seconds.
    """
    controls = Controls(max_evaluations, time_limit, stall_evaluations, bool(history))
    if threads is not None:
        check_whole("threads", threads, 1, MAX_THREADS)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError("executor must be an Executor, such as Dask's client.get_executor()")
    if resume and (out is None or overwrite):
        raise InputError("--resume (resume=) needs --out (out=), and cannot go with --overwrite")
    if out is not None and Path(out).suffix.lower() in (".json", ".xlsx"):
        raise InputError(f"out is written as CSV while runs finish, so it cannot be {out}")
    study = plan_study(model_of(system), budgets, methods, replications, seed, controls)
    rows = _Rows(study)
    with ExitStack() as stack:
        run_file = None if out is None else stack.enter_context(closing(RunFile(Path(out), study)))
        if run_file:
            for batch, columns in run_file.begin(resume, overwrite):
                rows.add(batch, columns)
        workers = count_workers(executor, threads)
        if executor is None and study.is_brief(rows.missing):
            workers = 1
        batches = study.batches(rows.missing, workers)
        if executor is None:
            finished = on_threads(study, batches, workers)
        else:
            finished = on_executor(study, batches, executor, threads)
        advance = stack.enter_context(_progress_bar(rows, progress))
        try:
            for batch, columns in stack.enter_context(closing(finished)):
                if run_file:
                    run_file.append(columns)
                rows.add(batch, columns)
                advance(len(batch.runs))
        except MethodError as error:
            error.runs = rows.frame(system.measure).loc[rows.done].reset_index(drop=True)
            raise
        if run_file:
            run_file.rewrite(rows.columns)
    for method, span in zip(
        study.methods, itertools.starmap(slice, pairwise(rows.first)), strict=True
    ):
        warn_if_lost(
            study.model, method, rows.columns["found_at"][span], rows.columns["evaluations"][span]
        )
    return rows.frame(system.measure)


class _Rows:
    """The study's rows in their final order: by method, budget and replication."""

    def __init__(self, study: Study) -> None:
        self.missing = study.wanted()
        self.first = np.cumsum([0, *(wanted.sum() for wanted in self.missing)])
        self.rank = np.cumsum(self.missing[0][:, 0]) - 1  # of each budget among those that run
        types, self.done = column_types(study), np.zeros(self.first[-1], bool)
        self.columns = {name: np.empty(self.first[-1], kind) for name, kind in types.items()}

    def add(self, batch: Batch, columns: Columns) -> None:
        missing = self.missing[batch.method]
        budget, replication = np.divmod(batch.runs, missing.shape[1])
        missing[budget, replication] = False
        rows = self.first[batch.method] + self.rank[budget] * missing.shape[1] + replication
        for name, values in self.columns.items():
            values[rows] = columns[name]
        self.done[rows] = True

    def frame(self, measure: str) -> pd.DataFrame:
        """The version that made each row is for the run file alone."""
        runs = pd.DataFrame(
            {name: each for name, each in self.columns.items() if name != "version"}, copy=False
        )
        runs.attrs["measure"] = measure
        return runs


@contextmanager
def _progress_bar(rows: _Rows, shown: bool) -> Iterator[Callable[[int], object]]:
    if not shown:
        yield lambda runs: None
        return
    total = int(rows.first[-1])
    done = resumed = total - sum(int(missing.sum()) for missing in rows.missing)
    pause = 0.2 if sys.stderr.isatty() else 10  # a log file should not fill up with bars
    began, bars = time.perf_counter(), list[Any]()

    def advance(runs: int) -> None:
        """The bar starts after the first runs, so that its estimate leaves out compiling."""
        nonlocal done, began
        if bars:
            bars[0].update(runs)
        elif done == resumed or time.perf_counter() < began + _QUIET_SECONDS:
            began, done = time.perf_counter() if done == resumed else began, done + runs
        else:
            from tqdm import tqdm

            bars.append(
                tqdm(total=total, initial=done + runs, unit="run", mininterval=pause, leave=False)
            )

    try:
        yield advance
    finally:
        for bar in bars:
            bar.close()
