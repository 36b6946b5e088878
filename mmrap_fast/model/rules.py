"""The structural rules, item by item, for explaining one design."""

import numpy as np

from ..arrays import CHOICE, Array
from .model import Model


def may_grow(model: Model, counts: Array) -> Array:
    """Which items the rules allow one more copy. Both arrays are in post-order."""
    items = model.tree.items
    parent, beneath = items["parent"], _beneath(model, counts)
    siblings = np.bincount(parent[:-1], counts[:-1], len(counts))[parent]
    rival = (items["joins"] == CHOICE) & (beneath[parent] > beneath + counts)
    barred = (rival | ((items["exclusive"] > 0) & (counts > 0))[parent]).tolist()
    barred[-1] = False
    for item in range(len(counts) - 2, -1, -1):
        barred[item] |= barred[parent[item]]
    room = (counts < items["most"]) & ((siblings < items["sum_most"][parent]) | (parent < 0))
    return room & ~np.array(barred) & ~((items["exclusive"] > 0) & (beneath > 0))


def rule_breakers(model: Model, design: Array) -> list[str]:
    """The items at which a design, in input order, breaks a structural rule."""
    items, counts = model.tree.items, design[model.tree.order]
    beneath, above = _beneath(model, counts), items["parent"][:-1]
    together = np.bincount(above, counts[:-1], len(counts))
    used = np.bincount(above, (counts + beneath > 0)[:-1], len(counts))
    broken = (counts < items["least"]) | (counts > items["most"])
    broken |= (together < items["sum_least"]) | (together > items["sum_most"])
    broken |= (items["structure"] == CHOICE) & (used > 1)
    broken |= (items["exclusive"] > 0) & (counts > 0) & (beneath > 0)
    return [model.names[row] for row in np.sort(model.tree.order[broken])]


def _beneath(model: Model, counts: Array) -> Array:
    """The copies under each item, its own aside."""
    before = np.cumsum(counts) - counts
    return before - before[model.tree.items["start"]]
