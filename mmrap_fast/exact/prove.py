"""Prove the best design within limits, or the cheapest that reaches a target.

Each pass keeps at most ``width`` points at a node, those with the lowest bounds, and discards
every point whose bound shows that it cannot beat the best design so far. A pass that had no
promising point to drop is a proof. Otherwise the least bound dropped is a bound on the answer,
and the next pass is wider.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..model.bounds import within_slack
from ..model.problem import Problem
from .merger import Allowance, Merger, OutOfReachError
from .points import LOSS, USE
from .relax import Relaxation, Relaxed

EQUAL = 1e-12  # relative: losses this close differ by rounding alone
_MARGIN = 1e-10  # relative: covers the rounding in a bound
_FIRST_WIDTH = 8
_USUAL_LOSS = 1e-6


@dataclass
class Proof:
    design: Array | None = None  # the best found, in post-order
    loss: float = math.inf
    cost: float = math.inf  # scaled
    least_loss: float = 0.0  # no design within the limits has less
    complete: bool = False  # nothing better exists; with no design, nothing at all
    stop_reason: str = "proved"


def tie(loss: float | Array) -> float | Array:
    """How far above ``loss`` another may be and count as equal, in both R and 1 - R."""
    return EQUAL * np.minimum(loss, 1 + np.minimum(loss, 1e9) / 100)


def prove(problem: Problem, allowance: Allowance, target: float | None = None) -> Proof:
    """Solve the problem's first budget. ``target`` is the most loss allowed."""
    # Most affordable copies change the loss by far less than a tie. Leave those out, and check
    # afterwards that the loss is large enough for that to have been true.
    slack = float(tie(_USUAL_LOSS if target is None else target)) / 16
    upper = within_slack(problem.model, problem.resources, problem.upper, slack)
    proof = _attempt(replace(problem, upper=upper), allowance, target)
    if target is not None or (upper == problem.upper).all():
        return proof
    proof.least_loss = max(proof.least_loss - slack, 0)
    if proof.loss >= _USUAL_LOSS or not proof.complete:
        return proof
    again = _attempt(problem, allowance, target)
    again.least_loss = max(again.least_loss, proof.least_loss)
    if again.complete or again.loss < proof.loss:
        return again
    return replace(again, design=proof.design, loss=proof.loss, cost=proof.cost)


def _attempt(problem: Problem, allowance: Allowance, target: float | None) -> Proof:
    prover = _Prover(target if target is None else target + float(tie(target)))
    try:
        prover.run(Merger(problem, allowance))
    except OutOfReachError as error:
        prover.proof.stop_reason = error.args[0]
    except MemoryError:
        prover.proof.stop_reason = "memory"
    return prover.proof


class _Prover:
    def __init__(self, target: float | None) -> None:
        self.target, self.proof = target, Proof()
        self.lowest = math.inf  # of any design found; the one kept may be a cheaper tie

    def run(self, merger: Merger) -> None:
        self.merger, proof = merger, self.proof
        relaxed = Relaxation(merger, self.target, self._offer).best(self._note)
        if relaxed is None:
            proof.complete = True
            return
        merger.bound_around(relaxed.vertex, relaxed.rate)
        spent = merger.forest.spent
        spent[:] = np.where(relaxed.weights > 0, merger.limits, 0)
        if self.target is not None:
            spent[0] = 0
        merger.state["target"] = -1 if self.target is None else self.target
        width = _FIRST_WIDTH
        while True:
            self._offer(merger.front(width, self._ceiling(relaxed)))
            dropped = float(merger.state["dropped"])
            if dropped == math.inf or dropped > self._ceiling(relaxed):
                proof.complete, proof.least_loss = True, self.lowest
                return
            if self.target is None:
                self._raise_bound(dropped, relaxed)
            width *= 4

    def _ceiling(self, relaxed: Relaxed) -> float:
        """The highest Lagrangian value of a design that is as good as the best so far."""
        limits = np.where(relaxed.weights > 0, self.merger.limits, 0)
        if self.target is not None:
            limits[0] = min(limits[0], self.proof.cost)
        loss = self.lowest if self.target is None else self.target
        return (loss + relaxed.rate * float(relaxed.weights @ limits)) * (1 + _MARGIN)

    def _note(self, relaxed: Relaxed) -> None:
        if self.target is None:
            self._raise_bound(relaxed.value, relaxed)

    def _raise_bound(self, value: float, relaxed: Relaxed) -> None:
        funds = relaxed.weights @ np.where(relaxed.weights > 0, self.merger.limits, 0)
        bound = min(value * (1 - _MARGIN) - relaxed.rate * float(funds), self.lowest)
        self.proof.least_loss = max(self.proof.least_loss, bound)

    def _offer(self, points: Array) -> None:
        """Take the best of the root's points, if it beats the design so far."""
        proof, loss, cost = self.proof, points[:, LOSS], points[:, USE]
        fits = (points[:, USE:] <= self.merger.limits).all(axis=1) & (loss < np.inf)
        if self.target is not None:
            fits &= loss <= self.target
        if not fits.any():
            return
        if self.target is None:
            self.lowest = min(self.lowest, float(loss[fits].min()))
            fits &= loss <= self.lowest + tie(self.lowest)
            if proof.loss > self.lowest + tie(self.lowest):
                proof.cost = math.inf
        best = int(np.lexsort((loss, np.where(fits, cost, np.inf)))[0])
        if fits[best] and (cost[best], loss[best]) < (proof.cost, proof.loss):
            proof.design = self.merger.design(best)
            proof.loss, proof.cost = float(loss[best]), float(cost[best])
