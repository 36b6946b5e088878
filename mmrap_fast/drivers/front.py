"""The trade-off between cost and reliability, as a frame."""

import numpy as np
import pandas as pd

from ..errors import InfeasibleError, InputError, check_number
from ..exact.approximate_front import ApproximateFront
from ..exact.front import Front, program_for_fronts
from ..exact.limits import DEFAULT_MEGABYTES, Limits, StoppedError
from ..kernels.chances import to_ranks
from ..kernels.interpreted.policy import interpreted_at_first
from ..methods.running import Controls
from ..model.digits import design_texts
from ..model.problem import Problem, conflict, get_problem
from ..model.ranges import refuse_ranges
from ..model.resources import Budget, parse_budget
from ..model.scoring import finish, resource_use
from ..model.settings import Design, stack_designs
from ..system import System, model_of
from .method_choice import Exact

_CHUNK = 1 << 20  # counts traced at a time


class FrontOutOfReachError(InputError):
    """A front is beyond the limit on time or memory."""


@interpreted_at_first
def pareto_front(
    system: System,
    budget: Budget,
    *,
    tolerance: float = 0.0,
    time_limit: float | None = None,
    memory_mb: float = DEFAULT_MEGABYTES,
) -> pd.DataFrame:
    """Every design within the budget that is more reliable than all cheaper ones, by rising cost.

    The columns are ``cost``, ``reliability``, ``unreliability`` and ``design``; with shelves,
    ``spares``; and then the use of each further resource that the budget limits. With a
    ``tolerance`` such as 0.01 there are fewer rows, and at every cost the best of them is proved
    to be within that share of the least unreliability.

    Past ``time_limit`` (60 s unless given) or ``memory_mb``, this raises an error.
    """
    model = model_of(system)
    refuse_ranges(model, "a front")
    check_number("tolerance", tolerance or 0, 0, 10)
    stated, method = parse_budget(model, budget), Exact(memory_mb=memory_mb)
    problem = get_problem(model, stated)
    limits = Limits(Controls(None, time_limit).time_limit or method.default_seconds, memory_mb)
    try:
        front = limits.run(lambda: _tabulate(problem, limits, float(tolerance or 0)))
    except StoppedError as error:
        limit = f"{limits.seconds:g} s" if error.args[0] == "time" else f"{memory_mb:g} MB"
        raise FrontOutOfReachError(
            f"the {'front' if tolerance else 'whole front'} is beyond the {error.args[0]} limit of "
            f"{limit}. Raise the limit, lower the budget, or allow a wider --tolerance (tolerance=)"
        ) from None
    front.attrs["measure"] = model.items.measure
    return front


def _tabulate(problem: Problem, limits: Limits, tolerance: float) -> pd.DataFrame:
    model, budget = problem.model, problem.budgets[0]
    program = program_for_fronts(problem, limits)
    if tolerance:
        designs = ApproximateFront(program, tolerance).designs
        count, design = len(designs), designs.__getitem__
    else:
        front = Front(program)
        positions = np.unique(front.best_within(front.cost))
        count, design = len(positions), lambda k: front.design(positions[k])  # type: ignore[assignment]
    if not count and not problem.start_fits[0]:
        raise InfeasibleError(conflict(budget))
    if 2 * count * len(model) > limits.megabytes * 2**20:
        raise StoppedError("memory")
    parts, step = [], max(1, _CHUNK // len(model))
    for first in range(0, max(count, 1), step):
        if limits.stop[0]:
            raise StoppedError("time")
        traced = [design(k) for k in range(first, min(first + step, count))]
        # With no point at all, every design has a reliability of 0, and the cheapest wins.
        found = stack_designs(model, traced or [Design(problem.start[0])])
        found, scores = finish(model, found, budget)
        columns = {
            "cost": scores.cost,
            "reliability": scores.reliability,
            "unreliability": scores.unreliability,
            "design": design_texts(found.copies),
        }
        if found.settings is not None:
            columns["spares"] = design_texts(found.settings)
        further = {name: resource_use(model, found, name) for name in list(budget)[1:]}
        parts.append(pd.DataFrame(columns | further))
    table = pd.concat(parts, ignore_index=True)
    if tolerance:  # clearing stranded copies can make a design cheaper than the one before it
        table = table.sort_values(["cost", "unreliability"], kind="stable")
        rank = to_ranks(table["reliability"].to_numpy(), table["unreliability"].to_numpy())
        table = table[np.diff(np.maximum.accumulate(rank), prepend=-1) > 0].reset_index(drop=True)
    return table
