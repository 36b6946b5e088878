"""The most copies of each item that a budget pays for (Eq. 16), and that are of any use."""

import numpy as np

from ..errors import InputError, listing
from ..files.items import MAX_COPIES
from ..kernels.jit import Array
from ..kernels.layout import UNLIMITED
from .cheapest import get_cheapest, thriftiest_count
from .copies import chances
from .pairs import get_pairs
from .resources import Budget, Resources, get_resources, parse_budget
from .system import System, check_system


def upper_bounds(system: System, budget: Budget) -> Array:
    """U of Eq. 16-19: the most copies of each item that leave enough for the rest to function."""
    check_system(system)
    stated = parse_budget(system, budget)
    resources = get_resources(system, tuple(stated))
    limits = resources.limits(np.array([list(stated.values())]))
    check_bounded(system, resources, np.isfinite(limits[0, :, 1]))
    return affordable(system, resources, limits)[0, system._tree.place]


def alone(resources: Resources, resource: int) -> tuple[float, ...]:
    """The weights that count one resource only."""
    return tuple(float(k == resource) for k in range(len(resources.names)))


def reserves(system: System, resources: Resources) -> Array:
    """[node, resource]: what the rest of the system needs while a node has copies."""

    def make() -> Array:
        weights = (alone(resources, k) for k in range(len(resources.names)))
        columns = [get_cheapest(system, resources, each).reserve for each in weights]
        return np.stack(columns, axis=1)

    return system._remember(("reserves", resources.names), make)


def allowances(system: System, resources: Resources, limits: Array) -> Array:
    """[..., node, resource]: C_U, the most that each node may use."""
    reserve = reserves(system, resources)
    with np.errstate(invalid="ignore"):
        return np.where(reserve < np.inf, np.maximum(limits[..., None, :, 1] - reserve, 0), 0)


def check_bounded(system: System, resources: Resources, limited: Array) -> None:
    """Refuse items that nothing stops from growing. ``limited`` says which resources count."""
    held = (resources.amounts[limited] > 0).any(axis=0) | (get_pairs(system).most < UNLIMITED)
    free = ~(held | (limited[0] & (resources.overhead > 1)))
    if free.any():
        names = listing(system.names[row] for row in np.sort(system._tree.order[free]))
        raise InputError(
            f"unbounded: nothing limits the copies of {names}. Give each a max_copies, "
            "or some use of a resource that the budget limits"
        )


def affordable(system: System, resources: Resources, limits: Array) -> Array:
    """[budget, item]: U for each budget of ``limits``."""
    pairs = get_pairs(system)
    allowance = allowances(system, resources, limits)[:, pairs.own]
    with np.errstate(divide="ignore", invalid="ignore"):
        linear = np.fmin.reduce(allowance / resources.amounts.T, axis=2, initial=MAX_COPIES)
        upper = np.minimum(linear, pairs.most).astype(np.int64)
        if not resources.overhead.any():
            return upper
        money = allowance[:, :, 0]
        powers = np.log(money / resources.overhead_scale) / np.log(resources.overhead)
        powers = np.where(resources.overhead > 1, np.maximum(powers, 0) + 1, MAX_COPIES)
    high = np.minimum(upper, powers).astype(np.int64)
    # The cost is convex, so it rises from the thriftiest count on and bisection finds the last fit.
    everyone = slice(None)
    low = np.minimum(thriftiest_count(resources, np.ones(len(system)), pairs.most), high)
    fits = resources.use(0, everyone, low) <= money
    for _ in range(int((high - low).max()).bit_length()):
        middle = (low + high + 1) >> 1
        within = resources.use(0, everyone, middle) <= money
        low, high = np.where(within, middle, low), np.where(within, high, middle - 1)
    return low * fits


def useful(system: System, upper: Array) -> Array:
    """Cut bounds where further copies no longer change the reliability's last digit."""
    tree = system._tree
    highest = upper.max(axis=0)
    enough, known = _forced(system) + 31, _enough_for(system, 5e-324)
    rows = np.flatnonzero(((highest > enough) & (known == MAX_COPIES))[tree.place])
    enough = np.where(known < MAX_COPIES, np.maximum(enough, known + 1), enough)
    while len(rows):
        item = tree.place[rows]
        count = np.stack([enough[item], 2 * enough[item] + 1], axis=1)
        r, q = chances(system._items, rows, count)
        rising = (q[:, 1] < q[:, 0] * (1 - 1e-15)) | (r[:, 1] > r[:, 0] * (1 + 1e-15))
        rising |= (r[:, 1] == 0) & (system._items.reliability[rows] > 0)
        enough[item[rising]] = count[rising, 1]
        rows = rows[rising & (highest[item] > enough[item])]
    return np.minimum(upper, enough)


def within_slack(system: System, resources: Resources, upper: Array, slack: float) -> Array:
    """Cut bounds so that the best design's loss, -log R, rises by at most ``slack``.

    An item that fails with chance q takes at most the factor 1 - q from R, wherever it stands.
    """
    enough = np.maximum(_enough_for(system, slack / system._tree.units.sum()), _forced(system))
    return np.where(resources.may_fall, upper, np.minimum(upper, enough))


def _enough_for(system: System, unreliability: float) -> Array:
    """The copies that fail this rarely; MAX_COPIES unless they are plain active copies."""
    items = system._items
    plain = (items.required == 1) & ~items.cold & (items.common_cause == 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        count = np.ceil(np.log(unreliability) / np.log(items.unreliability))
    known = plain & (items.unreliability < 1) & (count < MAX_COPIES)
    return np.where(known, count, MAX_COPIES).astype(np.int64)[system._tree.order]


def _forced(system: System) -> Array:
    """The most copies that a rule may call for."""
    items = system._tree.items
    own = np.maximum(items["least"], np.minimum(items["required"], MAX_COPIES))
    return np.maximum(own, items["sum_least"][items["parent"]]).astype(np.int64)
