"""What each item contributes to a design, and what one more copy of it would bring."""

import math

import numpy as np

from ..algebra import decide, parallel, series
from ..arrays import NETWORK, SERIES, Array
from ..kernels.chances import trains_in_python
from .bounds import has_shelf
from .items import MAX_SERVED
from .labels import SENSITIVITY, SPARE_SENSITIVITY
from .model import Model
from .resources import get_resources
from .rules import may_grow
from .settings import Design, most_spares, own_chances, own_use, stack_designs
from .tree import train_factors

Chance = tuple[float, float]  # R and Q


def contributions(model: Model, design: Design) -> dict[str, Array]:
    """The columns of ``SENSITIVITY`` for a design, and with shelves those of ``SPARE_SENSITIVITY``.

    All are in input order.
    """
    tree, (copies, settings) = model.tree, design
    stocked, counts = has_shelf(model)[tree.place], copies[tree.order]
    allowed = may_grow(model, counts)
    allowed[tree.place[list(model.items.ranges)]] = False
    allowed &= ~stocked[tree.order] | (tree.items["quantity"] * (counts + 1) <= MAX_SERVED)
    room = stocked & (settings < most_spares(model)) if stocked.any() else stocked
    # As it is, with one more copy of each, and with one more spare of each.
    changed = [design, Design(copies + allowed[tree.place], settings)]
    if settings is not None and stocked.any():
        changed.append(Design(copies, settings + room))
    designs = stack_designs(model, changed)
    r, q = (chance[:, tree.order] for chance in own_chances(model, designs))
    walk = Subtrees(model, r[0], q[0], counts)
    own_gain = np.where(q[0] < 0.5, q[0] - q[1:], r[1:] - r[0])
    gain = walk.gains(own_gain[0], more_trains=True)

    resources = get_resources(model, ("cost",))
    cost, dearer = own_use(model, resources, 0, designs)[:2, tree.order]
    factors, inside = train_factors(tree, counts), [0.0] * (len(model) + 1)
    whole = cost.tolist()  # of each subtree, for one of any trains above it
    for item, parent in enumerate(walk.parent):
        whole[item] += inside[item] * (counts[item] if walk.assembled[item] else 1)
        inside[parent] += whole[item]
    dearer = (dearer + np.where(walk.assembled, inside[:-1], 0)) * factors
    cost, subtree_cost = cost * factors, whole * factors
    unit = resources.unit[0]
    with np.errstate(invalid="ignore"):
        next_cost = np.where(allowed, (dearer - cost) / unit, np.nan)
    computed = (
        *np.array([_normal(chance) for chance in walk.whole]).T,
        cost / unit,
        subtree_cost / unit,
        np.array(walk.importance),
        np.where(allowed, gain, np.nan),
        next_cost,
    )
    columns = dict(zip(SENSITIVITY, computed, strict=True))
    if stocked.any():
        of_a_spare = walk.gains(own_gain[1]), resources.spare_price * factors / unit
        for name, values in zip(SPARE_SENSITIVITY, of_a_spare, strict=True):
            columns[name] = np.where(room[tree.order], values, np.nan)
    return {name: values[tree.place] for name, values in columns.items()}


def _normal(chance: Chance) -> Chance:
    r, q = chance
    return (1 - q, q) if q < 0.5 else (r, 1 - r)


def _repeated(chance: Chance, times: int) -> Chance:
    r, q = chance
    if times == 1 or r == 0:
        return chance
    log_r = times * (math.log1p(-q) if q < 0.5 else math.log(r))
    return math.exp(log_r), 0.0 - math.expm1(log_r)


def _gain(old: Chance, new: Chance) -> float:
    return old[1] - new[1] if old[1] < 0.5 else new[0] - old[0]


class Subtrees:
    """The chances and the importance of every subtree, from those of each item's own copies.

    Lists and arrays are in post-order.
    """

    def __init__(self, model: Model, works: Array, fails: Array, copies: Array) -> None:
        own, counts = list(zip(works.tolist(), fails.tolist(), strict=True)), copies.tolist()
        self.tree, self.own, self.counts, items = model.tree, own, counts, model.tree.items
        self.parent, self.quantity = items["parent"].tolist(), items["quantity"].tolist()
        self.structure, self.assembled = (
            items["structure"].tolist(),
            (items["assembled"] > 0).tolist(),
        )
        self.parts: list[Chance] = []
        self.unit: list[Chance] = []  # one of the item's quantity
        self.whole: list[Chance] = []
        # The chance that its earlier siblings leave the item to decide; in a network, all of them.
        self.decisive: list[float] = []
        joint: dict[int, Chance] = {}
        for item, parent in enumerate(self.parent):
            (own_r, own_q), (parts_r, parts_q) = own[item], joint.pop(item, (0.0, 1.0))
            if self.structure[item] == NETWORK:
                parts_r, parts_q = self._follow_rule(item)
            self.parts.append((parts_r, parts_q))
            if self.assembled[item]:
                self.unit.append(self._trains(item, counts[item]))
            else:
                self.unit.append(parallel(own_r, own_q, parts_r, parts_q))
            self.whole.append(_repeated(self.unit[item], self.quantity[item]))
            r, q = self.whole[item]
            if self.structure[parent] == SERIES:
                other_r, other_q = joint.get(parent, (1.0, 0.0))
                joint[parent] = series(other_r, other_q, r, q)
                self.decisive.append(other_r)
            else:
                other_r, other_q = joint.get(parent, (0.0, 1.0))
                joint[parent] = parallel(other_r, other_q, r, q)
                self.decisive.append(0.0 if self.structure[parent] == NETWORK else other_q)
        self._differentiate()

    def _follow_rule(self, item: int) -> Chance:
        """A network's chances. A child that several decisions ask about is still counted once."""
        first, end = (int(self.tree.specials[name][item]) for name in ("first", "end"))
        steps = dict(
            enumerate(self.tree.decisions[["child", "no", "yes"]][first:end].tolist(), first)
        )
        known = {0: (0.0, 1.0), 1: (1.0, 0.0)}
        for k, (child, no, yes) in steps.items():
            r, q = self.whole[child]
            known[k] = decide(r, q, known[yes], known[no])
        reached = dict.fromkeys(known, 0.0) | {end - 1: 1.0}
        for k, (child, no, yes) in reversed(steps.items()):
            self.decisive[child] += reached[k] * max(_gain(known[no], known[yes]), 0)
            reached[yes] += reached[k] * self.whole[child][0]
            reached[no] += reached[k] * self.whole[child][1]
        return known[end - 1]

    def _one_train(self, item: int, gain: float = 0.0) -> Chance:
        (own_r, own_q), (r, q) = self.own[item], self.parts[item]
        return series(own_r, own_q, r + gain, max(q - gain, 0))

    def _trains(self, item: int, count: int, gain: float = 0.0) -> Chance:
        """``count`` trains, whose parts are more reliable by ``gain``."""
        required, beta = (
            int(self.tree.items["required"][item]),
            float(self.tree.specials["beta"][item]),
        )
        return trains_in_python(*self._one_train(item, gain), count, required, beta)

    def _trains_slope(self, item: int) -> float:
        """The derivative of the trains' reliability by that of the parts of one."""
        x, k, beta = (
            self.counts[item],
            int(self.tree.items["required"][item]),
            float(self.tree.specials["beta"][item]),
        )
        r, q = self._one_train(item)
        if x < k or r == 0:
            return self.own[item][0] * (x >= k == 1) * (x * (1 - beta) + beta)
        apart = (1 - beta) * (math.log1p(-q) if q < 0.5 else math.log(r))
        ways = math.lgamma(x + 1) - math.lgamma(k) - math.lgamma(x - k + 1)
        edge = math.exp(min(ways + (k - 1) * apart, 700)) * (-math.expm1(apart)) ** (x - k)
        return self.own[item][0] * (beta * self.unit[item][0] / r + (1 - beta) * edge)

    def _differentiate(self) -> None:
        """The reliability is linear in an item's up to its *anchor*: the nearest item above it that
        has a quantity or is trains. ``slope`` is the derivative of that anchor's parts.
        """
        n = len(self.parent)
        importance, slope, anchor, youngers = [1.0] * n, [1.0] * n, [-1] * n, [1.0] * n
        for item in range(n - 2, -1, -1):
            parent = self.parent[item]
            local = self.decisive[item] * youngers[parent]
            if self.structure[parent] != NETWORK:
                youngers[parent] *= self.whole[item][0 if self.structure[parent] == SERIES else 1]
            passed = self._trains_slope(parent) if self.assembled[parent] else self.own[parent][1]
            times = self.quantity[parent]
            others = _repeated(self.unit[parent], times - 1)[0] if times > 1 else 1
            importance[item] = importance[parent] * times * others * passed * local
            anchored = times > 1 or self.assembled[parent]
            anchor[item] = parent if anchored else anchor[parent]
            slope[item] = local if anchored else local * passed * slope[parent]
        self.importance, self.slope, self.anchor = importance, slope, anchor

    def own_importance(self) -> Array:
        """The derivative of the system's reliability by each item's own, or a housing's."""
        found = np.array(self.importance)
        for item, times in enumerate(self.quantity):
            passed = self.parts[item][1]
            if self.assembled[item]:
                passed = self._trains_slope(item) / (self.own[item][0] or 1) * self.parts[item][0]
            others = _repeated(self.unit[item], times - 1)[0] if times > 1 else 1
            found[item] *= times * others * passed
        return found

    def gains(self, own_gain: Array, more_trains: bool = False) -> Array:
        """What each item's gain alone adds to the system's reliability, or else one more train."""
        n, slope, anchor = len(self.parent), self.slope, self.anchor
        gains = (own_gain * [q for _, q in self.parts]).tolist()
        for first in range(n):
            if self.assembled[first] and more_trains:
                gains[first] = _gain(self.unit[first], self._trains(first, self.counts[first] + 1))
            item = first
            while item >= 0:
                gains[first] = self._over_quantity(item, gains[first]) * slope[item]
                if (item := anchor[item]) >= 0:
                    gains[first] = self._over_copies(item, gains[first])
        return np.array(gains)

    def _over_copies(self, item: int, gain: float) -> float:
        """What a gain in an item's parts adds to its unit."""
        if not self.assembled[item]:
            return gain * self.own[item][1]
        if gain <= 1e-7 * min(self._one_train(item)):  # a difference would lose its digits
            return gain * self._trains_slope(item)
        return _gain(self.unit[item], self._trains(item, self.counts[item], gain))

    def _over_quantity(self, item: int, gain: float) -> float:
        """``(R + gain)**m - R**m``, without subtracting near neighbours."""
        r, times = self.unit[item][0], self.quantity[item]
        if times == 1 or gain <= 0:
            return gain
        share = -math.expm1(-times * math.log1p(gain / r)) if r else 1
        return min(r + gain, 1) ** times * share
