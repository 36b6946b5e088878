"""Prove the best design within a budget, or the cheapest that reaches a target."""

import itertools
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ..arrays import Array
from ..model.bounds import within_slack
from ..model.options import list_options
from ..model.problem import Problem, design_use
from ..model.resources import get_resources
from .dp.program import Program
from .limits import Limits, StoppedError
from .proof import EQUAL, BelowFloorError, Goal, Proof, tie
from .ranges.cases import prove_with_ranges
from .strategy import solve

_USUAL_LOSS = 1e-6
_LEAST_WITH_SHELVES = 1e-40  # a lower loss takes chains that are too long


def prove(problem: Problem, limits: Limits, goal: Goal = Goal()) -> Proof:  # noqa: B008
    """Solve the problem's first budget."""
    if problem.model.items.ranges:
        return prove_with_ranges(problem.model, problem.budgets[0], limits, goal)
    slack = math.inf
    if goal.target is not None:
        slack = float(tie(goal.target)) / 16
        goal = goal._replace(target=goal.target + 16 * slack)
    if goal.downtime:
        slack = min(slack, EQUAL * problem.least_cost / goal.downtime / 16) + 1e-300
    # Most affordable copies change the loss by far less than a tie, and are left out. Without a
    # target that rests on a guess at the loss, and the proof starts again if a design is below it.
    proof = Proof(goal, floor=_USUAL_LOSS if goal.target is None else 0.0)
    if goal.target is None:
        slack = float(tie(proof.floor)) / 16
    while True:
        upper = problem.upper
        if slack > 1e-300:
            upper = within_slack(problem.model, problem.resources, upper, slack)
        shelves = problem.model.items.shelves
        if (upper == problem.upper).all() and not shelves:
            proof.floor, slack = 0.0, 0.0
        with suppress(BelowFloorError):
            _attempt(replace(problem, upper=upper, slack=slack), limits, proof)
            proof.least_loss = max(proof.least_loss - slack, 0)
            return proof
        proof.floor, proof.least_loss = min(proof.lowest / 1000, proof.floor**2), 0.0
        if shelves and 0 < proof.lowest < _LEAST_WITH_SHELVES:
            proof.stop_reason = "precision"
            return proof
        if proof.lowest > 0 or not shelves:  # no number of spares makes a row that cannot fail
            slack = float(tie(proof.floor)) / 16


def _attempt(problem: Problem, limits: Limits, proof: Proof) -> Proof:
    limits.proof = proof
    try:
        program = Program(problem, list_options(problem, limits.check), limits)
        solve(program, proof, partial(_with_fewer_limits, problem, limits, proof))
        proof.complete, proof.least_loss, proof.stop_reason = True, proof.lowest, "proved"
    except StoppedError as stop:
        proof.stop_reason = "interrupt" if limits.interrupted else stop.args[0]
    except MemoryError:
        proof.stop_reason = "memory"
    return proof


def _with_fewer_limits(problem: Problem, limits: Limits, proof: Proof, kept: Array) -> bool:
    """Solve under the resources ``kept`` alone. True if the answer keeps the other limits too."""
    model, resources = problem.model, problem.resources
    fewer = get_resources(model, tuple(itertools.compress(resources.names, kept)))
    loose = replace(problem, resources=fewer, limits=problem.limits[:, kept])
    found = _attempt(loose, limits, Proof(proof.goal, floor=proof.floor))
    limits.proof = proof
    fits = found.design is None or bool(
        (design_use(model, resources, found.design.copies) <= problem.limits[0, :, 1]).all()
    )
    if fits and (found.complete or found.value < proof.value):
        proof.take_incumbent(found)
    proof.raise_bound(found.least_loss if proof.goal.target is None else found.least_cost)
    if not found.complete:
        raise StoppedError(found.stop_reason)
    return fits
