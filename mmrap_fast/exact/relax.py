"""The Lagrangian relaxation: prices for the resources that make the tightest bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..model.portable import dot
from .merger import Merger
from .points import LOSS, PRICE, USE
from .shares import Shares

_CLOSE_ENOUGH = 0.004  # the relaxation may exceed a limit by this share


@dataclass(frozen=True)
class Relaxed:
    weights: Array  # the price of a unit of each resource
    rate: float  # loss per unit of price
    vertex: int  # on the root's hull, best at that rate
    value: float  # the least of loss + rate * price over all designs
    merit: float  # the lower bound that follows: on the loss, or with a target on the cost
    use: Array  # of the mix of two designs that attains it


class Relaxation:
    """``target`` is the most loss allowed, or None to minimise the loss. ``offer`` is shown every
    hull of the root, whose vertices are real designs."""

    def __init__(self, merger: Merger, target: float | None, offer: Callable[[Array], None]):
        self.merger, self.target, self.offer = merger, target, offer
        limits = merger.limits
        self.priced = np.flatnonzero((limits > 0) & (limits < np.inf))
        self.flattest = 0.05

    def best(self, note: Callable[[Relaxed], None]) -> Relaxed | None:
        """Search the resources' shares of the price, and leave the best one's hulls in the pool.

        ``note`` is told of each bound. None means that no design can meet the demands.
        """
        region, best, last = Shares(self.merger.limits, self.target is not None), None, None
        for weights in region.weights():
            if (last := self._at(weights)) is None:
                return None
            note(last)
            best = last if best is None or last.merit > best.merit else best
            if last.rate == 0 or region.narrow(last.use).max() < _CLOSE_ENOUGH:
                break
        assert best is not None
        return best if best is last else self._at(best.weights)

    def _at(self, weights: Array) -> Relaxed | None:
        merger, target = self.merger, self.target
        merger.forest.weights[:] = weights
        funds = float(dot(weights[self.priced], merger.limits[self.priced])) * (1 + 1e-12)
        factor = 4.0
        while True:  # lengthen the hulls until the root's reaches the funds or the target
            hull = merger.hull(self.flattest)
            hull = hull[hull[:, LOSS] < np.inf]
            if not len(hull):
                return None
            short = hull[0, PRICE] < funds and (target is None or hull[0, LOSS] > target)
            if not (short and merger.state["cut"]):
                break
            self.flattest = min(self.flattest, hull[0, LOSS]) / factor
            factor = min(factor**1.5, 1e100)
        self.offer(hull)
        loss, price = hull[:, LOSS], hull[:, PRICE]
        if price[-1] > funds or (target is not None and loss[0] > target):
            return None
        # The edge from `dear` to the next vertex crosses the funds or the target.
        dear = int((price > funds).sum() if target is None else (loss <= target).sum()) - 1
        if dear < 0 or len(hull) == 1:
            rate = self.flattest if merger.state["cut"] or target is not None else 0.0
            vertex, use = 0, hull[0, USE:]
        else:
            dear = min(dear, len(hull) - 2)
            rise, fall = loss[dear + 1] - loss[dear], price[dear] - price[dear + 1]
            share = (price[dear] - funds) / fall if target is None else (target - loss[dear]) / rise
            use = hull[dear, USE:] + min(share, 1) * (hull[dear + 1, USE:] - hull[dear, USE:])
            rate, vertex = max(rise / fall, self.flattest), dear + 1
            self.flattest = max(self.flattest, rate / 4)
        value = float((loss + rate * price).min())
        if target is None:
            merit = value - rate * funds
        else:
            merit = _least_cost(value - target, rate, weights, merger.limits)
        return Relaxed(weights, rate, vertex, value, merit, use)


def _least_cost(value: float, rate: float, weights: Array, limits: Array) -> float:
    """The cost at which a design that uses up all its other limits has ``rate * price = value``."""
    others = np.flatnonzero(weights[1:]) + 1
    if not rate * weights[0] > 0:
        return 0.0
    return (value / rate - dot(weights[others], limits[others])) / weights[0]
