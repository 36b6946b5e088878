"""Read an item's table for a part of a block, in the quickest way that the processor has.

Look-ups are most of the evaluator's work, and AVX2 has none for doubles. For it, the first eight
entries of each item are *packed* into rows of 32-bit words. Every way gives the same bits.
"""

import numpy as np

from ..arrays import Array
from .jit import inline
from .layout import COST, FAILS, WORKS, Tables, aligned
from .shuffles import PAGE, gather, read_halves, read_near, read_words
from .simd import (
    INSTRUCTIONS,
    PART,
    Vector,
    convert,
    lane_zero,
    likely,
    load_part,
)

# Packed rows. The flags say whether R is exactly 1 - Q, whether the costs are whole numbers small
# enough to add up in 32 bits, and whether the table has an entry for each design in turn.
_FLAGS, _WHOLE_COST, _FAILS_LOW, _FAILS_HIGH = range(4)
_ROWS = 4
_COMPLEMENT, _WHOLE, _IN_TURN = 1, 2, 4


def pack(page: Array, values: Array) -> Array:
    first = values[page, :, :8]
    packed = aligned((len(page), _ROWS, 8), np.int32)
    halves = np.ascontiguousarray(first[:, FAILS]).view(np.int32)
    packed[:, _FAILS_LOW], packed[:, _FAILS_HIGH] = halves[:, ::2], halves[:, 1::2]
    complement = (1 - values[:, FAILS] == values[:, WORKS]).all(axis=1)
    packed[:, _FLAGS, 0] = _COMPLEMENT * np.logical_and.reduceat(complement, page)
    cost = first[:, COST]
    if (cost == np.floor(cost)).all():  # only then does the order of a sum not matter
        dearest = cost.max(axis=1)
        cheap_first = np.argsort(dearest)
        small = cheap_first[np.cumsum(np.minimum(dearest[cheap_first], 2**31)) < 2**31]
        packed[small, _FLAGS, 0] |= _WHOLE
        packed[small, _WHOLE_COST] = cost[small]
    return packed.ravel()


def with_entries_in_turn(packed: Array, items: Array) -> Array:
    """For these items, a block will hold consecutive entries from PAGE on in place of counts."""
    changed = aligned((len(packed) // (_ROWS * 8), _ROWS, 8), np.int32)
    changed.ravel()[:] = packed
    changed[items, _FLAGS, 0] = _IN_TURN
    return changed.ravel()


@inline
def read_column(tables: Tables, item: int, column: int, x: Vector) -> Vector:
    """One column of the table, for counts below ``REACH``."""
    offset = (tables.page[item] * tables.values.shape[1] + column) * PAGE
    return read_near(tables.values, offset, x)


@inline
def _read_plain(
    tables: Tables, item: int, x: Vector, cost: Vector, whole: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    r, q = read_column(tables, item, WORKS, x), read_column(tables, item, FAILS, x)
    return r, q, cost + read_column(tables, item, COST, x), whole


@inline
def _read_packed(
    tables: Tables, item: int, x: Vector, cost: Vector, whole: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    packed, row = tables.packed, item * _ROWS
    q = read_halves(load_part(packed, row + _FAILS_LOW), load_part(packed, row + _FAILS_HIGH), x)
    flags, whole = (
        packed[np.uint64(row * 8)],
        whole + read_words(load_part(packed, row + _WHOLE_COST), x),
    )
    if likely(flags == _COMPLEMENT | _WHOLE):
        return 1 - q, q, cost, whole
    r = 1 - q if flags & _COMPLEMENT else read_column(tables, item, WORKS, x)
    return r, q, cost if flags & _WHOLE else cost + read_column(tables, item, COST, x), whole


# R and Q of counts below REACH, and two running sums that together make the cost.
read_item = _read_packed if INSTRUCTIONS == "avx2" else _read_plain


@inline
def read_far(tables: Tables, item: int, column: int, x: Vector) -> Vector:
    """One column of the table, for counts of any size."""
    count, stride = convert(x, np.int32), tables.values.shape[1] * PAGE
    first = tables.page[item] * stride + column * PAGE
    offsets = (count >> 4) * stride + (count & (PAGE - 1))
    if tables.packed[np.uint64(item * _ROWS * 8)] & _IN_TURN:
        return load_part(tables.values, (first + lane_zero(offsets)) // PART)
    return gather(tables.values, first, offsets)


@inline
def read_item_far(tables: Tables, item: int, x: Vector) -> tuple[Vector, Vector, Vector]:
    """R, Q and the cost of counts of any size."""
    q, cost = read_far(tables, item, FAILS, x), read_far(tables, item, COST, x)
    if tables.packed[np.uint64(item * _ROWS * 8)] & _COMPLEMENT:
        return 1 - q, q, cost
    return read_far(tables, item, WORKS, x), q, cost
