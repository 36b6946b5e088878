"""Bounds that stay tight where buying a module competes with buying its parts.

A node's *inside* curve gives, for each loss, a price below which its subtree cannot have that loss.
Its *outside* curve gives the least that the rest of the system then overspends, if the whole is to
beat the best design so far; it is negative where money is left, and its x is minus the loss. A
point is of use only if its price and the outside curve add up to 0 or less.

Both follow the true fronts except for bumps below a *resolution*. A coarse resolution gives
convex hulls, and a fine one the fronts themselves, so each round prunes by the last and refines.
"""

import numpy as np

from ...arrays import PARALLEL, SERIES, Array
from ...kernels.jit import FixedKernel, helper, inline
from ...kernels.layout import COUNT, TRAINS
from ...kernels.simd import is_set
from ..dp.points import (
    COPIES,
    DONE,
    FULL,
    LOSS,
    STOPPED,
    BinaryTree,
    Curves,
    Store,
    allowed_price,
    is_leaf,
    row_price,
    span_of,
    times_over,
    trains_loss,
)
from .curves import (
    BEYOND,
    IDLE,
    TINY,
    Stack,
    X,
    Y,
    append,
    clear,
    envelope,
    height,
    is_sloped,
    open_curve,
    prune,
    push,
    simplify,
    smooth,
)
from .joins import join_parallel, join_series, push_scaled

_MOST_STEPS = 12  # into which an edge is cut where trains bend it
_NOTHING, _SMALL_CHANGE = 1e-13, 0.005  # as shares of the budget


@inline
def _steps(rows: Array, k: int, resolution: float) -> int:
    """Into how many parts to cut the edge that ends at row k."""
    if not is_sloped(rows, k) or rows[k, X] >= IDLE:
        return 1
    return 1 + int(min((rows[k - 1, Y] - rows[k, Y]) * 8 / resolution, _MOST_STEPS - 1))


@helper
def _trains_inside(
    tree: BinaryTree, store: Store, curves: Curves, index: int, resolution: float
) -> None:
    """Trains bend an edge the wrong way for a chord, so join the lower corners of its parts."""
    node, stack, rows = tree.nodes[index], curves.stack, curves.inside
    start, end = span_of(curves.inside_span, node.right)
    for row in range(tree.source[node.left, 0], tree.source[node.left, 1]):
        count, own = store.pool[row, COPIES], row_price(tree, store.pool, row)
        out = first = open_curve(stack, (end - start) * _MOST_STEPS + 1)
        if count == 0:
            out = append(stack.rows, first, out, IDLE, 0.0)
            push(stack, out)
            continue
        for k in range(start, end):
            sloped = k + 1 < end and is_sloped(rows, k + 1)
            steps = _steps(rows, k + 1, resolution) if sloped else 1
            for step in range(steps):
                x, y = rows[k, X], rows[k, Y]
                if sloped:
                    x += (rows[k + 1, X] - x) * (step / steps)
                    y += (rows[k + 1, Y] - y) * ((step + 1) / steps * (rows[k + 1, X] < IDLE))
                loss = trains_loss(tree, node, count, store.pool[row, LOSS] + x)
                out = append(stack.rows, first, out, min(loss, IDLE), own + count * y)
        push(stack, out)


@helper
def _trains_outside(
    tree: BinaryTree, store: Store, curves: Curves, above: int, resolution: float
) -> None:
    """Between two losses of the design inside the trains, the lower one's bound holds."""
    node, stack, rows = tree.nodes[above], curves.stack, curves.inside
    start, end = span_of(curves.inside_span, node.right)
    low, high = span_of(curves.outside_span, above)
    out = first = open_curve(stack, 2 * (end - start) * _MOST_STEPS + 2)
    after = BEYOND
    for k in range(end - 1, start - 1, -1):
        steps = _steps(rows, k + 1, resolution) if k + 1 < end else 1
        for step in range(steps - 1, -1, -1):
            x = rows[k, X] + (rows[k + 1, X] - rows[k, X]) * (step / steps) if step else rows[k, X]
            x, least = x * (1 - 1e-11), np.inf
            for row in range(tree.source[node.left, 0], tree.source[node.left, 1]):
                count = store.pool[row, COPIES]
                loss = min(trains_loss(tree, node, count, store.pool[row, LOSS] + x), IDLE)
                over = height(curves.outside, low, high, -loss) + row_price(tree, store.pool, row)
                if count:
                    least = min(least, over / count)
                elif over <= 0:  # with no trains the design inside is free, so keep its cheapest
                    least = min(least, -rows[end - 1, Y] - resolution)
            if least < np.inf:
                out = append(stack.rows, first, out, -after, least)
                out = append(stack.rows, first, out, -x, least)
            after = x
    push(stack, out)


@inline
def _within_losses(rows: Array, count: int) -> int:
    """End an outside curve at a loss of 0, and restore infinity where an idle sibling cut it."""
    out = 0
    for k in range(count):
        x, y = rows[k, X], rows[k, Y]
        if x > -TINY:
            if out:
                before_x, before_y = rows[out - 1, X], rows[out - 1, Y]
                y += (before_y - y) * ((x + TINY) / (x - before_x))
            return append(rows, 0, out, -TINY, y)
        out = append(rows, 0, out, -BEYOND if x <= -IDLE else x, y)
    return out


@inline
def _idle_for_nothing(rows: Array, count: int) -> int:
    """Leave no money to a subtree that does not function, since an empty one does as much.

    Otherwise, where the sibling is enough alone, all that the change can buy would tie. Small
    change buys too little to be worth the longer curves.
    """
    finite = 0
    while finite < count and rows[finite, X] <= -IDLE / 2:
        finite += 1
    if not count or height(rows, 0, count, -IDLE) >= -_SMALL_CHANGE or count + 3 > len(rows):
        return count
    allowed, shift = height(rows, 0, count, -1e-30 * IDLE), 3 - finite
    for step in range(count - finite):
        k = count - 1 - step if shift > 0 else finite + step
        rows[k + shift, X], rows[k + shift, Y] = rows[k, X], rows[k, Y]
    rows[0, X], rows[1, X], rows[2, X] = -BEYOND, -IDLE / 2, -IDLE / 2
    rows[0, Y], rows[1, Y], rows[2, Y] = -_NOTHING, -_NOTHING, allowed
    return count + shift


@inline
def _round_to_zero(rows: Array, count: int, least: float) -> int:
    """Take the losses below ``least`` for 0, so that one vertex stands for them all."""
    gone = 0
    while gone + 1 < count and rows[gone + 1, X] < least:
        gone += 1
    if gone:
        for k in range(count - gone):
            rows[k, X], rows[k, Y] = rows[gone + k, X], rows[gone + k, Y]
        rows[0, X] = 0
    return count - gone


@inline
def _keep(
    stack: Stack, count: int, rows: Array, spans: Array, index: int, top: int, spread: int
) -> int:
    """Store the curve on the stack as the node's, and return the new top; -1 if it cannot be.

    The stack must have room for ``spread`` times as much, which the next join may write.
    """
    if top + count > len(rows) or spread * count + 8 > len(stack.rows) or stack.state[0].short:
        stack.state[0].short |= top + count <= len(rows)
        return -1
    for k in range(count):
        rows[top + k, X], rows[top + k, Y] = stack.rows[k, X], stack.rows[k, Y]
    spans[index, 0], spans[index, 1] = top, top + count
    return top + count


@FixedKernel
def bound_inside(
    tree: BinaryTree,
    store: Store,
    curves: Curves,
    resolution: float,
    multiplier: float,
    pruned: bool,
) -> int:
    """Make the inside curves, from the leaves up. With ``pruned``, the outside curves cut them."""
    stack, inside, spans, top = curves.stack, curves.inside, curves.inside_span, 0
    for index in tree.order:
        node = tree.nodes[index]
        clear(stack)
        if is_leaf(tree, index):
            for row in range(tree.source[index, 0], tree.source[index, 1]):
                first, loss = open_curve(stack, 1), min(store.pool[row, LOSS], IDLE)
                push(
                    stack,
                    append(stack.rows, first, first, loss, row_price(tree, store.pool, row)),
                )
        elif node.operation == TRAINS:
            _trains_inside(tree, store, curves, index, resolution)
        elif node.operation == SERIES:
            join_series(
                stack,
                inside,
                span_of(spans, node.left),
                inside,
                span_of(spans, node.right),
                store.stop,
            )
        elif node.operation == PARALLEL:
            join_parallel(
                stack,
                inside,
                span_of(spans, node.left),
                inside,
                span_of(spans, node.right),
                store.stop,
            )
        else:
            push_scaled(stack, inside, span_of(spans, node.left), times_over(node))
            if node.right >= 0:
                push_scaled(stack, inside, span_of(spans, node.right), 1.0)
        count = _round_to_zero(
            stack.rows,
            envelope(stack),
            multiplier * resolution * curves.share[index] / tree.repeats[index],
        )
        if pruned and node.operation != COUNT:
            count = prune(stack.rows, count, curves.outside, *span_of(curves.outside_span, index))
        else:
            cap = len(stack.rows) - 1
            stack.rows[cap, X], stack.rows[cap, Y] = -BEYOND, -allowed_price(tree, index)
            count = prune(stack.rows, count, stack.rows, cap, cap + 1)
        if not is_leaf(tree, index) or count > 32:
            count = smooth(stack, count, resolution)
            for _ in range(2):
                count = simplify(stack.rows, count, resolution * curves.share[index])
        feeds_trains = tree.nodes[node.parent].operation == TRAINS
        top = _keep(stack, count, inside, spans, index, top, 5 * _MOST_STEPS if feeds_trains else 5)
        if top < 0 or is_set(store.stop):
            return FULL if top < 0 else STOPPED
    return DONE


@FixedKernel
def bound_outside(
    tree: BinaryTree, store: Store, curves: Curves, resolution: float, forced: bool
) -> int:
    """Make the outside curves from the root's, which the caller has put first.

    ``forced`` says that a rule may demand copies where they do nothing.
    """
    stack, outside, inside = curves.stack, curves.outside, curves.inside
    given, top = (0, curves.outside_span[len(tree.nodes) - 1, 1]), 0
    for place in range(len(tree.order) - 1, -1, -1):
        index = tree.order[place]
        above = tree.nodes[index].parent
        parent, rest = tree.nodes[above], span_of(curves.outside_span, above)
        sibling = span_of(
            curves.inside_span, max(parent.left + parent.right - index, 0) * (above >= 0)
        )
        clear(stack)
        if above < 0:
            if 5 * given[1] + 8 > len(stack.rows):
                stack.state[0].short = 1
                return FULL
            push_scaled(stack, outside, given, 1.0)
        elif parent.operation == SERIES:
            join_series(stack, outside, rest, inside, sibling, store.stop)
        elif parent.operation == PARALLEL:
            join_parallel(stack, outside, rest, inside, sibling, store.stop)
        elif parent.operation != TRAINS:
            push_scaled(stack, outside, rest, 1 / times_over(parent))
        elif index == parent.right:
            _trains_outside(tree, store, curves, above, resolution)
        count = envelope(stack)
        count = _within_losses(stack.rows, count)
        if parent.operation == PARALLEL and above >= 0 and not (forced or is_leaf(tree, index)):
            count = _idle_for_nothing(stack.rows, count)
        count = prune(stack.rows, count, inside, *span_of(curves.inside_span, index))
        count = smooth(stack, count, resolution / 4 * (above >= 0))
        for _ in range(3):
            count = simplify(stack.rows, count, resolution / 64)
        top = _keep(stack, count, outside, curves.outside_span, index, top, 5)
        if top < 0 or is_set(store.stop):
            return FULL if top < 0 else STOPPED
    return DONE
