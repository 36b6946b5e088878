"""Budgets, and the resources that they limit.

Amounts are scaled by a power of ten to whole numbers wherever that fits a float, so that sums of
decimals are exact: 0.1 and 0.2 fit a budget of 0.3.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError, check_number, listing, suggestion
from .digits import number_text
from .labels import without_unit
from .model import Model
from .portable import power

Budget: TypeAlias = float | Mapping[str, float]
_MOST_DECIMALS = 9
# The relative excess that still counts as within a limit. With whole amounts it only forgives
# rounding in the limit itself; otherwise it must also cover the order of summation.
# A chosen reliability takes all that it is allowed, so a formula gets less.
_SLACK_WHOLE, _SLACK_FLOAT, _SLACK_FORMULA = 1e-15, 1e-12, 1e-14


@dataclass(frozen=True, eq=False)
class Resources:
    """Cost and the further resources of a budget. Items are in post-order."""

    names: tuple[str, ...]
    unit: Array  # scaled units in one unit of each resource
    whole: Array  # whether each resource's scaled amounts are whole numbers
    slack: Array  # the relative excess that still counts as within each limit
    amounts: Array  # [resource, item]: the scaled use of one copy, quantities included
    spare_price: Array  # per item: the scaled price of one spare on each of its shelves
    overhead: Array  # per item
    overhead_scale: Array

    @property
    def may_fall(self) -> Array:
        """The items whose overhead shrinks, so that more copies can cost less."""
        return (self.overhead > 0) & (self.overhead < 1)

    def use(self, resource: int, item: Array | slice, count: Array) -> Array:
        """Eq. 17: the scaled use of ``count`` copies. The arguments broadcast together."""
        use = self.amounts[resource, item] * count
        if resource == 0 and self.overhead.any():
            with np.errstate(over="ignore", under="ignore"):
                use = use + self.overhead_scale[item] * power(self.overhead[item], count) * (
                    count > 0
                )
        return use

    def limits(self, stated: Array) -> Array:
        """Add a last axis to stated limits: the scaled limit, and the most use within it."""
        with np.errstate(over="ignore"):
            scaled = stated * self.unit
            most = scaled * (1 + self.slack)
        return np.stack([scaled, np.where(self.whole, np.floor(most), most)], axis=-1)


def parse_budget(model: Model, budget: Budget | None) -> dict[str, float]:
    """Return the limits by column, cost first. No limit on cost is an infinite one."""
    if budget is None:
        return {"cost": math.inf}
    if isinstance(budget, pd.Series):
        budget = budget.to_dict()
    if not isinstance(budget, Mapping):
        return {"cost": _limit("the budget", budget)}
    limits: dict[str, float] = {}
    for name, limit in budget.items():
        column = find_resource(model, str(name))
        if column in limits:
            raise InputError(f"the budget limits {column!r} twice")
        limits[column] = _limit(f"the limit on {name!r}", limit)
    further = {name: limits[name] for name in list(model.items.resources)[1:] if name in limits}
    return {"cost": limits.get("cost", math.inf), **further}


def _limit(what: str, value: object) -> float:
    if isinstance(value, Decimal) or (isinstance(value, np.ndarray) and value.ndim == 0):
        value = float(value)
    if isinstance(value, np.float32):
        value = float(str(value))
    check_number(what, value)
    return float(value) + 0.0  # type: ignore[arg-type]


def find_resource(model: Model, name: str) -> str:
    items = model.items
    if name in items.resources:
        return name
    columns = (*items.resources, *items.unusable)
    matches = [column for column in columns if without_unit(column) == without_unit(name)]
    if name in items.unusable or (len(matches) == 1 and matches[0] in items.unusable):
        reason = items.unusable.get(name) or items.unusable[matches[0]]
        raise InputError(f"cannot limit {name!r}: {reason}")
    if len(matches) != 1:
        raise InputError(
            f"there is no column {name!r} to limit{suggestion(name, items.resources)}; "
            f"the columns that can be limited are {listing(items.resources, 30)}"
        )
    return matches[0]


def describe_budget(limits: Mapping[str, float]) -> str:
    """Limits as text, such as ``cost=130 weight=191``."""
    finite = [f"{name}={number_text(limit)}" for name, limit in limits.items() if limit < math.inf]
    return " ".join(finite) or "no limit"


def within_text(limits: Mapping[str, float]) -> str:
    limited = min(limits.values()) < math.inf
    return f"within {describe_budget(limits)}" if limited else "at any cost"


def get_resources(model: Model, names: tuple[str, ...]) -> Resources:
    return model.remember(("resources", names), lambda: _scale(model, names))


def _scale(model: Model, names: tuple[str, ...]) -> Resources:
    items, tree = model.items, model.tree
    for name in names[1:]:
        for item in np.flatnonzero(~items.buyable & (items.resources[name] > 0)):
            raise InputError(
                f"{items.names[item]!r} is a group that cannot be bought, yet it has a {name}; "
                "clear that cell, or give the group a cost"
            )
    amounts = np.array([items.resources[name][tree.order] for name in names])
    overhead, spare_price = items.overhead[tree.order], np.zeros(len(model))
    for row, shelf in items.shelves.items():
        spare_price[tree.place[row]] = shelf.price
    by_formula = [any(name in each.formulas for each in items.ranges.values()) for name in names]
    unit, whole = np.ones(len(names)), np.zeros(len(names), bool)
    for resource in range(len(names)):
        if by_formula[resource] or (resource == 0 and (overhead % 1).any()):
            continue
        figures = np.stack([amounts[resource], spare_price * (resource == 0)])
        for decimals in range(_MOST_DECIMALS + 1):
            scaled = np.rint(figures * 10.0**decimals)
            if (scaled / 10.0**decimals == figures).all():
                if scaled.sum(axis=0) @ tree.units < 2.0**46:
                    unit[resource], whole[resource] = 10.0**decimals, True
                    amounts[resource] = scaled[0]
                    spare_price = spare_price if resource else scaled[1]
                break
    return Resources(
        names,
        unit,
        whole,
        slack=np.where(whole, _SLACK_WHOLE, np.where(by_formula, _SLACK_FORMULA, _SLACK_FLOAT)),
        amounts=amounts * tree.units,
        spare_price=spare_price * tree.units / items.quantity[tree.order],
        overhead=overhead,
        overhead_scale=tree.units * unit[0],
    )
