"""Each small subtree remembers its best designs, as a particle remembers its best position.

A node's *shelf* lists them by rising price and falling odds of failure. Its counts lie in
``walk.stock``. Only sub-designs of candidates that were scored, and counted, get there.
"""

import numpy as np

from ...arrays import Record
from ...kernels.jit import inline
from .state import Walk, put

SLOTS = 24
PRICE, ODDS, BIN = range(3)  # rows of a shelf; BIN says where in the node's stock the counts are


@inline
def affordable(walk: Walk, node: Record, price: float) -> int:
    """How many of the node's remembered designs cost at most ``price``."""
    count = 0
    for k in range(SLOTS):
        count += walk.shelves[node.shelf, PRICE, k] <= price
    return count


@inline
def forget(walk: Walk) -> None:
    for index in range(len(walk.node_states)):
        node = walk.node_states[index]
        node.kept = 0
        for k in range(SLOTS if node.shelf >= 0 else 0):
            walk.shelves[node.shelf, PRICE, k] = np.inf
            walk.shelves[node.shelf, BIN, k] = k


@inline
def recall(walk: Walk, node: Record, slot: int) -> None:
    size = node.last + 1 - node.first
    offset = node.stock + np.int64(walk.shelves[node.shelf, BIN, slot]) * size
    for k in range(size):
        put(walk, node.first + k, np.int64(walk.stock[offset + k]))


@inline
def _rotate(walk: Walk, shelf: int, source: int, target: int) -> None:
    """Move the slot ``source`` to ``target``, emptied, and close the gap."""
    rows, step = walk.shelves, 1 if source < target else -1
    freed = rows[shelf, BIN, source]
    while source != target:
        for row in range(3):
            rows[shelf, row, source] = rows[shelf, row, source + step]
        source += step
    rows[shelf, PRICE, target], rows[shelf, BIN, target] = np.inf, freed


@inline
def remember(walk: Walk) -> None:
    """Shelve each rescored sub-design that beats everything remembered at its price or less."""
    rows = walk.shelves
    for d in range(walk.state[0].dirty):
        node = walk.node_states[walk.dirty[d]]
        shelf = node.shelf
        if shelf < 0 or not node.price < np.inf:
            continue
        odds, slot = node.q / node.r, affordable(walk, node, node.price)
        if slot and rows[shelf, ODDS, slot - 1] <= odds * (1 + 1e-13):
            continue
        slot -= slot > 0 and rows[shelf, PRICE, slot - 1] == node.price
        while slot < node.kept and rows[shelf, ODDS, slot] >= odds:
            node.kept -= 1
            _rotate(walk, shelf, slot, node.kept)
        if node.kept < SLOTS:
            spare = node.kept
            node.kept += 1
        elif 2 * slot > SLOTS:  # a full shelf gives up its far end
            spare, slot = 0, slot - 1
        else:
            spare = SLOTS - 1
        _rotate(walk, shelf, spare, slot)
        rows[shelf, PRICE, slot], rows[shelf, ODDS, slot] = node.price, odds
        size = node.last + 1 - node.first
        offset = node.stock + np.int64(rows[shelf, BIN, slot]) * size
        for k in range(size):
            walk.stock[offset + k] = walk.item_states[node.first + k].count
