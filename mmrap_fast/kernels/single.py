"""Score one design from the caller's compiled code.

A block of one would waste 31 lanes, so this takes the evaluator's walk on scalars, over the same
tables and with the same arithmetic.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import CHOICE, NETWORK, SERIES, Array, Record, Records
from ..errors import InputError
from .chances import decide, of_trains, parallel, repeated, series
from .jit import helper, inline, public
from .layout import COST, FAILS, WORKS, Tables, entry
from .shuffles import PAGE
from .simd import likely

SUBTREE = np.dtype(
    [(name, "f8") for name in ("r", "q", "factor")]
    + [(name, "i8") for name in ("works", "copies", "held", "count")]
)


class Evaluator(NamedTuple):
    """What `score_design` needs. ``lower`` and ``upper`` bound each item's copies, and ``start`` is
    a cheap design that functions. It has work arrays, so give each thread its own."""

    lower: Array
    upper: Array
    start: Array
    column: Array  # of each item in a design
    tables: Tables
    limits: Array
    unit: float
    plain: bool  # a tree with one limit, and no rules or trains
    subtrees: Records  # SUBTREE, for each item and then each decision


class Score(NamedTuple):
    """As one entry of `Scores`."""

    reliability: float
    unreliability: float
    cost: float
    fitness: float
    feasible: bool


@inline
def _follow_rule(evaluator: Evaluator, network: Record) -> tuple[float, float, int]:
    """Each child has left its chances in its own record."""
    known, decisions = evaluator.subtrees, evaluator.tables.decisions
    base = len(known) - len(decisions)
    known[base].q = known[base + 1].r = known[base + 1].works = 1
    for k in range(network.first, network.end):
        child, no, yes = (
            known[decisions[k].child],
            known[base + decisions[k].no],
            known[base + decisions[k].yes],
        )
        known[base + k].r, known[base + k].q = decide(
            child.r, child.q, (yes.r, yes.q), (no.r, no.q)
        )
        known[base + k].works = no.works | (child.works & yes.works)
    whole = known[base + network.end - 1]
    return whole.r, whole.q, whole.works


@helper
def _uses_and_rules(evaluator: Evaluator) -> tuple[float, float, bool]:
    """The cost, the factor on the fitness, and whether the design keeps to limits and rules."""
    tables, subtrees, limits = evaluator.tables, evaluator.subtrees, evaluator.limits
    items, breaches, cost, factor, within = tables.items, 0, 0.0, 1.0, True
    for i in range(len(items)):
        subtrees[i].copies = subtrees[i].held = 0
    for i in range(len(items)):
        item, own = items[i], subtrees[i]
        clash = not item.sum_least <= own.copies <= item.sum_most or (
            item.structure == CHOICE and own.held > 1
        )
        breaches += (not item.least <= own.count <= item.most) + (
            clash or (item.exclusive > 0 and own.count > 0 and own.held > 0)
        )
        if item.parent >= 0:
            subtrees[item.parent].copies += own.count
            subtrees[item.parent].held += own.count + own.held > 0
    for k in range(len(limits)):
        use = 0.0
        for i in range(len(items) - 1, -1, -1):
            above, times = items[i].parent, 1.0
            if above >= 0:
                times = subtrees[above].factor * (
                    subtrees[above].count if items[above].assembled else 1
                )
            subtrees[i].factor = times
            use += entry(tables, i, COST + k, subtrees[i].count) * times if times else 0.0
        cost = cost if k else use
        if use > limits[k, 1]:
            factor, within = factor * (limits[k, 0] / use) ** 2, False
    return cost, factor / (1 + breaches) ** 2, within and not breaches


def _score_design(evaluator: Evaluator, design: Array) -> Score:
    """Score one design, an array of integers in the order of ``system.names``.

    It can be called from Python or from a Numba function. Counts outside the bounds raise an error.
    """
    tables, subtrees = evaluator.tables, evaluator.subtrees
    if len(design) != len(tables.items):
        raise InputError("a design needs one count for each item")
    r, q, works, cost = 0.0, 1.0, 0, 0.0  # of the siblings walked so far
    for i in range(np.uint64(len(tables.items))):
        item, column = tables.items[i], np.uint64(evaluator.column[i])
        x = np.int64(design[column])
        if np.uint64(x) > np.uint64(evaluator.upper[column]) or x != design[column]:
            raise InputError(
                "a count must be a whole number from 0 to its entry in evaluator.upper"
            )
        page, place = np.uint64(tables.page[i] + (x >> 4)), np.uint64(x & (PAGE - 1))
        own_r, own_q = tables.values[page, WORKS, place], tables.values[page, FAILS, place]
        cost += tables.values[page, COST, place]
        own_works, own = int(x >= item.required), subtrees[i]
        if item.start != i:
            if not likely(item.special == 0) and item.structure == NETWORK:
                r, q, works = _follow_rule(evaluator, tables.specials[i])
            if likely(item.assembled == 0):
                own_r, own_q = parallel(own_r, own_q, r, q)
                own_works |= works
            else:
                r, q = series(tables.specials[i].r, tables.specials[i].q, r, q)
                own_r, own_q = of_trains(r, q, x, item.required, tables.specials[i].beta)
                own_works &= works
            if not item.eldest:
                elder = subtrees[np.uint64(item.start - 1)]
                r, q, works = elder.r, elder.q, elder.works
        if not likely(item.follow_up == 0):
            own_r, own_q = repeated(own_r, own_q, item.quantity)
        if item.eldest or item.joins == NETWORK:
            r, q, works = own_r, own_q, own_works
        elif item.joins == SERIES:
            (r, q), works = series(r, q, own_r, own_q), works & own_works
        else:
            (r, q), works = parallel(r, q, own_r, own_q), works | own_works
        own.r, own.q, own.works, own.count = r, q, works, x
    r, q = (1 - q, q) if q < 0.5 else (r, 1 - r)
    within = cost <= evaluator.limits[0, 1]
    factor = 1.0 if within else (evaluator.limits[0, 0] / cost) ** 2
    if not evaluator.plain:
        cost, factor, within = _uses_and_rules(evaluator)
    return Score(r, q, cost / evaluator.unit, r * factor, within and works > 0)


score_design = public(_score_design)
