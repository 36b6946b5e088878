"""What a column's numbers say about the role that its header claims."""

import itertools
import re

import numpy as np

from ..arrays import Array
from ..model.labels import squeeze
from .headers import LIFE, Meaning, remedy
from .table import Column, Table
from .units import PLAIN, words
from .values import parse
from .vocabulary import (
    ACCOUNTS,
    STOCK,
)


def named_like(table: Table, pattern: re.Pattern[str]) -> list[Column]:
    return [
        each
        for each in table.columns
        if not each.chosen and pattern.search("".join(words(each.header)))
    ]


def is_numeric(table: Table, column: Column) -> bool:
    found = parse(table, column)
    return len(found.faults) < np.isfinite(found.values).sum()


def hear_numbers(table: Table) -> None:
    for column in table.having("failure_rate"):
        assert column.meaning is not None
        if (
            column.meaning.phrase == "lambda"
            and not column.chosen
            and not parse(table, column).unit.kind
        ):
            _hear_lambda(table, column)
    for column in table.having("overhead"):
        assert column.meaning is not None
        if column.chosen:
            continue
        if (
            column.meaning.unit != PLAIN
            or parse(table, column).unit.kind
            or "%" in "".join(column.texts)
            or _adds_up(table, column)
        ):
            column.dismiss("accounting, and a part of the price")
        elif (
            column.header != "overhead"
            and named_like(table, ACCOUNTS)
            and any(is_numeric(table, each) for each in named_like(table, ACCOUNTS))
        ):
            table.refuse(
                column,
                "beside other costs, this looks like accounting. If so, pass "
                f"{remedy(column.header, 'ignore')} (columns=). If it is the paper's lambda, "
                "give it the role overhead",
            )
    for column in table.having("required"):
        if column.chosen or table.having("quantity") or squeeze(column.header) != "required":
            continue
        counts = parse(table, column).values
        advice = (
            f"If it is how many the system needs, pass {remedy(column.header, 'quantity')} "
            "(columns=). If it is how many of the copies must work, give it the role required"
        )
        if named_like(table, STOCK) and (counts > 1).any():
            table.refuse(column, f"beside a column of stock, this looks like a quantity. {advice}")
        elif column.header != "required" and (counts > 1).sum() > 1 and (counts > 0).all():
            table.sheet.doubt(f"{column.header!r} was read as k out of n. {advice}")


def _hear_lambda(table: Table, column: Column) -> None:
    """A bare lambda is the paper's overhead, unless it is in proportion to -ln R."""
    given = table.get("reliability")
    if given is None:
        if len(table.having(*LIFE)) > 1 and restates_another(table, column):
            return
        table.refuse(
            column,
            "is this a failure rate or the paper's overhead? Say which with --column "
            "'HEADER=ROLE' (columns=), where ROLE is overhead, or a rate in its true unit, such "
            "as fit or fpmh",
        )
        column.dismiss()
        column.meaning = Meaning("ignore")
        return
    rate, r = parse(table, column).values, parse(table, given).values
    both = (rate > 0) & (r > 0) & (r < 1)
    rate, r = rate[both], r[both]
    if len(set(rate)) > 1:
        rounding = 0.51 * 10.0 ** -max(len(f"{value:.12g}") - 2 for value in r[:100])
        fitted = np.exp(rate * np.log(r).sum() / rate.sum())
        if (np.abs(fitted - r) <= np.minimum(0.02 * (1 - r) + rounding, 0.2 * (1 - r))).all():
            column.dismiss(f"the failure rate behind {given.header!r}")
            return
    column.dismiss()
    column.meaning = Meaning("overhead")
    if (rate % 1 > 0).any() or (rate > 10).any() or len(rate) == 1:
        table.sheet.doubt(
            f"{column.header!r} was read as the paper's overhead, which adds lambda^copies to "
            f"the cost. If it is a failure rate, pass {remedy(column.header, 'ignore')} "
            "(columns=)"
        )


def restates_another(table: Table, column: Column) -> bool:
    """Dismiss a rate without a unit that only restates other life data."""
    own = parse(table, column).values
    for other in table.having("failure_rate", "mtbf"):
        theirs = parse(table, other).values
        with np.errstate(all="ignore"):
            ratio = (own * theirs if other.role == "mtbf" else own / theirs)[own > 0]
        if other is not column and len(ratio) > 1 and np.ptp(ratio) < 0.02 * ratio.min():
            column.dismiss(f"restates {other.header!r}")
            return True
    return False


def _agree(a: Array, b: Array) -> bool:
    """Whether two columns are equal, to the rounding of a sheet, in nine of ten rows."""
    both = (a > 0) & (b > 0)
    close = np.abs(a - b)[both] <= np.maximum(0.002 * b, np.minimum(0.011, 0.05 * b))[both]
    return bool(both.any() and close.mean() >= 0.9)


def _adds_up(table: Table, column: Column) -> bool:
    addends = [
        np.nan_to_num(parse(table, each).values)
        for each in table.columns
        if each.role in ("", "cost") and is_numeric(table, each)
    ][:10]
    own = np.nan_to_num(parse(table, column).values)
    # Only rows with an overhead testify. Under our own headers, one or two may be chance.
    return (own > 0).sum() > 2 * table.native and any(
        _agree(np.where(own > 0, own + sum(subset), 0), parse(table, price).values)
        for size in range(1, 5)
        for subset in itertools.combinations(addends, size)
        for price in table.having("cost")
        if not any(
            np.array_equal(each, np.nan_to_num(parse(table, price).values)) for each in subset
        )
    )


def drop_line_totals(table: Table) -> None:
    """A column that is quantity times another, or says so beside another, is a line total."""
    counts = [parse(table, each).values for each in table.having("quantity")]
    for role in ("cost", "failure_rate", "quantity"):
        rivals = table.having(*LIFE) if role in LIFE else table.having(role)
        for column, other in itertools.permutations(rivals, 2):
            if column.role != role or not (column.meaning and other.meaning) or column.chosen:
                continue
            said = column.meaning.total and not other.meaning.total and other.meaning.clear
            own, theirs = parse(table, column), parse(table, other)
            scale = (
                float(theirs.unit.factor / own.unit.factor) if role in LIFE and own.unit.kind else 1
            )
            shown = (
                role != "quantity"
                and other.role == role
                and any(
                    _agree(own.values[count > 1], (count * theirs.values * scale)[count > 1])
                    and _agree(own.values, count * theirs.values * scale)
                    for count in counts
                )
            )
            if said or shown:
                column.dismiss(f"a line total of {other.header!r}")
