"""What must be said or asked about the roles that were assigned."""

from collections.abc import Iterator

import numpy as np

from ...model.labels import squeeze
from ..findings import Finding, Findings, Option, Place, error, guess, label, warning
from ..grammar.headers import Meaning, range_role
from ..grammar.vocabulary import AVAILABILITIES, LABELS, LIFE, REPAIRS, ROLES, WORDS
from ..table.table import Column, Table
from .evidence import lacks_unit

_ESSENTIAL = ("cost", *LIFE, *REPAIRS, *AVAILABILITIES)  # no reading does without them
_OR_IGNORE = "; otherwise give it the role ignore"
_IF_SIMPLY = "If it is simply the {role:words}, pass {fix}" + _OR_IGNORE
_QUANTITY_OR_K = (
    "If it is how many the system needs, pass {fix}. If it is how many of the copies must work, "
    "give it the role required"
)

ONLY_CANDIDATE = guess("{header!r} was taken for {says}")
UNKNOWN_WORDS = error("{words:list} may change its meaning. " + _IF_SIMPLY)
USED_ANYWAY = warning("{header!r} was used, but {words:list} may change its meaning. " + _IF_SIMPLY)
NOT_USED = warning(
    "{header!r} was not used, since {words:list} may change its meaning. " + _IF_SIMPLY
)
UNKNOWN_UNIT = error(
    "the unit is missing or unknown. Put it in the header, or in a role. If it is {meant}, pass "
    "{fix}; other roles are {examples}"
)
RATE_OR_OVERHEAD = error(
    "is this a failure rate or the paper's overhead? If it is {meant}, pass {fix}; other roles "
    "are overhead, {examples}"
)
READ_AS_OVERHEAD = warning(
    "{header!r} was read as the paper's overhead, which adds lambda^copies to the cost. If it is "
    "a failure rate, pass {fix}"
)
LIKE_ACCOUNTING = error(
    "beside other costs, this looks like accounting. If so, pass {fix}. If it is the paper's "
    "lambda, give it the role overhead"
)
LIKE_A_QUANTITY = error("beside a column of stock, this looks like a quantity. " + _QUANTITY_OR_K)
READ_AS_K = warning("{header!r} was read as k out of n. " + _QUANTITY_OR_K)
N_BESIDE_K = warning(
    "{name!r} was read as {n:g} separate banks, in each of which {k:g} copies must work "
    "({header!r}). If {quantity!r} is the n of k out of n, pass {fix}; otherwise give it the role "
    "quantity"
)
PRICE_FOR_PACK = error("if the price is for this many pieces, pass {fix}" + _OR_IGNORE)
DUTY_CYCLE = error(
    "if items age for only this share of the time, and the life data do not yet allow for it, "
    "pass {fix}" + _OR_IGNORE
)
NO_COLUMN = error(
    "no {what} among {headers:list30}. Add one, or join a file that has one with --with (join=)"
)
NO_COLUMN_BUT = error("no {what} among {headers:list30}. If {source!r} gives it, pass {fix}")
PARTS_OF_A_RATE = error(
    "{headers:list} each give a part of the failure rate. Add a column with the sum of those that "
    "stop the item, under a header such as FIT"
)
SET_ASIDE = label("not used")


def question_roles(table: Table, findings: Findings) -> Table:
    """Returns the table without the roles that are too doubtful to apply."""
    shares = [
        e
        for e in table.having("failure_rate")
        if e.meaning and WORDS["partial"] & {*e.meaning.left}
    ]
    if len(shares) > 1:
        findings.append(
            PARTS_OF_A_RATE(table.next_header, headers=[each.header for each in shares])
        )
    elif not table.saved:
        for column in table.columns:
            if column.meaning and column.role not in (*LABELS, "key"):
                asked = [*_wording(table, column, column.meaning), *_sense(table, column)]
                findings += asked
                if not _applies(column):
                    table = table.replacing([column.meant(None, SET_ASIDE())])
    findings += _missing(table)
    return table


def _applies(column: Column) -> bool:
    if column.chosen or column.meaning is None:
        return True
    if column.role in ("duty_cycle", "pack"):
        return False
    return (
        column.meaning.clear or column.meaning.bracketed or column.role in (*_ESSENTIAL, "quantity")
    )


def _wording(table: Table, column: Column, meaning: Meaning) -> Iterator[Finding]:
    """A header that is not wholly understood is taken if it is the only one, and safe to take."""
    role = meaning.role
    if lacks_unit(column):
        yield _ask_unit(table, column)
        return
    if not meaning.left:
        if meaning.weak and len(meaning.phrase) < 6 and role in (*REPAIRS, "weibull_scale"):
            yield ONLY_CANDIDATE(header=column.header, says=ROLES[role].description)
        return
    fix = table.option(
        column, f"total_{role}" if meaning.total and role in ("cost", "quantity") else role
    )
    facts = {"header": column.header, "words": meaning.left, "role": role}
    partial = WORDS["partial"] & {*meaning.left}
    if role == "quantity" and not (column.values != 1).any():
        return
    if meaning.bracketed and not partial:
        yield USED_ANYWAY(table.whole, fix, **facts)
    elif role not in (*_ESSENTIAL, "quantity"):
        if column.numeric:
            yield NOT_USED(table.whole, fix, **facts)
    elif meaning.unsure:
        yield UNKNOWN_WORDS(column.place, fix, **facts)
    elif role == "quantity":  # a list reads without one, so it is never the only reading
        yield USED_ANYWAY(table.whole, fix, **facts)
    else:
        yield ONLY_CANDIDATE(header=column.header, says=ROLES[role].description)


def _ask_unit(table: Table, column: Column) -> Finding:
    given = column.values[column.values > 0]
    typical = float(np.median(given)) if len(given) else 1.0
    role, meant, examples = column.role, "a plain number", "ignore"
    if column.role == "failure_rate":
        role, meant = "fpmh", "in failures per million hours"
        if typical < 1e-3:
            role, meant = "failure_rate_per_hour", "in failures an hour"
        elif column.meaning and column.meaning.weak:
            role, meant = "failure_rate_per_year", "in failures a year"
        examples = "fit, failure_rate_per_year, 'failure_rate (%/1000 h)' and so on"
    elif column.role == "repair_rate":
        period = "h" if typical < 2 else "year"
        role, meant = f"repair_rate (1/{period})", f"in repairs per {period}"
        examples = "'repair_rate (1/day)' and so on"
    elif ROLES[column.role].values == "duration":
        role, meant, examples = (
            f"{column.role} (h)",
            "in hours",
            f"'{column.role} (years)' and so on",
        )
    elif role == "cost":
        meant, examples = "the price of one piece", "'cost (per 100)' and so on"
    kind = RATE_OR_OVERHEAD if column.words == ["lambda"] else UNKNOWN_UNIT
    return kind(column.place, table.option(column, role), meant=meant, examples=examples)


def _sense(table: Table, column: Column) -> Iterator[Finding]:
    """Headers that are understood, but that mean something else in some lists."""
    if column.chosen:
        return
    if column.role == "overhead":
        yield from _overhead(table, column)
    elif column.role == "required":
        yield from _required(table, column)
    elif column.role in ("duty_cycle", "pack") and (column.values[column.values >= 0] != 1).any():
        price = table.get("cost")
        if column.role == "duty_cycle":
            yield DUTY_CYCLE(column.place, table.option(column, "duty_cycle"))
        elif not (price and price.meaning and (price.meaning.each or price.chosen)):
            yield PRICE_FOR_PACK(column.place, table.option(column, "price_unit"))


def _overhead(table: Table, column: Column) -> Iterator[Finding]:
    ignore, given = table.option(column, "ignore"), column.values[column.values > 0]
    if column.phrase == "lambda":
        if (given % 1 > 0).any() or (given > 10).any() or len(given) == 1:
            yield READ_AS_OVERHEAD(table.whole, ignore, header=column.header)
    elif not table.canonical and any(e.is_like("accounts") and e.numeric for e in table.columns):
        yield LIKE_ACCOUNTING(column.place, ignore)


def _required(table: Table, column: Column) -> Iterator[Finding]:
    k, quantity = column.values, table.get("quantity")
    several = k > 1
    if quantity is not None:
        in_our_terms = table.canonical and squeeze(quantity.header) == "quantity"
        like_n = several.any() and (quantity.values >= k)[several].all()
        if like_n and not (quantity.chosen or in_our_terms):
            row, name = int(several.argmax()), table.get("name")
            yield N_BESIDE_K(
                table.whole,
                table.option(quantity, "copies"),
                name=name.texts[row] if name else "a row",
                n=quantity.values[row],
                k=k[row],
                header=column.header,
                quantity=quantity.header,
            )
    elif column.words == ["required"]:
        fix = table.option(column, "quantity")
        if several.any() and any(each.is_like("stock") for each in table.columns):
            yield LIKE_A_QUANTITY(column.place, fix)
        elif several.sum() > 1 and (k > 0).all() and not _has_only_role_names(table):
            yield READ_AS_K(table.whole, fix, header=column.header)


def _has_only_role_names(table: Table) -> bool:
    used = (each for each in table.columns if each.role)
    return table.canonical or all(each.header.casefold() == each.role for each in used)


def _missing(table: Table) -> Iterator[Finding]:
    """Each column that the list cannot do without, with the likeliest place to find it."""
    free = [each for each in table.unused if each.numeric and not each.is_about("descriptive")]
    if not table.get("name"):
        first = [(each, "name") for each in table.unused[:1]]
        yield _not_found(table, "name column", first)
    ranged = {"min_reliability", "max_reliability"} <= {range_role(each.words) for each in free}
    if ranged and not table.having(*LIFE, *AVAILABILITIES):
        money = [(e, "cost_formula") for e in table.unused if e.is_about("money") and not e.numeric]
        yield _not_found(table, "formula column (such as cost_formula) for the ranges", money)
        return
    if not table.get("cost"):
        free.sort(
            key=lambda each: not (each.numbers.unit.kind == "money" or each.is_about("money"))
        )
        money = [(each, "cost") for each in free[:1] if each.numbers.unit.kind in ("", "money")]
        yield _not_found(table, "cost column", money)
        free = free[len(money) :]
    if not table.having(*LIFE, *AVAILABILITIES):
        lives = [(each, role) for each in free if (role := _life_role(each))]
        yield _not_found(table, "reliability column and no life data (such as fit or mtbf)", lives)


def _life_role(column: Column) -> str | None:
    kind, given = column.numbers.unit.kind, column.values[column.values > 0]
    if any(map(str.isdigit, column.header.partition("(")[0])):  # a B10 life is no mean
        return None
    if kind or not len(given):
        return {"time": "mtbf", "rate": "failure_rate"}.get(kind)
    if given.max() > 1:
        return None
    return "reliability" if np.median(given) > 0.5 else "failure_probability"


def _not_found(table: Table, what: str, candidates: list[tuple[Column, str]]) -> Finding:
    facts = {"what": what, "headers": [column.header for column in table.columns]}
    place = Place(table.source.name, table.source.header_row)
    if table.other_sheets and not any(column.joined for column in table.columns):
        sheet = table.other_sheets[0]
        return NO_COLUMN_BUT(place, Option("--with", sheet), source=sheet, **facts)
    for column, role in candidates[:1]:
        return NO_COLUMN_BUT(place, table.option(column, role), source=column.header, **facts)
    return NO_COLUMN(table.next_header, **facts)
