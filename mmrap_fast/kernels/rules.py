"""Eq. 15 and the structural rules, for a block of designs.

Sets of lanes are integers here: bit k stands for design k of the block.
"""

import numpy as np

from .jit import Array, Records, helper, inline
from .layout import CHOICE, SERIES, UNLIMITED
from .simd import (
    ALL,
    Vector,
    as_mask,
    bits,
    convert,
    load,
    load_part,
    maximum,
    minimum,
    splat,
    store,
    where,
)

# Rows of the int64 work array ``marks``, which has a column for each item.
WORKING, JOINT, HELD, BROKEN = range(4)
MARKS = 4


@inline
def functioning(items: Records, block: Array, base: int, marks: Array) -> int:
    """Return the designs whose root functions, and mark each item's in ``marks[WORKING]``."""
    joint = works = 0
    for i in range(len(items)):
        item = items[i]
        works = bits(load(block, base + i) >= item.required) if item.required < UNLIMITED else 0
        if item.start != i:
            works |= joint
            if not item.eldest:
                joint = marks[JOINT, item.start - 1]
        marks[WORKING, i] = works
        if item.eldest:
            joint = works
        else:
            joint = joint & works if item.joins == SERIES else joint | works
        marks[JOINT, i] = joint
    return works


@inline
def restore_function(items: Records, block: Array, floor: Array, base: int, marks: Array) -> None:
    """Raise counts to ``floor`` along every path of failed items from the root (Eq. 15).

    ``floor`` is a block of functioning designs. Call `functioning` first.
    """
    for i in range(len(items) - 1, -1, -1):
        if items[i].parent >= 0:
            marks[WORKING, i] |= marks[WORKING, items[i].parent]
        x = load(block, base + i)
        raised = maximum(x, load(floor, base + i))
        store(block, base + i, where(as_mask(marks[WORKING, i]), x, raised))


@helper
def count_breaches(items: Records, block: Array, base: int, marks: Array, out: Array) -> int:
    """Return the designs that break a rule; mark where in ``marks[BROKEN]``.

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
            several |= beneath & marks[HELD, child]
            beneath |= marks[HELD, child]
            copies = minimum(copies + convert(load(block, base + child), np.int32), UNLIMITED)
            child = items[child].start - 1
        own = bits(x > 0)
        clash = bits((copies < item.sum_least) | (copies > item.sum_most))
        if item.structure == CHOICE:
            clash |= several
        if item.exclusive:
            clash |= own & beneath
        total += where(as_mask(clash), splat(1, np.int32), 0)
        marks[HELD, i] = own | beneath
        marks[BROKEN, i] = broken | clash
    store(out, 0, convert(total, np.float64))
    return bits(total > 0)


@inline
def breach_factor(counted: Array, part: int) -> Vector:
    """What a part's fitness is multiplied by, from the output of `count_breaches`."""
    divisor = load_part(counted, part) + 1
    return 1 / (divisor * divisor)


@helper
def undo_breaches(items: Records, block: Array, source: Array, base: int, marks: Array) -> None:
    """Copy each subtree whose root breaks a rule from ``source``. Call `count_breaches` first."""
    for i in range(len(items) - 1, -1, -1):
        if items[i].parent >= 0:
            marks[BROKEN, i] |= marks[BROKEN, items[i].parent]
        undone = as_mask(marks[BROKEN, i] & ALL)
        store(block, base + i, where(undone, load(source, base + i), load(block, base + i)))
