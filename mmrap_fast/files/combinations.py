"""Modules whose reliability follows from their parts, and what the model does not cover."""

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import CHOICE, NETWORK, SERIES, UNLIMITED, Array
from ..model.items import Items, Network, multiplicity, post_order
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
    chances: dict[int, tuple[float, float]] = {}
    for item in post_order(parent):
        if item in joint:
            r, q, aging, obstacle = joint.pop(item)
            if item in items.networks:
                r, q, aging = (*_by_rule(items.networks[item], chances), True)
            if items.assembled[item]:  # one train, in its housing
                r, q = (
                    items.reliability[item] * r,
                    items.unreliability[item] + items.reliability[item] * q,
                )
                obstacle = obstacle or (
                    f"{items.names[item]!r} has required above 1" * int(items.required[item] > 1)
                )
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
        chances[item] = r, q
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


def _by_rule(network: Network, chances: Mapping[int, tuple[float, float]]) -> tuple[float, float]:
    known = [(0.0, 1.0), (1.0, 0.0)]
    for child, no, yes in network.decisions:
        r, q = chances[child]
        known.append((r * known[yes][0] + q * known[no][0], r * known[yes][1] + q * known[no][1]))
    return known[-1]


def check_combinations(table: Table, items: Items, ages: Array) -> None:
    """Refuse by name what has no meaning, or no formula here."""
    group = ~items.buyable & ~faulty(table)
    several, shared, waits = items.required > 1, items.common_cause > 0, items.dormancy < 1
    trains, switched, crewed = items.assembled, items.switch < 1, items.crews < UNLIMITED
    leaf = ~np.isin(np.arange(len(trains)), items.parent)
    bounded = (items.min_copies > 0) | (items.max_copies < UNLIMITED)
    table.complain_of(
        group & several,
        "required",
        "required on a group is not modelled. For k of its children, set structure to network "
        "and write k of (...) in works_if; for k of several alike, set build to assembled",
    )
    table.complain_of(
        trains & leaf, "build", "trains are assembled from parts, and this row has none"
    )
    for rows, role, message in (
        (waits & ages, "standby", "standby without a constant failure rate (Weibull)"),
        (~waits & switched, "switch", "a switch without standby"),
        (waits & switched & (items.measure == "availability"), "switch", "a switch under repair"),
        (trains & waits, "standby", "standby among trains"),
        (trains & crewed, "crews", "sharing crews among trains"),
        (trains & (items.overhead > 0), "overhead", "overhead on trains"),
        (
            group & bounded & (items.structure == NETWORK),
            "structure",
            "min_copies or max_copies on a network that cannot be bought",
        ),
        (group & waits, "standby", "standby on a group that cannot be bought"),
        (group & crewed, "crews", "sharing crews in a group that cannot be bought"),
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
