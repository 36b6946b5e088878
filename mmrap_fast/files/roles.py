"""Settle which column gives what. A header makes a claim, and the numbers testify."""

from decimal import Decimal

from ..errors import listing
from ..model.labels import squeeze
from .headers import KINDS, LABELS, LIFE, OR_IGNORE, Meaning, remedy
from .modifiers import check_modifiers, doubt_unused
from .networks import LINK_ROLES
from .numbers import is_empty
from .outlines import has_outline, is_line_number, is_outline, is_rung, read_levels
from .repair import choose_measure
from .sheet import Shown, Unreadable, is_blank
from .table import Column, Table
from .testimony import drop_line_totals, hear_numbers, is_numeric, named_like, restates_another
from .units import PLAIN, is_unit_word, parse_unit, words
from .values import parse
from .vocabulary import (
    DIMENSIONS,
    FOREIGN,
    NO,
    NOT_FITTED,
    PARTIAL,
    PHRASES,
    YES,
)

_AMOUNTS = ("cost", "quantity", "mttr")
_SINGLE = [
    role for role in PHRASES if role not in (*LIFE, "name", "number", "unit", "pack", "works_if")
]
_TWINS = {"min": "max", "a": "b"}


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
        hear_numbers(table)
        drop_line_totals(table)
        _hear_leftovers(table)
        check_modifiers(table)
        doubt_unused(table)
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
        if column.role == "from" and "in" in map(squeeze, column.texts):
            table.sheet.doubt(
                f"{column.header!r} was not used; for links, give them a module whose structure "
                "is network"
            )
        column.dismiss()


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
    if meaning.unit and meaning.unit.kind == "time" and (labels := _labels(table, column)):
        column.meaning = meaning._replace(unit=None, left=labels)
        return
    if role in ("weibull_shape", "weibull_location") and "weibull" not in column.header.lower():
        false = not table.having("weibull_scale") or not is_numeric(table, column)
    elif role == "weibull_scale" and "weibull" not in column.header.lower():
        false = not table.having("weibull_shape")
    elif role == "level":
        wide = phrase == "depth" and bool(named_like(table, DIMENSIONS))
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
            or is_numeric(table, column)
            or bool(meaning.left and not meaning.bracketed)
        )
    elif role in ("price_unit", "pack", "duty_cycle", "mode_share") or phrase in ("pcs", "count"):
        false = not is_numeric(table, column) or (phrase == "pcs" and len(table.having(role)) > 1)
    elif role in ("availability", "unavailability", "mttr", "crews"):
        # Cells that are faulty, such as a time of 1:30 or 4-8, get their own messages.
        faulty = any(isinstance(cell, Unreadable) for cell in column.cells) or (
            role == "mttr" and any(map(str.isdigit, "".join(column.texts)))
        )
        false = not (faulty or is_numeric(table, column))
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


def _labels(table: Table, column: Column) -> tuple[str, ...]:
    """Beside a header with "max" or "B" in its place, "min" is no minute and "A" no year."""
    own = words(column.header)
    twin = [_TWINS.get(word, word) for word in own]
    paired = twin != own and any(words(each.header) == twin for each in table.columns)
    return tuple(word for word in own if paired and word in _TWINS)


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
            role in LIFE and not is_numeric(table, column) and (rivals or not any(column.texts))
        ) or (no_unit and rivals and restates_another(table, column)):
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
                f"{remedy(column.header, wanted)} (columns=){OR_IGNORE}"
            )
            unknown = f"{listing(meaning.left)} may change its meaning"
            if meaning.bracketed and not PARTIAL & {*meaning.left}:
                table.sheet.doubt(f"{column.header!r} was used, but {unknown}. {advice}")
            elif role in (*LIFE, "cost", "mttr", "availability") or (
                role == "quantity"
                and is_numeric(table, column)
                and (parse(table, column).values > 1).any()
            ):
                table.refuse(column, f"{unknown}. {advice}")
            else:
                if is_numeric(table, column):
                    table.sheet.doubt(f"{column.header!r} was not used, since {unknown}. {advice}")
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
            if each.role in ("number", "") and any(each.texts) and not is_numeric(table, each)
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
        elif differ and role in _AMOUNTS and not first.chosen:
            table.sheet.doubt(
                f"{first.header!r} was taken for the {role}, and not {other.header!r}. {advice}"
            )
        other.dismiss()
