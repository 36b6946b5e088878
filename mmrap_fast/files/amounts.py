"""Quantities, prices and further resources, each for one piece."""

import re

import numpy as np

from ..arrays import Array
from ..model.items import MAX_COPIES
from ..model.labels import without_unit
from .headers import SAVED, remedy
from .numbers import ASK_FOR_MARK, EITHER_WAY, match_quantity
from .table import Table
from .units import ONE, PLAIN, describe_unit, parse_unit, same_currency
from .values import LARGEST, file_marks, numbers, out_of_range, parse, times

_USUAL = {"weight", "mass", "volume", "power", "area", "space", "energy"}
_MOST_IN_A_NAME = re.compile(r"[A-Z]{1,4}[0-9]+(?:[,; ]+[A-Z]{1,4}[0-9]+)+")


def read_quantities(table: Table, names: list[str], parent: Array) -> Array:
    """How many of each item its module needs. It may be a fraction."""
    column = table.get("quantity")
    quantity = np.nan_to_num(numbers(table, "quantity", 1e-12, MAX_COPIES), nan=1)
    if column is None or column.meaning is None:
        for each in table.having("name", "number") if not table.native else ():
            if several := next(filter(_MOST_IN_A_NAME.fullmatch, each.texts), None):
                table.sheet.doubt(
                    f"{several[:40]!r} in {each.header!r} names several parts, but with no "
                    "quantity column it counts as one"
                )
        return quantity
    above = np.where(parent >= 0, quantity[parent], 1)
    if column.meaning.total:
        uneven = (quantity % above > 0) & (quantity % 1 == 0)
        table.complain_of(
            uneven,
            column,
            "a total that its module's total does not divide. If these are for one module, pass "
            f"{remedy(column.header, 'quantity')} (columns=)",
        )
        column.verdict = "the quantity in the whole system"
        return quantity / above
    inside = above > 1
    if (
        inside.sum() > 1
        and not (quantity % above)[inside].any()
        and not (column.chosen or table.native)
    ):
        table.sheet.doubt(
            f"{column.header!r} was read as per module, but the parts of "
            f"{names[parent[inside][0]]!r} are all multiples of its own. If it counts the whole "
            f"system, pass {remedy(column.header, 'total_quantity')} (columns=); otherwise give "
            "it the role quantity"
        )
    return quantity


def read_prices(table: Table, pieces: Array) -> Array:
    """The price of one piece. ``pieces`` is how many a line's total is for."""
    column = table.having("cost")[0]
    cost, unit = numbers(table, column), parse(table, column).unit
    assert column.meaning is not None
    if column.meaning.total:
        cost = times(cost, pieces, divide=True)
    if packs := table.get("price_unit"):
        if unit.per != 1:
            table.refuse(
                packs,
                f"{column.header!r} also says how many pieces a price is for; keep one of the two",
            )
        cost = times(cost, np.nan_to_num(numbers(table, packs, 1e-9), nan=1), divide=True)
    currencies = table.get("currency")
    for index, text in enumerate(currencies.texts if currencies else ()):
        currency = (parse_unit(text) or PLAIN).currency or text.upper()
        if cost[index] > 0 and not same_currency(currency, unit.currency):
            table.complain(
                index,
                currencies,
                f"this price is in {currency}, but others are in {unit.currency}. Mixed "
                "currencies cannot be added; convert them to one",
            )
        elif cost[index] > 0:
            unit = unit._replace(currency=max(unit.currency, currency, key=len))
    if unit.size != 1:
        table.sheet.doubt(
            f"{column.header!r} is in {describe_unit(unit._replace(per=ONE))}, and so are the "
            "costs shown and a bare budget"
        )
    for index in (k for k, row in enumerate(table.rows) if row in column.merged and cost[k] > 0):
        table.complain(
            index,
            column,
            "the price is merged with the row above. Is it for each, or for them together? "
            "Unmerge it, and give each row its own",
        )
    table.reading.units["cost"] = unit._replace(kind="money", per=ONE)
    return cost


def check_separators(table: Table) -> None:
    """In a file with commas between its cells, 50.000 may still be fifty thousand."""
    if table.decimal or table.sheet.delimiter != "," or table.native:
        return
    for column in table.having("cost", "mtbf", "weibull_scale", "failure_rate"):
        pointed = [text for text in column.texts if "." in text]
        digits = (match and match["digits"] for match in map(match_quantity, pointed))
        if (
            not pointed
            or not all(text and EITHER_WAY.fullmatch(text) for text in digits)
            or file_marks(table)
        ):
            continue
        in_hours = (
            column.role in ("mtbf", "weibull_scale") and parse(table, column).unit.factor == 1
        )
        if in_hours or (len(pointed) > 1 and all(".000" in text for text in pointed)):
            table.complain(column.texts.index(pointed[0]), column, f"{pointed[0]!r} {ASK_FOR_MARK}")
        elif all(re.search(r"\.[0-9]{2}0", text) for text in pointed):
            table.sheet.doubt(
                f"{pointed[0]!r} in {column.header!r} was read with a decimal point, but "
                f"{ASK_FOR_MARK}"
            )


def read_resources(table: Table) -> tuple[dict[str, Array], dict[str, str]]:
    """The columns that a budget may limit, and why each of the rest is not one."""
    resources: dict[str, Array] = {}
    unusable, seen = {}, {"cost"}
    for column in (each for each in table.columns if not each.role):
        found, header = parse(table, column), column.header
        faults = dict(found.faults)
        for index in np.flatnonzero((found.values < 0) | (found.values > LARGEST))[:1].tolist():
            faults[index] = out_of_range(
                column.texts[index], found.values[index], 0, LARGEST, False
            )
        if header in seen:
            resources.pop(header, None)
            unusable[header] = f"{table.sheet.source} has two columns headed {header!r}"
        elif header in SAVED or column.verdict:
            unusable[header] = f"{header!r} is {column.verdict or 'not a resource'}"
        elif faults:
            place = f"row {table.rows[min(faults)]}, column {header!r}"
            unusable[header] = f"{table.sheet.source}, {place}: {faults[min(faults)]}"
        else:
            resources[header], table.reading.units[header] = np.nan_to_num(found.values), found.unit
        seen.add(header)
    return resources, unusable


def is_usual_resource(header: str) -> bool:
    return without_unit(header) in _USUAL
