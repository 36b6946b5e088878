"""Run one batch of a study, and return its rows as columns."""

import threading
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from ..drivers.method_choice import Exact
from ..drivers.one_run import Answer, run_method
from ..drivers.searches import run_searches
from ..errors import InfeasibleError
from ..exact.front import Front, program_for_fronts
from ..exact.limits import Limits, StoppedError
from ..kernels.chances import from_ranks
from ..kernels.runs import STOP_REASONS
from ..methods.base import Search
from ..methods.running import CancelledError
from ..model.digits import design_texts, setting_texts
from ..model.problem import Problem, get_problem
from ..model.scoring import finish, resource_use
from ..model.settings import Design, setting_name, stack_designs
from ..version import VERSION
from .plan import Batch, Study
from .seeds import run_seeds

Columns: TypeAlias = dict[str, Array]
_TYPES: dict[str, Any] = {
    "method": object,
    "budget": float,
    "replication": np.int64,
    "seed": np.int64,
    "reliability": float,
    "unreliability": float,
    "cost": float,
    "design": object,
    "feasible": bool,
    "optimal": bool,
    "found_at": np.int64,
    "found_after": np.int64,
    "evaluations": np.int64,
    "stop_reason": object,
    "seconds": float,
}
_COUNTS = ("found_at", "found_after", "evaluations")
# A front larger than this takes longer than proving each budget alone.
_FRONT_MEGABYTES, _FRONT_CANDIDATES = 32, 300_000  # the latter for each budget


def column_types(study: Study) -> dict[str, Any]:
    """The columns of a study's rows, in order."""
    further = list(study.budgets[0])[1:]
    types = _TYPES | {f"{kind}_{name}": float for name in further for kind in ("limit", "use")}
    if name := setting_name(study.model.items):
        types[name] = object
    return types | ({"history": object} if study.controls.history else {}) | {"version": object}


def run_batch(study: Study, batch: Batch, cancel: threading.Event | None = None) -> Columns:
    model, method = study.model, study.methods[batch.method]
    budget, replication = np.divmod(batch.runs, study.repeats(batch.method))
    seeds = run_seeds(study.keys[budget], replication)
    if isinstance(method, Search):
        designs, log, columns = _search(study, method, budget, seeds, cancel)
    else:
        assert isinstance(method, Exact)
        with study.fronts_lock:
            if batch.method not in study.fronts:
                study.fronts[batch.method] = _from_fronts(study, method, cancel)
        known = study.fronts[batch.method]
        designs, log, columns = _prove(study, method, budget, seeds, known, cancel)
    designs, scores = finish(model, designs, study.budgets[0])
    columns |= {
        "method": np.array([str(method)], object).repeat(len(seeds)),
        "budget": study.stated[budget, 0],
        "replication": replication,
        "seed": seeds,
        "reliability": scores.reliability,
        "unreliability": scores.unreliability,
        "cost": scores.cost,
        "design": np.array(design_texts(designs.copies), object),
        "version": np.full(len(seeds), VERSION, object),
    }
    if designs.settings is not None:
        columns[setting_name(model.items)] = np.array(setting_texts(designs.settings), object)
    for k, name in enumerate(list(study.budgets[0])[1:], 1):
        columns[f"limit_{name}"] = study.stated[budget, k]
        columns[f"use_{name}"] = resource_use(model, designs, name)
    if study.controls.history:
        columns["history"] = _histories(log, len(seeds))
    return columns


def _search(
    study: Study, method: Search, budget: Array, seeds: Array, cancel: threading.Event | None
) -> tuple[Design, Array, Columns]:
    found = run_searches(study.problem, method, study.controls, budget, seeds, cancel=cancel)
    columns = {name: found.outcomes[name] for name in _COUNTS} | {
        "feasible": found.outcomes["found"] > 0,
        "optimal": np.zeros(len(seeds), bool),
        "stop_reason": np.array(STOP_REASONS, object)[found.outcomes["stop_reason"]],
        "seconds": found.seconds,
    }
    return found.designs, found.log, columns


def _prove(
    study: Study,
    method: Exact,
    budget: Array,
    seeds: Array,
    known: dict[int, Answer],
    cancel: threading.Event | None,
) -> tuple[Design, Array, Columns]:
    answers = []
    for run, (index, seed) in enumerate(zip(budget.tolist(), seeds.tolist(), strict=True)):
        answer = known.get(index)
        if answer is None:
            problem = get_problem(study.model, study.budgets[index])
            try:
                answer = run_method(problem, method, study.controls, seed, cancel=cancel)
            except InfeasibleError:
                answer = Answer(None, 0, "infeasible")
        if cancel is not None and cancel.is_set():
            raise CancelledError
        answer.log[:, 0] = run
        answers.append(answer)
    columns = {
        name: np.array([getattr(answer, name) for answer in answers], _TYPES[name])
        for name in (*_COUNTS, "optimal", "stop_reason", "seconds")
    }
    columns["feasible"] = np.array([answer.design is not None for answer in answers])
    none = Design(np.zeros(len(study.model), np.int64))
    designs = stack_designs(study.model, [answer.design or none for answer in answers])
    return designs, np.concatenate([answer.log for answer in answers]), columns


def _from_fronts(study: Study, method: Exact, cancel: threading.Event | None) -> dict[int, Answer]:
    """Answer the budgets that differ only in cost from one front, where that is small enough.

    The fronts cover all of the study's budgets, so a resumed study finds the same designs.
    """
    groups: dict[tuple[float, ...], list[int]] = {}
    for index, stated in enumerate(study.stated.tolist()):
        if index not in study.problem.refusals and not study.model.items.ranges:
            groups.setdefault(tuple(stated[1:]), []).append(index)
    answers = {}
    for group in (group for group in groups.values() if len(group) > 1):
        seconds = (study.controls.time_limit or method.default_seconds) * len(group) / 2
        limits = Limits(seconds, min(method.memory_mb, _FRONT_MEGABYTES), cancel)
        limits.most_scored = _FRONT_CANDIDATES * len(group)
        problem = get_problem(study.model, study.budgets[group[study.stated[group, 0].argmax()]])
        try:
            front = limits.run(partial(_whole_front, problem, limits))
        except StoppedError:
            continue
        scored = limits.scored
        share = (limits.elapsed) / len(group)
        positions = front.best_within(study.problem.limits[group, 0, 1])
        for index, position in zip(group, positions.tolist(), strict=True):
            if position >= 0:
                design = front.design(position)
                answers[index] = Answer(
                    design, scored, "proved", optimal=True, found_after=scored, seconds=share
                )
    return answers


def _whole_front(problem: Problem, limits: Limits) -> Front:
    return Front(program_for_fronts(problem, limits))


def _histories(log: Array, runs: int) -> Array:
    """Each run's new bests as ``evaluations=unreliability`` pairs, with spaces between."""
    texts: list[list[str]] = [[] for _ in range(runs)]
    unreliability = from_ranks(log[:, 3].copy())[1]
    for (run, evaluations, _, _), q in zip(log.tolist(), unreliability.tolist(), strict=True):
        texts[run].append(f"{evaluations}={q!r}")
    return np.array([" ".join(pairs) for pairs in texts], object)
