"""The cheapest design that reaches a target."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

from ..errors import InfeasibleError, InputError
from ..model.bounds import alone, check_bounded
from ..model.cheapest import get_cheapest
from ..model.digits import reliability_text
from ..model.model import Model
from ..model.problem import Problem, conflict, make_problem
from ..model.resources import describe_budget, get_resources
from .allowance import Allowance
from .proof import Goal, Proof
from .prove import prove


class UnreachableError(InfeasibleError):
    """It is proved that no design within the limits reaches the target."""


class Target(NamedTuple):
    loss: float  # the most -log R
    name: str  # for messages


def as_target(reliability: float) -> Target:
    """Any design reaches the target whose reliability, as a float, is at least this."""
    if not (isinstance(reliability, Real) and 0 < float(reliability) < 1):
        raise InputError(f"target must be a reliability above 0 and below 1, not {reliability!r}")
    r = float(reliability)
    loss = -math.log1p(-(1 - r + 2**-54)) if r > 0.5 else -math.log(r)
    return Target(loss, f"the target {r!r}")


def reach_target(
    model: Model, budget: Mapping[str, float], target: Target, allowance: Allowance
) -> Proof:
    """Raise a cap on the cost until some design under it reaches the target."""
    resources = get_resources(model, tuple(budget))
    check_bounded(model, resources, np.array([True, *np.isfinite(list(budget.values()))[1:]]))
    least = get_cheapest(model, resources, alone(resources, 0)).price / resources.unit[0]
    cap, factor = max(least, resources.amounts[0].max() / resources.unit[0], 1e-9), 2.0
    while True:
        cap = min(cap * factor, budget["cost"], 1e280)
        problem = make_problem(model, [{**budget, "cost": cap}])
        if problem.refusals:
            raise InfeasibleError(problem.refusals[0])
        proof = prove(problem, allowance, Goal(target.loss))
        if proof.design is not None:
            return proof
        if not proof.complete:
            raise InfeasibleError(
                f"no design that reaches {target.name} was found within the {proof.stop_reason} "
                "limit, though one may exist"
            )
        if cap >= min(budget["cost"], 1e280):
            raise UnreachableError(_unreachable(problem, budget, target, allowance))
        factor = min(factor**1.5, 1e60)


def _unreachable(
    problem: Problem, budget: Mapping[str, float], target: Target, allowance: Allowance
) -> str:
    best = prove(problem, allowance)
    if best.design is None and best.complete and not problem.start_fits[0]:
        return conflict(budget)
    limited = min(budget.values()) < math.inf
    within = f"within {describe_budget(budget)}" if limited else "at any cost"
    reached = reliability_text(math.exp(-best.loss), -math.expm1(-best.loss))
    kind = "that can be reached" if best.complete else "found"
    return f"{target.name} cannot be reached {within}: the best {kind} is {reached}"
