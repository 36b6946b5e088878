"""From the cells of each row to `Items`."""

from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import SERIES, STRUCTURES, UNLIMITED, Array
from ...model.items import MAX_COPIES, MAX_FORCED, Items
from ..findings import Findings, error
from ..grammar.units import Unit
from ..options import ReadingOptions
from ..table.table import Table
from ..table.values import keywords, numbers, wholes
from ..tree.names import unique_names
from ..tree.parts import TOP, Parts
from .amounts import check_separators, read_prices, read_quantities, read_required, read_resources
from .gaps import fill_gaps, take_shares
from .life import read_life
from .modules import derive_modules
from .networks import read_networks
from .ranges import read_ranges
from .repair import read_repair
from .saved_lives import with_saved_lives
from .shelves import read_shelves

_ACTIVE, _COLD, _WARM = range(3)
# What a group has, where that is not 0.
_GROUP: dict[str, float] = {
    "unreliability": 1,
    "max_copies": UNLIMITED,
    "quantity": 1,
    "required": 1,
}
_GROUP |= {"switch": 1, "dormancy": 1, "crews": UNLIMITED, "parent": TOP}
_GROUP |= {"life_rate": np.nan, "life_shape": 1}

NO_DORMANCY = error(
    "warm standby is not modelled without a dormancy: how fast a spare fails, as a share of a "
    "running copy's rate"
)
STRAY_DORMANCY = error("it counts only with warm standby; clear it, or set standby to warm")


class Built(NamedTuple):
    items: Items  # one for each row
    ages: Array  # which of them lack a constant failure rate
    units: dict[str, Unit]  # of the resources
    mission_time: float | None  # if it was used


def build_items(parts: Parts, options: ReadingOptions, findings: Findings) -> Built:
    table, names = parts.table, unique_names(parts, findings)
    findings += check_separators(table)
    quantity = read_quantities(parts, findings)
    structure = keywords(table, "structure", findings)
    for index, word in parts.structures.items():
        structure[index] = STRUCTURES.index(word)
    assembled = keywords(table, "build", findings) == 1
    cost, money = read_prices(table, quantity, findings)
    if table.measure == "availability":
        life = read_repair(parts, quantity, (structure == SERIES) & ~assembled, findings)
    else:
        life = read_life(table, options.hours, quantity, findings)
    life, resources = with_saved_lives(table, life, findings), read_resources(table)
    items = Items(
        names=tuple(names),
        parent=np.array(parts.parent),
        structure=structure,
        buyable=~np.isnan(cost) | assembled,
        derived=np.zeros(len(names), bool),
        reliability=life.reliability,
        unreliability=life.unreliability,
        overhead=np.nan_to_num(numbers(table, "overhead", findings)),
        min_copies=wholes(table, "min_copies", findings, 0, MAX_FORCED, 0),
        max_copies=wholes(table, "max_copies", findings, 0, 1e100, UNLIMITED),
        quantity=np.where(quantity % 1 > 0, 1, quantity).astype(np.int64),
        required=read_required(table, findings),
        dormancy=_dormancy(table, findings),
        crews=wholes(table, "crews", findings, 1, 1e100, UNLIMITED),
        assembled=assembled,
        switch=np.nan_to_num(numbers(table, "switch", findings, most=1), nan=1),
        common_cause=np.nan_to_num(numbers(table, "common_cause", findings, most=1)),
        resources={"cost": np.nan_to_num(cost), **resources.amounts},
        unusable={header: str(reason) for header, reason in resources.unusable.items()},
        copies=wholes(table, "copies", findings, 0, MAX_COPIES, 0) if table.get("copies") else None,
        networks=read_networks(parts, names, structure, options.ends, findings),
        measure=table.measure,
        life_rate=life.rate,
        life_shape=life.shape,
        life_delay=life.delay,
        mission_time=life.stated_for,
    )
    named = replace(parts, names=names)
    items = read_ranges(named, items, findings)
    items = fill_gaps(named, items, options.assume_perfect, findings)
    items = take_shares(named, items, quantity, findings)
    items = read_shelves(named, items, quantity, money, findings)
    items, ages = derive_modules(table, items, life.ages, findings)
    return Built(items, ages, {"cost": money, **resources.units}, life.mission_time)


def _dormancy(table: Table, findings: Findings) -> Array:
    standby = keywords(table, "standby", findings)
    given, usual = numbers(table, "dormancy", findings, most=1), 1.0 * (standby == _ACTIVE)
    warm = standby == _WARM
    findings += map(NO_DORMANCY, table.cells(warm & np.isnan(given), "standby"))
    findings += map(STRAY_DORMANCY, table.cells(~warm & (given != usual) & (given > 0), "dormancy"))
    return np.where(warm, np.nan_to_num(given, nan=1), usual)


def under_one_root(items: Items) -> Items:
    """Several top-level rows form a series, under a group that is added as the last item."""
    tops = items.parent == TOP
    if tops.sum() == 1:
        return items
    name = "system"
    while name in items.names:
        name = f"({name})"
    items = replace(items, parent=np.where(tops, len(tops), items.parent))
    longer: dict[str, Any] = {
        field.name: np.append(value, value.dtype.type(_GROUP.get(field.name, 0)))
        for field in fields(items)
        if isinstance(value := getattr(items, field.name), np.ndarray)
    }
    resources = {key: np.append(amounts, 0.0) for key, amounts in items.resources.items()}
    return replace(items, names=(*items.names, name), resources=resources, **longer)
