"""A system under one or more budgets, made ready for any method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InfeasibleError
from ..kernels.layout import Tables
from .bounds import affordable, alone, check_bounded, useful
from .cheapest import get_cheapest
from .model import Model
from .resources import Resources, describe_budget, get_resources
from .settings import Design
from .tables import get_tables
from .tree import train_factors


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays have one row per budget, and items in post-order."""

    model: Model
    resources: Resources
    budgets: Sequence[Mapping[str, float]]
    limits: Array  # [budget, resource, 2], from `Resources.limits`
    upper: Array
    start: Array  # a cheap design that functions and obeys the rules
    start_fits: Array  # whether it is within the limits too
    refusals: dict[int, str]  # why a budget has no design at all
    least_cost: float  # of a working design, scaled
    given_start: bool = False  # the caller chose the start
    start_settings: Array | None = None  # of a given start
    slack: float = 0.0  # the loss that may be given up by leaving out options
    numbered: Tables | None = None  # if they are given, a design holds the numbers of options

    @property
    def tables(self) -> Tables:
        return self.numbered or get_tables(self.model, self.resources, self.upper.max(axis=0))


def make_problem(
    model: Model, budgets: Sequence[Mapping[str, float]], bounded: bool = True
) -> Problem:
    """``budgets`` come from `parse_budget`, and all name the same resources."""
    resources = get_resources(model, tuple(budgets[0]))
    limits = resources.limits(np.array([list(budget.values()) for budget in budgets]))
    if bounded:
        for limited in {tuple(row) for row in np.isfinite(limits[:, :, 1]).tolist()}:
            check_bounded(model, resources, np.array(limited))
    kinds = range(len(resources.names))
    cheapest = [get_cheapest(model, resources, alone(resources, k)) for k in kinds]
    short = limits[:, :, 1] < [each.price for each in cheapest]
    refusals: dict[int, str] = {}
    for budget, k in np.argwhere(short).tolist():
        name, least = resources.names[k], cheapest[k].price / resources.unit[k]
        stated = f"a budget of {budgets[budget][name]:.12g}" if k == 0 else f"a {name} limit of"
        stated += f" {budgets[budget][name]:.12g}" if k else ""
        message = f"{stated} is too small: the least {name} of a working design is {least:.12g}"
        refusals[budget] = f"{refusals[budget]}; {message}" if budget in refusals else message

    start = np.tile(cheapest[0].design, (len(budgets), 1))
    fits: Array = np.asarray(~short.any(axis=1))
    if len(kinds) > 1:
        for budget in np.flatnonzero(fits).tolist():
            start[budget], fits[budget] = _start_within(model, resources, limits[budget, :, 1])
    upper = np.maximum(useful(model, affordable(model, resources, limits)), start)
    return Problem(
        model, resources, budgets, limits, upper, start, fits, refusals, cheapest[0].price
    )


def get_problem(model: Model, budget: Mapping[str, float]) -> Problem:
    """The problem of one budget, which must allow some design."""
    key = ("problem", tuple(budget.items()))
    problem = model.remember(key, lambda: make_problem(model, [budget]))
    if problem.refusals:
        raise InfeasibleError(problem.refusals[0])
    return problem


def starting_from(problem: Problem, design: Design) -> Problem:
    """``design`` is in post-order, functions and obeys the rules. It may exceed the limits."""
    start = design.copies[None].copy()
    upper = np.maximum(problem.upper, start)
    return replace(
        problem, start=start, upper=upper, given_start=True, start_settings=design.settings
    )


def conflict(budget: Mapping[str, float]) -> str:
    return (
        f"no working design meets the limits {describe_budget(budget)} together, "
        "though each can be met alone"
    )


def design_use(model: Model, resources: Resources, design: Array) -> Array:
    """The scaled use of each resource by the copies of a design in post-order."""
    factors, kinds = train_factors(model.tree, design), range(len(resources.names))
    return np.array([(resources.use(k, slice(None), design) * factors).sum() for k in kinds])


def _start_within(model: Model, resources: Resources, most: Array) -> tuple[Array, bool]:
    """Look for a design within several limits, by putting more weight on those it exceeds."""
    weights = np.array(alone(resources, 0))
    best = (np.inf, get_cheapest(model, resources, tuple(weights)).design)
    for attempt in range(8):
        design = get_cheapest(model, resources, tuple(weights)).design
        use = design_use(model, resources, design)
        if (use <= most).all():
            return design, True
        shares = np.minimum(use / np.maximum(most, 1e-100), 1e100)
        best = min(best, (shares.max(), design), key=lambda pair: pair[0])
        if attempt == 0:
            weights = 1 / np.maximum(most, 1e-100)
        else:
            weights = weights * np.where(use > most, 2.0, 1.0)
    return best[1], False
