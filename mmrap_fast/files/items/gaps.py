"""What a blank, a zero or a fraction means on each kind of row.

Until `fill_gaps` is done, a row without life data has a reliability of NaN.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import SERIES, UNLIMITED, Array
from ...model.items import Items, post_order
from ...model.redundancy import from_hazard, hazard
from ..findings import Finding, Findings, Kind, error, follow_up, guess, note, warning
from ..grammar.vocabulary import AVAILABILITIES, LIFE
from ..table.values import times
from ..tree.parts import Parts

_FIGURES = {"reliability": "a reliability or life data", "availability": "an MTBF and an MTTR"}
_IF_PERFECT = "If such parts never fail, pass --assume-perfect (assume_perfect=)"

NO_NAME = follow_up("no name. Name the item, or delete the row")
NO_LIFE = follow_up(
    "a component needs {figures}; fill it in, or list its parts under it. " + _IF_PERFECT
)
ZERO_LIFE = follow_up(
    "a life of 0 is no figure, and a component needs one; fill it in. " + _IF_PERFECT
)
NO_COST = follow_up("no cost; fill it in (0 for a free item)")
PERFECT = guess("{names:list}: no life data, so it never fails")
HELD_AT_ONE = warning(
    "{names:list}: no price, so it keeps one copy unless a limit on another resource bounds it. "
    "Give it a price or a max_copies"
)
FREE_COPIES = warning("{names:list}: no price, so its copies are free; fill it in")
FREE_MODULES = warning(
    "{names:list}: a module priced 0 that has a reliability is had whole for nothing. If it "
    "cannot be bought, clear its price"
)
UNPRICED_MODULES = warning(
    "{names:list}: a module with no price cannot be bought, so its own life data were not used. "
    "If it fails apart from its parts, list that as a part"
)
ZERO_RATE = warning(
    "{names:list}: a module's failure rate of 0 was taken as blank, so it follows from the parts"
)
ZERO_PRICE = guess("{names:list}: a module priced 0 cannot be bought whole")
NEVER_FAILS = note("{names:list}: a failure rate of 0, so it never fails")
FRACTIONAL_MODULE = error("a module's quantity must be a whole number")
FRACTIONS = guess(
    "{names:list}: a fractional quantity, so one item with that share of the rate and the price"
)


def _report(findings: Findings, parts: Parts, *cases: tuple[Kind, Array]) -> None:
    for kind, rows in cases:
        if rows.any():
            findings.append(kind(parts.table.whole, names=parts.named(rows)))


def fill_gaps(parts: Parts, items: Items, assume_perfect: bool, findings: Findings) -> Items:
    table, leaf = parts.table, ~parts.is_module
    findings += map(NO_NAME, table.cells(np.array([not name for name in items.names]), "name"))
    if not table.saved:
        items = _without_zeros(parts, items, findings)
    has_life = ~np.isnan(items.reliability)
    if not assume_perfect:
        findings += _lifeless(parts, leaf & ~has_life)
    if not items.buyable.any():
        findings += map(NO_COST, table.cells(leaf, "cost"))
    unpriced = ~leaf & has_life & ~items.buyable
    _report(
        findings, parts, (UNPRICED_MODULES, unpriced), (PERFECT, leaf & ~has_life & assume_perfect)
    )

    stated, perfect = has_life & ~unpriced, leaf | items.assembled  # unless they state otherwise
    q = np.where(stated, items.unreliability, ~perfect)
    rate = np.where(stated, items.life_rate, np.nan)
    filled = replace(
        items,
        buyable=items.buyable | leaf,
        derived=items.buyable & ~has_life & ~perfect,
        reliability=np.where(stated, items.reliability, perfect),
        unreliability=q,
        life_rate=np.where(np.isnan(rate) & (q == 0), 0, rate),
    )
    if not table.saved:
        _warn_of_free_parts(parts, filled, ~items.buyable, findings)
    return filled


def _lifeless(parts: Parts, rows: Array) -> Iterator[Finding]:
    table = parts.table
    columns, lives = table.having(*LIFE, *AVAILABILITIES), table.having("mtbf", "weibull_scale")
    for index in np.flatnonzero(rows).tolist():
        if zeros := [each for each in lives if each.values[index] == 0]:
            yield ZERO_LIFE(table.cell(index, zeros[0]))
        else:
            yield NO_LIFE(table.cell(index, columns[0]), figures=_FIGURES[table.measure])


def _without_zeros(parts: Parts, items: Items, findings: Findings) -> Items:
    """Exports write 0 where a module has no price or rate of its own."""
    table, cost = parts.table, items.resources["cost"]
    module, r = parts.is_module & ~items.assembled, items.reliability
    if not table.having("reliability", "failure_probability", *AVAILABILITIES):
        zero = items.unreliability == 0
        for location in table.having("weibull_location"):
            zero &= ~(location.values > 0)
        _report(
            findings,
            parts,
            (ZERO_RATE, zero & module & (cost > 0)),
            (NEVER_FAILS, zero & ~parts.is_module),
        )
        r = np.where(zero & module, np.nan, r)
    free = module & items.buyable & (cost == 0) & (items.overhead == 0) & cost.any()
    free &= items.max_copies == UNLIMITED
    meant = free & ~np.isnan(r) & table.canonical
    free &= ~meant
    _report(findings, parts, (ZERO_PRICE, free), (FREE_MODULES, meant))
    resources = {name: np.where(free, 0, amounts) for name, amounts in items.resources.items()}
    return replace(items, reliability=r, buyable=items.buyable & ~free, resources=resources)


def _warn_of_free_parts(parts: Parts, items: Items, blank: Array, findings: Findings) -> None:
    above = np.maximum(items.parent, 0)
    shared = (items.parent >= 0) & (items.max_copies[above] < UNLIMITED) & ~items.buyable[above]
    free = (items.resources["cost"] == 0) & (items.overhead <= 1) & items.buyable
    part = free & ~parts.is_module & (items.unreliability > 0)
    trains = free & items.assembled
    if trains.any():
        trains &= _parts_work_for_nothing(items, free)
    unbounded = (part | trains) & (items.max_copies == UNLIMITED) & ~shared
    _report(findings, parts, (HELD_AT_ONE, unbounded), (FREE_COPIES, part & ~unbounded & blank))


def _parts_work_for_nothing(items: Items, free: Array) -> Array:
    """For each module, whether free copies alone can make its children function together."""
    works, together, parent = np.zeros(len(free), bool), {}, items.parent.tolist()
    for item in post_order(parent):
        if item in items.networks:
            holds = [False, True]
            for child, no, yes in items.networks[item].decisions.tolist():
                holds.append(holds[yes if works[child] else no])
            together[item] = holds[-1]
        parts = together.get(item, False)
        works[item] = free[item] and parts if items.assembled[item] else free[item] or parts
        if (above := parent[item]) >= 0:
            both = (together.get(above, works[item]), works[item])
            together[above] = all(both) if items.structure[above] == SERIES else any(both)
    return np.array([together.get(item, False) for item in range(len(free))])


def take_shares(parts: Parts, items: Items, quantity: Array, findings: Findings) -> Items:
    """A fractional quantity is one item, with that share of the failure rate and the price."""
    part = quantity % 1 > 0
    if not part.any():
        return items
    findings += map(FRACTIONAL_MODULE, parts.table.cells(part & parts.is_module, "quantity"))
    _report(findings, parts, (FRACTIONS, part))
    r, q, share = items.reliability, items.unreliability, np.where(part, quantity, 1)
    if items.measure == "availability":
        new_r, new_q = r / (r + share * q), share * q / (r + share * q)
    else:
        new_r, new_q = from_hazard(share * hazard(r, q))
    return replace(
        items,
        reliability=np.where(part, new_r, r),
        unreliability=np.where(part, new_q, q),
        life_rate=items.life_rate * share ** (1 / items.life_shape),
        resources={name: times(amounts, share) for name, amounts in items.resources.items()},
    )
