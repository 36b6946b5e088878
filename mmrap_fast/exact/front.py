"""The whole trade-off between cost and reliability, from one merge of full fronts."""

import numpy as np

from ..arrays import Array
from ..model.problem import Problem
from .allowance import Allowance
from .merger import Merger
from .networks import settle_networks
from .points import LOSS, USE
from .proof import tie


class Front:
    """The root's undominated points by rising cost, within the limits of the first budget."""

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        self.merger = merger = Merger(problem, allowance)
        settle_networks(merger, None)
        merger.forest.weights[0], merger.state["target"] = 1, -1
        points = merger.front()
        fits = (points[:, USE:] <= merger.limits).all(axis=1) & (points[:, LOSS] < np.inf)
        rows = np.flatnonzero(fits)
        rows = rows[np.lexsort((points[rows, LOSS], points[rows, USE]))]
        lowest = np.minimum.accumulate(points[rows, LOSS])
        self.points = rows[np.diff(lowest, prepend=np.inf) < 0]
        self.loss, self.cost = points[self.points, LOSS], points[self.points, USE]

    def best_within(self, cost: Array) -> Array:
        """For each scaled cost, the cheapest point that ties with the best within it; or -1."""
        last = np.searchsorted(self.cost, cost, "right") - 1
        if not len(self.loss):
            return last
        loss = self.loss[last]
        return np.where(last < 0, -1, np.searchsorted(-self.loss, -(loss + tie(loss))))

    def design(self, position: int) -> Array:
        return self.merger.design(self.points[position])
