"""What each item contributes to a design, and what one more copy of it would bring."""

import math

import numpy as np

from ..arrays import SERIES, Array
from .labels import SENSITIVITY
from .model import Model
from .redundancy import chances
from .resources import get_resources
from .rules import may_grow

Chance = tuple[float, float]  # R and Q


def contributions(model: Model, design: Array) -> dict[str, Array]:
    """The columns of ``SENSITIVITY`` for a design. Both are in input order."""
    tree = model.tree
    counts = design[tree.order]
    both = chances(model.items, np.arange(len(model)), np.stack([design, design + 1], axis=1))
    r, q = (chance[tree.order] for chance in both)
    walk = _Subtrees(model, list(zip(r[:, 0].tolist(), q[:, 0].tolist(), strict=True)))
    own_gain = np.where(q[:, 0] < 0.5, q[:, 0] - q[:, 1], r[:, 1] - r[:, 0])
    importance, gain = walk.derivatives(own_gain)

    resources = get_resources(model, ("cost",))
    cost, dearer = (resources.use(0, slice(None), counts + more) for more in (0, 1))
    subtree_cost = cost.tolist()
    for item, parent in enumerate(walk.parent[:-1]):
        subtree_cost[parent] += subtree_cost[item]
    allowed, unit = may_grow(model, counts), resources.unit[0]
    with np.errstate(invalid="ignore"):
        next_cost = np.where(allowed, (dearer - cost) / unit, np.nan)
    computed = (
        *np.array([_normal(chance) for chance in walk.whole]).T,
        cost / unit,
        np.array(subtree_cost) / unit,
        importance,
        np.where(allowed, gain, np.nan),
        next_cost,
    )
    return {name: values[tree.place] for name, values in zip(SENSITIVITY, computed, strict=True)}


def _normal(chance: Chance) -> Chance:
    r, q = chance
    return (1 - q, q) if q < 0.5 else (r, 1 - r)


def _repeated(chance: Chance, times: int) -> Chance:
    r, q = chance
    if times == 1 or r == 0:
        return chance
    log_r = times * (math.log1p(-q) if q < 0.5 else math.log(r))
    return math.exp(log_r), 0.0 - math.expm1(log_r)


class _Subtrees:
    """The chances of every subtree. Lists are in post-order."""

    def __init__(self, model: Model, own: list[Chance]) -> None:
        items = model.tree.items
        self.parent, self.quantity = items["parent"].tolist(), items["quantity"].tolist()
        self.in_series = (items["structure"] == SERIES).tolist()
        self.own = own
        self.parts_fail: list[float] = []
        self.unit: list[Chance] = []  # one of the item's quantity
        self.whole: list[Chance] = []
        self.elders: list[
            float
        ] = []  # the chance that the earlier siblings leave the item to decide
        joint: dict[int, Chance] = {}
        for item, parent in enumerate(self.parent):
            (own_r, own_q), (parts_r, parts_q) = own[item], joint.pop(item, (0.0, 1.0))
            self.parts_fail.append(parts_q)
            self.unit.append((own_r + own_q * parts_r, own_q * parts_q))
            self.whole.append(_repeated(self.unit[item], self.quantity[item]))
            r, q = self.whole[item]
            if self.in_series[parent]:
                other_r, other_q = joint.get(parent, (1.0, 0.0))
                joint[parent] = (other_r * r, other_q + other_r * q)
            else:
                other_r, other_q = joint.get(parent, (0.0, 1.0))
                joint[parent] = (other_r + other_q * r, other_q * q)
            self.elders.append(other_r if self.in_series[parent] else other_q)

    def derivatives(self, own_gain: Array) -> tuple[Array, Array]:
        """Each item's importance, and what its ``own_gain`` adds to the system's reliability.

        The reliability is linear in an item's up to its *anchor*: the nearest item above it that
        has a quantity. ``slope`` is the derivative of that anchor's unit.
        """
        n = len(self.parent)
        importance, slope, anchor, youngers = [1.0] * n, [1.0] * n, [-1] * n, [1.0] * n
        for item in range(n - 2, -1, -1):
            parent = self.parent[item]
            local = self.elders[item] * youngers[parent] * self.own[parent][1]
            youngers[parent] *= self.whole[item][0 if self.in_series[parent] else 1]
            times = self.quantity[parent]
            others = _repeated(self.unit[parent], times - 1)[0] if times > 1 else 1
            importance[item] = importance[parent] * times * others * local
            anchor[item] = parent if times > 1 else anchor[parent]
            slope[item] = local if times > 1 else local * slope[parent]
        gains = (own_gain * self.parts_fail).tolist()
        for first in range(n):
            item = first
            while item >= 0:
                gains[first] = self._over_quantity(item, gains[first]) * slope[item]
                item = anchor[item]
        return np.array(importance), np.array(gains)

    def _over_quantity(self, item: int, gain: float) -> float:
        """``(R + gain)**m - R**m``, without subtracting near neighbours."""
        r, times = self.unit[item][0], self.quantity[item]
        if times == 1 or gain <= 0:
            return gain
        share = -math.expm1(-times * math.log1p(gain / r)) if r else 1
        return min(r + gain, 1) ** times * share
