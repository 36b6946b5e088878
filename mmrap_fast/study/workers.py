"""Run batches on local threads, or on the caller's executor."""

import os
import pickle
import threading
import time
import uuid
import zlib
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias

from .batch import Columns, run_batch
from .cluster import check_cluster, cluster_threads, explaining, guarded, is_dask
from .pickling import pickled
from .plan import Batch, Study

Finished: TypeAlias = Generator[tuple[Batch, Columns], None, None]
_QUEUED = 3  # batches in flight for each worker
_RECOUNT = 2.0  # seconds between looks at the size of a cluster
_KEPT = 4
_studies: dict[str, Study] = {}  # in a worker: the latest studies that it was sent


def count_workers(executor: Executor | None, threads: int | None) -> int:
    """How many batches can run at once. The executor interface has no way to ask."""
    known = cluster_threads(executor)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return threads or known or getattr(executor, "_max_workers", 0) or cores or 1


def on_threads(study: Study, batches: Iterator[Batch], threads: int) -> Finished:
    if threads == 1:
        yield from ((batch, run_batch(study, batch)) for batch in batches)
        return
    cancel = threading.Event()
    pool = ThreadPoolExecutor(threads, "mmrap")

    def submit(batch: Batch, _: bool) -> Future[Any]:
        return pool.submit(copy_context().run, run_batch, study, batch, cancel)

    try:
        yield from _as_finished(batches, submit, lambda: threads)
    finally:
        cancel.set()
        pool.shutdown(wait=False, cancel_futures=True)


def on_executor(
    study: Study, batches: Iterator[Batch], executor: Executor, threads: int | None
) -> Finished:
    """The study travels with the first batches, and again only to a worker that lacks it."""
    key, packed = uuid.uuid4().hex, zlib.compress(pickled(study), 1)
    check_cluster(executor)
    first = iter(range(count_workers(executor, threads)))
    task = guarded(__name__, run_remotely.__name__) if is_dask(executor) else run_remotely

    def submit(batch: Batch, again: bool) -> Future[Any]:
        attach = again or next(first, None) is not None
        return executor.submit(task, key, packed if attach else None, *batch)

    with explaining(executor):
        yield from _as_finished(batches, submit, lambda: count_workers(executor, threads))


def run_remotely(key: str, packed: bytes | None, method: int, runs: Any) -> Columns | None:
    """None asks for the batch again with the study attached."""
    study = _studies.get(key)
    if study is None:
        if packed is None:
            return None
        study = _studies[key] = pickle.loads(zlib.decompress(packed))
        for old in list(_studies)[:-_KEPT]:
            _studies.pop(old, None)
    return run_batch(study, Batch(method, runs))


def _as_finished(
    batches: Iterator[Batch],
    submit: Callable[[Batch, bool], Future[Any]],
    workers: Callable[[], int],
) -> Finished:
    """Keep a few batches in flight, so that a long study holds no long queue."""
    flying: dict[Future[Any], Batch] = {}
    landed: SimpleQueue[Future[Any]] = SimpleQueue()

    def send(batch: Batch, again: bool) -> None:
        future = submit(batch, again)
        flying[future] = batch
        future.add_done_callback(landed.put)

    counted = -_RECOUNT
    try:
        while True:
            if time.monotonic() >= counted + _RECOUNT:
                window, counted = _QUEUED * workers(), time.monotonic()
            for batch in islice(batches, max(window - len(flying), 0)):
                send(batch, False)
            if not flying:
                return
            try:
                future = landed.get(timeout=0.2)  # an endless wait would miss Ctrl-C on Windows
            except Empty:
                continue
            batch = flying.pop(future)
            if future.cancelled() or future.exception():  # first hand over all that has finished
                for other in [each for each in flying if each.done() and not each.cancelled()]:
                    if not other.exception() and other.result() is not None:
                        yield flying.pop(other), other.result()
            columns = future.result()
            if columns is None:
                send(batch, True)
            else:
                yield batch, columns
    finally:
        for future in flying:
            future.cancel()
