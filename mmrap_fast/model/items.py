"""The checked contents of a parts list, and the limits on its size."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .formulas import Formula

MAX_ITEMS = 100_000
MAX_COPIES = 1_000_000
YEAR = 8760  # hours
MAX_FORCED = 1_000  # min_copies and required
MAX_CHOSEN_COPIES = 100  # of a component with a formula
MAX_SPARES = MAX_SERVED = 1_000  # on one shelf, and the installed copies that it serves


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
    dormancy: Array  # how fast a spare fails beside a running copy: 1 if active, 0 if cold
    crews: Array  # UNLIMITED for one to each copy
    assembled: Array  # True where the copies are trains; the reliability is then their housing's
    switch: Array
    common_cause: Array
    resources: dict[str, Array]  # what one copy uses; "cost" comes first
    unusable: dict[str, str]  # why each remaining column cannot be a resource
    copies: Array | None  # the design in the ``copies`` column
    networks: dict[int, "Network"]
    measure: str  # "reliability", or "availability" under repair
    # One copy's life: -ln R(t) = (rate (t - delay))^shape, in hours. The rate is NaN without life
    # data, and for a derived item. Under repair it is the failure rate.
    life_rate: Array
    life_shape: Array
    life_delay: Array
    mission_time: float | None = None  # over which life data gave the reliabilities
    ranges: dict[int, "Range"] = field(default_factory=dict)
    shelves: dict[int, "Shelf"] = field(default_factory=dict)

    @property
    def cold(self) -> Array:
        return self.dormancy == 0


class Range(NamedTuple):
    """The reliabilities that a component may be given, and what its copies then use."""

    low: float
    high: float
    formulas: dict[str, Formula]  # by resource. Any other is used in proportion to the copies.
    chosen: float  # in the input's own design; NaN if it has none


class Shelf(NamedTuple):
    """How a row's failed copies are replaced. Its ``reliability`` is with an empty shelf."""

    swap_hours: float
    lead_hours: float
    price: float  # of a spare
    most: int  # spares
    stocked: int  # in the input's own design


class Network(NamedTuple):
    """A rule over an item's children, as its author gave it and as a binary decision diagram."""

    # [node, 3]: the child that each asks about, and the nodes that follow a no and a yes. Those
    # count from 2, since 0 is "fails" and 1 "works". The whole rule is the last.
    decisions: Array
    order: list[int]  # all the children, in the order in which decisions ask about them
    words: tuple[str | int, ...] = ()  # of ``works_if``, with children in place of their names
    links: tuple[tuple[int, str, str, bool], ...] = ()  # child, from, to, and whether one way
    # The diagram in the order of ``words``, if another is used. Run files know a rule by it.
    as_written: Array | None = None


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


def without_waits(items: Items) -> tuple[Array, Array]:
    """R and Q of one copy of each item, if every shelf were endless."""
    r, q = items.reliability.copy(), items.unreliability.copy()
    for item, shelf in items.shelves.items():
        load = items.life_rate[item] * shelf.swap_hours
        q[item] = load / (1 + load)
        r[item] = 1 - q[item] if load < 1 else 1 / (1 + load)
    return r, q
