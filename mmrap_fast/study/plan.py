"""A study: methods, budgets and replications, checked and cut into batches."""

import math
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..drivers.method_choice import as_method
from ..drivers.one_run import Answer
from ..drivers.searches import check_search
from ..drivers.task import FunctionMethod
from ..errors import InfeasibleError, InputError, InputWarning, check_whole, listing
from ..methods.base import Method, Search
from ..methods.running import Controls
from ..model.model import Model
from ..model.problem import Problem, make_problem
from ..model.resources import describe_budget, parse_budget
from .seeds import budget_keys

MAX_BUDGETS = 100_000
MAX_RUNS = 20_000_000
_MAX_BOUNDS = 20_000_000  # budgets times items
_MAX_DESIGN_BYTES = 8 << 30
_BATCH_SECONDS, _SHORTEST_BATCH = 0.3, 0.03
_BRIEF = 0.1  # seconds by `Search.pace`, which errs on the slow side
_EXACT_BATCHES = 64
_BATCH_COUNTS = 1 << 19  # runs times items


class Batch(NamedTuple):
    method: int
    runs: Array  # each is budget * replications of the method + replication


@dataclass(frozen=True, eq=False)
class Study:
    model: Model
    budgets: list[dict[str, float]]
    methods: list[Method]
    replications: int
    seed: int
    controls: Controls
    # By method: the answers that fronts gave, which the first batch to need them works out.
    fronts: dict[int, dict[int, Answer]] = field(default_factory=dict)
    fronts_lock: Any = field(default_factory=threading.Lock)

    @cached_property
    def problem(self) -> Problem:
        return make_problem(self.model, self.budgets)

    @cached_property
    def keys(self) -> Array:
        return budget_keys(self.seed, self.budgets)

    @cached_property
    def stated(self) -> Array:
        """[budget, resource]: the limits as they were given."""
        return np.array([list(budget.values()) for budget in self.budgets])

    def repeats(self, method: int) -> int:
        """The exact solver runs once for each budget."""
        return self.replications if isinstance(self.methods[method], Search) else 1

    def wanted(self) -> list[Array]:
        """For each method, a [budget, replication] mask of the runs to make."""
        possible = np.ones((len(self.budgets), 1), bool)
        possible[list(self.problem.refusals)] = False
        return [possible.repeat(self.repeats(k), axis=1) for k in range(len(self.methods))]

    def is_brief(self, wanted: list[Array]) -> bool:
        """Whether the runs would be over before a second thread had paid for its start."""
        seconds = 0.0
        for method, runs in zip(self.methods, wanted, strict=True):
            if not isinstance(method, Search) or self._runs_alone(method):
                return False
            seconds += runs.sum() * self.controls.evaluations(method) * method.pace(self.problem)
        return seconds < _BRIEF

    def _runs_alone(self, method: Search) -> bool:
        in_python = isinstance(method, FunctionMethod) or self.model.items.ranges
        return bool(self.controls.time_limit or in_python)

    def batches(self, wanted: list[Array], workers: int) -> Iterator[Batch]:
        """Batches long enough to hide their overhead, and short enough to share out evenly."""
        for index, method in enumerate(self.methods):
            runs = np.flatnonzero(wanted[index])
            size = max(len(runs), 1)
            if not isinstance(method, Search):
                size = math.ceil(size / _EXACT_BATCHES)
            else:
                seconds = self.controls.evaluations(method) * method.pace(self.problem)
                most = min(_BATCH_SECONDS / seconds, _BATCH_COUNTS / len(self.model))
                rounds = math.ceil(size / max(most, 1) / workers)
                if workers > 1:
                    rounds = max(rounds, min(int(size * seconds / workers / _SHORTEST_BATCH), 8))
                size = 1 if self._runs_alone(method) else math.ceil(size / (rounds * workers))
            for first in range(0, len(runs), size):
                yield Batch(index, runs[first : first + size])

    def __reduce__(self) -> tuple[Any, ...]:
        fields = (self.budgets, self.methods, self.replications, self.seed, self.controls)
        return Study, (self.model, *fields)


def plan_study(
    model: Model, budgets: Any, methods: Any, replications: int, seed: int, controls: Controls
) -> Study:
    """Check a request before anything large is allocated. Warn of budgets that allow no design."""
    check_whole("replications", replications, 1, MAX_RUNS)
    check_whole("seed", seed, 0, 2**64 - 1)
    study = Study(
        model, _budgets(model, budgets), _methods(methods), int(replications), int(seed), controls
    )
    runs = len(study.budgets) * sum(map(study.repeats, range(len(study.methods))))
    if runs > MAX_RUNS or 2 * runs * len(model) > _MAX_DESIGN_BYTES:
        most = min(MAX_RUNS, _MAX_DESIGN_BYTES // (2 * len(model)))
        raise InputError(
            f"{runs:,} runs are above this system's limit of {most:,}; split the study"
        )
    for method in study.methods:
        if isinstance(method, Search):
            check_search(study.problem, method)
    refusals = list(study.problem.refusals.values())
    if len(refusals) == len(study.budgets):
        raise InfeasibleError(refusals[-1])
    if len(refusals) > 3:
        refusals = [f"{refusals[-1]}. So are {len(refusals) - 1} more"]
    for refusal in refusals:
        warnings.warn(refusal, InputWarning, stacklevel=3)
    return study


def _budgets(model: Model, budgets: Any) -> list[dict[str, float]]:
    if isinstance(budgets, Mapping | str) or not isinstance(budgets, Iterable):
        budgets = [budgets]
    most = min(MAX_BUDGETS, _MAX_BOUNDS // len(model))
    too_many = InputError(f"there are more budgets than this system's limit of {most:,}")
    if isinstance(budgets, Sized) and not isinstance(budgets, range) and len(budgets) > most:
        raise too_many
    given = list(islice(budgets, most + 1))
    if len(given) > most:
        raise too_many
    if not given:
        raise InputError("a sweep needs at least one budget")
    parsed = [parse_budget(model, budget) for budget in given]
    seen = set()
    for budget in parsed:
        if budget.keys() != parsed[0].keys():
            raise InputError(
                f"all budgets of a sweep must limit the same resources, but one limits "
                f"{listing(parsed[0])} and another {listing(budget)}"
            )
        if (limits := tuple(budget.values())) in seen:
            raise InputError(f"the budget {describe_budget(budget)} is given twice")
        seen.add(limits)
    return parsed


def _methods(methods: Any) -> list[Method]:
    if isinstance(methods, str):
        methods = methods.split(",")
    listed = methods if isinstance(methods, Iterable) else [methods]
    chosen = [as_method(each) for each in listed]
    if not chosen:
        raise InputError("a sweep needs at least one method")
    labels = list(map(str, chosen))
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"the method {label!r} is given twice")
    return chosen
