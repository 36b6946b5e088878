"""Run a search method on a batch of seeds, in short compiled slices."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Records
from ..errors import InputError, check_positive, check_whole
from ..kernels.chances import NO_RANK
from ..kernels.random import STATE
from ..kernels.runs import CALLED_OFF, OUT_OF_TIME, OUTCOME, PROGRESS, Runs
from ..model.numbered import numbered_problem
from ..model.problem import Problem
from ..model.settings import Design
from .base import Search

DEFAULT_EVALUATIONS = 14_520  # the paper's 120 particles, moved 120 times
MOST_SEARCHED = 32_767  # copies of one item; positions are 16 bits wide
SEED_BITS = 49  # at most 15 digits, all of which a spreadsheet keeps
_NO_LIMIT = 2**62
_SLICE, _TIMED_SLICE = 2e-2, 5e-4  # roughly the seconds of one compiled call


class CancelledError(Exception):
    """The caller no longer wants the result."""


@dataclass(frozen=True)
class Controls:
    """When a run stops, and what it records."""

    max_evaluations: int | None = None
    time_limit: float | None = None
    stall_evaluations: int | None = None
    history: bool = False

    def __post_init__(self) -> None:
        for name in ("max_evaluations", "stall_evaluations"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 1)
        if self.time_limit is not None:
            check_positive("time_limit", self.time_limit)

    def evaluations(self, method: Search) -> int:
        """The most evaluations of one run."""
        given = [int(limit) for limit in (self.max_evaluations, method.own_limit()) if limit]
        if not given and self.time_limit == math.inf and self.stall_evaluations is None:
            raise InputError("a search with an infinite time_limit needs another limit to end it")
        return min(given, default=DEFAULT_EVALUATIONS if self.time_limit is None else _NO_LIMIT)


class Searched(NamedTuple):
    designs: Design  # [run, item], in post-order
    outcomes: Records  # OUTCOME
    seconds: Array
    log: Array  # as `Runs.log`


# Takes the iteration, the evaluations, the seconds and the best design, if any. True stops the run.
Watcher = Callable[[int, int, float, Design | None], object]


def joined(parts: list[Searched]) -> Searched:
    """The runs of several searches, one after the other."""
    designs, outcomes, seconds, logs = zip(*parts, strict=True)
    firsts = np.cumsum([0, *map(len, outcomes)])
    copies, settings = zip(*designs, strict=True)
    return Searched(
        Design(np.concatenate(copies), None if settings[0] is None else np.concatenate(settings)),
        np.concatenate(outcomes),
        np.concatenate(seconds),
        np.concatenate(
            [log + np.array([first, 0, 0, 0]) for log, first in zip(logs, firsts, strict=False)]
        ),
    )


def search(
    problem: Problem,
    method: Search,
    controls: Controls,
    budget: Array,
    seeds: Array,
    watcher: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> Searched:
    """Run ``seeds[k]`` at budget number ``budget[k]``.

    A time limit or a watcher needs one run, and shelves need a problem of one budget.
    """
    as_design: Callable[[Array], Design] = Design
    if problem.model.items.shelves:
        numbered = numbered_problem(problem)
        problem, as_design = numbered.problem, numbered.design
    runs = _make_runs(problem, method, controls, budget, seeds)
    advance, now = method.prepare(problem), runs.progress[0]
    advance(runs)  # with an empty slice this only compiles, which the clock should not see
    deadline = controls.time_limit or math.inf
    slice_left = max(
        1, int((_TIMED_SLICE if controls.time_limit else _SLICE) / method.pace(problem))
    )
    logs, watched, began = [runs.log[:0]], 0, time.perf_counter()
    while now["run"] < len(seeds):
        if cancel is not None and cancel.is_set():
            raise CancelledError
        due = watched + method.iteration_size()
        now["slice_left"] = min(slice_left, due - now["evaluations"]) if watcher else slice_left
        advance(runs)
        if now["logged"]:
            logs.append(runs.log[: now["logged"]].copy())
            now["logged"] = 0
        seconds = time.perf_counter() - began
        done = int(runs.outcomes["evaluations"][0] or now["evaluations"])
        if watcher and done > watched and (done >= due or now["run"]):
            watched, best = done, as_design(runs.designs[0]) if now["rank"] != NO_RANK else None
            if watcher(int(now["iteration"]), done, seconds, best):
                now["halt"] = CALLED_OFF
        if seconds >= deadline and not now["halt"]:
            now["halt"] = OUT_OF_TIME
    shares = runs.outcomes["evaluations"] / runs.outcomes["evaluations"].sum()
    return Searched(as_design(runs.designs), runs.outcomes, seconds * shares, np.concatenate(logs))


def _make_runs(
    problem: Problem, method: Search, controls: Controls, budget: Array, seeds: Array
) -> Runs:
    progress = np.zeros(1, PROGRESS)
    progress["max_evaluations"] = controls.evaluations(method)
    progress["stall_evaluations"] = controls.stall_evaluations or _NO_LIMIT
    used = slice(budget.min(), budget.max() + 1)
    return Runs(
        progress=progress,
        seeds=seeds.astype(np.uint64),
        budget=budget - used.start,
        limits=problem.limits[used],
        upper=np.minimum(problem.upper[used], MOST_SEARCHED, order="C"),
        start=problem.start[used],
        random=np.zeros(STATE, np.uint64),
        designs=np.zeros((len(seeds), len(problem.model)), np.int64),
        outcomes=np.zeros(len(seeds), OUTCOME),
        log=np.zeros((4096 if controls.history else 0, 4), np.int64),
    )
