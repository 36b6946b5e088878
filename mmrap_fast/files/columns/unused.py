"""Warn of a column that has no role, if its values could change the answer.

Each suspicion is one function. A column gets the first warning that applies, and no other.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from difflib import get_close_matches

import numpy as np

from ...model.labels import squeeze, without_unit
from ..findings import Finding, Findings, Option, error, guess, warning
from ..grammar.formulas import looks_like_a_formula
from ..grammar.headers import Meaning, chosen_meaning, shelf_meaning
from ..grammar.numbers import k_out_of_n
from ..grammar.vocabulary import LINK_ROLES, PATTERNS, REPAIRS, ROLES, WORDS
from ..options import ReadingOptions
from ..table.join import normal_key
from ..table.table import Column, Table
from ..table.values import spelling
from .derived import is_constant, is_line_total, is_part_of_price
from .evidence import holds_gates

_SMALL = 50  # the largest number that looks like a count of parts
_OR_IGNORE = "; otherwise give it the role ignore"
_IF_RIGHT = ". If that is right, pass {fix}"

NOT_USED = guess("{headers:list} was not used")
GATES = error("it looks like the gates of a fault tree. If so, pass {fix}" + _OR_IGNORE)
FORMULAS = error(
    "it looks like formulas. If they give the cost, pass {fix}, or name another resource in that "
    "way" + _OR_IGNORE
)
VOTES = warning(
    "{header!r} was not used, but {text!r} looks like k out of n. If k copies must work, pass "
    "{fix}" + _OR_IGNORE
)
_AS_A_NETWORK = (
    "{header!r} and {other!r} look like links between junctions. If the system works when "
    "{ends[0]!r} reaches {ends[1]!r}, pass {fix}, or those with other ends. "
    "If every row is needed, "
    "give the first the role ignore"
)
MESH, BRANCHES = error(_AS_A_NETWORK), warning(_AS_A_NETWORK)
STANDS_IN = warning(
    "{header!r} suggests that {name!r} has a stand-in or is one, but every row was read as "
    "needed. Put such rows under a module whose structure is parallel or choice; or pass {fix}"
)
MORE_MONEY = warning(
    "{header!r} holds a second sum of money, which was not counted. If it is a part of the price "
    "of one piece, pass {fix}" + _OR_IGNORE
)
CAPACITY = warning(
    "{header!r} was not used, so one copy of {name!r} carries the whole load. If it carries only "
    "this share, pass {fix}" + _OR_IGNORE
)
UNKNOWN_BUILD = warning(
    "{header!r} has {words:list}, which is not known, so no module is a train. For trains write "
    "assembled" + _IF_RIGHT
)
MODIFIER = warning("{header!r} was not applied to any price, rate or count" + _IF_RIGHT)
DELAY = warning(
    "{header!r} was not counted: a failed item is down for just its time to repair" + _IF_RIGHT
)
LEAD_TIME = warning(
    "{header!r} was not counted: a failed item is down for just its time to repair. To count it, "
    "and to choose spares for a shelf, pass --spares (spares=True); otherwise pass {fix}"
)
BOUND = warning("{header!r} does not bound the copies, as the role {roles} would" + _IF_RIGHT)
MISSPELT = warning(
    "{header!r} was not used (did you mean {role!r}?). If so, pass {fix}" + _OR_IGNORE
)
COUNTS = warning(
    "{header!r} was not used, but holds small whole numbers. If it is {meant}, pass {fix}"
    + _OR_IGNORE
)


def check_unused(table: Table, options: ReadingOptions, findings: Findings) -> None:
    """Columns that a finding already speaks of are passed over."""
    if table.saved:
        return
    limited = set(map(without_unit, options.limited))
    spoken_of = {
        option.value.rpartition("=")[0]
        for finding in findings
        for option in finding.fix
        if option.flag == "--column" and option.value
    }
    unknown = []
    for column in table.unused:
        if not column.filled or column.remark or without_unit(column.header) in limited:
            continue
        if spoken_of & {column.header, f"#{column.position}"}:
            continue
        warnings = (finding for suspect in _SUSPICIONS for finding in suspect(table, column))
        if first := next(warnings, None):
            findings.append(first)
        elif column.numeric and not (column.is_about("descriptive") or column.numbers.unit.kind):
            unknown.append(column.header)
    findings += _repeated_numbers(table)
    if unknown:
        findings.append(NOT_USED(headers=unknown))


def _name(table: Table, index: int) -> str:
    return table.having("name")[0].texts[index]


def _gates(table: Table, column: Column) -> Iterator[Finding]:
    """Unlike logic chips, gates have no price."""
    if holds_gates(column):
        gates = [k for k, text in enumerate(column.texts) if text.casefold() in ("and", "or")]
        if not (table.having("cost")[0].values[gates] > 0).all():
            yield GATES(column.place, table.option(column, "gate"))


def _formulas(table: Table, column: Column) -> Iterator[Finding]:
    if table.having("formula") and any(map(looks_like_a_formula, column.cells.distinct)):
        yield FORMULAS(column.place, table.option(column, "cost_formula"))


def _votes(table: Table, column: Column) -> Iterator[Finding]:
    texts = column.cells.distinct
    if column.is_about("descriptive") and not any("oo" in text for text in texts):
        return  # sheet 2 of 3
    if not table.having("required") and all(map(k_out_of_n, texts)):
        text = max(sorted(texts), key=lambda each: k_out_of_n(each) or 0)
        yield VOTES(table.whole, table.option(column, "required"), header=column.header, text=text)


def _links(table: Table, column: Column) -> Iterator[Finding]:
    """Links that form one chain are a series anyway. With a second way round, they are not."""
    other = next((each for each in table.unused if each.is_like("link_ends")), None)
    if not other or not column.is_like("link_starts") or table.having(*LINK_ROLES):
        return
    links = [pair for pair in zip(column.texts, other.texts, strict=True) if all(pair)]
    starts, stops = (Counter(link[side].casefold() for link in links) for side in (0, 1))
    forks = max([0, *starts.values(), *stops.values()]) > 1
    if "in" in starts or (forks and (starts.keys() & stops.keys() or max(stops.values()) > 1)):
        first = next((a for a, _ in links if a.casefold() not in stops), links[0][0])
        last = next((b for _, b in links[::-1] if b.casefold() not in starts), links[-1][1])
        fix = [table.option(column, "from"), table.option(other, "to")]
        if "in" in starts and "out" in stops:
            first, last = "in", "out"
        fix.append(Option("--terminals", f"{first},{last}"))
        facts = {"header": column.header, "other": other.header, "ends": (first, last)}
        meshed = len(links) >= len(starts | stops) and starts.keys() & stops.keys()
        yield MESH(column.place, *fix, **facts) if meshed else BRANCHES(table.whole, *fix, **facts)


def _stand_ins(table: Table, column: Column) -> Iterator[Finding]:
    """An alternate that is no row of the list changes nothing."""
    if table.having("structure"):
        return
    hinted: set[str] = set()
    if column.is_like("alternates"):
        labels = table.having("name", "number")
        rows = {normal_key(text) for each in labels for text in each.cells.distinct}
        counts = Counter(column.texts)
        for text in column.cells.distinct:
            flag, key = text.casefold() in WORDS["yes"], normal_key(text)
            if key in rows or flag or (counts[text] > 1 and key not in WORDS["no"]):
                hinted.add(text)
    elif PATTERNS["redundancy"].search("\n".join(column.cells.distinct)):
        hinted = set(filter(PATTERNS["redundancy"].search, column.cells.distinct))
    if hinted:
        name = _name(table, next(k for k, text in enumerate(column.texts) if text in hinted))
        yield STANDS_IN(
            table.whole, table.option(column, "ignore"), header=column.header, name=name
        )


def _money(table: Table, column: Column) -> Iterator[Finding]:
    kind, price = column.numbers.unit.kind, table.having("cost")[0]
    named = (
        column.is_about("money") and not kind and not {"center", "centre", "code"} & {*column.words}
    )
    if not (column.numeric and (kind == "money" or named) and (column.values > 0).any()):
        return
    both = (column.values > 0) & (price.values > 0)
    ratios = column.values[both] / price.values[both]
    # The price again, with tax or in another currency, is no further sum.
    restated = len(ratios) and ((ratios == 1).all() or (is_constant(ratios) and ratios.min() > 0.5))
    if not (restated or is_line_total(table, column, price) or is_part_of_price(table, column)):
        yield MORE_MONEY(table.whole, table.option(column, "added_cost"), header=column.header)


def _capacity(table: Table, column: Column) -> Iterator[Finding]:
    if not column.is_about("capacity") or table.having("required"):
        return
    as_share = column.meant(chosen_meaning(column.header, Meaning("capacity")))
    partial = (as_share.values > 0) & (as_share.values < 1)
    if partial.any() and not (as_share.values > 2).any() and not column.numbers.unit.kind:
        name = _name(table, int(partial.argmax()))
        yield CAPACITY(
            table.whole, table.option(column, "capacity"), header=column.header, name=name
        )


def _build(table: Table, column: Column) -> Iterator[Finding]:
    if column.words == ["build"]:
        unknown = sorted(
            t for t in column.cells.distinct if not ROLES["build"].keyword(spelling(t))
        )
        if unknown and table.having("parent", "level"):
            fix = table.option(column, "ignore")
            yield UNKNOWN_BUILD(table.whole, fix, header=column.header, words=unknown)


def _is_lead_time(column: Column) -> bool:
    meaning = shelf_meaning(column.header)
    return meaning is not None and meaning.role == "lead_time" and not column.chosen


def _adjustments(table: Table, column: Column) -> Iterator[Finding]:
    """Headers that speak of a discount, a factor, a wait or a bound."""
    texts, fix = column.cells.distinct - {"0"}, table.option(column, "ignore")
    if column.is_like("modifiers") and {text.casefold() for text in texts} - WORDS["no"] - {"1"}:
        yield MODIFIER(table.whole, fix, header=column.header)
    elif texts and _is_lead_time(column) and table.having(*REPAIRS) and not table.get("lead_time"):
        yield LEAD_TIME(table.whole, fix, header=column.header)
    elif texts and column.is_like("delays") and table.having(*REPAIRS):
        yield DELAY(table.whole, fix, header=column.header)
    elif (
        texts and column.is_like("bounds") and column.numeric and not (column.values % 1 > 0).any()
    ):
        roles = "max_copies" if "max" in column.header.lower() else "min_copies or required"
        yield BOUND(table.whole, fix, header=column.header, roles=roles)


def _misspelt(table: Table, column: Column) -> Iterator[Finding]:
    if column.is_about("descriptive"):
        return
    header = squeeze(column.header)
    missing = {
        squeeze(name): name
        for name, role in ROLES.items()
        if role.phrases and not table.having(name) and role.numeric == column.numeric
    }
    for near in get_close_matches(header, missing, 1, 0.8):
        role = missing[near]
        if near != header and ROLES[role].values in ("number", "chance", "count", "keyword"):
            yield MISSPELT(table.whole, table.option(column, role), header=column.header, role=role)


def _holds_counts(column: Column) -> bool:
    """Whether it holds small whole numbers, which have no unit and do not number the lines."""
    unit = re.search(r"[(\[%]", column.header) and not column.is_about("counting")
    if not column.numeric or unit or column.numbers.unit.kind or column.is_about("descriptive"):
        return False
    given = column.values[~np.isnan(column.values)]
    if not len(given) or (given % 1).any() or given.min() < 0 or not 1 < given.max() <= _SMALL:
        return False
    steps = set(np.diff(given).tolist())
    return column.is_about("needing") or not (len(given) > 2 and len(steps) == 1 and min(steps) > 0)


def _counts(table: Table, column: Column) -> Iterator[Finding]:
    """Small whole numbers under an unknown header may be a quantity, or part of k out of n."""
    quantity, required = table.get("quantity"), table.get("required")
    if not _holds_counts(column) or (quantity and quantity.texts == column.texts):
        return
    if column.is_like("link_starts") or column.is_like("link_ends"):
        return
    if {"max", "maximum"} & {*column.words} and not table.get("max_copies"):
        meant, role = "the most copies allowed", "max_copies"
    elif required and not (column.values < required.values).any():
        meant, role = "the n of k out of n", "copies"
    elif not required and (
        column.is_about("needing") or (quantity and not (column.values > quantity.values).any())
    ):
        meant, role = "how many must work", "required"
    elif not quantity:
        meant, role = "how many the system needs", "quantity"
    elif column.is_about("counting"):
        meant, role = "how many copies there are today", "copies"
    else:
        return
    yield COUNTS(table.whole, table.option(column, role), header=column.header, meant=meant)


def _repeated_numbers(table: Table) -> Iterator[Finding]:
    """Under "No." or "#", numbers that stand twice in a row number nothing."""
    if table.having("quantity", "failure_mode"):
        return
    for column in table.having("number"):
        plain = column.is_about("counting") and len(column.words) == 1 and not column.chosen
        if plain and not column.remark and (np.diff(column.values) == 0).any():
            yield from _counts(table, column)


_SUSPICIONS: tuple[Callable[[Table, Column], Iterator[Finding]], ...] = (
    _gates,
    _formulas,
    _votes,
    _links,
    _stand_ins,
    _money,
    _capacity,
    _build,
    _adjustments,
    _misspelt,
    _counts,
)
