"""Modules whose reliability follows from their parts, and what the model does not cover."""

import math

from ..arrays import CHOICE, SERIES, Array
from ..model.items import Items, multiplicity, post_order
from .gaps import faulty
from .table import Table

_MOST_UNITS = 1e12


def derive_modules(table: Table, items: Items, ages: Array) -> Array:
    """Fill in each derived module's reliability: that of one copy of every component under it.

    Returns which items lack a constant failure rate, derived modules included.
    """
    if not items.derived.any():
        return ages
    ages = ages.copy()
    parent = items.parent.tolist()
    joint: dict[int, tuple[float, float, bool, str]] = {}  # R, Q, ages, and any obstacle
    for item in post_order(parent):
        if item in joint:
            r, q, aging, obstacle = joint.pop(item)
            if items.structure[item] == CHOICE:
                obstacle = f"{items.names[item]!r} is a choice"
            if items.derived[item] and obstacle:
                message = f"it cannot follow from the parts, since {obstacle}; fill it in"
                table.complain(item, "reliability", message)
            elif items.derived[item]:
                r, q = (1 - q, q) if q < 0.5 else (r, 1 - r)
                items.reliability[item], items.unreliability[item], ages[item] = r, q, aging
        else:
            r, q, aging = items.reliability[item], items.unreliability[item], ages[item]
            several = items.required[item] > 1
            obstacle = f"{items.names[item]!r} has required above 1" if several else ""
        if items.quantity[item] > 1 and r > 0:
            log_r = items.quantity[item] * (math.log1p(-q) if q < 0.5 else math.log(r))
            r, q = math.exp(log_r), -math.expm1(log_r)
        if parent[item] in joint:
            other_r, other_q, other_aging, other_obstacle = joint[parent[item]]
            if items.structure[parent[item]] == SERIES:
                r, q, aging = other_r * r, other_q + other_r * q, aging or other_aging
            else:
                r, q, aging = other_r + other_q * r, other_q * q, True
            obstacle = other_obstacle or obstacle
        if parent[item] >= 0:
            joint[parent[item]] = (r, q, aging, obstacle)
    return ages


def check_combinations(table: Table, items: Items, ages: Array) -> None:
    """Refuse by name what has no meaning, or no formula here."""
    group = ~items.buyable & ~faulty(table)
    several, shared = items.required > 1, items.common_cause > 0
    for rows, role, message in (
        (items.cold & several, "standby", "cold standby with required above 1"),
        (items.cold & shared, "standby", "cold standby with common_cause"),
        (items.cold & ages, "standby", "cold standby without a constant failure rate (Weibull)"),
        (several & shared, "common_cause", "common_cause with required above 1"),
        (~items.cold & (items.switch < 1), "switch", "a switch without cold standby"),
        (group & several, "required", "required on a group that cannot be bought"),
        (group & items.cold, "standby", "standby on a group that cannot be bought"),
        (group & shared, "common_cause", "common_cause on a group that cannot be bought"),
        (group & (items.overhead > 0), "overhead", "overhead on a group that cannot be bought"),
    ):
        table.complain_of(rows, role, f"{message} is not modelled; clear one of the two")
    table.complain_of(items.min_copies > items.max_copies, "min_copies", "it is above max_copies")
    short = several & (items.max_copies > 0) & (items.max_copies < items.required)
    table.complain_of(short, "required", "it is above max_copies, so the item can never work")
    if (items.quantity > 1).any():
        too_many = (multiplicity(items) > _MOST_UNITS) & (items.quantity > 1)
        table.complain_of(too_many, "quantity", f"the quantities multiply to over {_MOST_UNITS:g}")
