"""Any Python function as a method: it gets a `Task`, and the driver counts what it scores."""

import re
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import MethodError
from ..kernels.chances import NO_RANK
from ..kernels.runs import (
    CALLED_OFF,
    OUT_OF_EVALUATIONS,
    OUT_OF_TIME,
    OUTCOME,
    PROGRESS,
    RETURNED,
    RUNNING,
    STALLED,
    STALLING,
    next_better,
)
from ..methods.base import Search
from ..methods.running import CancelledError, Controls, Searched, Watcher
from ..model.numbered import SEARCH_SLACK
from ..model.options import list_options
from ..model.problem import Problem, get_problem
from ..model.resources import describe_budget
from ..model.scoring import Scores, get_scorer
from ..model.settings import Design, default_settings
from .design_input import as_matrix, as_settings


class _Ended(BaseException):
    """The run is over. It is no Exception, so that the function's own handlers let it pass."""


@dataclass(frozen=True, kw_only=True)
class FunctionMethod(Search):
    function: Callable[["Task"], object]

    def __str__(self) -> str:
        named = self.function.func if isinstance(self.function, partial) else self.function
        return (
            re.sub(r"[^\w.-]", "", getattr(named, "__name__", type(named).__name__)) or "function"
        )

    def pace(self, problem: Problem) -> float:
        return 1.0  # unknown, so every run is a batch of its own, and is saved when it ends


class Task:
    """One run of a method that is a function. Arrays are in the order of ``names``.

    ``lower`` and ``upper`` bound the copies of each item, ``start`` is a cheap design that
    functions, ``budget`` maps each resource to its limit, and ``random`` is the run's seeded
    generator. ``min_reliability`` and ``max_reliability`` are NaN for an item without a range,
    and ``max_spares`` is 0 for one without a shelf.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        seed: int,
        controls: Controls,
        most: int,
        watcher: Watcher | None,
        cancel: threading.Event | None,
    ) -> None:
        model, place = problem.model, problem.model.tree.place
        self.names, self.budget = model.names, dict(problem.budgets[budget])
        self.lower = model.tree.items["least"][place].astype(np.int64)
        self.upper, self.start = problem.upper[budget, place], problem.start[budget, place]
        self.random, self.max_evaluations = np.random.default_rng(seed), most
        self._model, self._scorer = model, get_scorer(model, self.budget)
        self.min_reliability, self.max_reliability = np.full((2, len(model)), np.nan)
        for item, span in model.items.ranges.items():
            self.min_reliability[item], self.max_reliability[item] = span.low, span.high
        self.max_spares = np.zeros(len(model), np.int64)
        if model.items.shelves:
            self._bound_shelves(get_problem(model, self.budget))
        self._now = np.zeros(1, PROGRESS)
        self._best = Design(0 * self.start, default_settings(model, self.start.shape))
        self._now["rank"], self._now["cost"] = NO_RANK, np.inf
        self._now["stall_evaluations"] = controls.stall_evaluations or 2**62
        self._log: list[tuple[int, ...]] | None = [] if controls.history else None
        self._left, self._reason, self._watcher, self._cancel = most, RUNNING, watcher, cancel
        next_better(
            self._now, np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, bool), 0
        )  # compiles
        self._scorer.score(self.start[None])
        self._began = time.perf_counter()
        self._deadline = controls.time_limit and self._began + controls.time_limit

    def _bound_shelves(self, problem: Problem) -> None:
        """At the most copies and spares among the options that can be of use."""
        options, order = (
            list_options(replace(problem, slack=SEARCH_SLACK)),
            problem.model.tree.order,
        )
        assert options.spares is not None
        self.upper = self.start.copy()
        np.maximum.at(self.upper, order[options.item], options.copies)
        np.maximum.at(self.max_spares, order[options.item], options.spares)

    @property
    def evaluations(self) -> int:
        return self.max_evaluations - self._left

    def evaluate(self, designs: Any, reliabilities: Any = None, *, spares: Any = None) -> Scores:
        """Score designs as `evaluate_swarm` does. Every row counts, and the run ends in here."""
        if self._reason:
            raise _Ended
        matrix = as_matrix(self._model, designs)
        settings = as_settings(self._model, matrix, reliabilities, spares)
        matrix, settings = Design(matrix, settings).rows(slice(self._left))
        scores, now = self._scorer.score(matrix, settings), self._now
        self._left -= len(matrix)
        row = next_better(
            now, scores.reliability, scores.unreliability, scores.cost, scores.feasible, 0
        )
        while row >= 0:
            self._best.copies[:] = matrix[row]
            if self._best.settings is not None and settings is not None:
                self._best.settings[:] = settings[row]
            if self._log is not None:
                self._log.append((0, *now[["found_after", "found_at", "rank"]].item()))
            row = next_better(
                now, scores.reliability, scores.unreliability, scores.cost, scores.feasible, row + 1
            )
        if row == STALLING or not self._left:
            self._reason = STALLED if row == STALLING else OUT_OF_EVALUATIONS
        elif self._deadline and time.perf_counter() >= self._deadline:
            self._reason = OUT_OF_TIME
        elif self._cancel is not None and self._cancel.is_set():
            self._reason = CALLED_OFF
        if self._watcher and self._watcher(
            int(now["iteration"][0]) - 1,
            self.evaluations,
            time.perf_counter() - self._began,
            self._design(),
        ):
            self._reason = self._reason or CALLED_OFF
        if self._reason:
            raise _Ended
        return scores

    @property
    def best_reliabilities(self) -> Array:
        """Of the best feasible design so far."""
        chosen = self._best.settings if self._model.items.ranges else np.nan
        return np.where(np.isnan(self.min_reliability), np.nan, chosen)  # type: ignore[arg-type]

    def _design(self) -> Design | None:
        return self._best.take(self._model.tree.order) if self._now["rank"][0] != NO_RANK else None

    def run(self, function: Callable[["Task"], object]) -> Searched:
        """For the driver: call the function, and report the best design that it scored."""
        with suppress(_Ended):
            function(self)
        if self._cancel is not None and self._cancel.is_set():
            raise CancelledError
        now, design = self._now[0], self._design()
        outcome = (
            design is not None,
            now["found_at"],
            now["found_after"],
            now["evaluations"],
            self._reason or RETURNED,
        )
        return Searched(
            self._best.take(self._model.tree.order).rows(None),
            np.array([outcome], OUTCOME),
            np.array([time.perf_counter() - self._began]),
            np.array(self._log or [], np.int64).reshape(-1, 4),
        )


def run_task(task: Task, method: FunctionMethod, seed: int) -> Searched:
    try:
        return task.run(method.function)
    except CancelledError:
        raise
    except (Exception, SystemExit) as error:
        package = str(Path(__file__).parent.parent)
        frames = [
            each
            for each in traceback.extract_tb(error.__traceback__)
            if not each.filename.startswith(package)
        ]
        place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
        raise MethodError(
            f"the method {str(method)!r} failed in the run with the budget "
            f"{describe_budget(task.budget)} and the seed {seed}, after {task.evaluations:,} "
            f"evaluations: {type(error).__name__}: {error}{place}"
        ) from error
