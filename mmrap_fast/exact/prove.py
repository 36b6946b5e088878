"""Prove the best design within limits, or the cheapest that reaches a target.

A pass keeps at most ``width`` points at a node, those with the lowest bounds, and discards every
point whose bound shows that it cannot beat the best design so far. A pass that had no promising
point to drop is a proof. The first passes use Lagrangian bounds, which are cheap. If those leave
too much, envelopes take over, under several limits by cases; on a long series, branching does.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..model.bounds import within_slack
from ..model.portable import dot
from ..model.problem import Problem, design_use
from ..model.resources import get_resources
from .allowance import Allowance, OutOfReachError
from .branching import Branching, plan_branching
from .cases import Cases, Judged
from .curves import IDLE, X
from .merger import Merger
from .networks import settle_networks
from .points import LOSS, USE, Span
from .proof import EQUAL, MARGIN, Goal, Proof, tie
from .refine import Refiner, loss_within, price_at
from .relax import Relaxation, Relaxed

_FIRST_WIDTH = 8
_FIRST_GRAIN, _FINEST = 0.02, 1e-10  # of the funds
_FINEST_UNSPLIT = 5e-4  # the grain beyond which several limits are proved by cases
_PASSES_TO_CURVES = 0.3  # candidates of a pass for each vertex that the curves merged
_CHEAP = 32  # candidates in a pass, for each node
_TRIFLE, _TOIL = 12_000, 4_000_000  # candidates in a pass
_SLOWING = 3.3  # times the work of the pass before, which was a quarter as wide
_USUAL_LOSS = 1e-6
_BINDING = 0.95  # the share of a limit that the relaxation uses


def prove(problem: Problem, allowance: Allowance, goal: Goal = Goal()) -> Proof:  # noqa: B008
    """Solve the problem's first budget."""
    # Most affordable copies change the loss by far less than a tie. Leave those out, and check
    # afterwards that the loss is large enough for that to have been true.
    slack = float(tie(_USUAL_LOSS if goal.target is None else goal.target)) / 16
    if goal.downtime:
        slack = min(slack, EQUAL * problem.least_cost / goal.downtime / 16) + 1e-300
    upper = within_slack(problem.model, problem.resources, problem.upper, slack)
    proof = _attempt(replace(problem, upper=upper), allowance, goal, slack)
    if goal.target is not None or proof.loss >= _USUAL_LOSS or not proof.complete:
        return proof
    if (upper == problem.upper).all():
        return proof
    again = _attempt(problem, allowance, goal, 0)
    again.least_loss = max(again.least_loss, proof.least_loss)
    if again.complete or again.loss < proof.loss:
        return again
    return replace(again, design=proof.design, loss=proof.loss, cost=proof.cost)


def _attempt(problem: Problem, allowance: Allowance, goal: Goal, slack: float) -> Proof:
    proof = allowance.proof = Proof()
    if goal.target is not None:
        goal = goal._replace(target=goal.target + float(tie(goal.target)))
    try:
        merger = Merger(problem, allowance)
        if hopes := settle_networks(merger, goal):
            _approximate(merger, goal, proof, hopes)
            raise OutOfReachError("time")
        _Prover(merger, goal, proof).run(partial(_with_fewer_limits, problem, allowance, goal))
        proof.complete, proof.least_loss = True, proof.lowest
    except OutOfReachError as error:
        proof.stop_reason = "interrupt" if allowance.interrupted else error.args[0]
    except MemoryError:
        proof.stop_reason = "memory"
    proof.least_loss = max(proof.least_loss - slack, 0)
    return proof


def _with_fewer_limits(problem: Problem, allowance: Allowance, goal: Goal, kept: Array) -> bool:
    """Solve under the limits ``kept`` alone, since even a slack one widens every front.

    True if the answer keeps the others too, and so completes ``allowance.proof``.
    """
    model, resources, proof = problem.model, problem.resources, allowance.proof
    fewer = get_resources(model, tuple(itertools.compress(resources.names, kept)))
    loose = replace(problem, resources=fewer, limits=problem.limits[:, kept])
    found, allowance.proof = _attempt(loose, allowance, goal, 0), proof
    fits = found.design is None or bool(
        (design_use(model, resources, found.design) <= problem.limits[0, :, 1]).all()
    )
    better = found.loss < proof.loss if goal.target is None else found.cost < proof.cost
    if fits and (found.complete or better):
        proof.design, proof.loss, proof.cost = found.design, found.loss, found.cost
        proof.lowest = found.lowest
    if goal.target is None:
        proof.least_loss = max(proof.least_loss, found.least_loss * (1 - MARGIN))
    if not found.complete:
        raise OutOfReachError(found.stop_reason)
    return fits


def _approximate(merger: Merger, goal: Goal, proof: Proof, hopes: dict[int, Span]) -> None:
    """With networks that were too dear to settle: a design from the real points that they have,
    and a bound from the hopeful ones."""
    found, hoped, nodes = Proof(), Proof(), list(hopes)
    if len(merger.forest.order) == 1:  # what is left takes no time, even after Ctrl-C
        merger.allowance.stop[0] = 0
    try:
        _Prover(merger, goal, found).run()
        merger.forest.source[nodes] = list(hopes.values())
        _Prover(merger, goal, hoped, traced=False).run()
        hoped.least_loss = hoped.lowest * (1 - MARGIN)
    finally:
        proof.design, proof.loss, proof.cost, proof.lowest = (
            found.design,
            found.loss,
            found.cost,
            found.lowest,
        )
        if goal.target is None:
            proof.least_loss = hoped.least_loss


class _Prover:
    def __init__(self, merger: Merger, goal: Goal, proof: Proof, traced: bool = True) -> None:
        self.merger, self.goal, self.proof, self.traced = merger, goal, proof, traced
        self.for_cost = goal.target is not None

    def run(self, with_only: Callable[[Array], bool] = lambda _: False) -> None:
        """Return once the proof is complete. ``with_only`` tries it under some of the limits."""
        merger, goal = self.merger, self.goal
        if len(merger.forest.order) == 1:  # one leaf, whose designs are all known
            merger.state["target"] = -1
            self.offer(merger.front())
            return
        branching = None if goal.downtime else plan_branching(merger, goal, self.proof, self.offer)
        if branching and branching.advance(20_000):
            return
        # Hulls and their bounds hold only where every join is concave, and trains are not.
        concave = not merger.pairs.has_trains and not goal.downtime
        relaxation = Relaxation(merger, None if goal.downtime else goal.target, self.offer)
        relaxed = relaxation.best(self._note if concave else lambda _: None)
        if concave and relaxed is None:
            return
        if relaxed:
            kept = relaxed.use >= _BINDING * merger.limits
            kept[0] = True
            if not kept.all() and with_only(kept):
                return
        if concave and relaxed and self._widen(relaxed, branching):
            return
        refiner = Refiner(merger)
        if concave and relaxed:
            refiner.start_from_phi(relaxed.rate, self._ceiling(relaxed))
        elif relaxed is None or not relaxed.weights.any():
            limited = (merger.limits > 0) & (merger.limits < np.inf)
            merger.forest.weights[:] = limited / np.where(limited, merger.limits * limited.sum(), 1)
        rate, several = relaxed.rate if relaxed else 0.0, len(relaxation.priced) > 1
        if self._refine(refiner, rate, _FINEST_UNSPLIT if several else 0.0):
            return
        for case in Cases(refiner, rate, self.for_cost, self._judge, self.offer):
            if case.split is None:
                self._refine(refiner, rate, 0.0, case.elsewhere)
            elif not self._refine(refiner, rate, _FINEST_UNSPLIT, case.elsewhere):
                case.split()

    def _widen(self, relaxed: Relaxed, branching: Branching | None) -> bool:
        """Lagrangian passes, for as long as they are the best way on. True if they end in proof."""
        merger, width = self.merger, _FIRST_WIDTH
        merger.bound_around(relaxed.vertex, relaxed.rate)
        merger.forest.spent[:] = np.where(relaxed.weights > 0, merger.limits, 0)
        merger.forest.spent[0] *= not self.for_cost
        merger.state["target"] = self.goal.target if self.for_cost else -1
        several = (relaxed.weights > 0).sum() > 1
        endless = not relaxed.rate or branching or (several and merger.pairs.is_flat)
        before = _CHEAP * len(merger.forest.order) / _SLOWING
        while not self._lagrangian_pass(relaxed, width):
            if branching and branching.advance(100 * width**2):
                break
            # A wider pass that takes little more work has little left to drop.
            work = int(merger.state["scored"])
            if not (endless or work < min(max(_SLOWING * before, _TRIFLE), _TOIL)):
                return False
            before = work
            width *= 4
        return True

    def _lagrangian_pass(self, relaxed: Relaxed, width: int) -> bool:
        self.offer(self.merger.front(width, self._ceiling(relaxed)))
        dropped = float(self.merger.state["dropped"])
        if dropped == math.inf or dropped > self._ceiling(relaxed):
            return True
        if not self.for_cost:
            self._raise_bound(dropped, relaxed)
        return False

    def _funds(self) -> tuple[float, float]:
        """The price of all the limits, and of those other than the cost."""
        weights = self.merger.forest.weights
        limits = np.where(weights > 0, self.merger.limits, 0)
        return float(dot(weights, limits)) * (1 + 1e-14), float(dot(weights[1:], limits[1:]))

    def _judge(self, curve: Array) -> Judged:
        funds, others = self._funds()
        if self.for_cost:
            return Judged(*self._cheapest_price(curve, funds, others), self.proof.cost)
        return Judged(funds, loss_within(curve, funds), self.proof.lowest)

    def _refine(
        self, refiner: Refiner, rate: float, finest: float, elsewhere: float = math.inf
    ) -> bool:
        """Rounds of finer envelopes, each with a dive for a better design and then a pass.

        True if they end in proof before the grain is below ``finest``. ``elsewhere`` bounds the
        designs of other cases.
        """
        merger, proof, grain, width = self.merger, self.proof, _FIRST_GRAIN, _FIRST_WIDTH
        funds, others = self._funds()
        while len(curve := refiner.inside(grain, rate).copy()):
            if self.for_cost:
                price, least = self._cheapest_price(curve, funds, others)
                least = min(least * (1 - MARGIN), proof.cost, elsewhere)
                proof.least_cost = max(proof.least_cost, least)
                for more in (0, 0.25, 1, 4):
                    self.offer(refiner.dive(min(price + more * grain, funds), more * grain))
            else:
                least = loss_within(curve, funds) * (1 - MARGIN)
                proof.least_loss = max(proof.least_loss, min(least, proof.lowest, elsewhere))
                self.offer(refiner.dive(funds, caution=2 * grain))
                if price_at(curve, proof.lowest) < funds - grain:
                    self.offer(refiner.dive(funds))
            # Widen the passes while they cost less than the curves did, and then refine those.
            known, work = None, 0
            while work < refiner.work * _PASSES_TO_CURVES or grain < _FINEST:
                if known != (proof.lowest, proof.cost):
                    known = proof.lowest, proof.cost
                    refiner.outside(*self._overspending(curve, funds, others), grain)
                self.offer(merger.enveloped(width))
                if merger.state["dropped"] == math.inf:
                    return True
                work = int(merger.state["scored"]) + 1
                width += (
                    width * (work < refiner.work * _PASSES_TO_CURVES or grain < _FINEST)
                    + width // 4
                )
            grain /= 5
            if grain < finest:
                return False
        return True

    def _cheapest_price(self, curve: Array, funds: float, others: float) -> tuple[float, float]:
        """The price at which the root's curve is best, and the bound on the cost that follows."""
        goal, weight = self.goal, self.merger.forest.weights[0]
        assert goal.target is not None
        most, least = min(goal.target, IDLE / 2), loss_within(curve, funds)
        losses = np.clip(np.append(curve[:, X], most), min(least, most), most)
        prices = (
            np.array([price_at(curve, loss) for loss in losses])
            if goal.downtime
            else np.full(1, price_at(curve, most))
        )
        totals = goal.total((prices - others) / max(weight, 1e-300), losses)
        return min(float(prices[totals.argmin()]), funds), float(totals.min())

    def _overspending(self, curve: Array, funds: float, others: float) -> tuple[Array, Array]:
        """The root's outside curve, for designs at least as good as the best so far."""
        goal, proof, weight = self.goal, self.proof, self.merger.forest.weights[0]
        if goal.target is None:
            return np.array([proof.lowest]), np.array([-funds])
        if not goal.downtime or proof.cost == math.inf:
            return np.array([goal.target]), np.array(
                [-min(funds, weight * min(proof.cost, 1e300) + others)]
            )
        # The cost of downtime is concave in the loss, so chords lie below it.
        spare = max(proof.cost - self.merger.limits[0], 0) / goal.downtime
        losses = np.append(curve[:, X], [-math.log1p(-min(spare, 1 - 1e-16)), goal.target, 0])
        losses = np.unique(np.minimum(losses, goal.target))[::-1]
        over = weight * (goal.total(0.0, losses) - proof.cost * (1 + MARGIN)) - others
        return losses, np.maximum(over, -funds)

    def _ceiling(self, relaxed: Relaxed) -> float:
        """The highest Lagrangian value of a design that is as good as the best so far."""
        limits = np.where(relaxed.weights > 0, self.merger.limits, 0)
        if self.for_cost:
            limits[0] = min(limits[0], self.proof.cost)
        loss = self.proof.lowest if self.goal.target is None else self.goal.target
        return (loss + relaxed.rate * float(dot(relaxed.weights, limits))) * (1 + MARGIN)

    def _note(self, relaxed: Relaxed) -> None:
        if self.for_cost:
            self.proof.least_cost = max(self.proof.least_cost, relaxed.merit * (1 - MARGIN))
        else:
            self._raise_bound(relaxed.value, relaxed)

    def _raise_bound(self, value: float, relaxed: Relaxed) -> None:
        funds = dot(relaxed.weights, np.where(relaxed.weights > 0, self.merger.limits, 0))
        bound = min(value * (1 - MARGIN) - relaxed.rate * float(funds), self.proof.lowest)
        self.proof.least_loss = max(self.proof.least_loss, bound)

    def offer(self, points: Array) -> None:
        """Take the best of the root's points, if it beats the design so far."""
        proof, loss, target = self.proof, points[:, LOSS], self.goal.target
        fits = (points[:, USE:] <= self.merger.limits).all(axis=1)
        fits &= loss < np.inf if target is None else loss <= target
        if not fits.any():
            return
        cost = self.goal.total(points[:, USE], loss)
        if target is None:
            proof.lowest = min(proof.lowest, float(loss[fits].min()))
            equal = proof.lowest + tie(proof.lowest)
            fits &= loss <= equal
            if proof.loss > equal:
                proof.cost = math.inf
        best = int(np.lexsort((loss, np.where(fits, cost, np.inf)))[0])
        if fits[best] and (cost[best], loss[best]) < (proof.cost, proof.loss):
            proof.design = self.merger.design(best) if self.traced else None
            proof.loss, proof.cost = float(loss[best]), float(cost[best])
