"""Each item's list of options, with the loss and the use of resources of each.

The prover chooses one option for every item, and need not know what an option stands for.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import UNLIMITED, Array
from .bounds import forced_copies, has_shelf, node_budgets, slack_of_an_item
from .pairs import get_pairs
from .problem import Problem
from .redundancy import chances, hazard
from .settings import Design
from .shelves import least_losses, shelf_figures, unit_chances

_ROUNDING = 1e-14  # of a loss


@dataclass(frozen=True, eq=False)
class Options:
    """One entry for each option. An item's options lie together, by rising copies."""

    span: Array  # [item, 2]: its range of options; empty for a group. Items are in post-order.
    item: Array
    copies: Array
    spares: Array | None  # in a system with shelves
    loss: Array  # -ln R of the item's own copies; for trains, of one housing
    use: Array  # [option, resource], scaled

    def design(self, chosen: Array) -> Design:
        """``chosen`` has an option for each item, or -1 for none."""
        copies = np.where(chosen >= 0, self.copies[chosen], 0)
        if self.spares is None:
            return Design(copies)
        return Design(copies, np.where(chosen >= 0, self.spares[chosen], 0))


def list_options(problem: Problem, check: Callable[[], None] = lambda: None) -> Options:
    """All that the rules and the first budget allow. ``check`` may stop a long listing."""
    model, resources = problem.model, problem.resources
    tree, least = model.tree, model.tree.items["least"].astype(np.int64)
    items = tree.place[get_pairs(model).own[tree.place] >= 0]  # in input order, as `chances` needs
    sizes = problem.upper[0, items] + 1 - least[items]
    stocked = dict(_stocked_options(problem, check))
    for index in np.flatnonzero(has_shelf(model)[items]).tolist():
        sizes[index] = len(stocked[items[index]])
    span = np.zeros((len(model), 2), np.int64)
    span[items, 1] = np.cumsum(sizes)
    span[items, 0] = span[items, 1] - sizes
    item = np.repeat(items, sizes)
    copies = least[item] + np.arange(len(item)) - span[item, 0]
    spares, loss = np.zeros(len(item), np.int64), np.empty(len(item))
    plain = ~has_shelf(model)[item]
    loss[plain] = hazard(*chances(model.items, tree.order[item[plain]], copies[plain, None]))[:, 0]
    for place, listed in stocked.items():
        own = slice(*span[place])
        copies[own], spares[own], loss[own] = listed.T
    use = np.stack([resources.use(k, item, copies) for k in range(len(resources.names))], axis=1)
    use[:, 0] += spares * resources.spare_price[item]
    return Options(span, item, copies, spares if stocked else None, loss, np.minimum(use, 1e300))


def _stocked_options(problem: Problem, check: Callable[[], None]) -> Iterator[tuple[int, Array]]:
    """Each row with a shelf, and its options as rows of copies, spares and loss."""
    model, tree = problem.model, problem.model.tree
    if not model.items.shelves:
        return
    money = node_budgets(model, problem.resources, problem.limits[0])[get_pairs(model).own, 0]
    forced, slack = forced_copies(model), slack_of_an_item(model, problem.slack)
    for place in tree.place[list(model.items.shelves)].tolist():
        if get_pairs(model).own[place] >= 0:
            listed = _pairs(problem, place, money[place] * (1 + 1e-12), forced[place], slack, check)
            yield place, listed[_undominated(problem, place, listed)]


def _pairs(
    problem: Problem, place: int, money: float, forced: int, slack: float, check: Callable[[], None]
) -> Array:
    """Once an option is within ``slack`` of the best that there can be, no dearer one is listed."""
    model, resources = problem.model, problem.resources
    item, price = int(model.tree.order[place]), float(resources.spare_price[place])
    shelf, quantity = model.items.shelves[item], int(model.items.quantity[item])
    counts = np.arange(model.tree.items["least"][place], problem.upper[0, place] + 1)
    costs = resources.use(0, np.array(place), counts).tolist()
    best = least_losses(model, item, counts[-1:]).sum() * (1 + _ROUNDING) + slack
    floors, found, dearest = list[float](), [np.zeros((0, 3))], np.inf
    for index, (count, cost) in enumerate(zip(counts.tolist(), costs, strict=True)):
        if cost >= dearest:
            if resources.may_fall[place]:
                continue
            break
        check()
        if index >= len(floors):  # a batch at a time, since the list may end at any count
            floors += least_losses(model, item, counts[len(floors) : 4 * index + 24]).tolist()
        room = min(money, dearest) - cost
        most = int(min(max(room, 0) / price if price else UNLIMITED, shelf.most))
        enough = -np.expm1(-quantity * (floors[index] * (1 + _ROUNDING) + slack / 2))
        figures = shelf_figures(model, item, count, most, enough if enough < 0.5 else 0.0)
        loss = hazard(*unit_chances(figures, quantity))
        found.append(np.stack([np.full(len(loss), count), np.arange(len(loss)), loss], axis=1))
        if loss[-1] <= best and count >= forced:
            dearest = min(dearest, cost + (len(loss) - 1) * price)
    return np.concatenate(found)


def _undominated(problem: Problem, place: int, listed: Array) -> Array:
    """Which options no other beats in cost and loss, and in copies where those count too."""
    resources, items = problem.resources, problem.model.tree.items
    copies, spares, loss = listed.T
    cost = resources.use(0, np.array(place), copies) + spares * resources.spare_price[place]
    group = items[items["parent"][place]]
    if group["sum_least"] > 0:
        return np.ones(len(listed), bool)
    order = np.lexsort((loss, cost))
    kept = (copies < items["required"][place]) | (np.arange(len(listed)) == 0)
    counted = resources.amounts[1:, place].any() or group["sum_most"] < UNLIMITED
    ceilings = np.unique(copies) if counted else copies[-1:]
    for most in ceilings.tolist():
        rivals = order[copies[order] <= most]
        lowest = np.minimum.accumulate(loss[rivals])
        kept[rivals[lowest < np.append(np.inf, lowest[:-1])]] = True
    return kept
