"""A cheap bound on each candidate, so that a swarm scores in full only those that may matter.

The bound walks the tree with Q in float32 and the cost in 16-bit fixed point, over short tables
whose last entry stands for all larger counts. Costs are rounded down, and a margin covers the
rounding of Q. Further limits and broken rules only lower a fitness, so it ignores them. A run is
therefore the same with the screen as without it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import SERIES, Array, Records
from .chances import CERTAIN
from .jit import inline
from .layout import COST, FAILS, Tables, aligned
from .shuffles import SHORT, deal_floats, in_order, read_short
from .simd import (
    ALL,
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
)

# Rows of an item's table. The cost of x copies is x times the slope, plus the entry for x.
_ROWS = 4
_FAILS_LOW, _FAILS_HIGH, _COST, _SLOPE = range(_ROWS)
_NEGLIGIBLE = 1e-15  # products of smaller chances would soon be subnormal, which is slow
_DEAREST = 65535


class Screen(NamedTuple):
    tables: Array  # flat [item, row, count]; empty where there is no screen
    scale: float  # fixed-point steps in one unit of cost
    margin: float
    certain: float  # a bound on Q below this shows that the design functions
    bars: Array  # [block, lane]: the `shortfall` of each particle's best
    stack: Array


def cost_scale(limits: Array) -> float:
    """A power of two, so that whole prices stay exact, with room for twice the largest limit."""
    largest = limits[np.isfinite(limits)].max(initial=1.0)
    return 2.0 ** (15 - math.frexp(largest)[1])


def screen_tables(tables: Tables, amounts: Array, falling: Array, scale: float) -> Array:
    """``amounts`` is each item's cost for a copy, and ``falling`` says whose overhead shrinks."""
    near = tables.values[tables.page, :, :SHORT]
    fails, cost, counts = near[:, FAILS], near[:, COST], np.arange(SHORT)
    least = tables.values[:, FAILS, SHORT - 1 :].min(axis=1)
    later = np.setdiff1d(np.arange(len(least)), tables.page, assume_unique=True)
    least[later] = tables.values[later, FAILS].min(axis=1)
    fails[:, -1] = np.minimum.reduceat(least, tables.page)
    cost[falling, -1] = amounts[falling] * (SHORT - 1)
    halves = np.where(fails < _NEGLIGIBLE, 0, fails).astype(np.float32).view(np.uint32)
    with np.errstate(over="ignore"):
        steps, slope = (np.minimum(each * scale, _DEAREST).astype(int) for each in (cost, amounts))
    short = aligned((len(near), _ROWS, SHORT), np.uint16)
    short[:, _FAILS_LOW], short[:, _FAILS_HIGH] = halves & 0xFFFF, halves >> 16
    # A sum that wraps round in 16 bits only lowers the bound.
    short[:, _COST], short[:, _SLOPE] = (steps - slope[:, None] * counts) & 0xFFFF, slope[:, None]
    return short.ravel()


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
def _least_cost(short: Array, block: Array, best: Array, base: int, n: int) -> tuple[Vector, int]:
    """The cost in fixed-point steps or lower, and the lanes that differ from ``best``."""
    fine = coarse = moved = splat(0, np.uint16)
    for i in range(n):
        x, row = load(block, base + i), i * _ROWS
        moved |= x ^ load(best, base + i)
        price = read_short(short, row + _COST, minimum(x, SHORT - 1))
        price += x * short[np.uint64((row + _SLOPE) * SHORT)]
        # Both sums stop at _DEAREST. The coarse one tells designs far over the budget apart.
        fine = minimum(fine, price ^ _DEAREST) + price
        coarse = minimum(coarse, price >> 8 ^ _DEAREST) + (price >> 8)
    return maximum(convert(fine, np.int32), convert(coarse, np.int32) << 8), ALL ^ bits(moved == 0)


@inline
def _least_failure(items: Records, short: Array, block: Array, base: int, stack: Array) -> Vector:
    """Q, to within the margin or lower."""
    q, top = splat(0, np.float32), 0
    for i in range(np.uint64(len(items))):
        item, place = items[i], np.int64(i)
        near, row = minimum(load(block, base + place), SHORT - 1), place * _ROWS
        own = deal_floats(
            read_short(short, row + _FAILS_LOW, near), read_short(short, row + _FAILS_HIGH, near)
        )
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
            q = own + q * (1 - own)
        else:
            q *= own
    return in_order(q)


@inline
def contenders(
    items: Records,
    screen: Screen,
    blocks: tuple[Array, Array],
    block: int,
    limits: Array,
    answer: int,
) -> tuple[int, int]:
    """The lanes that have moved from their best and may beat it, or the rank of the answer; and
    the lanes that may not function."""
    n = len(items)
    steps, moved = _least_cost(screen.tables, blocks[0], blocks[1], block * n, n)
    q = _least_failure(items, screen.tables, blocks[0], block * n, screen.stack)
    limit = int(min(np.ceil(max(limits[0, 0], limits[0, 1]) * screen.scale), _DEAREST << 8)) or 1
    cost = convert(maximum(steps, limit), np.float32)
    # 1 less Eq. 14, times the square of the cost.
    unfit = (cost - limit) * (cost + limit) + q * (limit * limit)
    bar = maximum(load(screen.bars, block), shortfall(answer))
    return moved & bits(unfit * (1 - screen.margin) <= bar * cost * cost), bits(q >= screen.certain)
