"""Rounds of ever finer envelopes, each with a dive for a better design and then a beam search.

A sweep whose beam holds every point that the envelopes leave is a proof.
"""

import math
from collections.abc import Generator

import numpy as np

from ...arrays import Array
from ...model.portable import dot
from ..dp.program import Program
from ..proof import MARGIN, Proof
from .curves import IDLE, X
from .envelopes import Envelopes, loss_within, price_at

FINEST = 1e-10  # resolution, as a share of the budget
FIRST_WIDTH = 8
SWEEPS_TO_CURVES = 0.3  # candidates of a sweep for each vertex that the curves merged
_MANY_NODES = 1000


def first_resolution(program: Program) -> float:
    """A large tree skips the coarsest round, which would cost nearly as much as the next."""
    return 0.05 if program.root < _MANY_NODES else 0.01


class Rounds:
    def __init__(self, envelopes: Envelopes, proof: Proof, multiplier: float) -> None:
        self.envelopes, self.program = envelopes, envelopes.program
        self.proof, self.goal, self.multiplier = proof, proof.goal, multiplier

    def run(
        self, finest: float = 0.0, elsewhere: float = math.inf, first: float | None = None
    ) -> Generator[int, None, bool]:
        """Yield the work of each step. Return True on a proof, and False past ``finest``.

        ``elsewhere`` bounds the designs that the leaves' present ranges leave out.
        """
        envelopes, program, proof = self.envelopes, self.program, self.proof
        resolution, width = first or first_resolution(program), FIRST_WIDTH
        while len(curve := envelopes.inside(resolution, self.multiplier).copy()):
            price, bound = self.bound(curve)
            proof.raise_bound(min(bound, elsewhere))
            self._dive(curve, price, resolution)
            yield envelopes.work
            # Widen the beam while its sweeps cost less than the curves did, then refine those.
            known, widen = None, True
            while widen:
                if known != proof.value:
                    known = proof.value
                    envelopes.outside(*self._overspending(curve), resolution)
                points, held_all = program.beam(width)
                program.offer(proof, points)
                if held_all:
                    return True
                work = int(program.state["scored"]) + 1
                widen = work < envelopes.work * SWEEPS_TO_CURVES or resolution < FINEST
                width += width // 4 + (width if widen else 0)
                yield work
            resolution /= 5
            if resolution < finest:
                return False
        return True

    def _prices(self) -> tuple[float, float]:
        """The price of the whole budget, and of its limits other than the cost."""
        weights = self.program.tree.weights
        limits = np.where(weights > 0, self.program.budget, 0)
        return float(dot(weights, limits)) * (1 + 1e-14), float(dot(weights[1:], limits[1:]))

    def bound(self, curve: Array) -> tuple[float, float]:
        """The price at which the root's inside curve is best, and the bound that it gives."""
        goal, (budget, others) = self.goal, self._prices()
        least = loss_within(curve, budget)
        if goal.target is None:
            return budget, least
        most = min(goal.target, IDLE / 2)
        losses = np.full(1, most)
        if goal.downtime:
            losses = np.clip(np.append(curve[:, X], most), min(least, most), most)
        prices = np.array([price_at(curve, loss) for loss in losses])
        totals = goal.total((prices - others) / max(self.program.tree.weights[0], 1e-300), losses)
        return min(float(prices[totals.argmin()]), budget), float(totals.min())

    def _dive(self, curve: Array, price: float, resolution: float) -> None:
        envelopes, program, proof = self.envelopes, self.program, self.proof
        if self.goal.target is not None:
            budget = self._prices()[0]
            for more in (0, resolution / 4, resolution, 4 * resolution):
                program.offer(proof, envelopes.dive(min(price + more, budget), more))
            return
        program.offer(proof, envelopes.dive(price, caution=2 * resolution))
        if price_at(curve, proof.lowest) < price - resolution:
            program.offer(proof, envelopes.dive(price))

    def _overspending(self, curve: Array) -> tuple[Array, Array]:
        """The root's outside curve, for designs at least as good as the incumbent."""
        goal, proof, weight = self.goal, self.proof, self.program.tree.weights[0]
        budget, others = self._prices()
        if goal.target is None:
            return np.array([proof.lowest]), np.array([-budget])
        if not goal.downtime or proof.cost == math.inf:
            most = min(budget, weight * min(proof.cost, 1e300) + others)
            return np.array([goal.target]), np.array([-most])
        # The cost of downtime is concave in the loss, so chords lie below it.
        spare = max(proof.cost - self.program.budget[0], 0) / goal.downtime
        losses = np.append(curve[:, X], [-math.log1p(-min(spare, 1 - 1e-16)), goal.target, 0])
        losses = np.unique(np.minimum(losses, goal.target))[::-1]
        over = weight * (goal.total(0.0, losses) - proof.cost * (1 + MARGIN)) - others
        return losses, np.maximum(over, -budget)
