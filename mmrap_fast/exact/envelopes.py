"""Bounds that stay tight where buying a module competes with buying its parts.

A node's *inside* curve gives, for each loss, a price below which its subtree cannot have that loss.
Its *outside* curve gives the least that the rest of the system then overspends, if the whole is to
beat the best design so far; it is negative where money is left, and its x is minus the loss. A
point is of use only if its price and the outside curve add up to 0 or less.

Both follow the true fronts except for bumps below a *grain*. A coarse grain gives convex hulls, and
a fine one the fronts themselves, so each round prunes by the last and then refines.
"""

import numpy as np

from ..arrays import PARALLEL, SERIES, Array
from ..kernels.jit import Kernel, helper, inline
from ..kernels.layout import COUNT, TRAINS
from .curve_joins import join_parallel, join_series, push_scaled
from .curves import (
    BEYOND,
    IDLE,
    TINY,
    Bench,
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
    smooth,
    thin_out,
)
from .points import (
    COUNT_OF,
    DONE,
    FULL,
    LOSS,
    STOPPED,
    Curves,
    Forest,
    Store,
    allowed_price,
    is_leaf,
    is_set,
    row_price,
    span_of,
    times_over,
    trains_loss,
)

_MOST_STEPS = 12  # into which an edge is cut where trains bend it


@inline
def _steps(rows: Array, k: int, grain: float) -> int:
    """Into how many parts to cut the edge that ends at row k."""
    if not is_sloped(rows, k) or rows[k, X] >= IDLE:
        return 1
    return 1 + int(min((rows[k - 1, Y] - rows[k, Y]) * 8 / grain, _MOST_STEPS - 1))


@helper
def _trains_inside(forest: Forest, store: Store, curves: Curves, index: int, grain: float) -> None:
    """Trains bend an edge the wrong way for a chord, so join the lower corners of its parts."""
    node, bench, rows = forest.nodes[index], curves.bench, curves.inside
    start, end = span_of(curves.inside_span, node.right)
    for row in range(forest.source[node.left, 0], forest.source[node.left, 1]):
        count, own = store.pool[row, COUNT_OF], row_price(forest, store.pool, row)
        out = first = open_curve(bench, (end - start) * _MOST_STEPS + 1)
        if count == 0:
            out = append(bench.rows, first, out, IDLE, 0.0)
        for k in range(start, end if count else start):
            sloped = k + 1 < end and is_sloped(rows, k + 1)
            steps = _steps(rows, k + 1, grain) if sloped else 1
            for step in range(steps):
                x, y = rows[k, X], rows[k, Y]
                if sloped:
                    x += (rows[k + 1, X] - x) * (step / steps)
                    y += (rows[k + 1, Y] - y) * ((step + 1) / steps * (rows[k + 1, X] < IDLE))
                loss = trains_loss(forest, node, count, store.pool[row, LOSS] + x)
                out = append(bench.rows, first, out, min(loss, IDLE), own + count * y)
        push(bench, out)


@helper
def _trains_outside(forest: Forest, store: Store, curves: Curves, above: int, grain: float) -> None:
    """Between two losses of the design inside the trains, the lower one's allowance holds."""
    node, bench, rows = forest.nodes[above], curves.bench, curves.inside
    start, end = span_of(curves.inside_span, node.right)
    low, high = span_of(curves.outside_span, above)
    out = first = open_curve(bench, 2 * (end - start) * _MOST_STEPS + 2)
    after = BEYOND
    for k in range(end - 1, start - 1, -1):
        steps = _steps(rows, k + 1, grain) if k + 1 < end else 1
        for step in range(steps - 1, -1, -1):
            x = rows[k, X] + (rows[k + 1, X] - rows[k, X]) * (step / steps) if step else rows[k, X]
            x, least = x * (1 - 1e-11), np.inf
            for row in range(forest.source[node.left, 0], forest.source[node.left, 1]):
                count = store.pool[row, COUNT_OF]
                loss = min(trains_loss(forest, node, count, store.pool[row, LOSS] + x), IDLE)
                over = height(curves.outside, low, high, -loss) + row_price(forest, store.pool, row)
                # With no trains, the design inside costs nothing, so keep its cheapest.
                least = min(
                    least,
                    over / count if count else -rows[end - 1, Y] - grain if over <= 0 else np.inf,
                )
            if least < np.inf:
                out = append(bench.rows, first, out, -after, least)
                out = append(bench.rows, first, out, -x, least)
            after = x
    push(bench, out)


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
    bench: Bench, count: int, rows: Array, spans: Array, index: int, top: int, spread: int
) -> int:
    """Store the curve on the bench as the node's, and return the new top; -1 if it cannot be.

    The bench must have room for ``spread`` times as much, which the next join may write.
    """
    if top + count > len(rows) or spread * count + 8 > len(bench.rows) or bench.state[0].short:
        bench.state[0].short |= top + count <= len(rows)
        return -1
    for k in range(count):
        rows[top + k, X], rows[top + k, Y] = bench.rows[k, X], bench.rows[k, Y]
    spans[index, 0], spans[index, 1] = top, top + count
    return top + count


@Kernel
def bound_inside(
    forest: Forest, store: Store, curves: Curves, grain: float, rate: float, pruned: bool
) -> int:
    """Make the inside curves, from the leaves up. With ``pruned``, the outside curves cut them."""
    bench, inside, spans, top = curves.bench, curves.inside, curves.inside_span, 0
    for index in forest.order:
        node = forest.nodes[index]
        clear(bench)
        if is_leaf(forest, index):
            for row in range(forest.source[index, 0], forest.source[index, 1]):
                first, loss = open_curve(bench, 1), min(store.pool[row, LOSS], IDLE)
                push(
                    bench,
                    append(bench.rows, first, first, loss, row_price(forest, store.pool, row)),
                )
        elif node.operation == TRAINS:
            _trains_inside(forest, store, curves, index, grain)
        elif node.operation == SERIES:
            join_series(
                bench,
                inside,
                span_of(spans, node.left),
                inside,
                span_of(spans, node.right),
                store.stop,
            )
        elif node.operation == PARALLEL:
            join_parallel(
                bench,
                inside,
                span_of(spans, node.left),
                inside,
                span_of(spans, node.right),
                store.stop,
            )
        else:
            push_scaled(bench, inside, span_of(spans, node.left), times_over(node))
            if node.right >= 0:
                push_scaled(bench, inside, span_of(spans, node.right), 1.0)
        count = _round_to_zero(
            bench.rows, envelope(bench), rate * grain * curves.share[index] / forest.repeats[index]
        )
        if pruned and node.operation != COUNT:
            count = prune(bench.rows, count, curves.outside, *span_of(curves.outside_span, index))
        else:
            cap = len(bench.rows) - 1
            bench.rows[cap, X], bench.rows[cap, Y] = -BEYOND, -allowed_price(forest, index)
            count = prune(bench.rows, count, bench.rows, cap, cap + 1)
        if not is_leaf(forest, index) or count > 32:
            count = smooth(bench, count, grain)
            for _ in range(2):
                count = thin_out(bench.rows, count, grain * curves.share[index])
        feeds_trains = forest.nodes[node.parent].operation == TRAINS
        top = _keep(bench, count, inside, spans, index, top, 5 * _MOST_STEPS if feeds_trains else 5)
        if top < 0 or is_set(store.stop):
            return FULL if top < 0 else STOPPED
    return DONE


@Kernel
def bound_outside(forest: Forest, store: Store, curves: Curves, grain: float) -> int:
    """Make the outside curves from the root's, which the caller has put first."""
    bench, outside, inside = curves.bench, curves.outside, curves.inside
    given, top = (0, curves.outside_span[len(forest.nodes) - 1, 1]), 0
    for place in range(len(forest.order) - 1, -1, -1):
        index = forest.order[place]
        above = forest.nodes[index].parent
        parent, rest = forest.nodes[above], span_of(curves.outside_span, above)
        sibling = span_of(
            curves.inside_span, max(parent.left + parent.right - index, 0) * (above >= 0)
        )
        clear(bench)
        if above < 0:
            if 5 * given[1] + 8 > len(bench.rows):
                bench.state[0].short = 1
                return FULL
            push_scaled(bench, outside, given, 1.0)
        elif parent.operation == SERIES:
            join_series(bench, outside, rest, inside, sibling, store.stop)
        elif parent.operation == PARALLEL:
            join_parallel(bench, outside, rest, inside, sibling, store.stop)
        elif parent.operation != TRAINS:
            push_scaled(bench, outside, rest, 1 / times_over(parent))
        elif index == parent.right:
            _trains_outside(forest, store, curves, above, grain)
        count = envelope(bench)
        count = _within_losses(bench.rows, count)
        count = prune(bench.rows, count, inside, *span_of(curves.inside_span, index))
        count = smooth(bench, count, grain / 4 * (above >= 0))
        for _ in range(3):
            count = thin_out(bench.rows, count, grain / 64)
        top = _keep(bench, count, outside, curves.outside_span, index, top, 5)
        if top < 0 or is_set(store.stop):
            return FULL if top < 0 else STOPPED
    return DONE
