"""The one evaluator: reliability, resource use and Eq. 14 for a block of designs."""

import numpy as np

from .chances import parallel, repeated, series
from .jit import Array, helper, inline
from .layout import COST, FAILS, SERIES, WORKS, Tables, entry
from .shuffles import PAGE, reach, read_near
from .simd import Mask, Vector, bits, first_lane, load, splat, store, where

SPARE_ROWS = 3  # rows at the start of the stack, for `_read_far`


@helper
def _read_far(
    tables: Tables, item: int, column: int, block: Array, row: int, out: Array, width: int
) -> None:
    """Look up ``width`` columns into rows of ``out``, for counts beyond one permute's reach."""
    x = load(block, row)
    far = bits(x >= 2 * reach())
    stride = tables.values.shape[1] * PAGE
    second = reach() // PAGE * stride + reach() % PAGE
    for k in range(width):
        offset = tables.page[item] * stride + (column + k) * PAGE
        found = read_near(tables.values, offset, x)
        if bits((x >= reach()) & (x < 2 * reach())):
            found = where(x < reach(), found, read_near(tables.values, offset + second, x))
        store(out, k, found)
    while far:
        lane = first_lane(far)
        far &= far - 1
        for k in range(width):
            out[k, lane] = entry(tables, item, column + k, np.int64(block[row, lane]))


@inline
def score(tables: Tables, block: Array, base: int, stack: Array) -> tuple[Vector, Vector, Vector]:
    """Return R, Q and the cost of the designs in rows ``base`` onward of ``block``.

    The running R and Q belong to the siblings walked so far; those of their ancestors wait in
    ``stack``, which has ``SPARE_ROWS + 2 * depth`` rows and is overwritten.
    """
    values = tables.values
    stride = values.shape[1] * PAGE
    r = q = cost = splat(0, np.float64)
    top = SPARE_ROWS
    for i in range(len(tables.items)):
        item = tables.items[i]
        x = load(block, base + i)
        if bits(x >= reach()) == 0:
            offset = tables.page[i] * stride
            own_r = read_near(values, offset + WORKS * PAGE, x)
            own_q = read_near(values, offset + FAILS * PAGE, x)
            cost += read_near(values, offset + COST * PAGE, x)
        else:
            _read_far(tables, i, np.int64(WORKS), block, base + i, stack, np.int64(3))
            own_r, own_q = load(stack, WORKS), load(stack, FAILS)
            cost += load(stack, COST)
        if item.start != i:
            own_r, own_q = parallel(own_r, own_q, r, q)
            if not item.eldest:
                top -= 2
                r, q = load(stack, top), load(stack, top + 1)
        elif item.eldest and i:
            store(stack, top, r)
            store(stack, top + 1, q)
            top += 2
        if item.quantity > 1:
            own_r, own_q = repeated(own_r, own_q, item.quantity)
        if item.eldest:
            r, q = own_r, own_q
        elif item.joins == SERIES:
            r, q = series(r, q, own_r, own_q)
        else:
            r, q = parallel(r, q, own_r, own_q)
    return r, q, cost


@helper
def _add_up(tables: Tables, column: int, block: Array, base: int, stack: Array) -> None:
    """Leave the use of one further resource in the first row of ``stack``."""
    total = splat(0, np.float64)
    for i in range(len(tables.items)):
        x = load(block, base + i)
        if bits(x >= reach()) == 0:
            offset = (tables.page[i] * tables.values.shape[1] + column) * PAGE
            total += read_near(tables.values, offset, x)
        else:
            _read_far(tables, i, column, block, base + i, stack, np.int64(1))
            total += load(stack, 0)
    store(stack, 0, total)


@inline
def penalty(
    tables: Tables, block: Array, base: int, stack: Array, cost: Vector, limits: Array
) -> tuple[Vector, Mask]:
    """Return the factor of Eq. 14 over all resources, and which designs are within every limit.

    ``limits`` has a row for each resource: the limit, and the most use that counts as within it.
    """
    within = cost <= limits[0, 1]
    ratio = where(within, 1, limits[0, 0] / cost)
    for resource in range(1, len(limits)):
        _add_up(tables, COST + resource, block, base, stack)
        use = load(stack, 0)
        fits = use <= limits[resource, 1]
        ratio *= where(fits, 1, limits[resource, 0] / use)
        within &= fits
    return ratio * ratio, within
