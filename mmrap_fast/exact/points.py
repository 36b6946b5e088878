"""A *point* is a design of one node's subtree, stored as a row of floats.

Reliability is carried as a *loss*, -log R. It adds in series, cannot underflow, and near R = 1
it is the unreliability to full relative accuracy.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..arrays import PARALLEL, Array, Records
from ..kernels.jit import inline

# Columns. LEFT and RIGHT are the rows that a point was made from, KEY is scratch, and PRICE is
# the weighted sum of the resources, whose uses follow it. Sorting compares columns in this order.
LEFT, RIGHT, KEY, TALLY, LOSS, PRICE, USE = range(7)
EMPTY = 0  # the first row of the pool: no copies, no use, and no part in the loss

DONE, FULL, STOPPED = range(3)

PASS = np.dtype(
    [
        # Set by the caller.
        ("hull", "i8"),  # 1: keep lower convex hulls in (price, loss). 0: keep fronts
        ("flattest", "f8"),  # hulls end where a unit of price buys less loss than this
        ("width", "i8"),  # the most points that a front keeps
        ("bounded", "i8"),  # 1: prune fronts by `outside`
        ("rate", "f8"),  # loss per unit of price, in a point's bound
        ("ceiling", "f8"),  # a point whose bound is higher cannot be part of the answer
        ("target", "f8"),  # the most loss at the root; negative if the loss is to be minimised
        # Written.
        ("cut", "i8"),  # 1 if `flattest` shortened some hull
        ("dropped", "f8"),  # the least bound of a point that `width` cost
        ("scored", "i8"),
    ]
)


class Forest(NamedTuple):
    """What the solver knows of a problem."""

    nodes: Records  # NODE
    own: Array  # [item + 1]: the first pool row of each item's own counts, and their end
    repeats: Array  # per node: the product of the quantities above it
    allowance: Array  # [node, resource]: the most that it may use
    weights: Array  # per resource: the price of one unit
    spent: Array  # per resource: the use that the root pays for in any case


class Store(NamedTuple):
    """What the solver writes."""

    state: Records  # PASS, one element
    stop: Array  # one int64, which another thread may set
    pool: Array  # [row, column]: own counts first, then the points of each node
    span: Array  # [node, 2]: the node's rows in the pool
    buffer: Array  # [row, column]: the candidates of the current node
    order: Array  # [2, buffer row], int32
    undominated: Array  # [2, buffer row]
    slots: Array  # int32: where in the buffer a use was last seen; a power of two long
    chosen: Array  # per node: a row of the pool
    outside: Array  # [node, 2, knot]: see `outside.py`


@intrinsic
def is_set(_: Any, flag: Any) -> Any:
    """Read ``flag[0]`` afresh, though another thread writes it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(flag)(context, builder, values[0]).data
        word = builder.load_atomic(data, "monotonic", 8)
        return builder.icmp_signed("!=", word, ir.IntType(64)(0))

    return types.boolean(flag), emit


@inline
def joined_loss(operation: int, a: float, fails_a: float, b: float, fails_b: float) -> float:
    """The loss of two sub-designs together. Only PARALLEL reads their chances of failing."""
    if operation != PARALLEL:
        return a + b
    if a > b:
        a, b, fails_a, fails_b = b, a, fails_b, fails_a
    if b == np.inf:
        return a
    fails = fails_a * fails_b
    return -math.log1p(-fails) if fails < 0.5 else a - math.log1p(fails_a * math.exp(a - b))


@inline
def note_failing(pool: Array, first: int, end: int) -> None:
    """Put the chance of failing in the KEY of these rows."""
    for row in range(first, end):
        pool[row, KEY] = -math.expm1(-pool[row, LOSS])
