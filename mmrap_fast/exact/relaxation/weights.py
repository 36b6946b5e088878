"""The search for surrogate weights, which add several limits up into one."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...model.portable import dot


class SurrogateWeights:
    """The ellipsoid method on each limit's share of the weight. With two limits it is bisection.

    With ``for_cost``, the cost has no limit to meet: it takes up the rest.
    """

    def __init__(self, limits: Array, for_cost: bool) -> None:
        self.limits, self.for_cost = limits, for_cost
        self.priced = np.flatnonzero((limits > 0) & (limits < np.inf))
        self.count, self.free = len(self.priced), max(len(self.priced) - 1, 0)
        self.centre = np.full(self.free, 1 / max(self.count, 1))
        self.shape = np.eye(self.free) * (0.25 if self.count == 2 else 1)

    @property
    def shares(self) -> Array:
        return np.append(1 - self.centre.sum(), self.centre)[: self.count]

    def weights(self) -> Iterator[Array]:
        """The price of a unit of each resource, to try next. Call `narrow` after each."""
        most = 3 + 4 * self.count * self.free
        for _ in range(20 * most):
            if not ((shares := self.shares) > 0).all():
                self._keep((shares == shares.min()).astype(float))
                continue
            weights = np.zeros(len(self.limits))
            weights[self.priced] = shares / self.limits[self.priced]
            yield weights
            if not (most := most - 1):
                return

    def narrow(self, use: Array) -> Array:
        """Move toward the limits that the best design at these prices exceeds, and return each
        excess as a share of its limit."""
        if not self.free:
            return np.zeros(1)
        excess, shares = use[self.priced] / self.limits[self.priced] - 1, self.shares
        if self.for_cost:
            excess[0] = -(dot(shares[1:], excess[1:])) / shares[0]
        self._keep(excess)
        return excess

    def _keep(self, direction: Array) -> None:
        """Keep the half in which ``dot(shares, direction)`` grows."""
        n, gradient = self.free, direction[1:] - direction[0]
        step = dot(self.shape, gradient)
        if not dot(gradient, step) > 1e-300:  # rounding has left the ellipsoid flat
            return
        step /= math.sqrt(dot(gradient, step))
        self.centre = self.centre + step / (n + 1)
        if n == 1:
            self.shape = self.shape / 4
        else:
            self.shape = n * n / (n * n - 1) * (self.shape - 2 / (n + 1) * np.outer(step, step))
