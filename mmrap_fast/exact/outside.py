"""What the rest of the system adds to a point, in the Lagrangian relaxation of the limits.

For a node whose subtree has loss L, let phi(L) be the least of ``root loss + rate * price`` over
all designs of the rest, counting the price of the rest only. A point's *bound* is
``phi(L) + rate * its price``: no whole design that contains it has a lower Lagrangian value.

Series and parallel are both concave and rising in L, so phi is too. Two things follow. The least
is reached on the convex hulls of the other subtrees, and chords between a few knots lie below
phi. The knots crowd around the loss that each node has at the relaxation's optimum.
"""

import math

import numpy as np

from ..arrays import CHOICE, PARALLEL, Array
from ..kernels.jit import Kernel, inline
from ..kernels.layout import OWN, REPEAT
from .points import (
    DONE,
    EMPTY,
    KEY,
    LEFT,
    LOSS,
    PRICE,
    RIGHT,
    STOPPED,
    Forest,
    Store,
    is_set,
    joined_loss,
    note_failing,
)

_FACTORS = (
    0.0,
    2**-12,
    2**-6,
    1 / 8,
    0.5,
    7 / 8,
    63 / 64,
    1.0,
    65 / 64,
    9 / 8,
    2.0,
    8.0,
    1e3,
    np.inf,
)
KNOTS = len(_FACTORS)


@inline
def phi(outside: Array, node: int, loss: float) -> float:
    """A lower bound on phi, from a node's knots ``outside[node, 0]`` and values ``[node, 1]``."""
    if loss >= outside[node, 0, KNOTS - 2]:
        return outside[node, 1, KNOTS - 1 if loss == np.inf else KNOTS - 2]
    k = KNOTS // 2
    while loss >= outside[node, 0, k + 1]:
        k += 1
    while k and loss < outside[node, 0, k]:
        k -= 1
    low, left = outside[node, 1, k], outside[node, 0, k]
    if low == np.inf:
        return low
    return low + (outside[node, 1, k + 1] - low) * (
        (loss - left) / (outside[node, 0, k + 1] - left)
    )


@Kernel
def trace(forest: Forest, store: Store, counts: Array) -> None:
    """Fill ``store.chosen`` from the root's entry down, and ``counts`` with each item's choice
    among its own counts."""
    for index in range(len(forest.nodes) - 1, -1, -1):
        node, row = forest.nodes[index], store.chosen[index]
        left = int(store.pool[row, LEFT])
        if node.operation == OWN:
            counts[node.left] = 0 if row == EMPTY else left - forest.own[node.left]
        else:
            store.chosen[node.left] = left
            if node.right >= 0:
                store.chosen[node.right] = int(store.pool[row, RIGHT])


@inline
def _centre(store: Store, index: int) -> float:
    """The node's loss at the optimum; if it is idle there, the highest finite one on its hull."""
    row = store.chosen[index]
    centre = store.pool[row, LOSS]
    if row == EMPTY or not 0 < centre < np.inf:
        centre = 0.0
        for row in range(store.span[index, 0], store.span[index, 1]):
            if centre < store.pool[row, LOSS] < np.inf:
                centre = store.pool[row, LOSS]
    return max(centre, 1e-290)


@Kernel
def tabulate_outside(forest: Forest, store: Store) -> int:
    """Fill ``store.outside`` from the root down. The pool holds hulls, with the optimum traced."""
    pool, outside, rate = store.pool, store.outside, store.state[0].rate
    for index in range(len(forest.nodes) - 1, -1, -1):
        if is_set(store.stop):
            return STOPPED
        above = forest.nodes[index].parent
        parent, centre = forest.nodes[above], _centre(store, index)
        first, end, times = EMPTY, EMPTY + 1, parent.amount if parent.operation == REPEAT else 1
        if above >= 0 and parent.right >= 0 and parent.operation != CHOICE:
            sibling = parent.left + parent.right - index
            first, end = store.span[sibling, 0], store.span[sibling, 1]
            if parent.operation == PARALLEL:
                note_failing(pool, first, end)
        for k in range(KNOTS):
            knot = centre * _FACTORS[k]
            fails = -math.expm1(-knot) if parent.operation == PARALLEL else 0.0
            least = np.inf if above >= 0 else knot
            for row in range(first, end if above >= 0 else first):
                loss = joined_loss(parent.operation, knot, fails, pool[row, LOSS], pool[row, KEY])
                least = min(least, phi(outside, above, loss * times) + rate * pool[row, PRICE])
            outside[index, 0, k], outside[index, 1, k] = knot, least
    return DONE
