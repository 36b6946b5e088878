"""A design on the binary tree, rescored along the changed paths only.

A candidate is made by calls to `put`, scored by `rescore`, and ended by `conclude`.
"""

from typing import NamedTuple

import numpy as np

from ..chances import parallel, repeated, series
from ..jit import Array, Record, Records, inline
from ..layout import CHOICE, CLOSE, COST, FAILS, NODE, OWN, REPEAT, SERIES, WORKS, Tables, entry


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


# Per item. `own` and `top` are its nodes, `before` its count ahead of this candidate, `saved` its
# count ahead of this episode, and `pick` the child that a layer passes through.
SPOT = np.dtype(_fields("i4", "count before changed saved pick least upper own top"))
# Per node. Its items run from `first` to `last`. `price` is a weighted sum of their resources,
# `copies` their total, and `shelf` and `kept` the place and length of the node's memory.
JOINT = np.dtype(
    NODE.descr
    + _fields("i4", "first last pending shelf kept stock copies tally old_copies old_tally")
    + _fields("f8", "r q price old_r old_q old_price"),
    align=True,
)
# Per resource. `weight` goes into a node's price, and `rate` into the energy.
METER = np.dtype(_fields("f8", "use old_use limit per_limit weight rate"))
WALK = np.dtype(
    _fields("i8", "changes dirty ruled cycle cycle_end cycle_length episode_end first last")
    + _fields("f8", "loss burden saved_loss saved_burden temperature cooling")
)


class Walk(NamedTuple):
    state: Records  # WALK, one element
    spots: Records  # SPOT
    joints: Records  # JOINT
    meters: Records  # METER
    changed: Array  # the items that the candidate has changed
    dirty: Array  # the nodes that it has rescored
    shelves: Array  # these two are described in `memory.py`
    stock: Array


@inline
def put(walk: Walk, item: int, count: int) -> None:
    """Give an item this many copies in the candidate, as far as its bounds allow."""
    spot, state = walk.spots[item], walk.state[0]
    count = max(min(count, spot.upper), spot.least)
    if count != spot.count:
        if not spot.changed:
            spot.changed, spot.before = 1, spot.count
            walk.changed[state.changes] = item
            state.changes += 1
        spot.count = count


@inline
def price_of(tables: Tables, walk: Walk, item: int, count: int) -> float:
    price = 0.0
    for k in range(len(walk.meters)):
        price += walk.meters[k].weight * entry(tables, item, COST + k, count)
    return price


@inline
def _join(tables: Tables, walk: Walk, node: Record) -> bool:
    """Recompute a node from its children. Return whether it obeys the rules."""
    if node.operation == OWN:
        node.copies = node.tally = count = walk.spots[node.left].count
        node.r = entry(tables, node.left, WORKS, count)
        node.q = entry(tables, node.left, FAILS, count)
        node.price = price_of(tables, walk, node.left, count)
        node.tally *= node.tally_cap > 0
        return True
    a = walk.joints[node.left]
    if node.right < 0:
        node.r, node.q = repeated(a.r, a.q, node.amount if node.operation == REPEAT else 1)
        node.price, node.copies = a.price, a.copies
        node.tally = 0 if node.operation == CLOSE else a.tally
        return node.operation != CLOSE or node.amount <= a.tally <= a.tally_most
    b = walk.joints[node.right]
    if node.operation == SERIES:
        node.r, node.q = series(a.r, a.q, b.r, b.q)
    else:
        node.r, node.q = parallel(a.r, a.q, b.r, b.q)
    node.price, node.tally = a.price + b.price, a.tally + b.tally
    node.copies = min(a.copies + b.copies, 1 << 29)
    return node.operation != CHOICE or not (a.copies and b.copies)


@inline
def rescore(tables: Tables, walk: Walk) -> bool:
    """Update the nodes and meters for the candidate. Return whether it obeys the rules."""
    state, joints = walk.state[0], walk.joints
    for c in range(state.changes):
        item = walk.changed[c]
        spot = walk.spots[item]
        for k in range(len(walk.meters)):
            after = entry(tables, item, COST + k, spot.count)
            walk.meters[k].use += after - entry(tables, item, COST + k, spot.before)
        index = spot.own
        while index >= 0:  # count the changed children that each node must wait for
            joints[index].pending += 1
            index = joints[index].parent if joints[index].pending == 1 else -1
    obeys, dirty = True, 0
    for c in range(state.changes):
        index = walk.spots[walk.changed[c]].own
        while index >= 0:
            node = joints[index]
            node.pending -= 1
            if node.pending:
                break
            node.old_r, node.old_q, node.old_price = node.r, node.q, node.price
            node.old_copies, node.old_tally = node.copies, node.tally
            obeys &= _join(tables, walk, node)
            walk.dirty[dirty] = index
            dirty += 1
            index = node.parent
    state.dirty = dirty
    return obeys


@inline
def conclude(walk: Walk, accepted: bool) -> None:
    """Make the candidate the current design, or go back to the one before it."""
    state = walk.state[0]
    for c in range(state.changes):
        spot = walk.spots[walk.changed[c]]
        spot.changed, spot.count = 0, spot.count if accepted else spot.before
    for d in range(0 if accepted else state.dirty):
        node = walk.joints[walk.dirty[d]]
        node.r, node.q, node.price = node.old_r, node.old_q, node.old_price
        node.copies, node.tally = node.old_copies, node.old_tally
    for k in range(len(walk.meters)):
        meter = walk.meters[k]
        meter.use = meter.old_use = meter.use if accepted else meter.old_use
    state.changes = 0


@inline
def reset(walk: Walk, design: Array) -> None:
    """Make ``design`` the candidate, to be scored from nothing. It must then be accepted."""
    state = walk.state[0]
    state.changes = 0
    for k in range(len(walk.meters)):
        walk.meters[k].use = 0
    for item in range(len(walk.spots)):
        spot = walk.spots[item]
        spot.count, spot.before, spot.changed = design[item], 0, spot.own >= 0
        walk.changed[state.changes] = item
        state.changes += spot.changed
