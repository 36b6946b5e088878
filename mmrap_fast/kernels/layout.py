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
OWN, COUNT, REPEAT, CLOSE, TRAINS = range(len(STRUCTURES), len(STRUCTURES) + 5)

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
        ("exclusive", "i4"),  # 1 if its own copies rule out any beneath it
    ]
)

# The same system with every group split into balanced pairs, children before parents.
NODE = np.dtype(
    [
        ("operation", "i4"),
        ("left", "i4"),  # for OWN, the item
        ("right", "i4"),  # -1 unless the operation joins two nodes
        ("parent", "i4"),
        ("amount", "i4"),  # for REPEAT, the quantity; CLOSE, the least tally; TRAINS, the item
        # Inside a group that bounds its children's copies, designs carry a tally of them.
        ("tally_most", "i4"),  # a larger tally is refused
        ("tally_cap", "i4"),  # a larger tally is as good as this one; 0 outside such groups
    ]
)

# Columns of a table: what x copies of an item do. Further resources follow the cost.
WORKS, FAILS, COST = range(3)


class Tables(NamedTuple):
    items: Records  # ITEM, in post-order
    page: Array  # each item's first page
    values: Array  # [page, column, count % PAGE]
    packed: Array  # see `lookup.py`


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
