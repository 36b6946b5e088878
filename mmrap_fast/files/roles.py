"""Settle which column gives what. A header makes a claim, and the numbers testify."""

import itertools
import re
from decimal import Decimal

import numpy as np

from ..arrays import Array
from ..errors import listing
from ..model.labels import squeeze
from .headers import KINDS, LABELS, LIFE, Meaning, remedy
from .networks import LINK_ROLES
from .numbers import is_empty
from .outlines import has_outline, is_line_number, is_outline, is_rung, read_levels
from .repair import choose_measure
from .sheet import Shown, Unreadable, is_blank
from .table import Column, Table
from .units import PLAIN, is_unit_word, parse_unit, words
from .values import parse
from .vocabulary import (
    ACCOUNTS,
    DIMENSIONS,
    FOREIGN,
    MODIFIERS,
    NO,
    NOT_FITTED,
    PARTIAL,
    PHRASES,
    STOCK,
    YES,
)

_SINGLE = [
    role for role in PHRASES if role not in (*LIFE, "name", "number", "unit", "pack", "works_if")
]
_OR_IGNORE = "; otherwise give it the role ignore"


def settle_roles(table: Table, measure: str | None, mission_time: float | None) -> None:
    for column in table.columns:
        if column.role == "ignore":
            column.verdict = "ignored, as asked"
    if not table.saved:
        _attach_units(table)
        for column in table.columns:
            if column.meaning and not column.chosen:
                _hear_header(table, column, column.meaning)
    choose_measure(table, measure, mission_time)
    _dismiss_unused(table)
    if not table.saved:
        _hear_numbers(table)
        _drop_line_totals(table)
        _hear_leftovers(table)
        _check_modifiers(table)
    _choose_name(table)
    for column in table.having("works_if")[1:]:
        column.dismiss()
    for role in _SINGLE:
        _choose_one(table, role)
    for role, present in (("name", table.get("name")), ("cost", table.get("cost"))):
        if not present:
            headers = listing((column.header for column in table.columns), 30)
            table.refuse(
                None,
                f"no {role} column among {headers}. Add a header {role!r}, or name the column "
                f"with --column 'HEADER={role}' (columns=)",
            )
    if any(problem.row == table.line for problem in table.sheet.problems):
        table.sheet.raise_problems()


def _dismiss_unused(table: Table) -> None:
    """Columns that count only beside a keyword are otherwise like any unknown one."""

    def says(role: str, word: str) -> bool:
        return any(word in squeeze(text) for each in table.having(role) for text in set(each.texts))

    for column in table.having("dormancy") if not says("standby", "warm") else ():
        column.dismiss()
    for column in table.having("build") if not says("build", "assembled") else ():
        if says("build", "assembl") or says("build", "train"):
            table.sheet.doubt(f"{column.header!r} was not used; for trains, write assembled in it")
        column.dismiss()
    for column in table.having(*LINK_ROLES) if not says("structure", "network") else ():
        column.dismiss()


def _others(table: Table, pattern: re.Pattern[str]) -> list[Column]:
    return [
        each
        for each in table.columns
        if not each.chosen and pattern.search("".join(words(each.header)))
    ]


def _is_numeric(table: Table, column: Column) -> bool:
    found = parse(table, column)
    return len(found.faults) < np.isfinite(found.values).sum()


def _attach_units(table: Table) -> None:
    """A column of units, such as FIT or h, completes the life data beside it."""
    for column in table.having("unit"):
        kinds = {(parse_unit(text) or PLAIN).kind for text in set(column.texts) if text}
        wanted = {"time": ("mtbf", "mttr", "weibull_scale"), "rate": ("failure_rate",)}
        owners = table.having(*wanted.get(kinds.pop(), ())) if len(kinds) == 1 else []
        if not owners:
            column.dismiss()
            continue
        owner = min(owners, key=lambda each: abs(each.place + 0.5 - column.place))
        owner.cells = [
            Shown(Decimal(repr(cell)), unit)
            if isinstance(cell, float | int)
            else f"{cell} {unit}"
            if isinstance(cell, str) and cell.strip()
            else cell
            for cell, unit in zip(owner.cells, column.texts, strict=True)
        ]
        column.verdict = f"the unit of {owner.header!r}"


def _hear_header(table: Table, column: Column, meaning: Meaning) -> None:
    """Dismiss a claim that the header's other words, or the kind of its cells, contradict."""
    role, phrase = meaning.role, meaning.phrase
    if phrase == "priceunit" and all(
        each.meaning and each.meaning.total for each in table.having("cost")
    ):
        column.meaning = meaning._replace(role="cost", each=True)  # as in "Price (unit)"
        return
    if role in ("weibull_shape", "weibull_location") and "weibull" not in column.header.lower():
        false = not table.having("weibull_scale") or not _is_numeric(table, column)
    elif role == "weibull_scale" and "weibull" not in column.header.lower():
        false = not table.having("weibull_shape")
    elif role == "level":
        wide = phrase == "depth" and bool(_others(table, DIMENSIONS))
        weak = phrase in ("depth", "tier") or meaning.left or meaning.rank > 9
        dotted = any(text.count(".") > 1 for text in column.texts) or has_outline(column)
        false = (
            wide
            or any(map(is_unit_word, meaning.left))
            or bool(weak and not dotted and not is_outline(read_levels(column)))
        )
    elif role in ("standby", "structure"):
        false = (
            meaning.unit is None
            or _is_numeric(table, column)
            or bool(meaning.left and not meaning.bracketed)
        )
    elif role in ("price_unit", "pack", "duty_cycle", "mode_share") or phrase in ("pcs", "count"):
        false = not _is_numeric(table, column) or (phrase == "pcs" and len(table.having(role)) > 1)
    elif role in ("availability", "unavailability", "mttr", "crews"):
        false = not _is_numeric(table, column) and not any(
            isinstance(cell, Unreadable) for cell in column.cells
        )
    elif role in ("fitted", "not_fitted"):
        texts = {text.casefold() for text in column.texts if not is_empty(text)}
        false = role == "fitted" and not all(
            text in YES | NO or NOT_FITTED.search(text) for text in texts
        )
    else:
        false = role not in (*KINDS, *LABELS, "quantity") and meaning.unit is None
    blank = role in KINDS and not meaning.clear and all(map(is_blank, column.cells))
    if false or blank or FOREIGN & {*meaning.left}:
        column.dismiss()


def _hear_numbers(table: Table) -> None:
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
            and _others(table, ACCOUNTS)
            and any(_is_numeric(table, each) for each in _others(table, ACCOUNTS))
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
        if _others(table, STOCK) and (counts > 1).any():
            table.refuse(column, f"beside a column of stock, this looks like a quantity. {advice}")
        elif column.header != "required" and (counts > 1).sum() > 1 and (counts > 0).all():
            table.sheet.doubt(f"{column.header!r} was read as k out of n. {advice}")


def _hear_lambda(table: Table, column: Column) -> None:
    """A bare lambda is the paper's overhead, unless it is in proportion to -ln R."""
    given = table.get("reliability")
    if given is None:
        if len(table.having(*LIFE)) > 1 and _is_multiple(table, column):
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


def _is_multiple(table: Table, column: Column) -> bool:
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
        if each.role in ("", "cost") and _is_numeric(table, each)
    ][:10]
    own = np.nan_to_num(parse(table, column).values)
    return any(
        _agree(own + sum(subset), parse(table, price).values)
        for size in range(1, 5)
        for subset in itertools.combinations(addends, size)
        for price in table.having("cost")
        if not any(
            np.array_equal(each, np.nan_to_num(parse(table, price).values)) for each in subset
        )
    )


def _drop_line_totals(table: Table) -> None:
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


def _hear_leftovers(table: Table) -> None:
    """Words that were not understood lose a column its role, or bring it to the user's notice."""
    for column in table.columns:
        meaning = column.meaning
        if meaning is None or meaning.role in (*LABELS, "ignore", "unit"):
            continue
        no_unit = meaning.role == "failure_rate" and not parse(table, column).unit.kind
        if meaning.clear and not no_unit:
            continue
        role, family = meaning.role, LIFE if meaning.role in LIFE else (meaning.role,)
        rivals = [
            each
            for each in table.having(*family)
            if each is not column and each.meaning and each.meaning.clear
        ]
        if (
            role in LIFE and not _is_numeric(table, column) and (rivals or not any(column.texts))
        ) or (no_unit and rivals and _is_multiple(table, column)):
            column.dismiss(column.verdict)
        elif rivals and (meaning.left or role not in LIFE):
            column.dismiss()
        elif meaning.unit is None or no_unit:
            example = {"failure_rate": "FIT, 1e-6/h or %/1000 h", "cost": "EUR or per 100"}.get(
                role, "h, days or years"
            )
            table.refuse(
                column,
                "the unit is missing or unknown. Put it in the header, or pass "
                f"{remedy(column.header, role + ' (UNIT)')} (columns=) with its true unit for "
                f"UNIT, such as {example}",
            )
        else:
            wanted = f"total_{role}" if meaning.total and role in ("cost", "quantity") else role
            advice = (
                f"If it is simply the {role.replace('_', ' ')}, pass "
                f"{remedy(column.header, wanted)} (columns=){_OR_IGNORE}"
            )
            unknown = f"{listing(meaning.left)} may change its meaning"
            if meaning.bracketed and not PARTIAL & {*meaning.left}:
                table.sheet.doubt(f"{column.header!r} was used, but {unknown}. {advice}")
            elif role in (*LIFE, "cost", "mttr", "availability") or (
                role == "quantity"
                and _is_numeric(table, column)
                and (parse(table, column).values > 1).any()
            ):
                table.refuse(column, f"{unknown}. {advice}")
            else:
                if _is_numeric(table, column):
                    table.sheet.doubt(f"{column.header!r} was not used, since {unknown}. {advice}")
                column.dismiss()


def _check_modifiers(table: Table) -> None:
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
                    f"{remedy(column.header, 'price_unit')} (columns=){_OR_IGNORE}",
                )
            column.dismiss()
        elif table.having("failure_rate", "mtbf", "annual_failure_rate", "weibull_scale"):
            table.refuse(
                column,
                "if items age for only this share of the time, and the life data do not yet "
                f"allow for it, pass {remedy(column.header, 'duty_cycle')} (columns=){_OR_IGNORE}",
            )
        else:
            column.dismiss()
    for column in _others(table, MODIFIERS):
        if not column.role and not column.verdict and len({*column.texts} - {"", "0", "1"}):
            table.sheet.doubt(
                f"{column.header!r} was not applied to any price, rate or count. If that is "
                f"right, pass {remedy(column.header, 'ignore')} (columns=)"
            )
    if not table.having("failure_mode"):
        for column in table.having("mode_share"):
            column.dismiss()


def _choose_name(table: Table) -> None:
    """A column of line numbers is no name, where there is another."""
    names = table.having("name")
    for column in names[:-1]:
        if (
            column.chosen
            or column.header == "name"
            or not all(map(is_line_number, filter(None, column.texts)))
        ):
            break
        column.meaning = Meaning("number", 5)
    if not names:
        free = [
            each
            for each in table.columns
            if each.role in ("number", "") and any(each.texts) and not _is_numeric(table, each)
        ]
        rungs = [each for each in free if is_rung(each)]
        for column in (
            rungs[-1:]
            or sorted(free, key=lambda each: not each.role)[:1]
            or table.having("number")[:1]
        ):
            if not column.role and not rungs:
                table.sheet.doubt(
                    f"{column.header!r} was taken for the names; choose another with --column "
                    "'HEADER=name' (columns=)"
                )
            column.meaning = Meaning("name")


def _choose_one(table: Table, role: str) -> None:
    def precedence(column: Column) -> tuple[bool, ...]:
        meaning = column.meaning
        assert meaning is not None
        plain = squeeze(column.header) == squeeze(role)
        return (
            not column.chosen,
            not meaning.clear,
            not any(column.texts),
            column.header != role,
            not meaning.each,
            not plain,
        )

    rivals = sorted(table.having(role), key=precedence)
    for other in rivals[1:]:
        first = rivals[0]
        tied = precedence(other) == precedence(first)
        differ = other.texts != first.texts and any(other.texts)
        advice = f"Remove one, or choose with --column 'HEADER={role}' (columns=)"
        if tied and differ and role not in ("failure_mode", "mode_share"):
            table.refuse(
                other, f"this column and {first.header!r} could both be the {role}. {advice}"
            )
        elif differ and role in ("cost", "quantity") and not first.chosen:
            table.sheet.doubt(
                f"{first.header!r} was taken for the {role}, and not {other.header!r}. {advice}"
            )
        other.dismiss()
