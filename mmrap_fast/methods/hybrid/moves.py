"""The changes that make a candidate. None of them scores anything."""

import numpy as np

from ...arrays import CHOICE, NETWORK, SERIES, Array, Record, Records
from ...kernels.jit import helper, inline
from ...kernels.layout import OWN, Tables
from ...kernels.random import below, uniform
from .memory import ODDS, PRICE, SPAN, affordable, recall
from .state import Walk, price_of, put

_EVERY_CHILD = -1
_TRADES, _TRADE_LENGTH = (
    2,
    8,
)  # in as many evaluations as there are items; evaluations for each item
_EPISODE_IF_LARGE = 0.01  # the chance of an episode where trades take some of its work
# Chances in 16ths: that a move is a recall, that a repair follows it, and that each of the two
# takes in the next larger subtree.
_RECALL, _REPAIR, _RECALL_CLIMB, _REPAIR_CLIMB = 4, 10, 12, 14
_EPISODE, _EPISODE_LENGTH = 0.025, 4  # the chance at a module; evaluations for each item


@inline
def step(items: Records, walk: Walk, item: int, up: bool) -> None:
    """One copy more or less, passing over counts too small to function."""
    count, required = walk.item_states[item].count, items[item].required
    if up:
        put(walk, item, max(count + 1, required))
    else:
        put(walk, item, count - 1 if count > required else 0)


@inline
def _leap(walk: Walk, random: Array, item: int) -> None:
    """To an option further off, since the next dearer one may be far worse."""
    item_state = walk.item_states[item]
    distance = 2 + below(random, 1 + below(random, min(item_state.upper, 24) + 1))
    put(walk, item, item_state.count + distance * (2 * below(random, 2) - 1))


@inline
def _clear(walk: Walk, first: int, end: int) -> None:
    for item in range(first, end):
        put(walk, item, 0)


@inline
def _has_parts(walk: Walk, item: int) -> bool:
    item_state = walk.item_states[item]
    return walk.node_states[item_state.top].copies > (
        item_state.before if item_state.changed else item_state.count
    )


@inline
def _some_child(items: Records, walk: Walk, random: Array, item: int, held: bool) -> int:
    """A random child; with ``held``, one that has copies if any has."""
    chosen, best, child = item - 1, -1, item - 1
    while child >= items[item].start:
        ticket = below(random, 1 << 20)
        if held and walk.node_states[walk.item_states[child].top].copies:
            ticket += 1 << 20
        if ticket > best:
            chosen, best = child, ticket
        child = items[child].start - 1
    return chosen


@helper
def layer(items: Records, walk: Walk, random: Array, module: int, up: bool, whole: int) -> None:
    """Add or remove one working set of a module's parts.

    A part that is itself a module takes the change as a whole copy with a chance of ``whole``
    in 8. If the parts would no longer add up to the module's function, all of them go.
    """
    item, first = module, items[module].start
    while item >= first:
        part, item_state = items[item], walk.item_states[item]
        ends_here = item != module
        if ends_here and walk.item_states[part.parent].pick in (_EVERY_CHILD, item):
            has_parts = _has_parts(walk, item)
            if part.start != item:
                bought = below(random, 8) < whole or (item_state.count > 0 and not has_parts)
                if part.assembled and up and not (has_parts and item_state.count >= part.required):
                    put(walk, item, max(item_state.count, part.required))
                    bought = False  # trains need both their count and their parts
                ends_here = bought and (
                    item_state.count < item_state.upper
                    if up
                    else item_state.count > item_state.least
                )
            if ends_here:
                step(items, walk, item, up)
                if not (up or item_state.count or has_parts) and part.joins == SERIES:
                    _clear(walk, first, module)
                    return
        if ends_here:
            item = part.start - 1
            continue
        item_state.pick = _EVERY_CHILD
        if part.structure != SERIES and (part.structure != NETWORK or _has_parts(walk, item)):
            item_state.pick = _some_child(
                items, walk, random, item, not up or below(random, 2) == 0
            )
        item -= 1


@inline
def reshape(items: Records, walk: Walk, random: Array, module: int) -> None:
    """Trade a copy of a module for a set of its parts or back, or change either alone."""
    kind, up = below(random, 8), below(random, 2) == 0
    if items[module].assembled:  # more trains and less in each, or the other way, or either alone
        bare = not _has_parts(walk, module)
        step(items, walk, module, up)
        if (bare and up) or kind > 3:
            layer(items, walk, random, module, bare or not up, below(random, 9))
        elif not walk.item_states[module].count:
            _clear(walk, items[module].start, module)
        return
    if kind < 6:
        step(items, walk, module, up)
    if kind == 5 and up:
        _clear(walk, items[module].start, module)
    elif kind:
        layer(items, walk, random, module, not up, below(random, 9))


@inline
def swap(items: Records, walk: Walk, random: Array, item: int) -> None:
    """Move a copy, or all of them, from a sibling to this item."""
    other = _some_child(items, walk, random, items[item].parent, True)
    count = walk.item_states[other].count
    moved = count if below(random, 4) == 0 else min(count, 1)
    put(walk, other, count - moved)
    put(walk, item, max(walk.item_states[item].count + moved, items[item].required))


@inline
def honour_choices(walk: Walk) -> None:
    """Clear whatever rules out an item that has just been given copies."""
    for c in range(walk.state[0].changes):
        item_state = walk.item_states[walk.changed[c]]
        index = item_state.own if item_state.count and not item_state.before else -1
        while (
            index >= 0
            and not walk.node_states[index].copies
            and walk.node_states[index].parent >= 0
        ):
            above = walk.node_states[walk.node_states[index].parent]
            if above.operation == CHOICE:
                rival = walk.node_states[above.left + above.right - index]
                _clear(walk, rival.first, rival.last + 1 if rival.copies else 0)
            index = walk.node_states[index].parent


@inline
def _subtree_around(walk: Walk, random: Array, item: int, low: int, high: int, climb: int) -> int:
    """A node with a memory at or above ``item`` that leaves out ``low`` to ``high``; or -1."""
    found, index = (
        -1,
        walk.item_states[item].own
        if walk.item_states[item].own >= 0
        else walk.item_states[item].top,
    )
    while index >= 0:
        node = walk.node_states[index]
        if (
            not node.kept
            or node.last - node.first >= SPAN
            or (node.first <= high and low <= node.last)
        ):
            break
        found, index = index, node.parent if below(random, 16) < climb else -1
    return found


@inline
def from_memory(tables: Tables, walk: Walk, random: Array, item: int, repair: bool) -> None:
    """Give a subtree around ``item`` a remembered design.

    To ``repair``, take the best that fits what the candidate leaves of the budget. Otherwise
    take one near the subtree's present price.
    """
    low, high, room = len(walk.item_states), -1, 0.0
    for c in range(walk.state[0].changes):
        changed = walk.changed[c]
        item_state = walk.item_states[changed]
        low, high = min(low, changed), max(high, changed)
        room -= (
            price_of(tables, walk, changed, item_state.count)
            - walk.node_states[item_state.own].price
        )
    if repair:
        for k in range(len(walk.resource_states)):
            resource = walk.resource_states[k]
            if resource.weight:
                room += resource.weight * (resource.limit - resource.use)
    climb = _REPAIR_CLIMB if repair else _RECALL_CLIMB
    index = _subtree_around(walk, random, item, low, high, climb)
    if index >= 0:
        node = walk.node_states[index]
        slot = affordable(walk, node, node.price + room) - 1
        if not repair:
            slot += (1 + below(random, 1 + below(random, 6))) * (2 * below(random, 2) - 1)
        recall(walk, node, max(0, min(slot, node.kept - 1)))


@inline
def _open_episode(walk: Walk, first: int, last: int, end: int) -> None:
    state = walk.state[0]
    state.first, state.last, state.episode_end = first, last, end
    state.saved_loss, state.saved_penalty = state.loss, state.penalty
    for k in range(first, last + 1):
        walk.item_states[k].saved = walk.item_states[k].count


@helper
def _build(items: Records, walk: Walk, random: Array, node: Record) -> None:
    """Give each item at the top of a node one more working set."""
    item, whole = node.last, below(random, 9) * below(random, 2)
    while item >= node.first:
        if items[item].start < node.first:
            item -= 1
            continue
        if items[item].start == item or (
            below(random, 8) < whole and walk.item_states[item].upper and not items[item].assembled
        ):
            step(items, walk, item, True)
        else:
            if items[item].assembled:
                step(items, walk, item, True)
            layer(items, walk, random, item, True, whole)
        if items[item].joins != SERIES:
            break
        item = items[item].start - 1


@helper
def trade(tables: Tables, walk: Walk, random: Array, node: Record) -> None:
    """Share a large node's price out anew between its two rival sides, from their memories."""
    sides = (node.left, node.right) if below(random, 2) else (node.right, node.left)
    if walk.node_states[sides[1]].operation == OWN:
        sides = (sides[1], sides[0])
    one, other = walk.node_states[sides[0]], walk.node_states[sides[1]]
    price = 0.0
    if one.operation == OWN:
        step(tables.items, walk, one.left, below(random, 2) == 0 or not one.copies)
        if below(random, 3) == 0:
            put(walk, one.left, 0)
        price = price_of(tables, walk, one.left, walk.item_states[one.left].count)
    elif one.archive >= 0 and one.kept and below(random, 2):
        slot = below(random, one.kept)
        price = walk.archives[one.archive, PRICE, slot]
        recall(walk, one, slot)
    else:
        _clear(walk, one.first, one.last + 1)
    room = node.price * (1 + 0.3 * (2 * uniform(random) - 0.8)) - price
    known = other.archive >= 0 and other.kept > 0
    slot = affordable(walk, other, room) - 1 if known else -1
    if slot >= 0 and walk.archives[other.archive, ODDS, slot] < np.inf:
        recall(walk, other, slot)
    elif price and below(random, 2):
        _clear(walk, other.first, other.last + 1)
    elif known and below(random, 2):
        recall(walk, other, 0)
    elif not other.copies:
        _build(tables.items, walk, random, other)


@inline
def propose(tables: Tables, walk: Walk, random: Array, evaluations: int) -> bool:
    """Make a candidate. Return whether it opens an episode, and so must be accepted.

    A change of structure seldom pays until the counts around it have settled. So an *episode*
    forces one, walks within that subtree for a while, and is then judged as a whole.
    """
    state, items = walk.state[0], tables.items
    span = state.last + 1 - state.first
    item, kind = state.first + below(random, span), below(random, 16)
    if len(walk.large) and not state.episode_end and uniform(random) * len(items) < _TRADES:
        node = walk.node_states[walk.node_states[walk.large[below(random, len(walk.large))]].parent]
        if node.copies:
            _open_episode(
                walk,
                node.first,
                node.last,
                evaluations + _TRADE_LENGTH * (node.last + 1 - node.first),
            )
            trade(tables, walk, random, node)
            return True
    if kind < _RECALL:
        from_memory(tables, walk, random, item, False)
    elif walk.item_states[item].numbered and below(random, 3) == 0:
        _leap(walk, random, item)
    elif items[item].start != item:
        opens = not state.episode_end and uniform(random) < (
            _EPISODE_IF_LARGE if len(walk.large) else _EPISODE
        )
        if opens:
            focus = item if items[item].parent < 0 or below(random, 2) else items[item].parent
            size = focus + 1 - items[focus].start
            _open_episode(walk, items[focus].start, focus, evaluations + _EPISODE_LENGTH * size)
        reshape(items, walk, random, item)
        if opens:
            return True
    elif items[item].joins != SERIES and item < state.last and kind % 2:
        swap(items, walk, random, item)
    else:
        step(items, walk, item, below(random, 2) == 0)
    if state.changes and below(random, 16) < _REPAIR:
        from_memory(tables, walk, random, state.first + below(random, span), True)
    return False
