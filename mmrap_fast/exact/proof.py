"""What is sought, and what is known so far."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array

EQUAL = 1e-12  # relative: losses this close differ by rounding alone
MARGIN = 1e-10  # relative: covers the rounding in a bound


class Goal(NamedTuple):
    """Without a target, the least loss. With one, the least cost, downtime included."""

    target: float | None = None  # the most loss allowed
    downtime: float = 0.0  # the scaled cost of being down all the time

    def total(self, cost: Any, loss: Any) -> Any:
        return cost - self.downtime * np.expm1(-loss) if self.downtime else cost


@dataclass
class Proof:
    design: Array | None = None  # the best found, in post-order
    loss: float = math.inf
    cost: float = math.inf  # scaled, with any cost of downtime
    lowest: float = math.inf  # the loss of any design found; the one kept may be a cheaper tie
    least_loss: float = 0.0  # no design within the limits has less
    least_cost: float = 0.0  # no design that reaches the target costs less
    complete: bool = False  # nothing better exists; with no design, nothing at all
    stop_reason: str = "proved"


def tie(loss: float | Array) -> float | Array:
    """How far above ``loss`` another may be and count as equal, in both R and 1 - R."""
    return EQUAL * np.minimum(loss, 1 + np.minimum(loss, 1e9) / 100)
