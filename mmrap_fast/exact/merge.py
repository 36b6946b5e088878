"""One pass from the leaves to the root, which joins the points of each node's two children."""

from typing import Any

import numpy as np

from ..arrays import CHOICE, PARALLEL, SERIES, Array
from ..kernels.jit import FixedKernel, helper, inline
from ..kernels.layout import CLOSE, COUNT, OWN, REPEAT, TRAINS
from ..kernels.simd import reinterpret
from .curves import IDLE, X, Y, height
from .lagrangian import phi
from .points import (
    COUNT_OF,
    DONE,
    EMPTY,
    ENVELOPED,
    FULL,
    KEY,
    LAGRANGIAN,
    LEFT,
    LOSS,
    PRICE,
    RIGHT,
    STOPPED,
    TALLY,
    USE,
    Curves,
    Forest,
    Store,
    is_leaf,
    is_set,
    joined_loss,
    note_failing,
    span_of,
    trains_loss,
)
from .thin import sort_rows, thin

_MIXER = np.uint64(0x9E3779B97F4A7C15)


@inline
def _rest(store: Store, curves: Curves, index: int, loss: float) -> float:
    """What the rest of the system adds to the bound of a point with this loss."""
    if store.state[0].bounds == LAGRANGIAN:
        return phi(store.phi, index, loss)
    first, end = span_of(curves.outside_span, index)
    return height(curves.outside, first, end, -min(loss, IDLE))


@inline
def _bound(forest: Forest, store: Store, curves: Curves, index: int, row: int) -> float:
    """The bound of a candidate. At the root it also pays for what it leaves unspent."""
    state, rows = store.state[0], store.buffer
    loss = rows[row, LOSS]
    if index < len(forest.nodes) - 1 or state.bounds == ENVELOPED:
        return _rest(store, curves, index, loss) + state.rate * rows[row, PRICE]
    if state.target >= 0:
        loss = state.target if loss <= state.target else np.inf
    for k in range(len(forest.weights)):
        loss += state.rate * forest.weights[k] * max(rows[row, USE + k], forest.spent[k])
    return loss


@inline
def _offer(
    forest: Forest, store: Store, curves: Curves, index: int, a: int, b: int, count: int, top: float
) -> int:
    """Add the join of pool rows ``a`` and ``b`` to the buffer, unless its bound is above ``top``
    or it is plainly of no use. Return the new length of the buffer."""
    node, state, pool, rows = forest.nodes[index], store.state[0], store.pool, store.buffer
    operation = OWN if is_leaf(forest, index) else node.operation
    tally, times = pool[a, TALLY] + pool[b, TALLY], pool[a, COUNT_OF] if operation == TRAINS else 1
    if tally > node.tally_most or (operation == CLOSE and tally < node.amount):
        return count
    tally = min(tally, node.tally_cap)
    price, code = 0.0, np.uint64(tally)
    for k in range(len(forest.weights)):
        use = pool[a, USE + k] + times * pool[b, USE + k]
        if use > forest.allowance[index, k] and not state.hull:
            return count
        rows[count, USE + k] = use
        price += forest.weights[k] * use
        code = (code ^ (code >> np.uint64(32)) ^ reinterpret(use, np.uint64)) * _MIXER
    loss = joined_loss(operation, pool[a, LOSS], pool[a, KEY], pool[b, LOSS], pool[b, KEY])
    if operation == REPEAT:
        loss *= node.amount
    elif operation == TRAINS:
        loss = trains_loss(forest, node, times, loss)
    state.scored += 1

    # Many candidates share their use, and only the best of those need be sorted.
    slot = np.int64((code ^ (code << np.uint64(21))) >> np.uint64(40)) & (len(store.slots) - 1)
    row: Any = np.int64(store.slots[slot])
    same = row < count and rows[row, TALLY] == tally
    for column in range(USE, rows.shape[1] if same else 0):
        same &= rows[row, column] == rows[count, column]
    if same and rows[row, LOSS] <= loss:
        return count
    rows[count, LOSS], rows[count, PRICE] = loss, price
    bound = _bound(forest, store, curves, index, count) if state.bounds else 0.0
    if bound > top:
        return count
    if not same:
        store.slots[slot] = row = count
    rows[row, LEFT], rows[row, RIGHT], rows[row, KEY] = a, b, bound
    rows[row, TALLY], rows[row, LOSS] = tally, loss
    return count + (not same)


@inline
def _sources(forest: Forest, store: Store, index: int, turn: int) -> tuple[int, int, int, int]:
    """The two ranges of pool rows to pair. A choice takes two turns, one for each side."""
    if is_leaf(forest, index):
        return forest.source[index, 0], forest.source[index, 1], EMPTY, EMPTY + 1
    node, span = forest.nodes[index], store.span
    if turn:
        return EMPTY, EMPTY + 1, span[node.right, 0], span[node.right, 1]
    if node.right < 0 or node.operation == CHOICE:
        return span[node.left, 0], span[node.left, 1], EMPTY, EMPTY + 1
    return span[node.left, 0], span[node.left, 1], span[node.right, 0], span[node.right, 1]


@inline
def _slope(pool: Array, row: int, end: int) -> float:
    """The loss per unit of price along the hull's edge from ``row`` to its cheaper neighbour."""
    if row + 1 == end:
        return np.inf
    return (pool[row + 1, LOSS] - pool[row, LOSS]) / (pool[row, PRICE] - pool[row + 1, PRICE])


@inline
def _finite_range(pool: Array, first: int, end: int) -> tuple[float, float]:
    low, high = 1e300, 0.0
    for row in range(first, end):
        if pool[row, LOSS] < np.inf:
            low, high = min(low, pool[row, LOSS]), max(high, pool[row, LOSS])
    return min(low, high), high


@helper
def _line_below(
    store: Store, curves: Curves, index: int, low: float, high: float
) -> tuple[float, float]:
    """A line below `_rest` for the losses from low to high: its value at low, and its slope."""
    base = _rest(store, curves, index, low)
    if store.state[0].bounds == LAGRANGIAN:  # phi is concave, so take its chord
        slope = (_rest(store, curves, index, high) - base) / (high - low)
        return base, slope if 0 <= slope < np.inf else 0.0
    rows, (first, end) = curves.inside, span_of(curves.inside_span, index)
    while end - 1 > first and rows[end - 1, X] >= IDLE:
        end -= 1
    slope = (
        (rows[first, Y] - rows[end - 1, Y]) / (rows[end - 1, X] - rows[first, X])
        if end > first
        else 0.0
    )
    slope = slope if 0 <= slope < 1e300 else 0.0
    base = min(base, _rest(store, curves, index, high) - slope * (high - low))
    for k in range(curves.outside_span[index, 0], curves.outside_span[index, 1]):
        if low <= -curves.outside[k, X] <= high:
            base = min(base, curves.outside[k, Y] - slope * (-curves.outside[k, X] - low))
    return base - 1e-13 * slope * high, slope


@inline
def _rank_partners(
    store: Store, curves: Curves, index: int, ranges: tuple[int, int, int, int]
) -> float:
    """Prepare a series node to skip hopeless pairs, and return a constant.

    That constant plus the KEYs of two points lies below their bound.
    The second range is sorted by KEY in place; nothing refers to its rows yet.
    """
    pool, rows, order, rate = store.pool, store.buffer, store.order, store.state[0].rate
    low_a, high_a = _finite_range(pool, ranges[0], ranges[1])
    low_b, high_b = _finite_range(pool, ranges[2], ranges[3])
    base, slope = _line_below(store, curves, index, low_a + low_b, high_a + high_b)
    for row in range(ranges[0], ranges[1]):
        pool[row, KEY] = slope * (min(pool[row, LOSS], high_a) - low_a) + rate * pool[row, PRICE]
    count = ranges[3] - ranges[2]
    for k in range(count):
        order[0, k] = k
        for column in range(rows.shape[1]):
            rows[k, column] = pool[ranges[2] + k, column]
        rows[k, KEY] = slope * (min(rows[k, LOSS], high_b) - low_b) + rate * rows[k, PRICE]
    sort_rows(rows, KEY, order, count)
    for k in range(count):
        for column in range(rows.shape[1]):
            pool[ranges[2] + k, column] = rows[order[0, k], column]
    return base


@FixedKernel
def merge_all(forest: Forest, store: Store, curves: Curves) -> int:
    """Fill the pool and ``store.span`` with each node's hull or front. Returns a status."""
    state, pool, rows = store.state[0], store.pool, store.buffer
    state.cut, state.dropped = 0, np.inf
    top = state.settled
    for index in forest.order:
        node = forest.nodes[index]
        operation = OWN if is_leaf(forest, index) else node.operation
        if node.operation == COUNT:  # more trains are no better until they are joined
            store.span[index, 0], store.span[index, 1] = span_of(forest.source, index)
            continue
        if state.bounds == ENVELOPED and index == len(forest.nodes) - 1:
            state.width = 2**40  # all that is left here beats the best design
        flattest, ceiling, count = (
            state.flattest / forest.repeats[index],
            state.ceiling,
            0,
        )
        # The hull of a plain series takes its children's edges in order of slope.
        walks = state.hull and operation == SERIES and not node.tally_cap
        ranked = state.bounds and operation == SERIES
        for turn in range(2 if operation == CHOICE else 1):
            a, end_a, first_b, end_b = ranges = _sources(forest, store, index, turn)
            base = _rank_partners(store, curves, index, ranges) if ranked else 0.0
            if operation == PARALLEL:
                note_failing(pool, a, end_a)
                note_failing(pool, first_b, end_b)
            b = first_b
            while a < end_a and b < end_b:
                if is_set(store.stop) or state.scored > state.most_scored:
                    return STOPPED
                if ranked and base + pool[a, KEY] + pool[b, KEY] > ceiling:
                    a, b = a + 1, first_b
                    continue
                count = _offer(forest, store, curves, index, a, b, count, ceiling)
                if not walks:
                    a, b = (a, b + 1) if b + 1 < end_b else (a + 1, first_b)
                elif b + 1 < end_b and _slope(pool, b, end_b) <= _slope(pool, a, end_a):
                    b += 1
                else:
                    a += 1
                # A narrow front is thinned early, so that its ceiling comes down.
                if count == len(rows) or count > 4 * state.width + 64:
                    count, dropped = thin(store, count, flattest, top)
                    if count < 0 or 2 * count > len(rows):
                        return FULL
                    state.dropped = min(state.dropped, dropped)
                    ceiling = min(ceiling, dropped)
                    for row in range(count):
                        for column in range(rows.shape[1]):
                            rows[row, column] = pool[top + row, column]
        count, dropped = thin(store, count, flattest, top)
        if count < 0:
            return FULL
        state.dropped = min(state.dropped, dropped)
        store.span[index, 0], store.span[index, 1] = top, top + count
        top += count
    state.top = top
    return DONE


@FixedKernel
def trace(forest: Forest, store: Store, counts: Array) -> None:
    """Fill ``store.chosen`` from the root's entry down, and raise ``counts`` to the design's."""
    pool = store.pool
    for index in range(len(forest.nodes) - 1, -1, -1):
        node, row = forest.nodes[index], store.chosen[index]
        if is_leaf(forest, index):
            row = int(pool[row, LEFT])
        if node.operation == OWN or node.operation == COUNT:
            counts[node.left] = max(counts[node.left], int(pool[row, COUNT_OF]))
        else:
            store.chosen[node.left] = int(pool[row, LEFT])
            if node.right >= 0:
                store.chosen[node.right] = int(pool[row, RIGHT])
