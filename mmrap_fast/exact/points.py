"""A *point* is a design of one node's subtree, stored as a row of floats.

Reliability is carried as a *loss*, -log R. It adds in series, cannot underflow, and near R = 1
it is the unreliability to full relative accuracy.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..arrays import PARALLEL, Array, Record, Records
from ..kernels.chances import of_trains
from ..kernels.jit import helper, inline
from ..kernels.layout import REPEAT
from .curves import IDLE, Bench

# Columns. LEFT and RIGHT are the rows that a point was made from, KEY is scratch, and PRICE is
# the weighted sum of the resources, whose uses follow it. Sorting compares columns in this order.
LEFT, RIGHT, KEY, TALLY, LOSS, PRICE, USE = range(7)
COUNT_OF = RIGHT  # in the rows of an item's own copies, how many they are
EMPTY = 0  # the first row of the pool: no copies, no use, and no part in the loss

DONE, FULL, STOPPED = range(3)
UNBOUNDED, LAGRANGIAN, ENVELOPED = range(3)  # what prunes a pass
Span: TypeAlias = tuple[int, int]  # a range of rows

PASS = np.dtype(
    [
        # Set by the caller.
        ("hull", "i8"),  # 1: keep lower convex hulls in (price, loss). 0: keep fronts
        ("flattest", "f8"),  # hulls end where a unit of price buys less loss than this
        ("width", "i8"),  # the most points that a front keeps
        ("bounds", "i8"),
        ("most_scored", "i8"),
        ("rate", "f8"),  # loss per unit of price, in a point's bound
        ("settled", "i8"),  # the pool rows that outlast a pass
        ("ceiling", "f8"),  # a point whose bound is higher cannot be part of the answer
        ("target", "f8"),  # the most loss at the root; negative if the loss is to be minimised
        # Written.
        ("cut", "i8"),  # 1 if `flattest` shortened some hull
        ("dropped", "f8"),  # the least bound of a point that `width` cost
        ("scored", "i8"),
        ("top", "i8"),  # the pool rows in use
    ]
)


class Forest(NamedTuple):
    """What the solver knows of a problem."""

    nodes: Records  # NODE
    order: Array  # the nodes that a pass visits, children first
    # [node, 2]: for a *leaf*, its rows in the pool. Those are an item's own counts, or the front of
    # a subtree that has been *settled* once and for all.
    source: Array
    trains: Array  # [item, 2]: how many must work, and the share of common cause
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
    phi: Array  # [node, 2, knot]: see `lagrangian.py`


class Curves(NamedTuple):
    """The envelopes; see `envelopes.py`."""

    inside: Array  # [row, (x, y)]
    inside_span: Array  # [node, 2]
    outside: Array
    outside_span: Array
    share: Array  # per node: the part of the grain by which its inside curve may be thinned
    bench: Bench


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


@helper
def trains_loss(forest: Forest, node: Record, count: float, loss: float) -> float:
    """The loss of ``count`` trains that each have this one."""
    required, beta = int(forest.trains[node.amount, 0]), forest.trains[node.amount, 1]
    if count < required or loss >= 1e-50 * IDLE:
        return np.inf
    if loss * required > 600:  # R would underflow, and one way of working is all that counts
        ways = (
            math.lgamma(count + 1) - math.lgamma(required + 1.0) - math.lgamma(count - required + 1)
        )
        if (1 - beta) * loss > 40 + math.log(count):
            return beta * loss + required * (1 - beta) * loss - ways
    r, q = of_trains(math.exp(-loss), -math.expm1(-loss), int(count), required, beta)
    return -math.log1p(-q) if q < 0.5 else -math.log(r)


@inline
def is_leaf(forest: Forest, node: int) -> bool:
    return forest.source[node, 0] > EMPTY


@inline
def span_of(spans: Array, node: int) -> Span:
    return spans[node, 0], spans[node, 1]


@inline
def times_over(node: Record) -> float:
    """What a node with one child multiplies the loss by."""
    return float(node.amount) if node.operation == REPEAT else 1.0


@inline
def row_price(forest: Forest, pool: Array, row: int) -> float:
    price = 0.0
    for k in range(len(forest.weights)):
        price += forest.weights[k] * pool[row, USE + k]
    return price


@inline
def allowed_price(forest: Forest, node: int) -> float:
    price = 1e-300
    for k in range(len(forest.weights)):
        price += forest.weights[k] * forest.allowance[node, k] if forest.weights[k] else 0.0
    return price * (1 + 1e-12)
