"""A cheap bound on each candidate, so that a swarm scores in full only those that may matter.

The bound walks the tree in float32 with Q and the cost alone, over short tables whose last entry
stands for all larger counts. It ignores further limits and broken rules, which only lower a
fitness, and a margin covers its rounding. So a run is the same with the screen as without it.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import SERIES, Array, Records
from .chances import CERTAIN
from .jit import inline
from .layout import COST, FAILS, Tables, aligned
from .shuffles import REACH, read_floats
from .simd import (
    Vector,
    bits,
    convert,
    likely,
    load,
    maximum,
    minimum,
    reinterpret,
    splat,
    store,
    where,
)

_FAILS, _COST, _SLOPE = range(
    3
)  # rows of an item's table; the last holds the cost of each further copy
_NEGLIGIBLE, _VAST = 1e-15, 1e30  # beyond these, float32 would slow down or overflow


class Screen(NamedTuple):
    tables: Array  # [item, row, count]; none where there is no screen
    margin: float
    bars: Array  # [block, lane]: the `shortfall` of each particle's best
    stack: Array


def screen_tables(tables: Tables, amounts: Array, falling: Array, upper: Array) -> Array:
    """``amounts`` is each item's cost for a copy, and ``falling`` says whose overhead shrinks."""
    near = tables.values[tables.page, :, :REACH]
    short = aligned((len(near), 3, REACH), np.float32)
    fails, cost, far = near[:, FAILS], near[:, COST], upper >= REACH
    fails[far, -1] = np.minimum.reduceat(tables.values[:, FAILS].min(axis=1), tables.page)[far]
    cost[far & falling, -1] = amounts[far & falling] * (REACH - 1)
    short[:, _FAILS] = np.where(fails < _NEGLIGIBLE, 0, fails)
    for row, values in ((_COST, cost), (_SLOPE, (amounts * far)[:, None])):
        short[:, row] = np.where(values < 1 / _VAST, 0, np.minimum(values, 1e-5 * _VAST))
    return short


def screen_margin(items: Records) -> float:
    """More than the relative error that float32 can gather over the walk."""
    return float(8 * (len(items) + 2 * np.frexp(items["quantity"] - 1)[1].sum()) + 32) * 2.0**-24


@inline
def shortfall(rank: int) -> float:
    """1 less the reliability or fitness that has this rank, with room for a tie."""
    if rank > CERTAIN // 2:
        return reinterpret(CERTAIN - rank, np.float64) * (1 + 1e-6) + 1e-36
    return 1 + 1e-6 - reinterpret(max(rank, 0), np.float64)


@inline
def _bound(
    items: Records, short: Array, block: Array, best: Array, base: int, stack: Array
) -> tuple[Vector, Vector, int]:
    """Q and the cost, to within the margin or lower, and the lanes that differ from ``best``."""
    q, cost, moved, top = splat(0, np.float32), splat(0, np.float32), splat(0, np.uint16), 0
    for i in range(np.uint64(len(items))):
        item, place = items[i], np.int64(i)
        x = load(block, base + place)
        moved |= x ^ load(best, base + place)
        near = minimum(x, REACH - 1)
        index = convert(near, np.int32)
        own = read_floats(short, (3 * place + _FAILS) * REACH, index)
        cost += read_floats(short, (3 * place + _COST) * REACH, index)
        if short[i, _SLOPE, 0]:
            cost += convert(convert(x - near, np.int32), np.float32) * short[i, _SLOPE, 0]
        if item.start != place:
            own *= q
            if not item.eldest:
                top -= 1
                q = load(stack, top)
        elif item.eldest:
            store(stack, top, q)
            top += 1
        if not likely(item.follow_up == 0):
            power, left = own, item.quantity - 1
            while left:
                own = own + power * (1 - own) if left & 1 else own
                power, left = power + power * (1 - power), left >> 1
        if item.eldest:
            q = own
        elif item.joins == SERIES:
            q = q + own * (1 - q)
        else:
            q *= own
    return q, cost, bits(moved > 0)


@inline
def contenders(
    items: Records,
    screen: Screen,
    blocks: tuple[Array, Array],
    block: int,
    limits: Array,
    answer: int,
) -> int:
    """The lanes that have moved from their best, and may beat it or the rank of the answer."""
    q, cost, moved = _bound(
        items, screen.tables, blocks[0], blocks[1], block * len(items), screen.stack
    )
    less, limit = 1 - screen.margin, min(max(limits[0, 1], 1 / _VAST), 1e38)
    fits, ratio = cost * less <= limit, limit / (cost * less * less)
    unfit = q + where(fits, 0, (1 - q) * maximum(1 - ratio * ratio, 0))
    better = bits(unfit * less <= load(screen.bars, block))
    return moved & (better | bits(fits & (q * less <= shortfall(answer))))
