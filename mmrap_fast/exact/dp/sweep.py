"""One sweep from the leaves to the root, which joins the points of each node's two children."""

from typing import Any

import numpy as np

from ...arrays import CHOICE, PARALLEL, SERIES, Array
from ...kernels.jit import FixedKernel, helper, inline
from ...kernels.layout import CLOSE, COUNT, OWN, REPEAT, TRAINS
from ...kernels.simd import is_set, reinterpret
from ..envelopes.curves import IDLE, X, Y, height
from .dominance import keep_undominated, sort_rows
from .points import (
    COPIES,
    DONE,
    EMPTY,
    FULL,
    HULL,
    KEY,
    LEFT,
    LISTED,
    LOSS,
    PRICE,
    PRUNED,
    RIGHT,
    STOPPED,
    TALLY,
    USE,
    BinaryTree,
    Curves,
    Store,
    is_leaf,
    joined_loss,
    note_failing,
    span_of,
    trains_loss,
)

_MIXER = np.uint64(0x9E3779B97F4A7C15)


@inline
def _rest(curves: Curves, index: int, loss: float) -> float:
    """What the rest of the system overspends beside a point with this loss. That and the point's
    price are its *bound*, and it is of use only if they add up to 0 or less."""
    first, end = span_of(curves.outside_span, index)
    return height(curves.outside, first, end, -min(loss, IDLE))


@inline
def _offer(
    tree: BinaryTree,
    store: Store,
    curves: Curves,
    index: int,
    a: int,
    b: int,
    count: int,
    top: float,
) -> int:
    """Add the join of pool rows ``a`` and ``b`` to the buffer, unless its bound is above ``top``
    or it is plainly of no use. Return the new length of the buffer."""
    node, state, pool, rows = tree.nodes[index], store.state[0], store.pool, store.buffer
    operation = OWN if is_leaf(tree, index) else node.operation
    times = pool[a, COPIES] if operation == TRAINS else 1
    tally = pool[a, TALLY] + pool[b, TALLY]
    state.scored += 1
    if tally > node.tally_most or (operation == CLOSE and tally < node.amount):
        return count
    tally = min(tally, node.tally_cap)
    price, code = 0.0, np.uint64(tally)
    for k in range(len(tree.weights)):
        use = pool[a, USE + k] + times * pool[b, USE + k]
        # A hull must reach past the budget, but that of trains only guides, and would be long.
        if use > tree.budget[index, k] and (
            state.keep != HULL or (times > 1 and use > 2 * tree.budget[-1, k])
        ):
            return count
        rows[count, USE + k] = use
        price += tree.weights[k] * use
        code = (code ^ (code >> np.uint64(32)) ^ reinterpret(use, np.uint64)) * _MIXER
    loss = joined_loss(operation, pool[a, LOSS], pool[a, KEY], pool[b, LOSS], pool[b, KEY])
    if operation == REPEAT:
        loss *= node.amount
    elif operation == TRAINS:
        loss = trains_loss(tree, node, times, loss)

    # Many candidates share their use, and only the best of those need be sorted.
    slot = np.int64((code ^ (code << np.uint64(21))) >> np.uint64(40)) & (len(store.slots) - 1)
    row: Any = np.int64(store.slots[slot])
    same = row < count and rows[row, TALLY] == tally
    if same:
        for column in range(USE, rows.shape[1]):
            same &= rows[row, column] == rows[count, column]
    if same and rows[row, LOSS] <= loss:
        return count
    rows[count, LOSS], rows[count, PRICE] = loss, price
    bound = _rest(curves, index, loss) + price if state.keep == PRUNED else 0.0
    if bound > top:
        return count
    if not same:
        store.slots[slot] = row = count
    rows[row, LEFT], rows[row, RIGHT], rows[row, KEY] = a, b, bound
    rows[row, TALLY], rows[row, LOSS] = tally, loss
    return count + (not same)


@inline
def _sources(tree: BinaryTree, store: Store, index: int, turn: int) -> tuple[int, int, int, int]:
    """The two ranges of pool rows to pair. A choice takes two turns, one for each side."""
    if is_leaf(tree, index):
        return tree.source[index, 0], tree.source[index, 1], EMPTY, EMPTY + 1
    node, span = tree.nodes[index], store.span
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
def _line_below(curves: Curves, index: int, low: float, high: float) -> tuple[float, float]:
    """A line below `_rest` for the losses from low to high: its value at low, and its slope."""
    rows, (first, end) = curves.inside, span_of(curves.inside_span, index)
    while end - 1 > first and rows[end - 1, X] >= IDLE:
        end -= 1
    slope = (
        (rows[first, Y] - rows[end - 1, Y]) / (rows[end - 1, X] - rows[first, X])
        if end > first
        else 0.0
    )
    slope = slope if 0 <= slope < 1e300 else 0.0
    base = min(_rest(curves, index, low), _rest(curves, index, high) - slope * (high - low))
    for k in range(curves.outside_span[index, 0], curves.outside_span[index, 1]):
        if low <= -curves.outside[k, X] <= high:
            base = min(base, curves.outside[k, Y] - slope * (-curves.outside[k, X] - low))
    return base - 1e-13 * slope * high, slope


@inline
def _rank_partners(
    store: Store, curves: Curves, index: int, ranges: tuple[int, int, int, int]
) -> float:
    """Prepare a series node to skip the pairs whose bound is too high, and return a constant.

    That constant plus the KEYs of two points lies below their bound.
    The second range is sorted by KEY in place; nothing refers to its rows yet.
    """
    pool, rows, order = store.pool, store.buffer, store.order
    low_a, high_a = _finite_range(pool, ranges[0], ranges[1])
    low_b, high_b = _finite_range(pool, ranges[2], ranges[3])
    base, slope = _line_below(curves, index, low_a + low_b, high_a + high_b)
    for row in range(ranges[0], ranges[1]):
        pool[row, KEY] = slope * (min(pool[row, LOSS], high_a) - low_a) + pool[row, PRICE]
    count = ranges[3] - ranges[2]
    for k in range(count):
        order[0, k] = k
        for column in range(rows.shape[1]):
            rows[k, column] = pool[ranges[2] + k, column]
        rows[k, KEY] = slope * (min(rows[k, LOSS], high_b) - low_b) + rows[k, PRICE]
    sort_rows(rows, KEY, order, count)
    for k in range(count):
        for column in range(rows.shape[1]):
            pool[ranges[2] + k, column] = rows[order[0, k], column]
    return base


@inline
def _make_room(store: Store, count: int, flattest: float, top: int) -> tuple[int, float]:
    """Cut the buffer down to its survivors. Returns as `keep_undominated` does."""
    count, dropped = keep_undominated(store, count, flattest, top)
    for row in range(count):
        for column in range(store.buffer.shape[1]):
            store.buffer[row, column] = store.pool[top + row, column]
    return count, dropped


@inline
def _join(tree: BinaryTree, store: Store, curves: Curves, index: int, top: int) -> tuple[int, int]:
    """Fill the buffer with a node's candidates. Returns a status, and their number."""
    state, pool, node = store.state[0], store.pool, tree.nodes[index]
    operation = OWN if is_leaf(tree, index) else node.operation
    # The hull of a plain series takes its children's edges in order of slope.
    walks = state.keep == HULL and operation == SERIES and not node.tally_cap
    ranked = state.keep == PRUNED and operation == SERIES
    cutoff, count, base = 0.0, 0, 0.0
    for turn in range(1 + (operation == CHOICE)):
        a, end_a, first_b, end_b = ranges = _sources(tree, store, index, turn)
        if ranked:
            base = _rank_partners(store, curves, index, ranges)
        if operation == PARALLEL:
            note_failing(pool, a, end_a)
            note_failing(pool, first_b, end_b)
        b = first_b
        while a < end_a and b < end_b:
            if is_set(store.stop) or state.scored > state.most_scored:
                return STOPPED, 0
            if ranked and base + pool[a, KEY] + pool[b, KEY] > cutoff:
                a, b = a + 1, first_b
                continue
            count = _offer(tree, store, curves, index, a, b, count, cutoff)
            if not walks:
                a, b = (a, b + 1) if b + 1 < end_b else (a + 1, first_b)
            elif b + 1 < end_b and _slope(pool, b, end_b) <= _slope(pool, a, end_a):
                b += 1
            else:
                a += 1
            # A narrow beam is cut early, so that its cutoff comes down.
            if count == len(store.buffer) or count > 4 * state.beam_width + 64:
                count, dropped = _make_room(store, count, state.flattest / tree.repeats[index], top)
                if count < 0 or 2 * count > len(store.buffer):
                    return FULL, 0
                cutoff = min(cutoff, dropped)
    return DONE, count


@FixedKernel
def sweep(tree: BinaryTree, store: Store, curves: Curves) -> int:
    """Fill the pool and ``store.span`` with each node's points. Returns a status."""
    state = store.state[0]
    state.cut, state.dropped = 0, np.inf
    top = state.frozen
    for index in tree.order:
        if tree.nodes[index].operation == COUNT:  # more trains are no better until they are joined
            store.span[index, 0], store.span[index, 1] = span_of(tree.source, index)
            continue
        if index == len(tree.nodes) - 1:
            state.beam_width = 2**40  # all that is left at the root beats the incumbent
        status, count = _join(tree, store, curves, index, top)
        if status != DONE:
            return status
        count, _ = keep_undominated(store, count, state.flattest / tree.repeats[index], top)
        if count < 0:
            return FULL
        store.span[index, 0], store.span[index, 1] = top, top + count
        top += count
    state.top = top
    return DONE


@FixedKernel
def trace(tree: BinaryTree, pool: Array, chosen: Array, options: Array) -> None:
    """Follow the rows in ``chosen``, which has one for each node, down to each item's option.

    A leaf's entry is a row of its source, and EMPTY stands for no copies.
    """
    for index in range(len(tree.nodes) - 1, -1, -1):
        node, row = tree.nodes[index], chosen[index]
        if row == EMPTY:
            continue
        if node.operation == OWN or node.operation == COUNT:
            options[node.left] = row - EMPTY - 1
        elif pool[row, RIGHT] == LISTED:
            link = int(pool[row, LEFT])
            while link != EMPTY:
                chosen[int(pool[link, KEY])], link = int(pool[link, LEFT]), int(pool[link, RIGHT])
        else:
            chosen[node.left] = _source_row(tree, pool, node.left, int(pool[row, LEFT]))
            if node.right >= 0:
                chosen[node.right] = _source_row(tree, pool, node.right, int(pool[row, RIGHT]))


@inline
def _source_row(tree: BinaryTree, pool: Array, node: int, row: int) -> int:
    """A sweep gives a leaf rows of its own, which point to those of its source."""
    return int(pool[row, LEFT]) if is_leaf(tree, node) else row
