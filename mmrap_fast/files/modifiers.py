"""Columns that would change the answer if their author meant them to. None is applied unasked."""

import re

from .headers import OR_IGNORE, remedy
from .table import Column, Table
from .testimony import is_numeric, named_like
from .values import parse
from .vocabulary import BOUNDS, DELAYS, MODIFIERS


def check_modifiers(table: Table) -> None:
    """Columns that change a rate or a price, unless their author has already applied them."""
    for column in table.having("duty_cycle", "pack"):
        values = parse(table, column).values
        if column.chosen:
            continue
        if not (values[values >= 0] != 1).any():
            column.dismiss()
        elif column.role == "pack":
            price = table.get("cost")
            if not (price and price.meaning and (price.meaning.each or price.chosen)):
                table.refuse(
                    column,
                    "if the price is for this many pieces, pass "
                    f"{remedy(column.header, 'price_unit')} (columns=){OR_IGNORE}",
                )
            column.dismiss()
        elif table.having("failure_rate", "mtbf", "annual_failure_rate", "weibull_scale"):
            table.refuse(
                column,
                "if items age for only this share of the time, and the life data do not yet "
                f"allow for it, pass {remedy(column.header, 'duty_cycle')} (columns=){OR_IGNORE}",
            )
        else:
            column.dismiss()
    if not table.having("failure_mode"):
        for column in table.having("mode_share"):
            column.dismiss()


def doubt_unused(table: Table) -> None:
    """Columns without a role whose headers suggest that they were meant to change the answer."""

    def unused(pattern: re.Pattern[str], neutral: set[str]) -> list[Column]:
        return [
            each
            for each in named_like(table, pattern)
            if not each.role and not each.verdict and {*each.texts} - neutral
        ]

    def doubt(column: Column, message: str) -> None:
        table.sheet.doubt(
            f"{column.header!r} {message}. If that is right, pass "
            f"{remedy(column.header, 'ignore')} (columns=)"
        )

    for column in unused(MODIFIERS, {"", "0", "1"}):
        doubt(column, "was not applied to any price, rate or count")
    for column in unused(DELAYS, {"", "0"}) if table.having("mttr") else ():
        doubt(column, "was not counted: a failed item is down for just its time to repair")
    for column in unused(BOUNDS, {"", "0"}):
        if is_numeric(table, column) and not (parse(table, column).values % 1 > 0).any():
            roles = "max_copies" if "max" in column.header.lower() else "min_copies or required"
            doubt(column, f"does not bound the copies, as the role {roles} would")
