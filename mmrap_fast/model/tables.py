"""Tables of what x copies of each item do. A new kind of redundancy changes no kernel."""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kernels.layout import COST, FAILS, WORKS, Tables, aligned
from ..kernels.lookup import pack
from ..kernels.shuffles import PAGE
from .model import Model
from .redundancy import chances
from .resources import Resources

_MOST_ENTRIES = 20_000_000


def tabulate(model: Model, resources: Resources, item: Array, count: Array) -> Array:
    """Pages for the counts ``count[k]`` of item ``item[k]`` (a place in the post-order)."""
    values = aligned((len(item), COST + len(resources.names), PAGE), np.float64)
    row = model.tree.order[item]
    by_row = np.argsort(row, kind="stable")
    works, fails = chances(model.items, row[by_row], count[by_row])
    values[by_row, WORKS], values[by_row, FAILS] = works, fails
    if model.tree.has_trains:
        trains = model.items.assembled[row]
        values[trains, WORKS] = count[trains]
    for resource in range(len(resources.names)):
        values[:, COST + resource] = resources.use(resource, item[:, None], count)
    return values


def get_tables(model: Model, resources: Resources, upper: Array) -> Tables:
    """Tables that reach at least the counts ``upper``. The largest so far are kept for reuse."""
    slot: list[tuple[Array, Tables]] = model.remember(("tables", resources.names), list)
    pages = upper // PAGE + 1
    for held, tables in slot:
        if (held >= pages).all():
            return tables
    tables = build_tables(model, resources, pages)
    slot[:] = [(pages, tables)]
    return tables


def build_tables(model: Model, resources: Resources, pages: Array) -> Tables:
    if pages.sum() * PAGE > _MOST_ENTRIES:
        name = model.names[model.tree.order[pages.argmax()]]
        raise InputError(
            f"the budget allows {pages.sum() * PAGE:,} useful copies in all (most of {name!r}), "
            f"above the limit of {_MOST_ENTRIES:,}; set max_copies or lower the budget"
        )
    first = np.cumsum(pages) - pages
    item = np.repeat(np.arange(len(pages)), pages)
    count = (np.arange(len(item)) - first[item])[:, None] * PAGE + np.arange(PAGE)
    values = tabulate(model, resources, item, count)
    return as_tables(model, first, values)


def as_tables(model: Model, page: Array, values: Array) -> Tables:
    tree = model.tree
    return Tables(tree.items, page, values, pack(page, values), tree.specials, tree.decisions)
