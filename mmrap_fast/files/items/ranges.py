"""Components whose reliability is chosen from a range, and formulas for what they use."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...model.formulas import Formula, find_fault
from ...model.items import MAX_CHOSEN_COPIES, Items, Range
from ...model.labels import without_unit
from ...model.redundancy import is_plain
from ..findings import Findings, error
from ..grammar.formulas import FormulaError, looks_like_a_formula, parse_formula
from ..grammar.headers import Meaning, range_role
from ..grammar.numbers import is_empty
from ..grammar.vocabulary import AVAILABILITIES, LIFE
from ..table.table import Cells, Column, Table
from ..table.values import labels, numbers
from ..tree.parts import Parts

_BOUNDS = ("min_reliability", "max_reliability")
_FORMULA = re.compile(r"(.+?)[ _](formula|function|equation|expression)", re.IGNORECASE)

BAD_FORMULA = error("the formula {fault}")
BAD_RANGE = error("a range needs both ends, with 0 < min_reliability <= max_reliability < 1")
TWO_FIGURES = error("the row has both {one} and {other}; clear one")
NO_FORMULA = error("a range needs a formula, for the cost or another resource")
NO_RANGE = error("a formula needs a range of reliabilities, or a reliability")
NO_MOST = error(
    "a row with a formula needs a max_copies of at most {most}, since the formula is checked for "
    "every count"
)
NOT_COMBINED = error("a chosen reliability or a formula is not modelled with {what}")
OUTSIDE = error("the chosen reliability is outside its range")


def mark_ranges(table: Table) -> Table:
    """These columns count only together, since each alone may be a note in some other list. But
    formulas count without ranges if nothing else gives the prices."""
    roles, formulas = {}, _formula_columns(table)
    for column in table.columns:
        if column.chosen:
            role = column.role if column.role in (*_BOUNDS, "formula") else None
        else:
            role = "formula" if column in formulas else range_role(column.words)
        if role:
            roles[column] = role
    if not {*_BOUNDS, "formula"} <= {*roles.values()}:
        roles = {each: role for each, role in roles.items() if role not in _BOUNDS}
        money = [each for each in table.columns if each.role == "cost" or each.is_about("money")]
        if not (money and all(each in roles and _has_formulas(each) for each in money)):
            return table
    return table.replacing(
        each.meant(Meaning(role, chosen=True)) for each, role in roles.items() if not each.chosen
    )


def _formula_columns(table: Table) -> list[Column]:
    """A "function" is often what a part is for, so such headers need the evidence of some cell."""
    named = [each for each in table.columns if _FORMULA.fullmatch(each.header)]
    sure = [each for each in named if each.header.casefold().endswith("formula")]
    return named if any(_has_formulas(each) for each in named if each not in sure) else sure


def _has_formulas(column: Column) -> bool:
    return any(map(looks_like_a_formula, column.texts))


def with_blank_figures(table: Table) -> Table:
    """Ranges and formulas can stand for all the prices and life data that later stages look for."""
    if not table.having("formula"):
        return table
    for role, others in (("cost", ()), ("reliability", (*LIFE, *AVAILABILITIES))):
        if not table.having(role, *others):
            cells, meaning = Cells([None] * len(table.rows)), Meaning(role, chosen=True)
            blank = Column(role, -1, table.width + 1, table.source, cells, meaning)
            table = replace(table, columns=(*table.columns, blank), width=table.width + 1)
    return table


def read_ranges(parts: Parts, items: Items, findings: Findings) -> Items:
    """Such a row gets its highest reliability, and no amounts where it has formulas."""
    table = parts.table
    if not table.having("formula"):
        return items
    low, high, chosen = (
        numbers(table, role, findings, most=1) for role in (*_BOUNDS, "chosen_reliability")
    )
    columns = {_resource(each, items): each for each in table.having("formula")}
    texts = {name: labels(table, column, findings) for name, column in columns.items()}
    resources = items.resources | {
        name: np.zeros(len(low)) for name in columns if name not in items.resources
    }
    obstacles, ranges = _obstacles(parts, items), {}
    for row in range(len(low)):
        given = {name: cells[row] for name, cells in texts.items() if not is_empty(cells[row])}
        ranged, fixed = not np.isnan([low[row], high[row]]).all(), items.reliability[row]
        if not (given or ranged):
            continue
        ends = (low[row], high[row]) if ranged else (fixed, fixed)
        faults = [
            (NOT_COMBINED(what=obstacles[row]), bool(obstacles[row])),
            (TWO_FIGURES(one="a range", other="life data"), ranged and not np.isnan(fixed)),
            (NO_FORMULA(), not given),
            (BAD_RANGE() if ranged else NO_RANGE(), not 0 < ends[0] <= ends[1] < 1),
            (OUTSIDE(), chosen[row] < ends[0] or chosen[row] > ends[1]),
        ]
        ranges[row] = span = Range(float(ends[0]), float(ends[1]), {}, float(chosen[row]))
        if fault := next((finding for finding, holds in faults if holds), None):
            findings.append(fault.at(table.cell(row, _BOUNDS[0])))
            continue
        if items.max_copies[row] > MAX_CHOSEN_COPIES:
            findings.append(NO_MOST(table.cell(row, "max_copies"), most=MAX_CHOSEN_COPIES))
            continue
        counts = np.arange(max(items.min_copies[row], 1), items.max_copies[row] + 1)
        for name, text in given.items():
            place = table.cell(row, columns[name])
            if resources[name][row] > 0:
                findings.append(TWO_FIGURES(place, one=f"a {name}", other="a formula for it"))
            try:
                span.formulas[name] = _checked(text, counts, span)
            except FormulaError as reason:
                findings.append(BAD_FORMULA(place, fault=str(reason)))
    r, q, buyable = items.reliability.copy(), items.unreliability.copy(), items.buyable.copy()
    for row, span in ranges.items():
        r[row] = span.high if 0 < span.high < 1 else 0.5  # a bad range is refused already
        q[row] = 1 - r[row]
        buyable[row] |= "cost" in texts and not is_empty(texts["cost"][row])
    return replace(
        items, reliability=r, unreliability=q, buyable=buyable, resources=resources, ranges=ranges
    )


def _resource(column: Column, items: Items) -> str:
    """The name of the resource that a column of formulas is for."""
    match = _FORMULA.fullmatch(column.header)
    name = column.phrase or (match[1] if match else column.header)
    if name.casefold() in ("cost", "price"):
        return "cost"
    return next(
        (each for each in items.resources if without_unit(each) == without_unit(name)), name
    )


def _checked(text: str, counts: Array, span: Range) -> Formula:
    formula = parse_formula(text)
    if fault := find_fault(formula, counts, span.low, span.high):
        raise FormulaError(fault)
    return formula


def _obstacles(parts: Parts, items: Items) -> list[str]:
    """For each row, what it has that a chosen reliability does not combine with."""
    follows = items.buyable & np.isnan(items.reliability) & parts.is_module
    above = items.parent.copy()
    under_trains, under_derived = np.zeros((2, len(above)), bool)
    for _ in range(len(above)):  # no more steps than rows, even if the parents form a cycle
        if (above < 0).all():
            break
        under_trains |= (above >= 0) & items.assembled[above]
        under_derived |= (above >= 0) & follows[above]
        above = np.where(above >= 0, items.parent[above], -1)
    cases = {
        "repair": np.full(len(above), items.measure == "availability"),
        "a module; give it to a component": parts.is_module,
        "required or standby": ~is_plain(items),
        "common cause": items.common_cause > 0,
        "an overhead": items.overhead > 0,
        "a fractional quantity": numbers(parts.table, "quantity", []) % 1 > 0,
        "trains": under_trains,
        "a module above it whose reliability follows from its parts": under_derived,
    }
    return list(np.select(list(cases.values()), list(cases), "").tolist())
