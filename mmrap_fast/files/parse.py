"""From a sheet of cells to checked items.

Every word of a header, every column and every row is either understood, which the `Reading`
records, or brought to the user's notice: as a doubt, or as a problem that refuses the list.
"""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import PARALLEL, SERIES, STRUCTURES, UNLIMITED, Array
from ..errors import InputError, InputWarning, check_number, listing
from ..model.items import MAX_COPIES, MAX_FORCED, MAX_ITEMS, Items
from .amounts import check_separators, read_prices, read_quantities, read_resources
from .combinations import check_combinations, derive_modules
from .describe import describe_columns, describe_ignored
from .gaps import fill_gaps, take_shares
from .headers import check_choices
from .hierarchy import FLAT, make_unique, read_hierarchy
from .life import read_life
from .networks import read_networks
from .numbers import read_option
from .outlines import TOP
from .plausible import doubt_implausible
from .reading import Reading, ReadingError
from .repair import MEASURES, read_repair
from .roles import settle_roles
from .rows import fold_failure_modes, leave_out_rows
from .sheet import Sheet
from .table import Table, read_table
from .tree_signs import look_for_a_tree
from .units import Unit
from .values import keywords, numbers, wholes

_ACTIVE, _COLD, _WARM = range(3)
_STANDBY = dict.fromkeys(("active", "hot", "hotstandby", "no", "aktiv"), _ACTIVE)
_STANDBY |= dict.fromkeys(("cold", "coldstandby", "kalt", "froid"), _COLD)
_STANDBY |= dict.fromkeys(("warm", "warmstandby"), _WARM)
_BUILDS = {"assembled": 1, "bought": 0, "whole": 0, "buy": 0}
_STRUCTURES = {name: code for code, name in enumerate(STRUCTURES)}
_STRUCTURES |= {"serie": SERIES, "reihe": SERIES, "parallele": PARALLEL, "paralelo": PARALLEL}


@dataclass(frozen=True)
class ReadingOptions:
    """What `read_system` documents."""

    mission_time: float | str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | None = None
    marked_rows: str | None = None
    assume_perfect: bool = False
    measure: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.marked_rows not in (None, "keep", "drop"):
            raise InputError(f"marked_rows must be 'keep' or 'drop', not {self.marked_rows!r}")
        if self.measure not in (None, *MEASURES):
            raise InputError(f"measure must be one of {listing(MEASURES)}, not {self.measure!r}")
        if self.mission_time is not None:
            check_number("mission_time", self.hours, 1e-300, 1e100)

    @property
    def chosen(self) -> dict[str, str]:
        return check_choices(self.columns)

    @property
    def hours(self) -> float | None:
        time = self.mission_time
        return (
            read_option("the mission time", time, Unit("time")) if isinstance(time, str) else time
        )


def parse_sheet(sheet: Sheet, options: ReadingOptions) -> tuple[Items, Reading]:
    """Check every row, and raise one error that lists all that is wrong. Doubts become warnings."""
    reading, table = Reading(sheet.source, doubts=sheet.doubts), None
    try:
        table = read_table(sheet, reading, options.chosen)
        table.decimal = options.decimal
        items = _read_items(table, options)
    except ReadingError as error:
        error.reading = reading
        raise
    finally:
        if table is not None:
            describe_columns(table)
    reading.items = len(items.names)
    reading.doubts = list(dict.fromkeys(sheet.doubts))
    for message in filter(None, [*reading.doubts, describe_ignored(table)]):
        warnings.warn(message, InputWarning, stacklevel=3)
    return items, reading


def _read_items(table: Table, options: ReadingOptions) -> Items:
    if len(table.rows) > MAX_ITEMS:
        raise InputError(f"{table.sheet.source} has more than the limit of {MAX_ITEMS:,} items")
    settle_roles(table, options.measure, options.hours)
    fold_failure_modes(table)
    names, parents = leave_out_rows(table, *read_hierarchy(table), options.marked_rows)
    if table.reading.tree == FLAT:
        look_for_a_tree(table, names)
    check_separators(table)
    given, names, parent = names, make_unique(table, names, parents), np.array(parents)
    quantity = read_quantities(table, names, parent)
    structure = keywords(table, "structure", _STRUCTURES, STRUCTURES)
    assembled = keywords(table, "build", _BUILDS, ("assembled", "bought")) == 1
    networks = read_networks(table, [names, given], parent, structure)
    cost = read_prices(table, quantity)
    if table.reading.measure == "availability":
        life = read_repair(table, quantity, parent, (structure == SERIES) & ~assembled)
    else:
        life = read_life(table, options.hours, quantity)
    resources, unusable = read_resources(table)
    items = Items(
        names=tuple(names),
        parent=parent,
        structure=structure,
        buyable=~np.isnan(cost) | assembled,
        derived=np.isnan(life.reliability) & ~np.isnan(cost) & ~assembled,
        reliability=np.where(np.isnan(life.reliability), assembled, life.reliability),
        unreliability=np.where(np.isnan(life.reliability), ~assembled, life.unreliability),
        overhead=np.nan_to_num(numbers(table, "overhead")),
        min_copies=wholes(table, "min_copies", 0, MAX_FORCED, 0),
        max_copies=wholes(table, "max_copies", 0, 1e100, UNLIMITED),
        quantity=np.where(quantity % 1 > 0, 1, quantity).astype(np.int64),
        required=wholes(table, "required", 1, MAX_FORCED, 1),
        dormancy=_dormancy(table),
        crews=wholes(table, "crews", 1, 1e100, UNLIMITED),
        assembled=assembled,
        switch=np.nan_to_num(numbers(table, "switch", most=1), nan=1),
        common_cause=np.nan_to_num(numbers(table, "common_cause", most=1)),
        resources={"cost": np.nan_to_num(cost), **resources},
        unusable=unusable,
        copies=wholes(table, "copies", 0, MAX_COPIES, 0) if table.get("copies") else None,
        networks=networks,
        measure=table.reading.measure,
    )
    fill_gaps(table, items, ~np.isnan(life.reliability), options.assume_perfect)
    take_shares(table, items, quantity)
    check_combinations(table, items, derive_modules(table, items, life.ages))
    table.sheet.raise_problems()
    if not table.saved:
        doubt_implausible(table, items, not re.search("[a-zA-Z]$", str(options.mission_time)))
    return _under_one_root(items)


def _dormancy(table: Table) -> Array:
    standby = keywords(table, "standby", _STANDBY, ("active", "warm", "cold"))
    given, usual = numbers(table, "dormancy", most=1), 1.0 * (standby == _ACTIVE)
    table.complain_of(
        (standby == _WARM) & np.isnan(given),
        "standby",
        "warm standby is not modelled without a dormancy: how fast a spare fails, as a share of "
        "a running copy's rate",
    )
    table.complain_of(
        (standby != _WARM) & (given != usual) & (given > 0),
        "dormancy",
        "it counts only with warm standby; clear it, or set standby to warm",
    )
    return np.where(standby == _WARM, np.nan_to_num(given, nan=1), usual)


def _under_one_root(items: Items) -> Items:
    """Several top-level rows form a series, under a group that is added as the last item."""
    tops = items.parent == TOP
    if tops.sum() == 1:
        return items
    name = "system"
    while name in items.names:
        name = f"({name})"
    defaults = {"unreliability": 1, "max_copies": UNLIMITED, "quantity": 1, "required": 1}
    defaults |= {"switch": 1, "dormancy": 1, "crews": UNLIMITED, "parent": TOP}
    items = replace(items, parent=np.where(tops, len(tops), items.parent))
    longer = {
        field.name: np.append(value, value.dtype.type(defaults.get(field.name, 0)))
        for field in fields(items)
        if isinstance(value := getattr(items, field.name), np.ndarray)
    }
    resources = {key: np.append(amounts, 0.0) for key, amounts in items.resources.items()}
    return replace(items, names=(*items.names, name), resources=resources, **longer)  # type: ignore[arg-type]
