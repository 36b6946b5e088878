"""The whole trade-off between cost and reliability, from one sweep of full fronts."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..model.options import list_options
from ..model.problem import Problem
from ..model.settings import Design
from .dp.points import LOSS, USE
from .dp.program import Program
from .limits import Limits, StoppedError
from .network_fronts import freeze_networks
from .proof import tie
from .prove import prove


def program_for_fronts(problem: Problem, limits: Limits) -> Program:
    if problem.model.items.shelves:  # the best design says how many spares can matter
        best = prove(problem, limits)
        if best.stop_reason not in ("proved", "precision"):
            raise StoppedError(best.stop_reason)
        problem = replace(problem, slack=float(tie(min(best.loss, 1))) / 16)
    program = Program(problem, list_options(problem, limits.check), limits)
    freeze_networks(program, whole=True)
    return program


class Front:
    """The root's undominated points by rising cost, within the first budget."""

    def __init__(self, program: Program) -> None:
        self.program = program
        program.tree.weights[:], program.tree.weights[0] = 0, 1
        points = program.front()
        fits = (points[:, USE:] <= program.budget).all(axis=1) & (points[:, LOSS] < np.inf)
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

    def design(self, position: int) -> Design:
        return self.program.design(self.points[position])
