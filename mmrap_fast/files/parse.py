"""From a sheet of cells to checked items."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from ..arrays import STRUCTURES, UNLIMITED, Array
from ..errors import InputError, InputWarning, check_number, suggestion
from ..model.items import MAX_COPIES, MAX_FORCED, MAX_ITEMS, Items
from ..model.labels import without_unit
from .combinations import check_combinations, derive_modules
from .headers import ROLES, read_columns
from .hierarchy import TOP, read_hierarchy
from .life import read_life
from .sheet import Sheet
from .values import Values

_TOTAL = re.compile(r"(sub|grand)? ?-?(totals?|sum|summe|gesamt)( cost| price)?:?", re.IGNORECASE)
_USUAL_RESOURCES = {"weight", "mass", "volume", "power", "area", "space", "energy"}
_STANDBY = {"cold": 1, "coldstandby": 1, "active": 0, "hot": 0, "no": 0}
IGNORED = "ignored columns"  # how the warning about them begins


def parse_sheet(
    sheet: Sheet, chosen: Mapping[str, str], mission_time: float | None, decimal: str | None
) -> Items:
    """Check every row, and raise one error that lists all that is wrong."""
    if mission_time is not None:
        check_number("mission_time", mission_time, 1e-300, 1e100)
    columns = read_columns(sheet, chosen)
    if len(columns.rows) > MAX_ITEMS:
        raise InputError(f"{sheet.source} has more than the limit of {MAX_ITEMS:,} items")
    names, parents = read_hierarchy(columns)
    values = Values(columns, decimal)
    parent = np.array(parents)
    r, q, ages = read_life(values, mission_time)
    cost = values.numbers("cost")
    resources, unusable = _further_resources(values)
    structures = {name: code for code, name in enumerate(STRUCTURES)}
    items = Items(
        names=tuple(names),
        parent=parent,
        structure=values.keywords("structure", structures, STRUCTURES),
        buyable=~np.isnan(cost),
        derived=np.isnan(r) & ~np.isnan(cost),
        reliability=np.nan_to_num(r),
        unreliability=np.nan_to_num(q, nan=1),
        overhead=np.nan_to_num(values.numbers("overhead")),
        min_copies=values.wholes("min_copies", 0, MAX_FORCED, 0),
        max_copies=values.wholes("max_copies", 0, 1e100, UNLIMITED),
        quantity=values.wholes("quantity", 1, MAX_COPIES, 1),
        required=values.wholes("required", 1, MAX_FORCED, 1),
        cold=values.keywords("standby", _STANDBY, ("cold", "active")) == 1,
        switch=np.nan_to_num(values.numbers("switch", most=1, share=True), nan=1),
        common_cause=np.nan_to_num(values.numbers("common_cause", most=1, share=True)),
        resources={"cost": np.nan_to_num(cost), **resources},
        unusable=unusable,
        copies=values.wholes("copies", 0, MAX_COPIES, 0) if "copies" in columns.known else None,
    )
    _check_rows(values, items, ~np.isnan(r))
    check_combinations(values, items, derive_modules(values, items, ages))
    sheet.raise_problems()
    extra = [name for name in resources if without_unit(name) not in _USUAL_RESOURCES]
    if unusable or extra:
        note = ". A numeric column counts once a limit names it" if extra else ""
        warnings.warn(describe_ignored([*unusable, *extra]) + note, InputWarning, stacklevel=3)
    return _under_one_root(items)


def describe_ignored(headers: list[str]) -> str:
    def hint(header: str) -> str:
        return "" if header in ROLES else suggestion(header, ROLES, cutoff=0.75)

    return f"{IGNORED}: " + ", ".join(f"{header!r}{hint(header)}" for header in headers)


def _further_resources(values: Values) -> tuple[dict[str, Array], dict[str, str]]:
    resources: dict[str, Array] = {}
    unusable = {}
    seen = {"cost"}
    for column in values.columns.others:
        amounts = values.resource(column)
        if column.header in seen:
            resources.pop(column.header, None)
            amounts = f"{values.columns.sheet.source} has two columns headed {column.header!r}"
        elif without_unit(column.header) in ROLES:
            amounts = f"{column.header!r} is not a resource"
        seen.add(column.header)
        if isinstance(amounts, str):
            unusable[column.header] = amounts
        else:
            resources[column.header] = amounts
    return resources, unusable


def _check_rows(values: Values, items: Items, has_life: Array) -> None:
    """A component needs a cost and life data; a module may go without."""
    leaf = ~np.isin(np.arange(len(items.names)), items.parent)
    named_total = np.array([bool(_TOTAL.fullmatch(name)) for name in items.names])
    totals = named_total & leaf & (~has_life | (items.parent < 0))
    values.complain(totals, "name", "this looks like a totals row; delete it, or rename the item")
    values.failed |= totals | np.array([not name for name in items.names])
    fresh = ~values.failed
    no_life = "a component needs a reliability or life data; fill it in, or list its parts under it"
    values.complain(fresh & leaf & ~has_life, "reliability", no_life)
    no_cost = "no cost; fill it in (0 for a free item)"
    values.complain(fresh & leaf & ~items.buyable, "cost", no_cost)
    values.complain(
        fresh & ~leaf & has_life & ~items.buyable,
        "cost",
        f"{no_cost}, or clear the reliability of a group that cannot be bought whole",
    )


def _under_one_root(items: Items) -> Items:
    """Several top-level rows form a series, under a group that is added as the last item."""
    tops = items.parent == TOP
    if tops.sum() == 1:
        return items
    name = "system"
    while name in items.names:
        name = f"({name})"
    defaults = {"unreliability": 1, "max_copies": UNLIMITED, "quantity": 1, "required": 1}
    defaults |= {"switch": 1, "parent": TOP}
    items = replace(items, parent=np.where(tops, len(tops), items.parent))
    longer = {
        field.name: np.append(value, value.dtype.type(defaults.get(field.name, 0)))
        for field in fields(items)
        if isinstance(value := getattr(items, field.name), np.ndarray)
    }
    resources = {key: np.append(amounts, 0.0) for key, amounts in items.resources.items()}
    return replace(items, names=(*items.names, name), resources=resources, **longer)  # type: ignore[arg-type]
