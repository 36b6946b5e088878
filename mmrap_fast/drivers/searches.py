"""Run any search on any problem: choose the form of the method that the problem needs."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..exact.networks.rounding import has_a_large_network
from ..kernels.interpreted.policy import interpreting
from ..kernels.layout import SUM_BOUNDS
from ..methods.base import Search
from ..methods.hybrid.method import Hybrid
from ..methods.ranges.space import Space
from ..methods.running import Controls, Searched, Watcher, joined, search
from ..model.problem import Problem, get_problem
from ..model.ranges import refuse_ranges
from .rounded_start import search_from_rounding
from .task import FunctionMethod, Task, run_task


def check_search(problem: Problem, method: Search) -> None:
    """Refuse by name what a method cannot do."""
    model, items = problem.model, problem.model.tree.items
    method.check_size(problem)
    if isinstance(method, FunctionMethod):
        return
    if method.with_ranges() is None:
        refuse_ranges(model, f"the method {str(method)!r}, unlike 'hybrid', 'pso' and 'ga',")
    bounded = items["checks"][items["parent"]] & SUM_BOUNDS
    rows = [model.names[k] for k in model.items.shelves if bounded[model.tree.place[k]]]
    if rows and not isinstance(method, Hybrid):
        raise InputError(
            f"the method {str(method)!r} cannot choose spares for {listing(rows)}, whose group "
            "bounds their copies; use 'hybrid' or 'auto'"
        )


@interpreting(False)
def run_searches(
    problem: Problem,
    method: Search,
    controls: Controls,
    budget: Array,
    seeds: Array,
    watcher: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> Searched:
    """Run ``seeds[k]`` at budget number ``budget[k]``, which must be in order."""
    model = problem.model
    if isinstance(method, FunctionMethod) or model.items.ranges:
        parts = []
        for index, seed in zip(budget.tolist(), seeds.tolist(), strict=True):
            most = controls.evaluations(method)
            task = Task(problem, index, seed, controls, most, watcher, cancel)
            if isinstance(method, FunctionMethod):
                parts.append(run_task(task, method, seed))
            else:
                parts.append(task.run(partial(_search_ranges, method, problem, index)))
        return joined(parts)
    rounds = isinstance(method, Hybrid) and not problem.given_start and has_a_large_network(model)
    run: Callable[..., Searched] = search_from_rounding if rounds else search
    if len(problem.budgets) == 1 or not (rounds or model.items.shelves):
        return run(problem, method, controls, budget, seeds, watcher, cancel)
    parts = []
    for index in np.unique(budget).tolist():  # each has its own start, or its own options
        own, runs = get_problem(model, problem.budgets[index]), seeds[budget == index]
        parts.append(run(own, method, controls, np.zeros(len(runs), int), runs, watcher, cancel))
    return joined(parts)


def _search_ranges(method: Search, problem: Problem, budget: int, task: Task) -> None:
    form = method.with_ranges()
    assert form is not None
    form(Space(problem, budget, task.evaluate, task.random))
