"""The one evaluator: reliability, resource use and Eq. 14 for a block of designs.

``first`` is where a part of the first item's row lies in ``block``, counted in parts. The work
array ``stack`` has ``SPARE_ROWS + 2 * depth`` rows and then any slots. The first is the caller's.
"""

import numpy as np

from ..arrays import NETWORK, SERIES, Array
from .chances import parallel, repeated, series
from .jit import helper, inline
from .layout import COST, WORKS, Tables
from .lookup import read_column, read_far, read_item, read_item_far
from .shuffles import REACH
from .simd import (
    PART,
    PARTS,
    Vector,
    bits,
    convert,
    likely,
    load_part,
    splat_part,
    store_part,
    where,
)
from .specials import OWN_SLOT, PARTS_SLOT, join_special, load_slot, store_slot

_USE_ROW, _RESULT_ROW = 1, 2  # the results are three rows: R, Q and the cost
SPARE_ROWS = _RESULT_ROW + 3
_STRETCH = 64  # items that each part walks in turn, while their tables are in the nearest cache


@inline
def parts(stack: Array) -> int:
    """``PARTS``, hidden from the compiler, which would otherwise repeat a long loop's body."""
    return stack.shape[1] // PART


@inline
def is_wanted(wanted: int, part: int) -> bool:
    return wanted >> part * PART & (1 << PART) - 1 != 0


@inline
def score(tables: Tables, block: Array, base: int, stack: Array, wanted: int) -> None:
    """Score the designs in rows ``base`` onward of ``block``, leaving out any part that has none of
    the lanes ``wanted``. `scored` returns the results."""
    begin, top = 0, SPARE_ROWS
    for part in range(3 * PARTS):
        store_part(stack, _RESULT_ROW * PARTS + part, splat_part(0, np.float64))
    while begin < len(tables.items):
        end, below = min(begin + _STRETCH, len(tables.items)), top
        for part in range(parts(stack)):
            if is_wanted(wanted, part):
                top = _walk(tables, block, base, stack, part, (begin, end), below)
        begin = end
    for part in range(parts(stack) * tables.items[0].has_trains):
        _add_up(tables, COST, block, base * PARTS + part, stack)
        store_part(stack, (_RESULT_ROW + 2) * PARTS + part, load_part(stack, _USE_ROW * PARTS))


@inline
def scored(stack: Array, part: int) -> tuple[Vector, Vector, Vector]:
    """R, Q and the cost of one part of the block."""
    first = _RESULT_ROW * PARTS + part
    return (
        load_part(stack, first),
        load_part(stack, first + PARTS),
        load_part(stack, first + 2 * PARTS),
    )


@inline
def _walk(
    tables: Tables,
    block: Array,
    base: int,
    stack: Array,
    part: int,
    span: tuple[int, int],
    top: int,
) -> int:
    """Take one part over a span of items, and return the stack's new top.

    The running R and Q belong to the siblings walked so far; their ancestors' wait in the stack.
    """
    r, q, cost = scored(stack, part)
    whole, first = splat_part(0, np.int32), base * PARTS + part
    for i in range(np.uint64(span[0]), np.uint64(span[1])):
        item, place = tables.items[i], np.int64(i)
        x = load_part(block, first + place * PARTS)
        if likely(bits(x >= REACH) == 0):
            own_r, own_q, cost, whole = read_item(tables, place, x, cost, whole)
        else:
            own_r, own_q, own_cost = read_item_far(tables, place, x)
            cost += own_cost
        if item.start != place:
            if likely(item.special == 0):
                own_r, own_q = parallel(own_r, own_q, r, q)
            else:
                store_slot(stack, PARTS_SLOT, part, r, q)
                store_slot(stack, OWN_SLOT, part, own_r, own_q)
                store_part(stack, _USE_ROW * PARTS, cost)  # so that no vector outlives the call
                join_special(item, tables.specials[i], tables.decisions, stack, part)
                own_r, own_q = load_slot(stack, OWN_SLOT, part)
                cost = load_part(stack, _USE_ROW * PARTS)
            if not item.eldest:
                top -= 2
                r, q = (
                    load_part(stack, top * PARTS + part),
                    load_part(stack, (top + 1) * PARTS + part),
                )
        elif item.eldest and place:
            store_part(stack, top * PARTS + part, r)
            store_part(stack, (top + 1) * PARTS + part, q)
            top += 2
        if not likely(item.follow_up == 0):
            own_r, own_q = repeated(own_r, own_q, item.quantity)
            if item.joins == NETWORK:
                store_slot(stack, tables.specials[i].slot, part, own_r, own_q)
        if item.eldest:
            r, q = own_r, own_q
        elif item.joins == SERIES:
            r, q = series(r, q, own_r, own_q)
        else:
            r, q = parallel(r, q, own_r, own_q)
    store_part(stack, _RESULT_ROW * PARTS + part, r)
    store_part(stack, (_RESULT_ROW + 1) * PARTS + part, q)
    store_part(stack, (_RESULT_ROW + 2) * PARTS + part, cost + convert(whole, np.float64))
    return top


@helper
def _add_up(tables: Tables, column: int, block: Array, first: int, stack: Array) -> None:
    """Leave the use of one resource in ``_USE_ROW`` of the stack.

    Trains multiply what is inside them. The rows from SPARE_ROWS on hold the factor at each depth.
    """
    total, trains = splat_part(0, np.float64), tables.items[0].has_trains
    store_part(stack, SPARE_ROWS * PARTS, total + 1)
    for k in range(len(tables.items)):
        i = len(tables.items) - 1 - k if trains else k
        x = load_part(block, first + i * PARTS)
        if likely(bits(x >= REACH) == 0):
            use = read_column(tables, i, column, x)
        else:
            use = read_far(tables, i, column, x)
        if trains:
            row = (SPARE_ROWS + tables.specials[i].nesting) * PARTS
            factor = load_part(stack, row)
            use = where(factor > 0, use * factor, 0)
            if tables.items[i].assembled:
                store_part(stack, row + PARTS, factor * read_far(tables, i, WORKS, x))
        total += use
    store_part(stack, _USE_ROW * PARTS, total)


@inline
def penalty(
    tables: Tables, block: Array, first: int, stack: Array, cost: Vector, limits: Array
) -> tuple[Vector, int]:
    """Return the factor of Eq. 14 over all resources, and the lanes within every limit.

    ``limits`` has a row for each resource: the limit, and the most use that counts as within it.
    """
    fits = cost <= limits[0, 1]
    ratio, within = where(fits, 1, limits[0, 0] / cost), bits(fits)
    resource = 1
    while not likely(resource == len(limits)):
        _add_up(tables, COST + resource, block, first, stack)
        use = load_part(stack, _USE_ROW * PARTS)
        fits = use <= limits[resource, 1]
        ratio *= where(fits, 1, limits[resource, 0] / use)
        within &= bits(fits)
        resource += 1
    return ratio * ratio, within
