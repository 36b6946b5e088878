"""The whole trade-off between cost and reliability, from one merge of full fronts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...errors import InfeasibleError, InputError
from ...kernels.exact.points import LOSS, USE
from ...kernels.jit import Array
from ...methods.exact import Exact
from ...model.problem import Problem, conflict, get_problem
from ...model.resources import Budget, parse_budget
from ...model.system import System, check_system
from ..answers import finish, resource_use
from ..designs import design_texts
from ..search import Controls
from .merger import Allowance, Merger, OutOfReachError
from .prove import tie

_CHUNK = 1 << 20  # counts traced at a time


class Front:
    """The root's undominated points by rising cost, within the limits of the first budget."""

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        self.merger = merger = Merger(problem, allowance)
        merger.forest.weights[0], merger.state["target"] = 1, -1
        points = merger.front()
        fits = (points[:, USE:] <= merger.limits).all(axis=1) & (points[:, LOSS] < np.inf)
        rows = np.flatnonzero(fits)
        rows = rows[np.lexsort((points[rows, LOSS], points[rows, USE]))]
        lowest = np.minimum.accumulate(points[rows, LOSS])
        self.points = rows[np.diff(lowest, prepend=np.inf) < 0]
        self.loss, self.cost = points[self.points, LOSS], points[self.points, USE]

    def best_within(self, cost: Array) -> Array:
        """For each scaled cost, the cheapest point that ties with the best within it; or -1."""
        last = np.searchsorted(self.cost, cost, "right") - 1
        if not len(self.loss):
            return last
        loss = self.loss[last]
        return np.where(last < 0, -1, np.searchsorted(-self.loss, -(loss + tie(loss))))

    def design(self, position: int) -> Array:
        return self.merger.design(self.points[position])


def pareto_front(
    system: System, budget: Budget, *, time_limit: float | None = None, memory_mb: float = 512
) -> pd.DataFrame:
    """Every design within the budget that is more reliable than all cheaper ones, by rising cost.

    The columns are ``cost``, ``reliability``, ``unreliability`` and ``design``, and then the use
    of each further resource that the budget limits. A front is whole or it is refused: past
    ``time_limit`` (60 s unless given) or ``memory_mb``, this raises an error.
    """
    check_system(system)
    stated, method = parse_budget(system, budget), Exact(memory_mb=memory_mb)
    problem = get_problem(system, stated)
    allowance = Allowance(Controls(None, time_limit).time_limit or method._seconds, memory_mb)
    try:
        return allowance.run(lambda: _tabulate(problem, stated, allowance))
    except OutOfReachError as error:
        limit = f"{allowance.seconds:g} s" if error.args[0] == "time" else f"{memory_mb:g} MB"
        raise InputError(
            f"the whole front is beyond the {error.args[0]} limit of {limit}. Raise the limit, "
            "lower the budget, round the costs, or solve for single budgets"
        ) from None


def _tabulate(problem: Problem, budget: Mapping[str, float], allowance: Allowance) -> pd.DataFrame:
    system, front = problem.system, Front(problem, allowance)
    positions = np.unique(front.best_within(front.cost))
    if not len(positions) and not problem.start_fits[0]:
        raise InfeasibleError(conflict(budget))
    if 2 * len(positions) * len(system) > allowance.megabytes * 2**20:
        raise OutOfReachError("memory")
    parts, step = [], max(1, _CHUNK // len(system))
    for first in range(0, max(len(positions), 1), step):
        if allowance.stop[0]:
            raise OutOfReachError("time")
        traced = [front.design(position) for position in positions[first : first + step]]
        # With no point at all, every design has a reliability of 0, and the cheapest wins.
        designs, scores = finish(system, np.array(traced or problem.start), budget)
        columns = {
            "cost": scores.cost,
            "reliability": scores.reliability,
            "unreliability": scores.unreliability,
            "design": design_texts(designs),
        }
        further = {name: resource_use(system, designs, name) for name in list(budget)[1:]}
        parts.append(pd.DataFrame(columns | further))
    return pd.concat(parts, ignore_index=True)
