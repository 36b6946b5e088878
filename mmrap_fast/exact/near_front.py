"""A front to a tolerance: at every cost, a design that is proved to be nearly the best.

The designs found so far, each credited with the tolerance, set the root's outside curve. Whatever
is left of its inside curve is where a better design might lie, so dives go there. The proof is
complete when nothing is left, or when a pass has found all that is.
"""

import math
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from ..arrays import Array
from ..model.problem import Problem
from .allowance import Allowance, OutOfReachError
from .curves import IDLE, Y
from .merger import Merger
from .networks import settle_networks
from .points import LOSS, USE
from .proof import MARGIN
from .refine import Refiner, loss_within, price_at
from .relax import Relaxation

_FIRST_GRAIN, _FIRST_WIDTH = 0.02, 8
_FINE = 1e-3  # coarser curves serve only to prune, and to spread a first few designs
_FEW_STEPS = 20  # that are still open, for a pass to try to close


class NearFront:
    """``designs`` are in post-order, by rising cost."""

    def __init__(self, problem: Problem, allowance: Allowance, tolerance: float) -> None:
        self.merger, self.tolerance = Merger(problem, allowance), tolerance
        self.cost: list[float] = []
        self.loss: list[float] = []
        self.designs: list[Array] = []
        self.most_designs = allowance.megabytes * 2**20 / 16 / len(problem.model)
        merger = self.merger
        settle_networks(merger, None)
        self.funds = (
            min(
                float(merger.limits[0]),
                float(problem.resources.use(0, slice(None), problem.upper[0]).sum())
                * (1e30 if merger.pairs.has_trains else 2),
            )
            or 1.0
        )
        # The least by which two costs can differ.
        self.unit = 1.0 if problem.resources.whole[0] and self.funds < 1e9 else 0.0
        relaxed = Relaxation(merger, None, lambda _: None).best(lambda _: None)
        rate = relaxed.rate * relaxed.weights[0] * self.funds if relaxed else 0.0
        merger.forest.weights[:], merger.state["target"] = 0, -1
        merger.forest.weights[0] = 1 / self.funds
        refiner, grain, width = Refiner(merger), _FIRST_GRAIN, _FIRST_WIDTH
        while len(curve := refiner.inside(grain, rate).copy()):
            curve[:, Y] *= self.funds
            self._dive_along(refiner, curve, grain)
            losses, prices = self._open_steps(curve)
            if not len(losses):
                return
            refiner.outside(
                np.repeat(losses, 2)[1:], -np.repeat(prices, 2)[:-1] / self.funds, grain
            )
            if len(losses) < _FEW_STEPS or grain < _FINE / 50:
                self._add(merger.enveloped(width), sparingly=True)
                if merger.state["dropped"] == math.inf:
                    return
                width *= 2 if grain > 1e-6 else 4
            grain = max(grain / (6 if grain > _FINE else 3), 1e-10)

    def _credited(self, loss: Any) -> Any:
        """The least loss for which a design with this one may stand."""
        fails = -np.expm1(-loss) / (1 + self.tolerance * (1 - 1e-6))
        return np.minimum(-np.log1p(-np.minimum(fails, 1 - 1e-16)), loss)

    def _dive_along(self, refiner: Refiner, curve: Array, grain: float) -> None:
        """Dive wherever the curve is below what the designs so far stand for."""
        cost, step = price_at(curve, IDLE / 2) * (1 + 1e-12), grain * self.funds
        while cost <= self.funds:
            if self.merger.allowance.stop[0]:
                raise OutOfReachError("time")
            least = loss_within(curve, cost)
            for caution in (3 * grain, 0.0)[: 1 + (grain < _FINE)]:
                if self._held_within(cost) > least:
                    self._add(refiner.dive(cost / self.funds, caution))
            held = self._held_within(cost)
            onward = price_at(curve, held * (1 - 1e-9)) * (1 + 1e-12)
            cost = max(onward, cost + max(self.unit, step * (1 if held > least else 0.02)))

    def _held_within(self, cost: float) -> float:
        place = bisect_right(self.cost, cost)
        return float(self._credited(self.loss[place - 1])) if place else math.inf

    def _add(self, points: Array, sparingly: bool = False) -> None:
        """Keep the points that improve the front; if sparingly, by more than the tolerance."""
        for index in np.argsort(points[:, USE], kind="stable").tolist():
            cost, loss = float(points[index, USE]), float(points[index, LOSS])
            place = bisect_right(self.cost, cost)
            to_beat = self._held_within(cost) if sparingly or not place else self.loss[place - 1]
            if loss < to_beat and (points[index, USE:] <= self.merger.limits).all():
                first = end = bisect_left(self.cost, cost)
                while end < len(self.cost) and self.loss[end] >= loss:
                    end += 1
                self.cost[first:end], self.loss[first:end] = [cost], [loss]
                self.designs[first:end] = [self.merger.design(index)]
        if len(self.designs) > self.most_designs:
            raise OutOfReachError("memory")

    def _open_steps(self, curve: Array) -> tuple[Array, Array]:
        """The corners of the front that the curve cuts: a loss to beat, and the most cost."""
        losses = np.array([IDLE / 4, *self._credited(np.array(self.loss))])
        costs = np.array(
            [*(np.array(self.cost) * (1 - 1e-12 * (not self.unit)) - self.unit / 2), self.funds]
        )
        least = np.array([loss_within(curve, cost) for cost in costs])
        cut = least * (1 - MARGIN) < losses
        return losses[cut], costs[cut]
