"""Doubt a list that reads well but is unlikely to be what its author meant."""

import math

import numpy as np

from ..arrays import SERIES, Array
from ..errors import listing
from ..model.items import Items, post_order
from ..model.redundancy import hazard
from .headers import remedy
from .table import Table
from .values import parse

_FAR_CHEAPER, _FAR_SAFER = 0.3, 0.2  # a module's price and hazard, as shares of its parts'


def doubt_implausible(table: Table, items: Items, mission_is_bare: bool) -> None:
    leaf = ~np.isin(np.arange(len(items.names)), items.parent)
    hazards = hazard(items.reliability, items.unreliability)
    if not leaf.all():
        _doubt_modules(table, items, hazards)
    for column in table.having("reliability", "failure_probability"):
        given = parse(table, column).values[leaf]
        given = given[(given > 0) & (given < 1)]
        if (
            len(given)
            and column.role == "reliability"
            and given.max() < 0.5
            and np.median(given) <= 0.1
        ):
            table.sheet.doubt(
                f"the values in {column.header!r} look like chances of failing. If they are, "
                f"pass {remedy(column.header, 'failure_probability')} (columns=)"
            )
        elif (
            len(given)
            and column.role != "reliability"
            and given.min() > 0.5
            and np.median(given) >= 0.9
        ):
            table.sheet.doubt(
                f"the values in {column.header!r} look like chances of working. If they are, "
                f"pass {remedy(column.header, 'reliability')} (columns=)"
            )
    down = np.flatnonzero(leaf & (items.unreliability > 0.5))
    if table.reading.measure == "availability" and len(down):
        table.sheet.doubt(
            f"{listing(items.names[k] for k in down)}: down for most of the time. Check that no "
            "two columns are swapped, and their units"
        )
    mission, failing = table.reading.mission_time, hazards[leaf & (hazards > 0)]
    if mission is None or not len(failing):
        return
    in_years = any(
        parse(table, each).unit.factor > 1 for each in table.having("mtbf", "weibull_scale")
    )
    minute = (1e-2 if in_years else 1e-3) if mission_is_bare and mission <= 50 else 1e-8
    if failing.max() < minute:
        table.sheet.doubt(
            f"the mission of {mission:g} hours is minute beside every life. A bare number is "
            "hours; for years, write a mission time such as 5y. Check the unit of the life data "
            "too"
        )
    elif failing.min() > 3:
        table.sheet.doubt(
            f"the mission of {mission:,g} hours is far beyond every life; check its unit, and "
            "that of the life data"
        )


def _doubt_modules(table: Table, items: Items, hazards: Array) -> None:
    """Compare each module that can be bought with one set of its parts."""
    parent, series = items.parent.tolist(), (items.structure == SERIES).tolist()
    price = np.where(items.buyable, items.resources["cost"] + items.overhead, np.inf).tolist()
    own, quantity = np.where(items.buyable, hazards, np.nan).tolist(), items.quantity.tolist()
    parts: dict[int, tuple[float, float]] = {}
    cheap, safe = [], []
    varied = np.ptp(items.unreliability[items.buyable]) > 0  # one rate for all compares nothing
    for item in post_order(parent):
        cost, loss = parts.pop(item, (price[item], own[item]))
        if items.assembled[item]:  # its row is only its housing
            price[item], own[item] = price[item] + cost, math.nan
            cost = price[item]
        if price[item] < _FAR_CHEAPER * cost < math.inf:
            cheap.append(items.names[item])
        if own[item] < _FAR_SAFER * loss and varied:
            safe.append(items.names[item])
        cost, loss = (
            quantity[item] * min(cost, price[item]),
            quantity[item] * (loss if math.isnan(own[item]) else own[item]),
        )
        before = parts.get(parent[item])
        if before and series[parent[item]]:
            cost, loss = cost + before[0], loss + before[1]
        elif before:
            cost, loss = min(cost, before[0]), 0.0
        parts[parent[item]] = cost, loss
    advice = (
        "A module's row is the whole module, bought in place of its parts. If it is only a housing "
        "or the labour, set its build to assembled"
    )
    for names, fault in ((cheap, "costs far less"), (safe, "is far more reliable")):
        if names:
            table.sheet.doubt(f"{listing(names)} {fault} than its parts. {advice}")
