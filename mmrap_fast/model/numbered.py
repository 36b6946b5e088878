"""A search moves one number for each item. With a shelf, that is the number of an option.

Up to the count at which an item first functions, the number is its copies. The options after those
are by rising cost, so a step of one is a small change, and the kernels need no other knowledge.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..kernels.layout import COST, FAILS, WORKS, aligned
from ..kernels.shuffles import PAGE
from .options import list_options
from .problem import Problem
from .settings import Design, item_chances
from .tables import as_tables, tabulate

SEARCH_SLACK = 1e-20  # the loss that a search gives up by leaving out options


class Numbered(NamedTuple):
    problem: Problem  # whose tables have a last column with the copies
    spares: Array  # [page, number % PAGE]

    def design(self, numbers: Array) -> Design:
        tables = self.problem.tables
        page, place = tables.page + numbers // PAGE, numbers % PAGE
        return Design(tables.values[page, -1, place].astype(np.int64), self.spares[page, place])


def numbered_problem(problem: Problem) -> Numbered:
    """For a problem of one budget."""
    model, resources, tree = problem.model, problem.resources, problem.model.tree
    options = list_options(replace(problem, slack=SEARCH_SLACK))
    assert options.spares is not None
    upper, start, listed = problem.upper.copy(), problem.start.copy(), {}
    for place in tree.place[list(model.items.shelves)].tolist():
        own, item = slice(*options.span[place]), tree.items[place]
        first = int(min(max(item["required"], item["least"]), upper[0, place]))
        stock = 0 if problem.start_settings is None else int(problem.start_settings[place])
        begun = (int(start[0, place]), stock if start[0, place] >= first else 0)
        pairs = {
            *zip(options.copies[own].tolist(), options.spares[own].tolist(), strict=True),
            begun,
        }
        later = np.array([each for each in sorted(pairs) if each > (first, 0)], int).reshape(-1, 2)
        cost = resources.use(0, place, later[:, 0]) + later[:, 1] * resources.spare_price[place]
        later = later[np.argsort(cost, kind="stable")]
        listed[place] = [(x, 0) for x in range(first + 1)] + list(map(tuple, later.tolist()))
        upper[0, place], start[0, place] = len(listed[place]) - 1, listed[place].index(begun)

    pages = upper[0] // PAGE + 1
    page = np.cumsum(pages) - pages
    owner = np.repeat(np.arange(len(model)), pages)
    copies = (np.arange(len(owner)) - page[owner])[:, None] * PAGE + np.arange(PAGE)
    spares = np.zeros_like(copies)
    for place, numbered in listed.items():
        own = slice(page[place], page[place] + pages[place])
        padded = numbered + numbered[-1:] * (-len(numbered) % PAGE)
        copies[own], spares[own] = np.array(padded).T.reshape(2, -1, PAGE)
    values = aligned((len(owner), COST + len(resources.names) + 1, PAGE), np.float64)
    values[:, :-1], values[:, -1] = tabulate(model, resources, owner, copies), copies
    values[:, COST] += spares * resources.spare_price[owner, None]
    for place in listed:
        own = slice(page[place], page[place] + pages[place])
        found = item_chances(model, tree.order[place], copies[own].ravel(), spares[own].ravel())
        values[own, WORKS], values[own, FAILS] = (each.reshape(-1, PAGE) for each in found)
    tables = as_tables(model, page, values)
    return Numbered(replace(problem, upper=upper, start=start, numbered=tables), spares)
