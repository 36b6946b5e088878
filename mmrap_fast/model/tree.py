"""Flatten the items into the post-order records that kernels walk."""

from dataclasses import dataclass

import numpy as np

from ..arrays import CHOICE, UNLIMITED, Array, Records
from ..errors import InputError
from ..kernels.evaluate import SPARE_ROWS
from ..kernels.layout import ITEM
from .items import Items, multiplicity, post_order

LEVELS = ("all", "one", "components")


@dataclass(frozen=True, eq=False)
class Tree:
    levels: str
    order: Array  # the input row at each place of the post-order
    place: Array  # the inverse of `order`
    depth: Array  # by input row
    items: Records  # ITEM; this and the next two are in post-order
    units: Array  # how many of each item the system needs
    forced: Array  # whether the rules demand copies somewhere in the subtree
    has_group_rules: bool  # a design within each item's own bounds can still break a rule
    has_rules: bool
    stack_rows: int


def flatten(source: Items, levels: str) -> Tree:
    order = np.array(post_order(source.parent.tolist()))
    n = len(order)
    place = np.empty(n, np.int64)
    place[order] = np.arange(n)
    parent = np.append(place[source.parent[order[:-1]]], -1)
    parents, start, depth = parent.tolist(), list(range(n)), [0] * n
    forced = (source.min_copies[order] > 0).tolist()
    for item, above in enumerate(parents[:-1]):
        start[above] = min(start[above], start[item])
        forced[above] |= forced[item]
    for item in range(n - 2, -1, -1):
        depth[item] = depth[parents[item]] + 1

    items: Records = np.zeros(n, ITEM)
    buyable = source.buyable[order]
    items["parent"], items["start"] = parent, start
    module = items["start"] != np.arange(n)
    items["eldest"] = items["start"] == items["start"][parent]
    items["structure"] = source.structure[order]
    items["joins"] = items["structure"][parent]
    items["quantity"] = source.quantity[order]
    items["required"] = np.where(buyable, source.required[order], UNLIMITED)
    items["least"] = np.where(buyable, source.min_copies[order], 0)
    items["most"] = np.where(buyable, source.max_copies[order], 0)
    items["sum_least"] = np.where(buyable, 0, source.min_copies[order])
    items["sum_most"] = np.where(buyable, UNLIMITED, source.max_copies[order])
    items["exclusive"] = module & buyable & (levels == "one")
    if levels == "components":
        items["most"][module] = 0
        for item in order[items["least"] > items["most"]]:
            raise InputError(
                f"module {source.names[item]!r} has min_copies, but levels 'components' "
                "allows no copies of modules"
            )
    has_group_rules = bool(
        (items["sum_least"] > 0).any()
        or (items["sum_most"] < UNLIMITED).any()
        or items["exclusive"].any()
        or (module & (items["structure"] == CHOICE)).any()
    )
    has_bounds = bool((items["least"] > 0).any() or (items["most"] < UNLIMITED).any())
    return Tree(
        levels=levels,
        order=order,
        place=place,
        depth=np.array(depth)[place],
        items=items,
        units=multiplicity(source)[order],
        forced=np.array(forced),
        has_group_rules=has_group_rules,
        has_rules=has_group_rules or has_bounds,
        stack_rows=SPARE_ROWS + 2 * max(depth),
    )
