"""The system as a binary tree, whose nodes each join two sub-designs or change one.

Wide groups are split evenly, so that a path from an item to the root stays short.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import CHOICE, NETWORK, PARALLEL, UNLIMITED, Array, Records
from ..errors import InfeasibleError, listing
from ..kernels.layout import BUNDLE, CLOSE, COUNT, NODE, OWN, REPEAT, TRAINS
from .model import Model

_FIELDS = (
    "parent",
    "start",
    "structure",
    "assembled",
    "exclusive",
    "quantity",
    "least",
    "sum_least",
)


@dataclass(frozen=True, eq=False)
class Pairs:
    nodes: Records  # NODE; the root is last
    own: Array  # per item: its OWN node, or -1 if it cannot be bought
    top: Array  # per item: the node that stands for its whole subtree
    most: Array  # per item: the most copies that the rules allow
    size: Array  # per node: how many items beneath it can have copies
    height: int
    has_trains: bool

    @cached_property
    def repeats(self) -> Array:
        """Per node: the product of the quantities above it."""
        repeating = self.nodes["operation"] == REPEAT
        repeats = [1.0] * len(self.nodes)
        if repeating.any():
            own = np.where(repeating, self.nodes["amount"], 1).astype(float).tolist()
            for node, parent in reversed(list(enumerate(self.nodes["parent"].tolist()[:-1]))):
                repeats[node] = repeats[parent] * own[parent]
        return np.array(repeats)

    @property
    def is_flat(self) -> bool:
        """Whether no module can be bought whole, so that hulls are close to the fronts."""
        return not ((self.own >= 0) & (self.size[self.top] > 1)).any()


def get_pairs(model: Model) -> Pairs:
    return model.remember("pairs", lambda: _Builder(model).build())


class _Builder:
    def __init__(self, model: Model) -> None:
        self.tree = model.tree
        self.names = [model.names[row] for row in self.tree.order]
        self.items = {field: self.tree.items[field].tolist() for field in _FIELDS}
        most, least = self.tree.items["sum_most"], self.tree.items["sum_least"]
        caps = np.where(most < UNLIMITED, most, least)
        # For the children of each item, and last for the root.
        self.tallies = [*zip(most.tolist(), caps.tolist(), strict=True), (UNLIMITED, 0)]
        self.nodes: list[int] = []  # the fields of one node after another
        self.sizes: list[int] = []
        self.heights: list[int] = []
        self.most = self.tree.items["most"].astype(np.int64)

    def build(self) -> Pairs:
        items = self.items
        n = len(self.names)
        own, top = [-1] * n, [-1] * n
        children: list[list[int]] = [[] for _ in range(n)]
        for item, parent in enumerate(items["parent"]):
            tally = self.tallies[parent]
            if children[item]:
                top[item] = self._join_children(item, children[item], top)
            if items["assembled"][item]:
                own[item] = self._add(COUNT, item, -1, 0, tally)
                top[item] = self._add(TRAINS, own[item], top[item], item, tally)
            elif not children[item] or self.most[item] > 0:
                own[item] = self._add(OWN, item, -1, 0, tally)
                if children[item]:
                    operation = self._own_or_parts(item, children[item])
                    top[item] = self._add(operation, own[item], top[item], 0, tally)
                else:
                    top[item] = own[item]
            if items["quantity"][item] > 1:
                top[item] = self._add(REPEAT, top[item], -1, items["quantity"][item], tally)
            if parent >= 0:
                children[parent].append(item)
        nodes: Records = np.array(self.nodes, np.int32).view(NODE)
        for side, used in (
            ("left", (nodes["operation"] != OWN) & (nodes["operation"] != COUNT)),
            ("right", nodes["right"] >= 0),
        ):
            nodes["parent"][nodes[side][used]] = np.flatnonzero(used)
        shared = np.append(self.tree.items["sum_most"][self.tree.items["parent"][:-1]], UNLIMITED)
        return Pairs(
            nodes,
            np.array(own),
            np.array(top),
            np.minimum(self.most, shared),
            np.array(self.sizes),
            self.heights[-1],
            self.tree.has_trains,
        )

    def _add(
        self, operation: int, left: int, right: int, amount: int, tally: tuple[int, int]
    ) -> int:
        sizes, heights = self.sizes, self.heights
        if operation in (OWN, COUNT):
            sizes.append(1)
            heights.append(1)
        else:
            sizes.append(sizes[left] + (sizes[right] if right >= 0 else 0))
            heights.append(max(heights[left], heights[right]) + 1)
        self.nodes += (operation, left, right, -1, amount, tally[0], tally[1])
        return len(sizes) - 1

    def _join_children(self, item: int, children: list[int], top: list[int]) -> int:
        operation, tally = self.items["structure"][item], self.tallies[item]
        forced = (
            [child for child in children if self.tree.forced[child]] if operation == CHOICE else []
        )
        if len(forced) > 1:
            raise InfeasibleError(
                f"{self.names[item]!r} is a choice, but min_copies demands copies under each of "
                f"{listing(self.names[child] for child in forced)}"
            )
        if forced:  # the choice is made, and the other children stay empty
            operation = PARALLEL
            self.most[self.items["start"][item] : self.items["start"][forced[0]]] = 0
            self.most[forced[0] + 1 : item] = 0
        if operation == NETWORK:
            operation = BUNDLE

        def join(first: int, end: int) -> int:
            if end - first == 1:
                return top[children[first]]
            middle = (first + end) // 2
            return self._add(operation, join(first, middle), join(middle, end), 0, tally)

        node = join(0, len(children))
        if operation == BUNDLE:
            node = self._add(NETWORK, node, -1, item, (UNLIMITED, 0))
        if tally[1]:
            node = self._add(CLOSE, node, -1, self.items["sum_least"][item], (UNLIMITED, 0))
        return node

    def _own_or_parts(self, item: int, children: list[int]) -> int:
        """How a module's own copies join its assembled children."""
        if not self.items["exclusive"][item]:
            return PARALLEL
        parts_forced = self.tree.forced[children].any()
        if self.items["least"][item] and parts_forced:
            raise InfeasibleError(
                f"levels 'one' allows copies of {self.names[item]!r} or of its parts, but "
                "min_copies demands both"
            )
        if self.items["least"][item]:
            self.most[self.items["start"][item] : item] = 0
        elif parts_forced:
            self.most[item] = 0
        else:
            return CHOICE
        return PARALLEL
