"""The most copies of each item that a budget pays for (Eq. 16), and that are of any use."""

from dataclasses import replace

import numpy as np

from ..arrays import UNLIMITED, Array
from ..errors import InputError, listing
from ..kernels.layout import COUNT, OWN, TRAINS
from .cheapest import get_cheapest, thriftiest_count
from .items import MAX_COPIES, MAX_SERVED, Items
from .model import Model
from .pairs import get_pairs
from .redundancy import chances, from_hazard, hazard, is_plain
from .resources import Resources
from .tree import train_factors


def alone(resources: Resources, resource: int) -> tuple[float, ...]:
    """The weights that count one resource only."""
    return tuple(float(k == resource) for k in range(len(resources.names)))


def reserves(model: Model, resources: Resources) -> Array:
    """[node, resource]: what the rest of the system needs while a node has copies."""

    def make() -> Array:
        weights = (alone(resources, k) for k in range(len(resources.names)))
        columns = [get_cheapest(model, resources, each).reserve for each in weights]
        return np.stack(columns, axis=1)

    return model.remember(("reserves", resources.names), make)


def node_budgets(model: Model, resources: Resources, limits: Array) -> Array:
    """[..., node, resource]: C_U, the most that each node may use."""
    reserve = reserves(model, resources)
    with np.errstate(invalid="ignore"):
        budgets = np.where(reserve < np.inf, np.maximum(limits[..., None, :, 1] - reserve, 0), 0)
    if model.tree.has_trains and model.tree.forced[-1]:
        forced = model.remember(("forced", resources.names), lambda: _forced_use(model, resources))
        return np.maximum(budgets, forced)
    return budgets


def _forced_use(model: Model, resources: Resources) -> Array:
    """[node, resource]: the most that rules can demand of a node inside trains.

    With no trains it costs nothing, so a budget must not rule those copies out.
    """
    items, nodes = model.tree.items, get_pairs(model).nodes.tolist()
    count = np.maximum(items["least"], items["sum_least"][items["parent"]])
    own = [
        np.maximum(resources.use(k, slice(None), count), resources.use(k, slice(None), count > 0))
        for k in range(len(resources.names))
    ]
    use, inside = np.zeros((len(nodes), len(own))), np.zeros((len(nodes), 1), bool)
    for node, (operation, left, right, _, amount, _, _) in enumerate(nodes):
        if operation in (OWN, COUNT):
            use[node] = [each[left] for each in own]
        elif right < 0:
            use[node] = use[left]
        else:
            use[node] = use[left] + use[right] * (count[amount] if operation == TRAINS else 1)
    for node, (_, _, _, parent, _, _, _) in reversed(list(enumerate(nodes[:-1]))):
        inside[node] = inside[parent] or (nodes[parent][0] == TRAINS and nodes[parent][2] == node)
    return np.where(inside, use * (1 + 1e-12), 0)


def _per_copy(model: Model, resources: Resources) -> Array:
    """[resource, item]: the least that a useful copy takes. A train takes its parts too."""
    if not model.tree.has_trains:
        return resources.amounts
    weights = (alone(resources, k) for k in range(len(resources.names)))
    return resources.amounts + [get_cheapest(model, resources, each).inside for each in weights]


def _unbounded(model: Model, resources: Resources, limited: Array) -> Array:
    """[..., item]: what nothing stops from growing. ``limited`` says which resources count."""
    held = (limited @ (_per_copy(model, resources) > 0)) | (get_pairs(model).most < UNLIMITED)
    return ~(held | (limited[..., :1] & (resources.overhead > 1)))


def check_bounded(model: Model, resources: Resources, limited: Array) -> None:
    """Refuse priced items that no limit holds. `affordable` holds the others at one copy."""
    free = _unbounded(model, resources, limited) & (
        (_per_copy(model, resources)[0] > 0) | (resources.overhead > 1)
    )
    if free.any():
        names = listing(model.names[row] for row in np.sort(model.tree.order[free]))
        raise InputError(
            f"unbounded: nothing limits the copies of {names}. Give each a max_copies, "
            "or some use of a resource that the budget limits"
        )


def affordable(model: Model, resources: Resources, limits: Array) -> Array:
    """[budget, item]: U for each budget of ``limits``."""
    pairs = get_pairs(model)
    budgets = node_budgets(model, resources, limits)[:, pairs.own]
    with np.errstate(divide="ignore", invalid="ignore"):
        linear = np.fmin.reduce(budgets / resources.amounts.T, axis=2, initial=MAX_COPIES)
        if model.tree.has_trains:  # a rule may force trains that stay empty
            filled = np.fmin.reduce(
                budgets / _per_copy(model, resources).T * (1 + 1e-15), axis=2, initial=MAX_COPIES
            )
            least = np.maximum(
                model.tree.items["least"], model.tree.items["sum_least"][model.tree.items["parent"]]
            )
            linear = np.where(
                model.tree.items["assembled"], np.maximum(filled, np.minimum(linear, least)), linear
            )
        upper = np.minimum(linear, pairs.most).astype(np.int64)
        if not resources.amounts[0].all():
            free = _unbounded(model, resources, np.isfinite(limits[:, :, 1]))
            upper = np.where(free, np.minimum(upper, forced_copies(model)), upper)
        if not resources.overhead.any():
            return upper
        money = budgets[:, :, 0]
        powers = np.log(money / resources.overhead_scale) / np.log(resources.overhead)
        powers = np.where(resources.overhead > 1, np.maximum(powers, 0) + 1, MAX_COPIES)
    high = np.minimum(upper, powers).astype(np.int64)
    # The cost is convex, so it rises from the thriftiest count on and bisection finds the last fit.
    everyone = slice(None)
    low = np.minimum(thriftiest_count(resources, np.ones(len(model)), pairs.most), high)
    fits = resources.use(0, everyone, low) <= money
    for _ in range(int((high - low).max()).bit_length()):
        middle = (low + high + 1) >> 1
        within = resources.use(0, everyone, middle) <= money
        low, high = np.where(within, middle, low), np.where(within, high, middle - 1)
    return low * fits


def useful(model: Model, upper: Array) -> Array:
    """Cut bounds where further copies no longer change the reliability's last digit."""
    tree = model.tree
    highest = upper.max(axis=0)
    enough, known = forced_copies(model) + 31, _enough_for(model, 5e-324)
    rows = np.flatnonzero(((highest > enough) & (known == MAX_COPIES))[tree.place])
    enough = np.where(known < MAX_COPIES, np.maximum(enough, known + 1), enough)
    while len(rows):
        item = tree.place[rows]
        count = np.stack([enough[item], 2 * enough[item] + 1], axis=1)
        r, q = chances(_at_worst(model), rows, count)
        rising = (q[:, 1] < q[:, 0] * (1 - 1e-15)) | (r[:, 1] > r[:, 0] * (1 + 1e-15))
        rising |= (r[:, 1] == 0) & (_at_worst(model).reliability[rows] > 0)
        enough[item[rising]] = count[rising, 1]
        rows = rows[rising & (highest[item] > enough[item])]
    return np.where(has_shelf(model), np.minimum(upper, MAX_SERVED + 1), np.minimum(upper, enough))


def has_shelf(model: Model) -> Array:
    """In post-order. The options of such a row are cut as they are listed."""
    stocked = np.zeros(len(model), bool)
    stocked[model.tree.place[list(model.items.shelves)]] = True
    return stocked


def within_slack(model: Model, resources: Resources, upper: Array, slack: float) -> Array:
    """Cut bounds so that the best design's loss, -log R, rises by at most ``slack``.

    An item that fails with chance q takes at most the factor 1 - q from R, wherever it stands.
    """
    enough = np.maximum(_enough_for(model, slack_of_an_item(model, slack)), forced_copies(model))
    return np.where(resources.may_fall | has_shelf(model), upper, np.minimum(upper, enough))


def slack_of_an_item(model: Model, slack: float) -> float:
    return slack / float((model.tree.units * _most_required(model)).sum())


def _enough_for(model: Model, unreliability: float) -> Array:
    """The copies that fail this rarely; MAX_COPIES unless they are plain active copies."""
    items = _at_worst(model)
    plain = is_plain(items) & (items.common_cause == 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        count = np.ceil(np.log(unreliability) / np.log(items.unreliability))
    known = plain & (items.unreliability < 1) & (count < MAX_COPIES)
    return np.where(known, count, MAX_COPIES).astype(np.int64)[model.tree.order]


def forced_copies(model: Model) -> Array:
    """The most copies that a rule may call for."""
    items = model.tree.items
    own = np.maximum(items["least"], np.minimum(items["required"], MAX_COPIES))
    return np.maximum(own, items["sum_least"][items["parent"]]).astype(np.int64)


def _most_required(model: Model) -> Array:
    """By how much the trains above each item can magnify its loss."""
    items = model.tree.items
    return train_factors(model.tree, np.where(items["assembled"], items["required"], 1))


def _at_worst(model: Model) -> Items:
    """The items, with trains as plain copies of the least reliable train that functions."""

    def make() -> Items:
        items, parent = model.items, model.items.parent.tolist()
        own = np.where(items.buyable, hazard(items.reliability, items.unreliability), 0)
        parts = np.zeros(len(model) + 1)
        for item in model.tree.order.tolist():
            k = items.required[item]
            if items.assembled[item]:
                own[item] += parts[item]
            parts[parent[item]] += items.quantity[item] * max(k * own[item], parts[item])
        r, q = from_hazard(own)
        r, q = (
            np.where(items.assembled, r, items.reliability),
            np.where(items.assembled, q, items.unreliability),
        )
        return replace(items, reliability=r, unreliability=q, assembled=np.zeros(len(r), bool))

    return model.remember("at worst", make) if model.tree.has_trains else model.items
