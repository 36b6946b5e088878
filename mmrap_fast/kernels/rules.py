"""Eq. 15 and the structural rules, for a block of designs.

Sets of lanes are integers here: bit k stands for design k of the block.
"""

import numpy as np

from ..arrays import CHOICE, NETWORK, SERIES, UNLIMITED, Array, Records
from .jit import helper, inline
from .layout import Tables
from .simd import (
    ALL,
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
    for i in range(len(items)):
        item = items[i]
        works = bits(load(block, base + i) >= item.required) if item.required < UNLIMITED else 0
        if item.start != i:
            if not likely(item.special == 0):
                if item.structure == NETWORK:
                    joint = rule_holds(tables.specials[i], tables.decisions, lanes)
                if item.assembled:
                    works = joint = works & joint
            works |= joint
            if not item.eldest:
                joint = lanes[item.start - 1].together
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
    for i in range(len(items) - 1, -1, -1):
        if items[i].parent >= 0:
            lanes[i].working |= lanes[items[i].parent].working
        x = load(block, base + i)
        raised = maximum(x, load(floor, base + i))
        store(block, base + i, where(as_mask(lanes[i].working), x, raised))


@helper
def count_breaches(items: Records, block: Array, base: int, lanes: Records, out: Array) -> int:
    """Return the designs that break a rule; mark where in ``lanes.broken``.

    The first row of ``out`` receives how many rules each design breaks.
    """
    total = splat(0, np.int32)
    for i in range(len(items)):
        item = items[i]
        x = convert(load(block, base + i), np.int32)
        broken = bits((x < item.least) | (x > item.most))
        total += where(as_mask(broken), splat(1, np.int32), 0)
        beneath = several = 0
        copies = splat(0, np.int32)
        child = i - 1
        while child >= item.start:
            several |= beneath & lanes[child].held
            beneath |= lanes[child].held
            copies = minimum(copies + convert(load(block, base + child), np.int32), UNLIMITED)
            child = items[child].start - 1
        own = bits(x > 0)
        clash = bits((copies < item.sum_least) | (copies > item.sum_most))
        if item.structure == CHOICE:
            clash |= several
        if item.exclusive:
            clash |= own & beneath
        total += where(as_mask(clash), splat(1, np.int32), 0)
        lanes[i].held = own | beneath
        lanes[i].broken = broken | clash
    store(out, 0, convert(total, np.float64))
    return bits(total > 0)


@inline
def breach_factor(counted: Array, part: int) -> Vector:
    """What a part's fitness is multiplied by, from the output of `count_breaches`."""
    divisor = load_part(counted, part) + 1
    return 1 / (divisor * divisor)


@helper
def undo_breaches(items: Records, block: Array, source: Array, base: int, lanes: Records) -> None:
    """Copy each subtree whose root breaks a rule from ``source``. Call `count_breaches` first."""
    for i in range(len(items) - 1, -1, -1):
        if items[i].parent >= 0:
            lanes[i].broken |= lanes[items[i].parent].broken
        undone = as_mask(lanes[i].broken & ALL)
        store(block, base + i, where(undone, load(source, base + i), load(block, base + i)))
