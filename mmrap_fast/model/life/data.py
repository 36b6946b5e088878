"""Whether a list has the life data that a design needs."""

import numpy as np

from ...arrays import Array
from ..model import Model


def rows_with_own_life(model: Model, copies: Array) -> Array:
    """The rows that are bought, or that a bought module's life follows from. In input order."""
    items, tree = model.items, model.tree
    is_leaf = (tree.items["start"] == np.arange(len(model)))[tree.place]
    beneath = np.zeros(len(model), bool)
    for place in tree.place[items.derived & (copies > 0)].tolist():
        beneath[tree.items["start"][place] : place] = True
    own = items.buyable & ~items.derived & (copies > 0)
    return own | (beneath[tree.place] & (is_leaf | items.assembled))


def lacking_life_data(model: Model, copies: Array) -> list[str]:
    lacking = rows_with_own_life(model, copies) & ~np.isfinite(model.items.life_rate)
    return [model.names[row] for row in np.flatnonzero(lacking).tolist()]
