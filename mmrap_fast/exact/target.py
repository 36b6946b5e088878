"""The cheapest design that reaches a target."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from ..errors import InfeasibleError, InputError
from ..model.bounds import alone, check_bounded
from ..model.cheapest import get_cheapest
from ..model.digits import reliability_text
from ..model.items import YEAR
from ..model.model import Model
from ..model.options import list_options
from ..model.problem import Problem, conflict, make_problem
from ..model.redundancy import hazard
from ..model.resources import get_resources, within_text
from ..model.scoring import score_designs
from ..model.settings import Design
from .limits import Limits
from .proof import Goal, Proof
from .prove import prove
from .ranges.cases import prove_with_ranges


class UnreachableError(InfeasibleError):
    """It is proved that no design within the limits reaches the target."""


class Target(NamedTuple):
    loss: float  # the most -log R
    name: str  # for messages


def as_target(reliability: float, unreliability: float | None = None) -> Target:
    """Any design reaches the target whose reliability, as a float, is at least this.

    A downtime gives the ``unreliability`` itself, with all its digits.
    """
    if unreliability is not None and 0 < unreliability < 1:
        return Target(
            -math.log1p(-unreliability),
            f"the target of {unreliability * YEAR:.6g} hours down a year",
        )
    if not (isinstance(reliability, Real) and 0 < float(reliability) < 1):
        raise InputError(f"target must be above 0 and below 1, not {reliability!r}")
    r = float(reliability)
    loss = -math.log1p(-(1 - r + 2**-54)) if r > 0.5 else -math.log(r)
    return Target(loss, f"the target {r!r}")


ANY_DESIGN = Target(1e100, "any chance of working")


def reach_target(
    model: Model,
    budget: Mapping[str, float],
    target: Target,
    limits: Limits,
    downtime: float = 0.0,
    guess: float = 0.0,
) -> Proof:
    """Raise a cap on the cost until the best design under it is the best of all.

    ``downtime`` is the cost of being down all the time, and ``guess`` a cap that may well do.
    """
    if model.items.ranges:
        proof = prove_with_ranges(model, budget, limits, Goal(target.loss))
        if proof.complete and proof.design is None:
            raise UnreachableError(
                f"no design in the ranges reaches {target.name} {within_text(budget)}"
            )
        return proof
    resources = get_resources(model, tuple(budget))
    check_bounded(model, resources, np.array([True, *np.isfinite(list(budget.values()))[1:]]))
    unit, most = resources.unit[0], min(budget["cost"], 1e280)
    least = get_cheapest(model, resources, alone(resources, 0)).price / unit
    cap, factor = max(least, resources.amounts[0].max() / unit, guess / 2, 1e-9), 2.0
    best, goal, checked = Proof(), Goal(target.loss, downtime * unit), False
    while True:
        cap = min(cap * factor, most, best.cost / unit * (1 + 1e-12))
        problem = make_problem(model, [{**budget, "cost": cap}])
        if problem.refusals:
            raise InfeasibleError(problem.refusals[0])
        proof = prove(problem, limits, goal)
        best = (
            proof
            if proof.cost <= best.cost
            else replace(best, complete=proof.complete, stop_reason=proof.stop_reason)
        )
        if best.design is not None and (
            not proof.complete or cap >= min(most, best.cost / unit * (1 - 1e-12))
        ):
            return best
        if best.design is None and not checked:
            _check_reachable(model, {**budget, "cost": most}, budget, target, limits)
            checked = True
        if not proof.complete:
            raise InfeasibleError(
                f"no design that reaches {target.name} was found within the {proof.stop_reason} "
                "limit, though one may exist"
            )
        if cap >= most:
            raise UnreachableError(_unreachable(problem, budget, target, prove(problem, limits)))
        factor = min(factor**1.5, 1e60)


def _check_reachable(
    model: Model,
    capped: Mapping[str, float],
    budget: Mapping[str, float],
    target: Target,
    limits: Limits,
) -> None:
    """Refuse a target that the most copies of every item at once fall short of."""
    problem = make_problem(model, [capped])
    most = score_designs(model, _most_of_everything(problem, target).take(model.tree.place), budget)
    loss = float(hazard(most.reliability, most.unreliability)[0])
    if loss > target.loss * (1 + 1e-6) + 1e-290:
        best = Proof(loss=loss, complete=True) if most.feasible[0] else prove(problem, limits)
        raise UnreachableError(_unreachable(problem, budget, target, best))


def _most_of_everything(problem: Problem, target: Target) -> Design:
    if not problem.model.items.shelves:
        return Design(problem.upper)
    options = list_options(replace(problem, slack=1e-9 * min(target.loss, 1)))
    # Of options with the same loss, such as those of trains, the one with most copies comes first.
    order = np.lexsort((-options.copies, options.loss, options.item))
    chosen = np.full(len(problem.model), -1)
    listed, first = np.unique(options.item[order], return_index=True)
    chosen[listed] = order[first]
    return options.design(chosen).rows(None)


def _unreachable(problem: Problem, budget: Mapping[str, float], target: Target, best: Proof) -> str:
    if best.loss == math.inf and best.complete and not problem.start_fits[0]:
        return conflict(budget)
    reached = reliability_text(math.exp(-best.loss), -math.expm1(-best.loss))
    kind = "that can be reached" if best.complete else "found"
    return f"{target.name} cannot be reached {within_text(budget)}: the best {kind} is {reached}"
