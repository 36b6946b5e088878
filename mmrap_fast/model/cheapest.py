"""The cheapest functioning design, and from it C_L and C_U of Eq. 18 and 19."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import CHOICE, SERIES, Array
from ..errors import InfeasibleError
from ..kernels.layout import CLOSE, OWN
from .items import MAX_COPIES
from .model import Model
from .pairs import get_pairs
from .resources import Resources

# A node's options map a state, 2 * tally + (1 if it functions), to the least price of reaching
# it and the states of its two children there. For an OWN node the first of those is the count.
Options = dict[int, tuple[float, int, int]]


@dataclass(frozen=True, eq=False)
class Cheapest:
    price: float
    design: Array  # in post-order
    reserve: Array  # per node: what the rest of the system needs. C_U is the budget less this


def get_cheapest(model: Model, resources: Resources, weights: tuple[float, ...]) -> Cheapest:
    """Minimise a weighted sum of resources over the designs that function and obey the rules."""
    key = ("cheapest", resources.names, weights)
    return model.remember(
        key, lambda: _find_unforced(model, resources, weights) or _find(model, resources, weights)
    )


def thriftiest_count(resources: Resources, least: Array, most: Array) -> Array:
    """The count from ``least`` to ``most`` that costs least.

    That is ``least``, unless an overhead below 1 falls faster than the price rises.
    """
    falling = np.flatnonzero(resources.may_fall)
    count = np.minimum(least, MAX_COPIES).astype(np.int64)
    base = resources.overhead[falling]
    with np.errstate(divide="ignore"):
        ratio = resources.amounts[0, falling] / (resources.overhead_scale[falling] * (1 - base))
        turn = np.ceil(np.log(np.maximum(ratio, 1e-300)) / np.log(base))
    count[falling] = np.maximum(count[falling], np.minimum(turn, np.minimum(most[falling], 1000)))
    return count


def _prices(resources: Resources, weights: tuple[float, ...], item: Array, count: Array) -> Array:
    uses = (weight * resources.use(k, item, count) for k, weight in enumerate(weights) if weight)
    return sum(uses, np.zeros(len(item)))


def _find_unforced(
    model: Model, resources: Resources, weights: tuple[float, ...]
) -> Cheapest | None:
    """A short cut for the usual case: no rule or discount calls for further copies."""
    pairs, required = get_pairs(model), model.tree.items["required"]
    if model.tree.forced.any() or pairs.nodes["tally_cap"].any() or resources.may_fall.any():
        return None
    counts = np.minimum(required, MAX_COPIES).astype(np.int64)
    prices = _prices(resources, weights, np.arange(len(counts)), counts)
    own = np.where(required <= pairs.most, prices, np.inf).tolist()
    nodes = pairs.nodes[["operation", "left", "right"]].tolist()
    price: list[float] = []
    for operation, left, right in nodes:
        if right < 0:
            price.append(own[left] if operation == OWN else price[left])
        else:
            a, b = price[left], price[right]
            price.append(a + b if operation == SERIES else min(a, b))
    if price[-1] == math.inf:
        return None
    reserve, used = [0.0] * len(nodes), [True] * len(nodes)
    for node in range(len(nodes) - 1, -1, -1):
        (operation, left, right), rest = nodes[node], reserve[node]
        if operation == SERIES:
            reserve[left], reserve[right] = rest + price[right], rest + price[left]
            used[left] = used[right] = used[node]
        elif right >= 0:
            reserve[left] = reserve[right] = rest
            used[left] = used[node] and price[left] <= price[right]
            used[right] = used[node] and not used[left]
        elif operation != OWN:
            reserve[left], used[left] = rest, used[node]
    design = np.where((pairs.own >= 0) & np.array(used)[pairs.own], counts, 0)
    return Cheapest(price[-1], design, np.array(reserve))


def _find(model: Model, resources: Resources, weights: tuple[float, ...]) -> Cheapest:
    nodes = get_pairs(model).nodes.tolist()
    own = _own_options(model, resources, weights)
    options: list[Options] = []
    for operation, left, right, _, amount, tally_most, tally_cap in nodes:
        found: Options = {}
        if operation == OWN:
            offers = [(price, 2 * min(x, tally_cap) + works, x, 0) for x, price, works in own[left]]
        elif right < 0:
            closes = operation == CLOSE
            offers = [
                (price, state & 1 if closes else state, state, 0)
                for state, (price, _, _) in options[left].items()
                if not closes or state >> 1 >= amount
            ]
        elif operation == CHOICE:
            offers = [(offer[0], state, state, -1) for state, offer in options[left].items()]
            offers += [(offer[0], state, -1, state) for state, offer in options[right].items()]
        else:
            offers = [
                (
                    first[0] + second[0],
                    2 * min(tally, tally_cap) + (a & b & 1 if operation == SERIES else (a | b) & 1),
                    a,
                    b,
                )
                for a, first in options[left].items()
                for b, second in options[right].items()
                if (tally := (a >> 1) + (b >> 1)) <= tally_most
            ]
        for price, state, a, b in offers:
            if state not in found or price < found[state][0]:
                found[state] = (price, a, b)
        options.append(found)
    if 1 not in options[-1]:
        raise InfeasibleError(
            f"no design can work at any budget: {_blocked_item(model, options)!r} cannot "
            f"function within its min_copies, max_copies and levels {model.levels!r}"
        )
    design = np.zeros(len(model), np.int64)
    pending = [(len(nodes) - 1, 1)]
    while pending:
        node, state = pending.pop()
        (operation, left, right, *_), (_, a, b) = nodes[node], options[node][state]
        if operation == OWN:
            design[left] = a
        else:
            pending += [side for side in ((left, a), (right, b)) if min(side) >= 0]
    return Cheapest(options[-1][1][0], design, _reserves(model, nodes, options))


def _own_options(
    model: Model, resources: Resources, weights: tuple[float, ...]
) -> list[list[tuple[int, float, int]]]:
    """Per item, the counts that a cheapest design might use: (count, price, 1 if it functions)."""
    items, most = model.tree.items, get_pairs(model).most
    least = items["least"].astype(np.int64)
    working = np.minimum(np.maximum(least, items["required"]), MAX_COPIES)
    to_fill = np.append(items["sum_least"][items["parent"][:-1]], 0)
    triples = np.stack([least, working, thriftiest_count(resources, working, most)], 1).tolist()
    counts = [
        sorted(x for x in {*triple, *range(triple[0], fill + 1)} if x <= top)
        for triple, fill, top in zip(triples, to_fill.tolist(), most.tolist(), strict=True)
    ]
    item = np.repeat(np.arange(len(counts)), [len(row) for row in counts])
    count = np.array([x for row in counts for x in row], np.int64)
    price = _prices(resources, weights, item, count)
    works = (count >= items["required"][item]).astype(int)
    offers: list[list[tuple[int, float, int]]] = [[] for _ in counts]
    for k, x, amount, enough in zip(
        *(a.tolist() for a in (item, count, price, works)), strict=True
    ):
        offers[k].append((x, amount, enough))
    return offers


def _blocked_item(model: Model, options: list[Options]) -> str:
    """Follow failure down from the root to an item that explains it."""
    items, top = model.tree.items, get_pairs(model).top
    broken = [item for item in range(len(items)) if not options[top[item]]]
    item = broken[0] if broken else len(items) - 1
    while not broken and items["structure"][item] == SERIES:
        children = np.flatnonzero(items["parent"] == item)
        failing = [child for child in children if not any(s & 1 for s in options[top[child]])]
        if not failing:
            break
        item = int(failing[0])
    return model.names[model.tree.order[item]]


def _reserves(model: Model, nodes: list[tuple[int, ...]], options: list[Options]) -> Array:
    """The least that the rest of the system uses while a node has copies.

    Copies are normally bought to function and to count, which takes their series siblings too
    (Eq. 19). Only where a rule can force them may they be stranded, and the rest cost less.
    """
    count = len(nodes)
    items, pairs = model.tree.items, get_pairs(model)
    filling = np.append(items["sum_least"][items["parent"][:-1]] > 0, False)
    forced = np.zeros(count, bool)
    forced[pairs.own[((items["least"] > 0) | filling) & (pairs.own >= 0)]] = True
    is_forced = forced.tolist()
    idle, working = [math.inf] * count, [math.inf] * count
    for node, found in enumerate(options):
        is_forced[nodes[node][3]] |= is_forced[node]
        for state, (price, _, _) in found.items():
            idle[node] = min(idle[node], price)
            if state & 1:
                working[node] = min(working[node], price)
    counting, stranded = [0.0] * count, [math.inf] * count
    for node in range(count - 1, -1, -1):
        operation, left, right = nodes[node][:3]
        if operation != OWN and right < 0:
            counting[left], stranded[left] = counting[node], stranded[node]
        elif operation != OWN:
            for child, sibling in ((left, right), (right, left)):
                stranded[child] = stranded[node] + idle[sibling]
                if operation == SERIES:
                    counting[child] = counting[node] + working[sibling]
                else:
                    counting[child] = counting[node] + idle[sibling]
                    stranded[child] = min(stranded[child], counting[node] + working[sibling])
    return np.where(is_forced, np.minimum(counting, stranded), counting)
