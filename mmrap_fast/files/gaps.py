"""What a blank, a zero or a fraction means on each kind of row. ``items`` is changed in place."""

import numpy as np

from ..arrays import UNLIMITED, Array
from ..errors import listing
from ..model.items import Items
from ..model.redundancy import from_hazard, hazard
from .headers import LIFE
from .table import Table
from .values import LARGEST, numbers, parse, times

_FIGURES = {"reliability": "a reliability or life data", "availability": "an MTBF and an MTTR"}


def faulty(table: Table) -> Array:
    """The rows that already have a problem, of which another would only be an echo."""
    return np.isin(table.rows, [problem.row for problem in table.sheet.problems])


def _named(items: Items, rows: Array) -> str:
    return listing(items.names[index] for index in np.flatnonzero(rows))


def fill_gaps(table: Table, items: Items, has_life: Array, assume_perfect: bool) -> None:
    leaf = ~np.isin(np.arange(len(items.names)), items.parent)
    cost, unnamed = items.resources["cost"], np.array([not name for name in items.names])
    table.complain_of(unnamed & ~faulty(table), "name", "no name. Name the item, or delete the row")
    fresh = ~faulty(table)
    if not table.saved:
        has_life = _clear_zeros(table, items, ~leaf & ~items.assembled, has_life)
    lifeless = fresh & leaf & ~has_life
    if assume_perfect and lifeless.any():
        items.reliability[lifeless], items.unreliability[lifeless] = 1, 0
        items.derived[lifeless] = False
        table.reading.notes.append(f"{_named(items, lifeless)}: no life data, so it never fails")
    else:
        table.complain_of(
            lifeless,
            next(iter(table.having(*LIFE, "availability", "unavailability")), None),
            "a component needs "
            f"{_FIGURES[items.measure]}; fill it in, or list its parts under "
            "it. If such parts never fail, pass --assume-perfect (assume_perfect=)",
        )
    if not items.buyable.any():
        table.complain_of(fresh & leaf, "cost", "no cost; fill it in (0 for a free item)")
    items.buyable[leaf] = True
    shared = (
        np.where(items.parent >= 0, items.max_copies[items.parent] < UNLIMITED, False)
        & ~items.buyable[items.parent]
    )
    free = leaf & (cost == 0) & (items.overhead <= 1) & (items.unreliability > 0) & ~table.saved
    unbounded = free & (items.max_copies == UNLIMITED) & ~shared
    if unbounded.any():
        table.sheet.doubt(
            f"{_named(items, unbounded)}: no price, so it keeps one copy unless a limit on "
            "another resource bounds it. Give it a price or a max_copies"
        )
    blank = free & ~unbounded & np.isnan(parse(table, table.having("cost")[0]).values)
    if blank.any():
        table.sheet.doubt(f"{_named(items, blank)}: no price, so its copies are free; fill it in")
    unpriced = fresh & ~leaf & has_life & ~items.buyable
    if table.native:
        table.complain_of(
            unpriced,
            "cost",
            "no cost; fill it in, or clear the reliability of a group that cannot be bought whole",
        )
    elif unpriced.any():
        items.reliability[unpriced], items.unreliability[unpriced] = 0, 1
        table.sheet.doubt(
            f"{_named(items, unpriced)}: a module with no price cannot be bought, so its own "
            "life data were not used. If it fails apart from its parts, list that as a part"
        )


def _clear_zeros(table: Table, items: Items, module: Array, has_life: Array) -> Array:
    """Exports write 0 where a module has no price or rate of its own. Returns who has life data."""
    cost = items.resources["cost"]
    if not table.having("reliability", "failure_probability", "availability", "unavailability"):
        perfect = (
            module
            & has_life
            & (items.unreliability == 0)
            & ~(numbers(table, "weibull_location", -LARGEST) > 0)
        )
        has_life = has_life & ~perfect
        items.reliability[perfect], items.unreliability[perfect] = 0, 1
        items.derived[perfect] = items.buyable[perfect]
        if (perfect & (cost > 0)).any():
            table.sheet.doubt(
                f"{_named(items, perfect & (cost > 0))}: a module's failure rate of 0 was taken "
                "as blank, so it follows from the parts"
            )
    free = module & items.buyable & (cost == 0) & (items.overhead == 0) & cost.any()
    free &= (items.max_copies == UNLIMITED) & ~(has_life & table.native)
    if free.any():
        items.buyable[free] = items.derived[free] = False
        for amounts in items.resources.values():
            amounts[free] = 0
        table.reading.notes.append(
            f"{_named(items, free)}: a module priced 0 cannot be bought whole"
        )
    return has_life


def take_shares(table: Table, items: Items, quantity: Array) -> None:
    """A fractional quantity is one item, with that share of the failure rate and the price."""
    part = quantity % 1 > 0
    if not part.any():
        return
    module = np.isin(np.arange(len(part)), items.parent)
    table.complain_of(part & module, "quantity", "a module's quantity must be a whole number")
    for amounts in items.resources.values():
        amounts[:] = times(amounts, np.where(part, quantity, 1))
    r, q, share = items.reliability[part], items.unreliability[part], quantity[part]
    if items.measure == "availability":
        r, q = r / (r + share * q), share * q / (r + share * q)
    else:
        r, q = from_hazard(share * hazard(r, q))
    items.reliability[part], items.unreliability[part] = r, q
    table.reading.notes.append(
        f"{_named(items, part)}: a fractional quantity, so one item with that share of the rate "
        "and the price"
    )
