"""Rows whose failed copies are replaced from a shelf, which is restocked after a lead time."""

from dataclasses import replace

import numpy as np

from ...arrays import UNLIMITED, Array
from ...model.items import MAX_SERVED, MAX_SPARES, Items, Shelf
from ...model.labels import SPARE_SENSITIVITY
from ..findings import Findings, Option, error, guess, label, warning
from ..grammar.headers import Meaning, shelf_meaning
from ..grammar.units import Unit, same_currency
from ..grammar.vocabulary import SHELF_ROLES
from ..options import ReadingOptions
from ..table.table import Table
from ..table.values import numbers, times, wholes
from ..tree.parts import Parts
from .amounts import OTHER_CURRENCY
from .life import hours

NEEDS_THE_OPTION = error("this role is read only with {fix} (spares=True)")
NO_LEAD_TIMES = error(
    "spares need a column for the lead time, such as 'Lead time (weeks)'. Add one, or give a "
    "column the role lead_time"
)
NOT_REPAIRED = error(
    "spares are for a plant that is repaired: a list with MTTR, and no mission time"
)
NO_SHELVES = error("no part that can be bought and can fail has a lead time, so none has a shelf")
UNKNOWN_WORDS = warning(
    "{header!r} was taken for {says}, but {words:list} may change its meaning. If it is not that, "
    "pass {fix}"
)
NO_RATE = error("a lead time needs a failure rate and an MTTR on its own row; fill in, or clear it")
NOT_COMBINED = error("a lead time is not modelled with {what}; clear one of the two")
TOO_LARGE = error(
    "the row is too large for the Markov chain of a shelf, whose limit is {most:,} installed "
    "copies; split the row, or clear its lead time"
)
NO_SHELF = error("only a row with a lead time can have spares, and not a train's own housing")
NO_WAIT = guess("{names:list}: no lead time, so a failed copy never waits for a part")
HOUSINGS = guess("{names:list}: a train's own housing waits for its lead time, and has no shelf")
COMPUTED = label("worked out from the design")


def mark_shelves(table: Table, options: ReadingOptions, findings: Findings) -> Table:
    """These headers have a role only where spares are asked for, or in a design that has them."""
    computed = [each for each in table.columns if each.header in SPARE_SENSITIVITY]
    if not (options.spares or (table.saved and computed)):
        fix = Option("--spares")
        findings += [NEEDS_THE_OPTION(each.place, fix) for each in table.having(*SHELF_ROLES)]
        return table
    found = {each: shelf_meaning(each.header) for each in table.unused if each not in computed}
    marked = [each.meant(Meaning("ignore", chosen=True), COMPUTED()) for each in computed]
    for role in SHELF_ROLES:
        claims = {c: meaning for c, meaning in found.items() if meaning and meaning.role == role}
        clear = {column: meaning for column, meaning in claims.items() if meaning.clear}
        if not table.having(role):
            taken = (clear or claims).items()
            marked += [column.meant(meaning._replace(chosen=True)) for column, meaning in taken]
    for column in marked:
        if column.meaning and column.meaning.left:
            facts = {"header": column.header, "says": column.role, "words": column.meaning.left}
            findings.append(UNKNOWN_WORDS(table.whole, table.option(column, "ignore"), **facts))
    table = table.replacing(marked)
    if not table.having("lead_time"):
        findings.append(NO_LEAD_TIMES(table.next_header))
    return table


def read_shelves(
    parts: Parts, items: Items, quantity: Array, money: Unit, findings: Findings
) -> Items:
    """One copy of a row with a lead time gets the availability that an empty shelf gives."""
    table, column = parts.table, parts.table.get("lead_time")
    if column is None:
        return items
    if items.measure != "availability":
        findings.append(NOT_REPAIRED(column.place))
        return items
    lead = numbers(table, "lead_time", findings) * hours(table, column, findings)
    rate, r, q = items.life_rate, items.reliability.copy(), items.unreliability.copy()
    fails = items.buyable & (rate != 0)
    waits = fails & (lead > 0)
    has_shelf = waits & ~items.assembled
    most = wholes(table, "max_spares", findings, 0, 1e100, MAX_SPARES).clip(max=MAX_SPARES)
    stocked = wholes(table, "spares", findings, 0, MAX_SPARES, 0)
    _check(parts, items, waits, has_shelf, findings)
    findings += map(NO_SHELF, table.cells((stocked > 0) & ~has_shelf, "spares"))
    never_waits = fails & np.isnan(lead) & ~items.derived
    for kind, rows in ((NO_WAIT, never_waits), (HOUSINGS, waits & items.assembled)):
        if rows.any() and not table.saved:
            findings.append(kind(names=parts.named(rows)))
    if not has_shelf.any():
        findings.append(NO_SHELVES(column.place))

    price = _prices(table, items, quantity, money, findings)
    with np.errstate(divide="ignore", invalid="ignore"):
        swap = q / r / rate
        load = (rate * (swap + lead))[waits]
        r[waits], q[waits] = 1 / (1 + load), load / (1 + load)
    figures = zip(*(each.tolist() for each in (swap, lead, price, most, stocked)), strict=True)
    shelves = {row: Shelf(*own) for row, own in enumerate(figures) if has_shelf[row]}
    return replace(items, reliability=r, unreliability=q, shelves=shelves)


def _prices(table: Table, items: Items, quantity: Array, money: Unit, findings: Findings) -> Array:
    column, cost = table.get("spare_cost"), items.resources["cost"]
    if column is None:
        return cost
    own = column.numbers.unit
    if not same_currency(own.currency, money.currency):
        findings.append(OTHER_CURRENCY(column.place, own=own.currency, usual=money.currency))
    scale = np.where(quantity % 1 > 0, quantity, 1) * float(own.size / money.size)
    price = times(numbers(table, "spare_cost", findings), scale)
    return np.where(np.isnan(price), cost, price)


def _check(parts: Parts, items: Items, waits: Array, has_shelf: Array, findings: Findings) -> None:
    several = items.quantity > 1
    served = items.quantity * np.maximum(items.required, items.min_copies)
    combinations = {
        "common cause": items.common_cause > 0,
        "a quantity and standby": several & (items.dormancy < 1),
        "a quantity and shared crews": several & (items.crews < UNLIMITED),
        "a quantity on a module": several & parts.is_module,
    }
    for rows, finding in (
        (waits & ~(np.isfinite(items.life_rate) & (items.reliability > 0)), NO_RATE()),
        (has_shelf & (served > MAX_SERVED), TOO_LARGE(most=MAX_SERVED)),
        *((has_shelf & rows, NOT_COMBINED(what=what)) for what, rows in combinations.items()),
    ):
        findings += map(finding.at, parts.table.cells(rows, "lead_time"))
