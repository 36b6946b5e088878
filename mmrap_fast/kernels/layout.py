"""The arrays that describe a system to the kernels.

Kernels number items in post-order, so a subtree is a range that ends at its own root. Designs
travel in *blocks*: one uint16 row of ``LANES`` counts for each item.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import STRUCTURES, Array, Records
from .jit import inline
from .shuffles import PAGE

# The operations of the binary tree are the structures, and these.
# OWN: an item's copies. REPEAT: its quantity. CLOSE: the bounds on a group's copies.
# TRAINS: as many of its right child as its left, a COUNT, says.
# BUNDLE: children of a network, which the NETWORK node above them joins.
OWN, COUNT, REPEAT, CLOSE, TRAINS, BUNDLE = range(len(STRUCTURES), len(STRUCTURES) + 6)

ITEM = np.dtype(
    [
        ("parent", "i4"),
        ("start", "i4"),  # the first item of its subtree; itself, for a component
        ("eldest", "i4"),  # 1 for the first child of its parent, and for the root
        ("joins", "i4"),  # the structure of its parent
        ("structure", "i4"),
        ("quantity", "i4"),
        ("required", "i4"),  # the copies it takes to function; UNLIMITED for a group
        ("least", "i4"),  # bounds on its own copies
        ("most", "i4"),
        ("sum_least", "i4"),  # bounds on the copies of its direct children together
        ("sum_most", "i4"),
        ("exclusive", "i1"),  # 1 if its own copies rule out any beneath it
        ("assembled", "i1"),  # 1 if its copies are trains
        ("special", "i1"),  # 1 for trains and networks
        ("follow_up", "i1"),  # 1 if it has a quantity, or is the child of a network
        ("has_trains", "i2"),  # 1 if there are trains anywhere in the system
        ("checks", "i2"),  # which of the following concern it
    ]
)
# Bounds on its own copies; bounds on its children's; a choice or exclusion at or above it.
OWN_BOUNDS, SUM_BOUNDS, EXCLUSION = 1, 2, 4

# What else is known of each item, in a system with trains or networks.
SPECIAL = np.dtype(
    [
        ("r", "f8"),  # of one train's own housing; NaN where FAILS in the table holds its -ln R
        ("q", "f8"),
        ("beta", "f8"),  # the trains' share of common cause
        ("first", "i4"),  # a network's range of decisions; its whole rule is the last
        ("end", "i4"),
        ("slot", "i4"),  # where the evaluator keeps a network's child
        ("nesting", "i4"),  # how many sets of trains are above it
    ]
)

# A network's rule is a decision diagram. Decisions 0 and 1 are "fails" and "works".
DECISION = np.dtype(
    [
        ("child", "i4"),  # the item that it asks about
        ("no", "i4"),  # the decision that follows if that fails
        ("yes", "i4"),
        ("slot", "i4"),  # where the evaluator keeps its chances; slots are reused
        ("child_slot", "i4"),
        ("no_slot", "i4"),
        ("yes_slot", "i4"),
    ]
)

# The same system with every group split into balanced pairs, children before parents.
NODE = np.dtype(
    [
        ("operation", "i4"),
        ("left", "i4"),  # for OWN, the item
        ("right", "i4"),  # -1 unless the operation joins two nodes
        ("parent", "i4"),
        ("amount", "i4"),  # for REPEAT, the quantity; CLOSE, the least tally; otherwise, the item
        # Inside a group that bounds its children's copies, designs carry a tally of them.
        ("tally_most", "i4"),  # a larger tally is refused
        ("tally_cap", "i4"),  # a larger tally is as good as this one; 0 outside such groups
    ]
)

# Columns of a table: what x copies of an item do. Further resources follow the cost.
# What trains do depends on the design inside them, so their WORKS holds x itself.
WORKS, FAILS, COST = range(3)


class Tables(NamedTuple):
    items: Records  # ITEM, in post-order
    page: Array  # each item's first page
    values: Array  # [page, column, count % PAGE]
    packed: Array  # see `lookup.py`
    specials: Records  # SPECIAL
    decisions: Records  # DECISION


@inline
def entry(tables: Tables, item: int, column: int, count: int) -> float:
    return tables.values[tables.page[item] + (count >> 4), column, count & (PAGE - 1)]


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = np.dtype(dtype).itemsize
    for extent in shape:
        size *= extent
    raw = np.zeros(size + 64, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.__array_interface__["data"][0] % 64)
