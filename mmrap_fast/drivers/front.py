"""The trade-off between cost and reliability, as a frame."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..errors import InfeasibleError, InputError
from ..exact.front import Front
from ..exact.merger import Allowance, OutOfReachError
from ..methods.running import Controls
from ..model.digits import design_texts
from ..model.problem import Problem, conflict, get_problem
from ..model.resources import Budget, parse_budget
from ..model.scoring import finish, resource_use
from ..system import System, model_of
from .method_choice import Exact

_CHUNK = 1 << 20  # counts traced at a time


def pareto_front(
    system: System, budget: Budget, *, time_limit: float | None = None, memory_mb: float = 512
) -> pd.DataFrame:
    """Every design within the budget that is more reliable than all cheaper ones, by rising cost.

    The columns are ``cost``, ``reliability``, ``unreliability`` and ``design``, and then the use
    of each further resource that the budget limits. A front is whole or it is refused: past
    ``time_limit`` (60 s unless given) or ``memory_mb``, this raises an error.
    """
    model = model_of(system)
    stated, method = parse_budget(model, budget), Exact(memory_mb=memory_mb)
    problem = get_problem(model, stated)
    allowance = Allowance(
        Controls(None, time_limit).time_limit or method.default_seconds, memory_mb
    )
    try:
        return allowance.run(lambda: _tabulate(problem, stated, allowance))
    except OutOfReachError as error:
        limit = f"{allowance.seconds:g} s" if error.args[0] == "time" else f"{memory_mb:g} MB"
        raise InputError(
            f"the whole front is beyond the {error.args[0]} limit of {limit}. Raise the limit, "
            "lower the budget, round the costs, or solve for single budgets"
        ) from None


def _tabulate(problem: Problem, budget: Mapping[str, float], allowance: Allowance) -> pd.DataFrame:
    model, front = problem.model, Front(problem, allowance)
    positions = np.unique(front.best_within(front.cost))
    if not len(positions) and not problem.start_fits[0]:
        raise InfeasibleError(conflict(budget))
    if 2 * len(positions) * len(model) > allowance.megabytes * 2**20:
        raise OutOfReachError("memory")
    parts, step = [], max(1, _CHUNK // len(model))
    for first in range(0, max(len(positions), 1), step):
        if allowance.stop[0]:
            raise OutOfReachError("time")
        traced = [front.design(position) for position in positions[first : first + step]]
        # With no point at all, every design has a reliability of 0, and the cheapest wins.
        designs, scores = finish(model, np.array(traced or problem.start), budget)
        columns = {
            "cost": scores.cost,
            "reliability": scores.reliability,
            "unreliability": scores.unreliability,
            "design": design_texts(designs),
        }
        further = {name: resource_use(model, designs, name) for name in list(budget)[1:]}
        parts.append(pd.DataFrame(columns | further))
    return pd.concat(parts, ignore_index=True)
