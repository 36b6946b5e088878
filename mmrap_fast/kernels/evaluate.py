"""The one evaluator: reliability, resource use and Eq. 14 for a part of a block of designs.

``first`` is where that part of the first item's row lies in ``block``, counted in parts. The work
array ``stack`` has ``SPARE_ROWS + 2 * depth`` rows, of which the first two are the caller's.
"""

import numpy as np

from .chances import parallel, repeated, series
from .jit import Array, helper, inline
from .layout import COST, FAILS, SERIES, WORKS, Tables
from .lookup import FAR_ROW, read_column, read_far, read_item
from .shuffles import REACH
from .simd import PARTS, Vector, bits, convert, likely, load_part, splat_part, store_part, where

SPARE_ROWS = FAR_ROW + 3


@inline
def score(tables: Tables, block: Array, first: int, stack: Array) -> tuple[Vector, Vector, Vector]:
    """Return R, Q and the cost.

    The running R and Q belong to the siblings walked so far; their ancestors' wait in the stack.
    """
    r = q = cost = splat_part(0, np.float64)
    whole, top = splat_part(0, np.int32), SPARE_ROWS * PARTS
    for i in range(len(tables.items)):
        item = tables.items[i]
        x = load_part(block, first + i * PARTS)
        if likely(bits(x >= REACH) == 0):
            own_r, own_q, cost, whole = read_item(tables, i, x, cost, whole)
        else:
            read_far(tables, i, np.int64(WORKS), np.int64(3), block, first + i * PARTS, stack)
            own_r = load_part(stack, (FAR_ROW + WORKS) * PARTS)
            own_q = load_part(stack, (FAR_ROW + FAILS) * PARTS)
            cost += load_part(stack, (FAR_ROW + COST) * PARTS)
        if item.start != i:
            own_r, own_q = parallel(own_r, own_q, r, q)
            if not item.eldest:
                top -= 2
                r, q = load_part(stack, top), load_part(stack, top + 1)
        elif item.eldest and i:
            store_part(stack, top, r)
            store_part(stack, top + 1, q)
            top += 2
        if not likely(item.quantity == 1):
            own_r, own_q = repeated(own_r, own_q, item.quantity)
        if item.eldest:
            r, q = own_r, own_q
        elif item.joins == SERIES:
            r, q = series(r, q, own_r, own_q)
        else:
            r, q = parallel(r, q, own_r, own_q)
    return r, q, cost + convert(whole, np.float64)


@helper
def _add_up(tables: Tables, column: int, block: Array, first: int, stack: Array) -> None:
    """Leave the use of one further resource in ``FAR_ROW`` of the stack."""
    total = splat_part(0, np.float64)
    for i in range(len(tables.items)):
        x = load_part(block, first + i * PARTS)
        if likely(bits(x >= REACH) == 0):
            total += read_column(tables, i, column, x)
        else:
            read_far(tables, i, column, np.int64(1), block, first + i * PARTS, stack)
            total += load_part(stack, FAR_ROW * PARTS)
    store_part(stack, FAR_ROW * PARTS, total)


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
        use = load_part(stack, FAR_ROW * PARTS)
        fits = use <= limits[resource, 1]
        ratio *= where(fits, 1, limits[resource, 0] / use)
        within &= bits(fits)
        resource += 1
    return ratio * ratio, within
