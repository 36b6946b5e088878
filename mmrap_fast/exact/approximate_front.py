"""A front to a tolerance: at every cost, a design that is proved to be nearly the best.

The designs found so far, each credited with the tolerance, set the root's outside curve. Whatever
is left of its inside curve is where a better design might lie, so dives go there. The proof is
complete when nothing is left, or when a sweep has found all that is.
"""

import math
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from ..arrays import Array
from ..model.settings import Design
from .dp.points import LOSS, USE
from .dp.program import Program
from .envelopes.curves import IDLE, Y
from .envelopes.envelopes import Envelopes, loss_within, price_at
from .envelopes.rounds import FINEST, FIRST_WIDTH, first_resolution
from .limits import StoppedError
from .proof import MARGIN, Proof
from .relaxation.lagrangian import relax

SMALL_SWEEP = 3_000_000  # candidates of a whole front that is quicker to make and to cut down
_FINE = 1e-3  # coarser curves serve only to prune, and to spread a first few designs
_FEW_STEPS = 20  # that are still open, for a sweep to try to close
_MOST_MISSES = 300  # dives in one round that bring nothing


class ApproximateFront:
    """``designs`` are by rising cost."""

    def __init__(self, program: Program, tolerance: float) -> None:
        self.program, self.tolerance = program, tolerance
        self.cost: list[float] = []
        self.loss: list[float] = []
        self.designs: list[Design] = []
        problem = program.problem
        self.most_designs = program.limits.megabytes * 2**20 / 16 / len(problem.model)
        dearest = float(problem.resources.use(0, slice(None), problem.upper[0]).sum())
        if program.options.spares is not None:
            dearest += float(program.options.spares.max() * problem.resources.spare_price.sum())
        dearest *= 1e30 if program.pairs.has_trains else 2
        self.budget = min(float(program.budget[0]), dearest) or 1.0
        # The least by which two costs can differ.
        self.unit = 1.0 if problem.resources.whole[0] and self.budget < 1e9 else 0.0
        with program.limits.attempt(SMALL_SWEEP):
            self._add(program.front(), sparingly=True)
            return
        self._by_envelopes()

    def _by_envelopes(self) -> None:
        program, relaxed = self.program, relax(self.program, Proof())
        multiplier = relaxed.multiplier * relaxed.weights[0] * self.budget if relaxed else 0.0
        program.tree.weights[:], program.tree.weights[0] = 0, 1 / self.budget
        envelopes, resolution, width = Envelopes(program), first_resolution(program), FIRST_WIDTH
        while len(curve := envelopes.inside(resolution, multiplier).copy()):
            curve[:, Y] *= self.budget
            dives_help = self._dive_along(envelopes, curve, resolution)
            losses, prices = self._open_steps(curve)
            if not len(losses):
                return
            steps = np.repeat(losses, 2)[1:], -np.repeat(prices, 2)[:-1] / self.budget
            envelopes.outside(*steps, resolution)
            if len(losses) < _FEW_STEPS or resolution < _FINE / 50 or not dives_help:
                points, held_all = program.beam(width)
                self._add(points, sparingly=True)
                if held_all:
                    return
                width *= 2 if resolution > 1e-6 and dives_help else 4
            resolution = max(resolution / (6 if resolution > _FINE else 3), FINEST)

    def _credited(self, loss: Any) -> Any:
        """The least loss for which a design with this one may stand."""
        fails = -np.expm1(-loss) / (1 + self.tolerance * (1 - 1e-6))
        return np.minimum(-np.log1p(-np.minimum(fails, 1 - 1e-16)), loss)

    def _dive_along(self, envelopes: Envelopes, curve: Array, resolution: float) -> bool:
        """Dive wherever the curve is below what the designs so far stand for.

        The curves know only the cost. False if the dives keep breaking other limits or rules.
        """
        cost, step = price_at(curve, IDLE / 2) * (1 + 1e-12), resolution * self.budget
        cautions = (3 * resolution, 0.0) if resolution < _FINE else (3 * resolution,)
        misses = 0
        while cost <= self.budget and misses < _MOST_MISSES:
            self.program.limits.check()
            least, before = loss_within(curve, cost), self._held_within(cost)
            for caution in cautions:
                if self._held_within(cost) > least:
                    self._add(envelopes.dive(cost / self.budget, caution))
            held = self._held_within(cost)
            misses += least < held == before and len(self.program.limited) > 1
            onward = price_at(curve, held * (1 - 1e-9)) * (1 + 1e-12)
            cost = max(onward, cost + max(self.unit, step * (1 if held > least else 0.02)))
        return misses < _MOST_MISSES

    def _held_within(self, cost: float) -> float:
        place = bisect_right(self.cost, cost)
        return float(self._credited(self.loss[place - 1])) if place else math.inf

    def _add(self, points: Array, sparingly: bool = False) -> None:
        """Keep the points that improve the front; if sparingly, by more than the tolerance."""
        for index in np.argsort(points[:, USE], kind="stable").tolist():
            cost, loss = float(points[index, USE]), float(points[index, LOSS])
            place = bisect_right(self.cost, cost)
            to_beat = self._held_within(cost) if sparingly or not place else self.loss[place - 1]
            if loss < to_beat and (points[index, USE:] <= self.program.budget).all():
                first = end = bisect_left(self.cost, cost)
                while end < len(self.cost) and self.loss[end] >= loss:
                    end += 1
                self.cost[first:end], self.loss[first:end] = [cost], [loss]
                self.designs[first:end] = [self.program.design(index)]
        if len(self.designs) > self.most_designs:
            raise StoppedError("memory")

    def _open_steps(self, curve: Array) -> tuple[Array, Array]:
        """The corners of the front that the curve cuts: a loss to beat, and the most cost."""
        losses = np.array([IDLE / 4, *self._credited(np.array(self.loss))])
        costs = np.array(
            [*(np.array(self.cost) * (1 - 1e-12 * (not self.unit)) - self.unit / 2), self.budget]
        )
        least = np.array([loss_within(curve, cost) for cost in costs])
        cut = least * (1 - MARGIN) < losses
        return losses[cut], costs[cut]
