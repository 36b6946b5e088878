"""A *point* is a design of one node's subtree, stored as a row of floats.

A node's *front* is its undominated points. A *leaf* is a node whose points are given: an item's
options, or the front of a subtree that has been *frozen*.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import PARALLEL, Array, Record, Records
from ...kernels.chances import of_trains
from ...kernels.jit import helper, inline
from ...kernels.layout import REPEAT
from ..envelopes.curves import IDLE, Stack

# Columns. LEFT and RIGHT are the rows that a point was made from, and KEY is scratch. TALLY counts
# copies in a group that bounds them. PRICE is the weighted sum of the resources, whose uses follow
# it. Sorting compares columns in this order.
LEFT, RIGHT, KEY, TALLY, LOSS, PRICE, USE = range(7)
COPIES = RIGHT  # in the row of an item's option, whose LEFT is itself
LISTED = -1  # in RIGHT: LEFT starts a linked list of (LEFT: row, RIGHT: next, KEY: node)
EMPTY = 0  # the first row of the pool: no copies, no use, and no part in the loss

DONE, FULL, STOPPED = range(3)
FRONT, HULL, PRUNED = range(3)  # what a sweep keeps
Span: TypeAlias = tuple[int, int]  # a range of rows

SWEEP = np.dtype(
    [
        # Set by the caller.
        ("keep", "i8"),  # fronts; convex hulls in price and loss; or fronts pruned by envelopes
        ("flattest", "f8"),  # hulls end where a unit of price buys less loss than this
        ("beam_width", "i8"),  # the most points that a front keeps
        ("most_scored", "i8"),
        ("frozen", "i8"),  # the pool rows that outlast a sweep
        # Written.
        ("cut", "i8"),  # 1 if `flattest` shortened some hull
        ("dropped", "f8"),  # the least bound of a point that the beam had no room for
        ("scored", "i8"),
        ("top", "i8"),  # the pool rows in use
    ]
)


class BinaryTree(NamedTuple):
    """What the kernels know of a problem."""

    nodes: Records  # NODE
    order: Array  # the nodes that a sweep visits, children first
    source: Array  # [node, 2]: a leaf's rows in the pool
    trains: Array  # [item, 2]: how many must work, and the share of common cause
    repeats: Array  # per node: the product of the quantities above it
    budget: Array  # [node, resource]: the most that it may use
    weights: Array  # per resource: the price of one unit


class Store(NamedTuple):
    """What a sweep writes."""

    state: Records  # SWEEP, one element
    stop: Array  # one int64, which another thread may set
    pool: Array  # [row, column]: the options first, then the points of each node
    span: Array  # [node, 2]: the node's rows in the pool
    buffer: Array  # [row, column]: the candidates of the current node
    order: Array  # [2, buffer row], int32
    undominated: Array  # [2, buffer row]
    slots: Array  # int32: where in the buffer a use was last seen; a power of two long


class Curves(NamedTuple):
    """The envelopes; see `envelopes/bounds.py`."""

    inside: Array  # [row, (x, y)]
    inside_span: Array  # [node, 2]
    outside: Array
    outside_span: Array
    share: Array  # per node: the part of the resolution by which its inside curve may be simplified
    stack: Stack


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
def trains_loss(tree: BinaryTree, node: Record, count: float, loss: float) -> float:
    """The loss of ``count`` trains that each have this one."""
    required, beta = int(tree.trains[node.amount, 0]), tree.trains[node.amount, 1]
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
def is_leaf(tree: BinaryTree, node: int) -> bool:
    return tree.source[node, 0] > EMPTY


@inline
def span_of(spans: Array, node: int) -> Span:
    return spans[node, 0], spans[node, 1]


@inline
def times_over(node: Record) -> float:
    """What a node with one child multiplies the loss by."""
    return float(node.amount) if node.operation == REPEAT else 1.0


@inline
def row_price(tree: BinaryTree, pool: Array, row: int) -> float:
    price = 0.0
    for k in range(len(tree.weights)):
        price += tree.weights[k] * pool[row, USE + k]
    return price


@inline
def allowed_price(tree: BinaryTree, node: int) -> float:
    price = 1e-300
    for k in range(len(tree.weights)):
        if tree.weights[k]:
            price += tree.weights[k] * tree.budget[node, k]
    return price * (1 + 1e-12)
