"""A design on the binary tree, rescored along the changed paths only.

A candidate is made by calls to `put`, scored by `rescore`, and ended by `conclude`.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import CHOICE, NETWORK, SERIES, Array, Record, Records
from ...kernels.chances import decide, of_trains, parallel, repeated, series
from ...kernels.jit import helper, inline
from ...kernels.layout import (
    CLOSE,
    COST,
    COUNT,
    FAILS,
    NODE,
    OWN,
    REPEAT,
    TRAINS,
    WORKS,
    Tables,
    entry,
)


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


# Per item. `own` and `top` are its nodes, `before` its count ahead of this candidate, `saved` its
# count ahead of this episode, and `pick` the child that a layer passes through. `numbered`
# says that the count is the number of an option.
ITEM_STATE = np.dtype(_fields("i4", "count before changed saved pick least upper own top numbered"))
# Per node. Its items run from `first` to `last`. `price` is a weighted sum of their resources,
# `copies` their total, and `archive` and `kept` the place and length of the node's memory.
NODE_STATE = np.dtype(
    NODE.descr
    + _fields("i4", "first last pending archive kept stock copies tally old_copies old_tally")
    + _fields("f8", "r q price old_r old_q old_price"),
    align=True,
)
# Per resource. `weight` goes into a node's price, and `rate` into the energy.
RESOURCE_STATE = np.dtype(_fields("f8", "use old_use limit per_limit weight rate"))
WALK = np.dtype(
    _fields("i8", "changes dirty ruled cycle cycle_end cycle_length episode_end first last")
    + _fields("f8", "loss penalty saved_loss saved_penalty temperature cooling")
)


class Walk(NamedTuple):
    state: Records  # WALK, one element
    item_states: Records  # ITEM_STATE
    node_states: Records  # NODE_STATE
    resource_states: Records  # RESOURCE_STATE
    changed: Array  # the items that the candidate has changed
    dirty: Array  # the nodes that it has rescored
    archives: Array  # these two are described in `memory.py`
    stock: Array
    large: Array  # the large nodes that have an archive
    uses: Array  # [now or before, node, resource], where trains make uses multiply; else empty
    decided: Array  # [decision, (R, Q)]: work for networks


@inline
def put(walk: Walk, item: int, count: int) -> None:
    """Give an item this many copies in the candidate, as far as its bounds allow."""
    item_state, state = walk.item_states[item], walk.state[0]
    count = max(min(count, item_state.upper), item_state.least)
    if count != item_state.count:
        if not item_state.changed:
            item_state.changed, item_state.before = 1, item_state.count
            walk.changed[state.changes] = item
            state.changes += 1
        item_state.count = count


@inline
def price_of(tables: Tables, walk: Walk, item: int, count: int) -> float:
    price = 0.0
    for k in range(len(walk.resource_states)):
        price += walk.resource_states[k].weight * entry(tables, item, COST + k, count)
    return price


@helper
def _follow_rule(tables: Tables, walk: Walk, network: Record) -> tuple[float, float]:
    known, r, q = walk.decided, 0.0, 1.0
    known[0, 1] = known[1, 0] = 1
    for k in range(network.first, network.end):
        step = tables.decisions[k]
        child = walk.node_states[walk.item_states[step.child].top]
        r, q = decide(
            child.r,
            child.q,
            (known[step.yes, 0], known[step.yes, 1]),
            (known[step.no, 0], known[step.no, 1]),
        )
        known[k, 0], known[k, 1] = r, q
    return r, q


@helper
def _multiply_uses(tables: Tables, walk: Walk) -> None:
    """With trains, running totals will not do, so each rescored node sums its own uses."""
    uses = walk.uses[0]
    for d in range(walk.state[0].dirty):
        index = walk.dirty[d]
        node = walk.node_states[index]
        times = walk.node_states[node.left].copies if node.operation == TRAINS else 1
        for k in range(uses.shape[1]):
            walk.uses[1, index, k] = uses[index, k]
            if node.operation == OWN or node.operation == COUNT:
                uses[index, k] = entry(tables, node.left, COST + k, node.copies)
            else:
                uses[index, k] = uses[node.left, k] + (
                    times * uses[node.right, k] if node.right >= 0 and times else 0
                )
    for k in range(uses.shape[1]):
        walk.resource_states[k].use = uses[len(uses) - 1, k]


@inline
def _join(tables: Tables, walk: Walk, node: Record) -> bool:
    """Recompute a node from its children. Return whether it obeys the rules."""
    if node.operation == OWN or node.operation == COUNT:
        node.copies = node.tally = count = walk.item_states[node.left].count
        node.r = entry(tables, node.left, WORKS, count)
        node.q = entry(tables, node.left, FAILS, count)
        node.price = price_of(tables, walk, node.left, count)
        if tables.values.shape[1] > COST + len(walk.resource_states):  # see `numbered_problem`
            node.tally = entry(tables, node.left, tables.values.shape[1] - 1, count)
        node.tally *= node.tally_cap > 0
        return True
    a = walk.node_states[node.left]
    if node.right < 0:
        node.r, node.q = repeated(a.r, a.q, node.amount if node.operation == REPEAT else 1)
        if node.operation == NETWORK:
            node.r, node.q = _follow_rule(tables, walk, tables.specials[node.amount])
        node.price, node.copies = a.price, a.copies
        node.tally = 0 if node.operation == CLOSE else a.tally
        return node.operation != CLOSE or node.amount <= a.tally <= a.tally_most
    b = walk.node_states[node.right]
    if node.operation == SERIES:
        node.r, node.q = series(a.r, a.q, b.r, b.q)
    else:
        node.r, node.q = parallel(a.r, a.q, b.r, b.q)
    node.price, node.tally = a.price + b.price, a.tally + b.tally
    if node.operation == TRAINS:
        special = tables.specials[node.amount]
        r, q = series(special.r, special.q, b.r, b.q)
        node.r, node.q = of_trains(
            r, q, np.int64(a.copies), tables.items[node.amount].required, special.beta
        )
        node.price = a.price + a.copies * b.price
    node.copies = min(a.copies + b.copies, 1 << 29)
    return node.operation != CHOICE or not (a.copies and b.copies)


@inline
def rescore(tables: Tables, walk: Walk) -> bool:
    """Update the nodes and resource_states for the candidate. Return whether it obeys the rules."""
    state, node_states = walk.state[0], walk.node_states
    for c in range(state.changes):
        item = walk.changed[c]
        item_state = walk.item_states[item]
        for k in range(len(walk.resource_states)):
            after = entry(tables, item, COST + k, item_state.count)
            walk.resource_states[k].use += after - entry(tables, item, COST + k, item_state.before)
        index = item_state.own
        while index >= 0:  # count the changed children that each node must wait for
            node_states[index].pending += 1
            index = node_states[index].parent if node_states[index].pending == 1 else -1
    obeys, dirty = True, 0
    for c in range(state.changes):
        index = walk.item_states[walk.changed[c]].own
        while index >= 0:
            node = node_states[index]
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
    if walk.uses.shape[1]:
        _multiply_uses(tables, walk)
    return obeys


@inline
def conclude(walk: Walk, accepted: bool) -> None:
    """Make the candidate the current design, or go back to the one before it."""
    state = walk.state[0]
    for c in range(state.changes):
        item_state = walk.item_states[walk.changed[c]]
        item_state.changed, item_state.count = (
            0,
            item_state.count if accepted else item_state.before,
        )
    if not accepted:
        for d in range(state.dirty):
            node = walk.node_states[walk.dirty[d]]
            node.r, node.q, node.price = node.old_r, node.old_q, node.old_price
            node.copies, node.tally = node.old_copies, node.old_tally
            if walk.uses.shape[1]:
                for k in range(walk.uses.shape[2]):
                    walk.uses[0, walk.dirty[d], k] = walk.uses[1, walk.dirty[d], k]
    for k in range(len(walk.resource_states)):
        resource = walk.resource_states[k]
        resource.use = resource.old_use = resource.use if accepted else resource.old_use
    state.changes = 0


@inline
def reset(walk: Walk, design: Array) -> None:
    """Make ``design`` the candidate, to be scored from nothing. It must then be accepted."""
    state = walk.state[0]
    state.changes = 0
    for k in range(len(walk.resource_states)):
        walk.resource_states[k].use = 0
    for item in range(len(walk.item_states)):
        item_state = walk.item_states[item]
        item_state.count, item_state.before, item_state.changed = (
            design[item],
            0,
            item_state.own >= 0,
        )
        walk.changed[state.changes] = item
        state.changes += item_state.changed
