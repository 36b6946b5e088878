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
from ..kernels.layout import REPEAT
from .points import (
    DONE,
    EMPTY,
    KEY,
    LOSS,
    PRICE,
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
def phi(table: Array, node: int, loss: float) -> float:
    """A lower bound on phi, from a node's knots ``table[node, 0]`` and values ``[node, 1]``."""
    if loss >= table[node, 0, KNOTS - 2]:
        return table[node, 1, KNOTS - 1 if loss == np.inf else KNOTS - 2]
    k = KNOTS // 2
    while loss >= table[node, 0, k + 1]:
        k += 1
    while k and loss < table[node, 0, k]:
        k -= 1
    low, left = table[node, 1, k], table[node, 0, k]
    if low == np.inf:
        return low
    return low + (table[node, 1, k + 1] - low) * ((loss - left) / (table[node, 0, k + 1] - left))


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
def tabulate_phi(forest: Forest, store: Store) -> int:
    """Fill ``store.phi`` from the root down. The pool holds hulls, with the optimum traced."""
    pool, table, rate = store.pool, store.phi, store.state[0].rate
    for place in range(len(forest.order) - 1, -1, -1):
        index = forest.order[place]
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
                least = min(least, phi(table, above, loss * times) + rate * pool[row, PRICE])
            table[index, 0, k], table[index, 1, k] = knot, least
    return DONE
