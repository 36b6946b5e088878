"""The checked contents of a parts list, and the limits on its size."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

MAX_ITEMS = 100_000
MAX_COPIES = 1_000_000
MAX_FORCED = 1_000  # min_copies and required


@dataclass(frozen=True, eq=False)
class Items:
    """One entry per item, in the order of the input rows."""

    names: tuple[str, ...]
    parent: Array  # -1 for the root
    structure: Array  # an index into STRUCTURES
    buyable: Array  # False for a pure group
    derived: Array  # True where the reliability follows from the parts
    reliability: Array  # of one copy; 0 for a pure group
    unreliability: Array
    overhead: Array
    min_copies: Array
    max_copies: Array  # UNLIMITED if not given
    quantity: Array
    required: Array
    cold: Array
    switch: Array
    common_cause: Array
    resources: dict[str, Array]  # what one copy uses; "cost" comes first
    unusable: dict[str, str]  # why each remaining column cannot be a resource
    copies: Array | None  # the design in the ``copies`` column


def post_order(parent: list[int]) -> list[int]:
    """Children before parents, siblings in input order. Items on or under a cycle are left out."""
    children: list[list[int]] = [[] for _ in parent]
    stack: list[int] = []
    for item, above in enumerate(parent):
        (children[above] if above >= 0 else stack).append(item)
    order = []
    while stack:
        order.append(stack.pop())
        stack += children[order[-1]]
    return order[::-1]


def multiplicity(items: Items) -> Array:
    """How many of each item the system needs: its quantity times those above it."""
    total, parent = items.quantity.astype(float).tolist(), items.parent.tolist()
    if max(total) > 1:
        for item in reversed(post_order(parent)):
            if parent[item] >= 0:
                total[item] *= total[parent[item]]
    return np.array(total)
