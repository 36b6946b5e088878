"""What is sought, and what is known so far.

Reliability is carried as a *loss*, -ln R. It adds up in series, cannot underflow, and near R = 1
it is the unreliability to full relative accuracy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..model.settings import Design

EQUAL = 1e-12  # relative: losses this close differ by rounding alone
MARGIN = 1e-10  # relative: covers the rounding in a bound


class Goal(NamedTuple):
    """Without a target, the least loss. With one, the least cost, downtime included."""

    target: float | None = None  # the most loss allowed
    downtime: float = 0.0  # the scaled cost of being down all the time

    def total(self, cost: Any, loss: Any) -> Any:
        return cost - self.downtime * np.expm1(-loss) if self.downtime else cost


class BelowFloorError(Exception):
    """A design's loss is below the proof's floor, so more options could matter."""


@dataclass
class Proof:
    """The incumbent, which is the best design found, and the bounds on any other."""

    goal: Goal = Goal()  # noqa: RUF009 (a named tuple cannot be changed)
    floor: float = 0.0  # the options were chosen for losses that are no lower
    design: Design | None = None
    loss: float = math.inf
    cost: float = math.inf  # scaled, with any cost of downtime
    lowest: float = math.inf  # the loss of any design found; the incumbent may be a cheaper tie
    least_loss: float = 0.0  # no design within the budget has less
    least_cost: float = 0.0  # no design that reaches the target costs less
    complete: bool = False  # nothing better exists; with no design, nothing at all
    stop_reason: str = "proved"

    @property
    def value(self) -> float:
        """Of the incumbent, in what the goal minimises."""
        return self.lowest if self.goal.target is None else self.cost

    def raise_bound(self, bound: float) -> None:
        """Note that no design but perhaps the incumbent has a lower `value` than this."""
        bound = min(bound * (1 - MARGIN), self.value)
        if self.goal.target is None:
            self.least_loss = max(self.least_loss, bound)
        else:
            self.least_cost = max(self.least_cost, bound)

    def offer(self, loss: Array, cost: Array, trace: Callable[[int], Design | None]) -> None:
        """Take the best of some designs within the budget, if it beats the incumbent.

        ``trace`` gives the design at a place in the arrays.
        """
        target = self.goal.target
        fits = loss < np.inf if target is None else loss <= target
        if not fits.any():
            return
        cost = self.goal.total(cost, loss)
        if target is None:
            self.lowest = min(self.lowest, float(loss.min()))
            equal = self.lowest + tie(self.lowest)
            fits &= loss <= equal
            if self.loss > equal:
                self.cost = math.inf
        best = int(np.lexsort((loss, np.where(fits, cost, np.inf)))[0])
        if fits[best] and (cost[best], loss[best]) < (self.cost, self.loss):
            self.design, self.loss, self.cost = trace(best), float(loss[best]), float(cost[best])
        self._check_floor()

    def _check_floor(self) -> None:
        if self.lowest < self.floor:
            raise BelowFloorError

    def take_incumbent(self, other: "Proof") -> None:
        self.design, self.loss, self.cost = other.design, other.loss, other.cost
        self.lowest = other.lowest
        self._check_floor()


def tie(loss: float | Array) -> float | Array:
    """How far above ``loss`` another may be and count as equal, in both R and 1 - R."""
    return EQUAL * np.minimum(loss, 1 + np.minimum(loss, 1e9) / 100)
