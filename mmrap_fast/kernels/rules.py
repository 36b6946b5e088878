"""Eq. 15 and the structural rules, for a block of designs.

Sets of lanes are integers here: bit k stands for design k of the block.
"""

import numpy as np

from ..arrays import CHOICE, NETWORK, SERIES, UNLIMITED, Array, Records
from .jit import helper, inline
from .layout import EXCLUSION, OWN_BOUNDS, SUM_BOUNDS, Tables
from .simd import (
    Vector,
    as_mask,
    bits,
    convert,
    likely,
    load,
    load_part,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from .specials import rule_holds

GROUP_RULES = SUM_BOUNDS | EXCLUSION
ALL_RULES = GROUP_RULES | OWN_BOUNDS

# The work array ``lanes`` has one record for each item, and then one for each decision.
LANE_SETS = np.dtype(
    [
        ("working", "i8"),  # the designs in which it functions
        ("together", "i8"),  # in which it and its elder siblings together do
        ("held", "i8"),  # in which its subtree has copies
        ("broken", "i8"),  # in which it breaks a rule
        # For stage 1.
        ("buildable", "i8"),  # 1 if its parts can function within their bounds
        ("viable", "i8"),  # 1 if they or its own copies can
        ("choices", "i8"),  # how many viable children are left to choose from
        ("open", "i8"),  # the designs that still need one of its children
    ]
)


@inline
def functioning(tables: Tables, block: Array, base: int, lanes: Records) -> int:
    """Return the designs whose root functions, and mark each item's in ``lanes.working``."""
    items, joint, works = tables.items, 0, 0
    for i in range(np.uint64(len(items))):
        item, place = items[i], np.int64(i)
        works = bits(load(block, base + place) >= item.required) if item.required < UNLIMITED else 0
        if item.start != place:
            if not likely(item.special == 0):
                if item.structure == NETWORK:
                    joint = rule_holds(tables.specials[i], tables.decisions, lanes)
                if item.assembled:
                    works = joint = works & joint
            works |= joint
            if not item.eldest:
                joint = lanes[np.uint64(item.start - 1)].together
        lanes[i].working = works
        if item.eldest:
            joint = works
        else:
            joint = joint & works if item.joins == SERIES else joint | works
        lanes[i].together = joint
    return works


@inline
def restore_function(items: Records, block: Array, floor: Array, base: int, lanes: Records) -> None:
    """Raise counts to ``floor`` along every path of failed items from the root (Eq. 15).

    ``floor`` is a block of functioning designs. Call `functioning` first.
    """
    for k in range(np.uint64(len(items))):
        i = np.uint64(len(items) - 1) - k
        if k:
            lanes[i].working |= lanes[np.uint64(items[i].parent)].working
        row = base + np.int64(i)
        x = load(block, row)
        store(block, row, where(as_mask(lanes[i].working), x, maximum(x, load(floor, row))))


@helper
def count_breaches(
    items: Records, checks: int, block: Array, base: int, lanes: Records, out: Array
) -> int:
    """Return the designs that break a rule of the kinds ``checks``; mark where in ``lanes.broken``.

    The first row of ``out`` receives how many rules each design breaks.
    """
    total, breached = splat(0, np.int32), 0
    for i in range(np.uint64(len(items))):
        item, place, broken, clash = items[i], np.int64(i), 0, 0
        due, lanes[i].broken = item.checks & checks, 0
        if not due:
            continue
        if due & OWN_BOUNDS:
            x = convert(load(block, base + place), np.int32)
            broken = bits((x < item.least) | (x > item.most))
            total += where(as_mask(broken), splat(1, np.int32), 0)
        if due & SUM_BOUNDS:
            copies, child = splat(0, np.int32), place - 1
            while child >= item.start:
                copies = minimum(copies + convert(load(block, base + child), np.int32), UNLIMITED)
                child = items[child].start - 1
            clash = bits((copies < item.sum_least) | (copies > item.sum_most))
        if due & EXCLUSION:
            own, beneath, several, child = bits(load(block, base + place) > 0), 0, 0, place - 1
            while child >= item.start:
                several |= beneath & lanes[child].held
                beneath |= lanes[child].held
                child = items[child].start - 1
            clash |= several * (item.structure == CHOICE) | own & beneath * item.exclusive
            lanes[i].held = own | beneath
        if item.start != place:
            total += where(as_mask(clash), splat(1, np.int32), 0)
        lanes[i].broken = broken | clash
        breached |= broken | clash
    store(out, 0, convert(total, np.float64))
    return breached


@inline
def breach_factor(counted: Array, part: int) -> Vector:
    """What a part's fitness is multiplied by, from the output of `count_breaches`."""
    divisor = load_part(counted, part) + 1
    return 1 / (divisor * divisor)


@helper
def undo_breaches(items: Records, block: Array, source: Array, base: int, lanes: Records) -> None:
    """Copy each subtree whose root breaks a rule from ``source``. Call `count_breaches` first."""
    for k in range(np.uint64(len(items))):
        i = np.uint64(len(items) - 1) - k
        if k:
            lanes[i].broken |= lanes[np.uint64(items[i].parent)].broken
        if lanes[i].broken:
            undone, row = as_mask(lanes[i].broken), base + np.int64(i)
            store(block, row, where(undone, load(source, row), load(block, row)))
