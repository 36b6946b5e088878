"""Bounds that stay tight where buying a module competes with buying its parts.

A node's *inside* curve gives, for each loss, a price below which its subtree cannot have that loss.
Its *outside* curve gives the least that the rest of the system then overspends, if the whole is to
beat the best design so far; it is negative where money is left, and its x is minus the loss. A
point is of use only if its price and the outside curve add up to 0 or less.

Both follow the true fronts except for bumps below a *grain*. A coarse grain gives convex hulls, and
a fine one the fronts themselves, so each round prunes by the last and then refines.
"""

import math

import numpy as np

from ..arrays import PARALLEL, SERIES, Array
from ..kernels.jit import Kernel, helper, inline
from ..kernels.layout import COUNT, TRAINS
from .curves import (
    BEYOND,
    IDLE,
    TINY,
    Bench,
    X,
    Y,
    append,
    bends_up,
    clear,
    envelope,
    height,
    is_corner,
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
    Span,
    Store,
    allowed_price,
    is_leaf,
    is_set,
    joined_loss,
    row_price,
    span_of,
    times_over,
    trains_loss,
)

_MOST_STEPS = 12  # into which an edge is cut where trains bend it


@inline
def _run_end(rows: Array, first: int, end: int) -> int:
    """The end of the convex run of sloped edges that starts at ``first``."""
    k = first + 1
    while k < end and is_sloped(rows, k) and (k == first + 1 or bends_up(rows, k - 2, k - 1, k)):
        k += 1
    return k


@inline
def _next_run(rows: Array, start: int, stop: int, end: int) -> int:
    """Where the run after that from ``start`` to ``stop`` begins."""
    if stop < end and stop - 1 > start and is_sloped(rows, stop):
        return stop - 1
    while stop + 1 < end and rows[stop, X] == rows[stop + 1, X] and not is_sloped(rows, stop):
        stop += 1
    return stop


@helper
def _add_runs(bench: Bench, a: Array, span_a: Span, b: Array, span_b: Span, stop: Array) -> None:
    """Push the sum of two curves, a pair of convex runs at a time."""
    rows, start_a = bench.rows, span_a[0]
    while start_a < span_a[1] and not is_set(stop):
        end_a, start_b = _run_end(a, start_a, span_a[1]), span_b[0]
        while start_b < span_b[1]:
            end_b = _run_end(b, start_b, span_b[1])
            out = first = open_curve(bench, end_a - start_a + end_b - start_b)
            i, j = start_a, start_b
            while i < end_a:
                out = append(rows, first, out, min(a[i, X] + b[j, X], IDLE), a[i, Y] + b[j, Y])
                if j + 1 < end_b and (
                    i + 1 == end_a
                    or (b[j + 1, Y] - b[j, Y]) * (a[i + 1, X] - a[i, X])
                    < (a[i + 1, Y] - a[i, Y]) * (b[j + 1, X] - b[j, X])
                ):
                    j += 1
                else:
                    i += 1
            push(bench, out)
            start_b = _next_run(b, start_b, end_b, span_b[1])
        start_a = _next_run(a, start_a, end_a, span_a[1])


@helper
def in_parallel(a: float, b: float) -> float:
    """The loss of a beside b. If a is minus a loss: minus the most that may stand beside b."""
    if a >= 0:
        return joined_loss(PARALLEL, a, -math.expm1(-a), b, -math.expm1(-b))
    if -a >= b:
        return -BEYOND
    share = math.expm1(a) / math.expm1(-b)
    if share < 0.5:
        return math.log1p(-share)
    return a + math.log(math.expm1(-a - b) / math.expm1(-b))


@helper
def _join_parallel(
    bench: Bench, a: Array, span_a: Span, b: Array, span_b: Span, stop: Array
) -> None:
    """Push each vertex of one curve joined with all of the other. The least is always among these,
    and chords between them lie below the truth."""
    slopes_a = slopes_b = False
    for k in range(span_a[0] + 1, span_a[1]):
        slopes_a |= is_sloped(a, k)
    for k in range(span_b[0] + 1, span_b[1]):
        slopes_b |= is_sloped(b, k)
    for turn in range(0 if slopes_b or not slopes_a else 1, 2 if slopes_a else 1):
        fixed, (low, high), moving, (start, end) = (
            (b, span_b, a, span_a) if turn else (a, span_a, b, span_b)
        )
        for i in range(low, high):
            if is_corner(fixed, i, low, high) or is_set(stop):
                continue
            out = first = open_curve(bench, end - start)
            x = 0.0
            for j in range(start, end):
                if j == start or moving[j, X] != moving[j - 1, X]:
                    x = (
                        in_parallel(moving[j, X], fixed[i, X])
                        if turn
                        else in_parallel(fixed[i, X], moving[j, X])
                    )
                out = append(bench.rows, first, out, x, fixed[i, Y] + moving[j, Y])
            push(bench, out)


@helper
def _push_scaled(bench: Bench, rows: Array, span: Span, factor: float) -> None:
    out = first = open_curve(bench, span[1] - span[0])
    for k in range(span[0], span[1]):
        x = rows[k, X] if abs(rows[k, X]) >= IDLE else min(rows[k, X] * factor, IDLE)
        out = append(bench.rows, first, out, x, rows[k, Y])
    push(bench, out)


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
            _add_runs(
                bench,
                inside,
                span_of(spans, node.left),
                inside,
                span_of(spans, node.right),
                store.stop,
            )
        elif node.operation == PARALLEL:
            _join_parallel(
                bench,
                inside,
                span_of(spans, node.left),
                inside,
                span_of(spans, node.right),
                store.stop,
            )
        else:
            _push_scaled(bench, inside, span_of(spans, node.left), times_over(node))
            if node.right >= 0:
                _push_scaled(bench, inside, span_of(spans, node.right), 1.0)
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
            _push_scaled(bench, outside, given, 1.0)
        elif parent.operation == SERIES:
            _add_runs(bench, outside, rest, inside, sibling, store.stop)
        elif parent.operation == PARALLEL:
            _join_parallel(bench, outside, rest, inside, sibling, store.stop)
        elif parent.operation != TRAINS:
            _push_scaled(bench, outside, rest, 1 / times_over(parent))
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
