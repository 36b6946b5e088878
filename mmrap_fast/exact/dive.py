"""Find a good design fast, by sharing out the funds from the root down as the inside curves say."""

import numpy as np

from ..arrays import CHOICE, SERIES, Array, Record, Records
from ..kernels.jit import FixedKernel, helper, inline
from ..kernels.layout import TRAINS
from .curve_joins import in_parallel
from .curves import IDLE, X, Y, between, is_sloped
from .points import COUNT_OF, LOSS, Curves, Forest, Store, is_leaf, row_price, span_of, trains_loss

_WORKS = 1e-50 * IDLE  # a curve with a higher loss stands for a design that does not function
# A subtree that waits for its turn. `spent` is what had been spent when `funds` were set aside for
# it, and `times` is negative for the mark that ends the design inside some trains.
VISIT = np.dtype(
    [("node", "i8"), ("works", "i8"), ("funds", "f8"), ("spent", "f8"), ("times", "f8")]
)


@helper
def loss_at(rows: Array, first: int, end: int, funds: float) -> float:
    """The least x at which a curve is within the funds."""
    low, high = first, end
    while low < high:
        middle = (low + high) >> 1
        if rows[middle, Y] > funds:
            low = middle + 1
        else:
            high = middle
    if low == end:
        return np.inf
    return rows[low, X] if low == first else between(rows, low, Y, funds)


@inline
def _pick(forest: Forest, pool: Array, index: int, funds: float, works: bool) -> int:
    """A leaf's best row within the funds, or else its cheapest. If it is to work, it must."""
    best, best_loss, best_price = forest.source[index, 0], np.inf, np.inf
    for row in range(forest.source[index, 0], forest.source[index, 1]):
        price, loss = row_price(forest, pool, row), pool[row, LOSS]
        if works and price <= funds:
            better = (
                best_price > funds or loss < best_loss or (loss == best_loss and price < best_price)
            )
        else:
            better = price < best_price
        if better and (loss < np.inf or not works):
            best, best_loss, best_price = row, loss, price
    return best


@helper
def _split(curves: Curves, node: Record, funds: float) -> tuple[int, float, bool, bool]:
    """The child that takes a vertex of its curve, that vertex's price, and which children work."""
    rows, least = curves.inside, np.inf
    first, share, first_works, second_works = node.left + 0, funds, True, node.operation == SERIES
    for side in range(2):
        child = node.right if side else node.left
        start, end = span_of(curves.inside_span, child)
        low, high = span_of(curves.inside_span, node.left + node.right - child)
        if node.operation == CHOICE:
            loss = loss_at(rows, start, end, funds)
            if loss < least:
                least, first = loss, child
            continue
        longer, j = end - start > high - low, low
        for k in range(end - 1, start - 1, -1):
            while j < high and rows[j, Y] > funds - rows[k, Y]:
                j += 1
            if j == high:
                break
            if longer and not (j > low and is_sloped(rows, j)):
                continue  # the other child is at a vertex too, and its turn covers this
            other = rows[j, X] if j == low else between(rows, j, Y, funds - rows[k, Y])
            loss = (
                rows[k, X] + other if node.operation == SERIES else in_parallel(rows[k, X], other)
            )
            if loss < least:
                least, first, share = loss, child, rows[k, Y]
                first_works, second_works = rows[k, X] < _WORKS, other < _WORKS
    return first, share, first_works, second_works


@inline
def _plan(visit: Record, node: int, works: bool, funds: float, spent: float, times: float) -> None:
    visit.node, visit.works, visit.funds, visit.spent, visit.times = (
        node,
        works,
        funds,
        spent,
        times,
    )


@FixedKernel
def dive(
    forest: Forest,
    store: Store,
    curves: Curves,
    budget: float,
    caution: float,
    stack: Records,
    pins: Array,
) -> None:
    """Narrow each leaf's range in ``pins`` to one row. What one child leaves goes to the next.

    Thinned curves promise a little too much, so each plan holds ``caution`` times its share back.
    """
    rows, pool, spent, depth = curves.inside, store.pool, 0.0, 1
    rounding = 1e-13 * budget
    _plan(stack[0], len(forest.nodes) - 1, True, budget, 0.0, 1.0)
    while depth:
        depth -= 1
        visit = stack[depth]
        if visit.times < 0:
            spent = visit.spent - visit.times * (spent - visit.spent) * (visit.works != 0)
            continue
        index, works, funds = (
            visit.node,
            visit.works != 0,
            visit.funds - (spent - visit.spent) + rounding,
        )
        node = forest.nodes[index]
        start, end = span_of(curves.inside_span, index)
        while end > start and rows[end - 1, X] >= _WORKS:
            end -= 1
        floor = rows[end - 1, Y] + rounding if works and end > start else -np.inf
        funds = max(funds, floor)
        if is_leaf(forest, index):
            pins[index, 0] = row = _pick(forest, pool, index, funds, works)
            pins[index, 1] = row + 1
            spent += row_price(forest, pool, row)
        elif node.operation == TRAINS:
            best, least = forest.source[node.left, 0], np.inf
            for row in range(best, forest.source[node.left, 1] if works else best):
                each = (funds - row_price(forest, pool, row)) / max(pool[row, COUNT_OF], 1)
                inner = loss_at(rows, *span_of(curves.inside_span, node.right), each)
                loss = trains_loss(forest, node, pool[row, COUNT_OF], pool[row, LOSS] + inner)
                if loss < least:
                    best, least = row, loss
            pins[node.left, 0], pins[node.left, 1] = best, best + 1
            count, own = pool[best, COUNT_OF], row_price(forest, pool, best)
            spent += own
            _plan(stack[depth], index, count > 0, 0.0, spent, -max(count, 1))
            _plan(
                stack[depth + 1],
                node.right,
                works and count > 0,
                (funds - own) / max(count, 1),
                spent,
                1.0,
            )
            depth += 2
        elif node.right < 0:
            _plan(stack[depth], node.left, works, funds, spent, 1.0)
            depth += 1
        else:
            first, share, first_works, second_works = np.int64(node.left), 0.0, False, False
            if works:
                first, share, first_works, second_works = _split(
                    curves, node, max(funds - caution * curves.share[index], floor)
                )
                share += caution * curves.share[first]
            _plan(stack[depth], node.left + node.right - first, second_works, funds, spent, 1.0)
            _plan(
                stack[depth + 1], first, first_works, share if second_works else funds, spent, 1.0
            )
            depth += 2
