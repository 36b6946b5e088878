"""One pass from the leaves to the root, which joins the points of each node's two children."""

from typing import Any

import numpy as np

from ..arrays import CHOICE, PARALLEL, SERIES, Array, Record
from ..kernels.jit import Kernel, inline
from ..kernels.layout import CLOSE, OWN, REPEAT
from ..kernels.simd import reinterpret
from .outside import phi
from .points import (
    DONE,
    EMPTY,
    FULL,
    KEY,
    LEFT,
    LOSS,
    PRICE,
    RIGHT,
    STOPPED,
    TALLY,
    USE,
    Forest,
    Store,
    is_set,
    joined_loss,
    note_failing,
)
from .thin import sort_rows, thin

_MIXER = np.uint64(0x9E3779B97F4A7C15)


@inline
def _bound(forest: Forest, store: Store, index: int, row: int) -> float:
    """The bound of a candidate. At the root it also pays for what it leaves unspent."""
    state, rows = store.state[0], store.buffer
    loss = rows[row, LOSS]
    if index < len(forest.nodes) - 1:
        return phi(store.outside, index, loss) + state.rate * rows[row, PRICE]
    if state.target >= 0:
        loss = state.target if loss <= state.target else np.inf
    for k in range(len(forest.weights)):
        loss += state.rate * forest.weights[k] * max(rows[row, USE + k], forest.spent[k])
    return loss


@inline
def _offer(forest: Forest, store: Store, index: int, a: int, b: int, count: int, top: float) -> int:
    """Add the join of pool rows ``a`` and ``b`` to the buffer, unless its bound is above ``top``
    or it is plainly of no use. Return the new length of the buffer."""
    node, state, pool, rows = forest.nodes[index], store.state[0], store.pool, store.buffer
    tally = pool[a, TALLY] + pool[b, TALLY]
    if tally > node.tally_most or (node.operation == CLOSE and tally < node.amount):
        return count
    tally = min(tally, node.tally_cap)
    price, code = 0.0, np.uint64(tally)
    for k in range(len(forest.weights)):
        use = pool[a, USE + k] + pool[b, USE + k]
        if use > forest.allowance[index, k] and not state.hull:
            return count
        rows[count, USE + k] = use
        price += forest.weights[k] * use
        code = (code ^ (code >> np.uint64(32)) ^ reinterpret(use, np.uint64)) * _MIXER
    loss = joined_loss(node.operation, pool[a, LOSS], pool[a, KEY], pool[b, LOSS], pool[b, KEY])
    if node.operation == REPEAT:
        loss *= node.amount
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
    bound = _bound(forest, store, index, count) if state.bounded else 0.0
    if bound > top:
        return count
    if not same:
        store.slots[slot] = row = count
    rows[row, LEFT], rows[row, RIGHT], rows[row, KEY] = a, b, bound
    rows[row, TALLY], rows[row, LOSS] = tally, loss
    return count + (not same)


@inline
def _sources(forest: Forest, store: Store, node: Record, turn: int) -> tuple[int, int, int, int]:
    """The two ranges of pool rows to pair. A choice takes two turns, one for each side."""
    if node.operation == OWN:
        return forest.own[node.left], forest.own[node.left + 1], EMPTY, EMPTY + 1
    span = store.span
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


@inline
def _rank_partners(store: Store, index: int, ranges: tuple[int, int, int, int]) -> float:
    """Prepare a series node to skip hopeless pairs, and return a constant.

    A chord of phi is linear, so that constant plus the KEYs of two points lies below their
    bound. The second range is sorted by KEY in place; nothing refers to its rows yet.
    """
    pool, rows, order, rate = store.pool, store.buffer, store.order, store.state[0].rate
    low_a, high_a = _finite_range(pool, ranges[0], ranges[1])
    low_b, high_b = _finite_range(pool, ranges[2], ranges[3])
    base, spread = phi(store.outside, index, low_a + low_b), high_a - low_a + high_b - low_b
    slope = (phi(store.outside, index, high_a + high_b) - base) / spread
    if not 0 <= slope < np.inf:
        slope = 0.0
    for row in range(ranges[0], ranges[1]):
        pool[row, KEY] = slope * (min(pool[row, LOSS], high_a) - low_a) + rate * pool[row, PRICE]
    count = ranges[3] - ranges[2]
    for k in range(count):
        order[0, k] = k
        for column in range(rows.shape[1]):
            rows[k, column] = pool[ranges[2] + k, column]
        rows[k, KEY] = slope * (min(rows[k, LOSS], high_b) - low_b) + rate * rows[k, PRICE]
    sort_rows(rows, np.int64(KEY), order, count)
    for k in range(count):
        for column in range(rows.shape[1]):
            pool[ranges[2] + k, column] = rows[order[0, k], column]
    return base


@Kernel
def merge_all(forest: Forest, store: Store) -> int:
    """Fill the pool and ``store.span`` with each node's hull or front. Returns a status."""
    state, pool, rows = store.state[0], store.pool, store.buffer
    state.cut, state.dropped = 0, np.inf
    top = forest.own[-1]
    for index in range(len(forest.nodes)):
        node = forest.nodes[index]
        flattest, ceiling, count = (
            state.flattest / forest.repeats[index],
            state.ceiling,
            np.int64(0),
        )
        # The hull of a plain series takes its children's edges in order of slope.
        walks = state.hull and node.operation == SERIES and not node.tally_cap
        ranked = state.bounded and node.operation == SERIES
        for turn in range(2 if node.operation == CHOICE else 1):
            a, end_a, first_b, end_b = ranges = _sources(forest, store, node, turn)
            base = _rank_partners(store, index, ranges) if ranked else 0.0
            if node.operation == PARALLEL:
                note_failing(pool, a, end_a)
                note_failing(pool, first_b, end_b)
            b = first_b
            while a < end_a and b < end_b:
                if is_set(store.stop):
                    return STOPPED
                if ranked and base + pool[a, KEY] + pool[b, KEY] > ceiling:
                    a, b = a + 1, first_b
                    continue
                count = _offer(forest, store, index, a, b, count, ceiling)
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
    return DONE
