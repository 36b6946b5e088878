"""The best choice of a design for each child of a network: depth-first branch and bound.

The rule is a decision diagram in *layers*, one for each child. With the first children fixed, the
chance of failing is a sum over the decisions of the next layer: the chance of reaching each, times
that of failing from it. A *floor* table bounds the latter for each decision and each amount of
funds.

Floors start from a relaxation in which each decision may choose its child's design for itself. Then
they are raised from the last layer up, each by a search of its own that uses those below it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Records
from ..kernels.jit import FixedKernel, helper, inline
from .points import is_set
from .proof import EQUAL, MARGIN

SEARCH = np.dtype(
    [
        ("top", "i8"),  # the layer at which the search began
        ("layer", "i8"),  # the one that it has reached; below `top` when it is over
        ("steps_left", "i8"),
        ("scored", "i8"),
        ("found", "i8"),
        ("raised", "i8"),  # how many entries of the floors have been searched
        ("ceiling", "f8"),  # the most chance of failing that is of use
        ("lowest", "f8"),  # the least loss found
        ("loss", "f8"),  # of the choice that is kept
        ("cost", "f8"),
        ("target", "f8"),  # the most loss, if cost is to be minimised; otherwise negative
        ("unit", "f8"),  # the funds between two columns of the floors
    ]
)


class Layers(NamedTuple):
    first: Array  # per layer, and two more: its first decision. The last layer is fails, works
    no: Array  # per decision: the one that follows
    yes: Array
    first_option: Array  # per layer, and one more. A layer's options run from cheap to dear
    r: Array  # per option
    q: Array
    price: Array
    use: Array  # [option, resource]
    needed: Array  # [layer, resource]: the least that it and the later layers use


class Descent(NamedTuple):
    state: Records  # SEARCH, one element
    stop: Array
    floors: Array  # [column, decision]
    reached: Array  # per decision: the chance of reaching it
    left: Array  # [layer, resource + 1]: what is left of each limit, and of the funds
    queue: Array  # per option: each layer's open options, the most promising last
    bounds: Array  # per place in the queue
    waiting: Array  # per layer: the end of its queue
    choice: Array  # per layer
    best: Array


@inline
def _column(search: Descent, funds: float) -> int:
    return min(
        int(max(funds, 0) / search.state[0].unit * (1 - 1e-9) + 1 - 1e-7), len(search.floors) - 1
    )


@helper
def _expand(layers: Layers, search: Descent, layer: int) -> None:
    """Queue the options of a layer that can still lead to something better."""
    state, reached, left = search.state[0], search.reached, search.left
    start, resources = layers.first_option[layer], layers.use.shape[1]
    end, matters, column, if_yes, if_no = start, False, -1, 0.0, 0.0
    for k in range(layers.first[layer], layers.first[layer + 1]):
        matters |= reached[k] > 0 and layers.no[k] != layers.yes[k]
    for option in range(start, layers.first_option[layer + 1]):
        funds, fits, dearer = left[layer, resources] - layers.price[option], True, option > start
        if funds < -1e-12:
            break
        for k in range(resources):
            fits &= layers.use[option, k] + layers.needed[layer + 1, k] <= left[layer, k]
            dearer &= layers.use[option, k] >= layers.use[start, k]
        if not fits or (dearer and not matters):
            continue
        if column != _column(search, funds):
            column, if_yes, if_no = _column(search, funds), 0.0, 0.0
            floors = search.floors[column]
            for j in range(np.uint64(layers.first[layer]), np.uint64(layers.first[layer + 1])):
                if_yes += reached[j] * floors[layers.yes[j]]
                if_no += reached[j] * floors[layers.no[j]]
        state.scored += 1
        bound = layers.r[option] * if_yes + layers.q[option] * if_no
        if bound <= state.ceiling:
            place = end
            while place > start and search.bounds[place - 1] <= bound:
                search.bounds[place], search.queue[place] = (
                    search.bounds[place - 1],
                    search.queue[place - 1],
                )
                place -= 1
            search.bounds[place], search.queue[place] = bound, option
            end += 1
    search.waiting[layer], state.layer = end, layer


@inline
def _offer(layers: Layers, search: Descent) -> None:
    state, last = search.state[0], len(search.choice)
    q, r, cost = search.reached[layers.first[last]], search.reached[layers.first[last] + 1], 0.0
    loss = -math.log1p(-q) if q < 0.5 else -math.log(r) if r > 0 else np.inf
    for layer in range(state.top, last):
        cost += layers.use[search.choice[layer], 0]
    if state.target >= 0:
        better = loss <= state.target and (
            cost < state.cost or (cost == state.cost and loss < state.loss)
        )
    else:
        state.lowest = min(state.lowest, loss)
        state.ceiling = min(state.ceiling, q * (1 + MARGIN))
        equal = state.lowest + EQUAL * min(state.lowest, 1 + min(state.lowest, 1e9) / 100)
        better = loss <= equal and (state.loss > equal or cost < state.cost or not state.found)
    if better:
        state.found, state.loss, state.cost = 1, loss, cost
        for layer in range(last):
            search.best[layer] = search.choice[layer]


@helper
def _descend(layers: Layers, search: Descent) -> bool:
    """Carry on with the search, and return whether it is over."""
    state, reached, left, resources = (
        search.state[0],
        search.reached,
        search.left,
        layers.use.shape[1],
    )
    while state.layer >= state.top:
        layer, place = state.layer, search.waiting[state.layer] - 1
        if place < layers.first_option[layer] or search.bounds[place] > state.ceiling:
            state.layer -= 1
            continue
        if state.steps_left <= 0 or is_set(search.stop):
            return False
        state.steps_left -= layers.first[layer + 1] - layers.first[layer] + 8
        search.waiting[layer] = place
        search.choice[layer] = option = search.queue[place]
        for k in range(resources):
            left[layer + 1, k] = left[layer, k] - layers.use[option, k]
        left[layer + 1, resources] = left[layer, resources] - layers.price[option]
        for k in range(layers.first[layer + 1], layers.first[layer + 2]):
            reached[k] = 0
        for j in range(np.uint64(layers.first[layer]), np.uint64(layers.first[layer + 1])):
            reached[layers.yes[j]] += reached[j] * layers.r[option]
            reached[layers.no[j]] += reached[j] * layers.q[option]
        if layer + 1 < len(search.choice):
            _expand(layers, search, layer + 1)
            continue
        _offer(layers, search)
        if (
            state.target >= 0 and state.found
        ):  # the caller lowers the limit on cost, and starts again
            state.layer = -1
    return True


@inline
def _relaxed(layers: Layers, search: Descent, layer: int, decision: int, column: int) -> float:
    least, funds = 1.0, column * search.state[0].unit
    for option in range(layers.first_option[layer], layers.first_option[layer + 1]):
        if layers.price[option] > funds * (1 + 1e-6) + 1e-6 * search.state[0].unit:
            break
        floors = search.floors[_column(search, funds - layers.price[option])]
        least = min(
            least,
            layers.r[option] * floors[layers.yes[decision]]
            + layers.q[option] * floors[layers.no[decision]],
        )
    return least


@FixedKernel
def relax_floors(layers: Layers, search: Descent) -> None:
    last = len(search.choice)
    for column in range(len(search.floors)):
        search.floors[column, layers.first[last]] = 1
    for layer in range(last - 1, -1, -1):
        for column in range(len(search.floors) if not is_set(search.stop) else 0):
            for k in range(layers.first[layer], layers.first[layer + 1]):
                search.floors[column, k] = max(
                    search.floors[column, k], _relaxed(layers, search, layer, k, column)
                )


@FixedKernel
def raise_floors(layers: Layers, search: Descent) -> bool:
    """Search for further entries, from the last decision back. Return whether all are done."""
    state, columns, resources = search.state[0], len(search.floors), layers.use.shape[1]
    inner = layers.first[len(search.choice)]
    while state.raised < (inner - 1) * columns:
        decision, column = inner - 1 - state.raised // columns, state.raised % columns
        if state.layer < state.top:
            state.top = 0
            while layers.first[state.top + 1] <= decision:
                state.top += 1
            for k in range(layers.first[state.top], layers.first[state.top + 1]):
                search.reached[k] = k == decision
            for k in range(resources):
                search.left[state.top, k] = np.inf
            search.left[state.top, resources] = (column + 1e-6) * state.unit * (1 + 1e-6)
            # What less money reached is still to be had, so only something better is sought.
            state.ceiling = (
                search.floors[column - 1, decision] * (1 - 4 * MARGIN) if column else 1.0
            )
            state.target, state.lowest, state.found = -1, np.inf, 0
            _expand(layers, search, state.top)
        if not _descend(layers, search):
            return False
        search.floors[column, decision] = max(
            search.floors[column, decision], state.ceiling * (1 - 2 * MARGIN)
        )
        state.raised += 1
    return True


@FixedKernel
def search_network(layers: Layers, search: Descent, fresh: bool) -> bool:
    """Search within ``left[0]``, and return whether the search is over."""
    if fresh:
        search.state[0].top, search.reached[0] = 0, 1
        _expand(layers, search, 0)
    return _descend(layers, search)
