"""Solve the relaxation by branch and bound, make its solution a real design, and refine around it.

Each round asks only for what could beat the best real design by a share. A round that finds nothing
at the final share is the proof.
"""

import math
from collections.abc import Mapping

import numpy as np

from ...arrays import NETWORK, SERIES, Array
from ...errors import InputError, listing
from ...model.model import Model
from ...model.options import list_options
from ...model.problem import get_problem
from ...model.redundancy import hazard
from ...model.scoring import score_designs
from ...model.settings import Design
from ..dp.program import Program
from ..knapsack.classes import classes_under
from ..knapsack.solver import Knapsack, Listed, list_choices
from ..knapsack.state import Choices
from ..limits import Limits, StoppedError
from ..network_fronts import fits_a_circuit
from ..networks.circuit import build_circuit
from ..proof import Proof
from .mesh import Mesh

OPTIMAL_WITHIN = 1e-6  # of the unreliability, or for a target of the cost
_LAST_GAP, _FIRST_GAP = 0.8 * OPTIMAL_WITHIN, 0.02
_FINE_ENOUGH, _FINEST = 1e-4, 1e-9  # widths of segments: for most formulas, and for any
_PROGRESS = 0.01  # the share of the gap that a round at the root must close
_MANY, _CORE = 24, 2  # ranges; the segments on each side of a vertex that are in the core
_CORE_GAP, _CORE_WORK = 1e-5, 60_000_000
_SHIFTS = np.geomspace(1e-9, 2, 63)  # of u, by which a solution is moved to within the limits
_SURVEY = 200  # branches
_SIDEWAYS = 12  # further directions, for limits that pull different ways


def gap_to(bound: float, proof: Proof) -> float:
    """How far a bound is below the incumbent, as a share of its cost or unreliability."""
    value = proof.value
    if bound >= value:
        return 0.0
    if proof.goal.target is None:
        bound, value = -math.expm1(-bound), -math.expm1(-value)
    return 1 - bound / value if proof.design else 1.0


class Refinement:
    def __init__(
        self, model: Model, budget: Mapping[str, float], limits: Limits, proof: Proof
    ) -> None:
        self.model, self.stated, self.limits, self.proof = model, budget, limits, proof
        problem = get_problem(model, budget)
        self.program = program = Program(problem, list_options(problem), limits)
        self.unit = float(problem.resources.unit[0])
        self.budget = np.array(list(budget.values())) * problem.resources.unit
        leaves = {int(program.pairs.own[model.tree.place[k]]): k for k in model.items.ranges}
        nodes = program.tree.nodes
        networks = np.flatnonzero(nodes["operation"] == NETWORK).tolist()
        opened = [int(nodes["parent"][leaf]) for leaf in leaves] + networks
        if not all(fits_a_circuit(program, node) for node in opened):
            raise InputError(
                f"the reliabilities of {listing(model.names[k] for k in leaves.values())} cannot "
                "be proved where one of them, or a network, is under trains, bounds on a group's "
                "copies, or a module that --levels one makes an alternative; use 'hybrid'"
            )
        self.classes = classes_under(program, program.root, opened)
        joining = [node for node in program.tree.order if not program.is_leaf(node)]
        in_series = bool((nodes["operation"][joining] == SERIES).all())
        self.circuit = None if in_series else build_circuit(program, program.root, self.classes)
        self.meshes = {
            k: Mesh(model, leaves[node], problem.resources, self.budget, in_series)
            for k, node in enumerate(self.classes)
            if node in leaves
        }
        self.fixed = list_choices(program, self.classes, in_series)

    def run(self) -> None:
        proof, gap, finest = self.proof, _FIRST_GAP, _FINE_ENOUGH
        self._refine_at_the_root()
        bound = proof.least_loss if proof.goal.target is None else proof.least_cost
        gap = max(min(gap, gap_to(bound, proof) / 30), _LAST_GAP)
        pruned_to = 0
        while True:
            if proof.design and self._vertices() > pruned_to:
                self._prune()
                pruned_to = self._vertices()
            knapsack = self._knapsack(gap)
            left = gap_to(self._search(knapsack, gap), proof)
            if left <= OPTIMAL_WITHIN:
                return
            found = bool(knapsack.state["found"])
            if found and self._refine(self._take(knapsack, knapsack.search.best), finest):
                gap = max(min(gap, left / 30), _LAST_GAP)
            elif gap > _LAST_GAP:
                gap = max(gap / 10, _LAST_GAP)
            elif found and finest > _FINEST:
                finest /= 10
            else:
                raise StoppedError("precision")

    def _refine_at_the_root(self) -> None:
        """Round the linear relaxation, without branching, for as long as that closes the gap."""
        before = -math.inf
        while True:
            knapsack = self._knapsack(_LAST_GAP)
            survivors = knapsack.survivors(self.budget, self.proof)
            if survivors is None:
                return
            bound = max(knapsack.as_value(float(knapsack.state["bound"])), 0)
            self.proof.raise_bound(min(bound, self.proof.value * (1 - OPTIMAL_WITHIN)))
            self._take(knapsack, knapsack.search.picks)
            costs, starts = knapsack.reduced_costs(), self._starts(knapsack)
            own = {k: slice(starts[k], starts[k + 1]) for k in self.meshes}
            rivals = {k: mesh.rivals(costs[own[k]]) for k, mesh in self.meshes.items()}
            last = not bound - before > _PROGRESS * (self.proof.value - bound)
            if last and len(self.meshes) > _MANY:
                self._search_core(knapsack, own, rivals)
            for k, mesh in self.meshes.items():
                points = [mesh.choice(vertex, 0) for vertex in rivals[k].tolist()]
                mesh.keep(survivors[own[k]])
                mesh.refine(points, _FINE_ENOUGH)
            if last:
                return
            before = bound

    def _search_core(
        self, knapsack: Knapsack, own: dict[int, slice], rivals: dict[int, Array]
    ) -> None:
        """A good incumbent, from the few segments of each mesh that the relaxation likes best.

        With many ranges, the search of all segments would spend its time on the reliabilities, when
        it is the copies that must be fitted to the limits.
        """
        core = np.ones(len(knapsack.lp.owner), bool)
        for k, vertices in rivals.items():
            distance = np.abs(np.arange(own[k].stop - own[k].start) - vertices[:, None])
            core[own[k]] = distance.min(axis=0) <= _CORE
        knapsack.state["gap"] = _CORE_GAP
        knapsack.start(self.budget, self.proof, among=core)
        knapsack.advance(_CORE_WORK)
        if knapsack.state["found"]:
            self._take(knapsack, knapsack.search.best)

    def _vertices(self) -> int:
        return sum(len(mesh.x) for mesh in self.meshes.values())

    def _starts(self, knapsack: Knapsack) -> Array:
        return np.searchsorted(knapsack.lp.owner, np.arange(len(self.classes) + 1))

    def _knapsack(self, gap: float) -> Knapsack:
        self.limits.check()
        listed = self._listed()
        knapsack = Knapsack(self.program, self.classes, self.circuit, self.proof.goal, listed)
        knapsack.state["gap"] = gap
        return knapsack

    def _prune(self) -> None:
        """Drop for good the segments that cannot beat the incumbent by the last gap."""
        knapsack = self._knapsack(_LAST_GAP)
        branches = 1 if len(self.meshes) > _MANY else _SURVEY
        left = knapsack.survivors(self.budget, self.proof, branches)
        if left is not None:
            for k, mesh in self.meshes.items():
                mesh.keep(left[knapsack.lp.owner == k])

    def _listed(self) -> Listed:
        choices, owner, rows = self.fixed
        starts = np.searchsorted(owner, np.arange(len(self.classes) + 1))
        pieces = []
        for k in range(len(self.classes)):
            own = slice(starts[k], starts[k + 1])
            piece = (choices.use[own], choices.logs[own], choices.joined[own], rows[own])
            if mesh := self.meshes.get(k):
                piece = (*mesh.choices[:3], np.full(len(mesh.x), -1))
            pieces.append(piece)
        use, logs, joined, rows = map(np.concatenate, zip(*pieces, strict=True))
        owner = np.repeat(np.arange(len(pieces)), [len(piece[0]) for piece in pieces])
        return Listed(Choices(use, logs, joined, self.budget.copy()), owner, rows)

    def _search(self, knapsack: Knapsack, gap: float) -> float:
        """Returns a bound on every real design, as a loss or a cost."""
        proof, state = self.proof, knapsack.state
        for_cost = proof.goal.target is not None
        knapsack.start(self.budget, self.proof)
        over = False
        while not over:
            over = knapsack.advance()
            best = float(state["cost" if for_cost else "lowest"])
            cutoff = best * (1 - gap)
            if self.circuit and not for_cost and best < math.inf:  # there the gap is a share of Q
                cutoff = -math.log1p(math.expm1(-best) * (1 - gap))
            bound = cutoff
            if (still_open := knapsack.open_bound()) < math.inf:
                bound = min(cutoff, max(knapsack.as_value(still_open), 0))
            proof.raise_bound(bound)
            # Refining is cheaper than a long search of a relaxation that is still coarse.
            if not over and state["found"] and state["branches"] > len(self.classes):
                break
            self.limits.check()
        return bound

    def _refine(self, points: list[tuple[int, float]], finest: float) -> bool:
        """Each mesh around its own point. Returns whether any got finer."""
        pairs = zip(self.meshes.values(), points, strict=True)
        return sum(mesh.refine([point], finest) for mesh, point in pairs) > 0

    def _take(self, knapsack: Knapsack, solution: Array) -> list[tuple[int, float]]:
        """Offer the real designs near a solution. Returns what it chooses on each mesh."""
        model, (options, shares) = self.model, solution
        options = options.astype(np.int64)
        shares = shares * knapsack.choices.joined[options]
        vertices = options - self._starts(knapsack)[:-1]
        copies = self.program.design_of(
            [node for k, node in enumerate(self.classes) if k not in self.meshes],
            [knapsack.rows[options[k]] for k in range(len(options)) if k not in self.meshes],
        ).copies[model.tree.place]
        chosen = np.full(len(model), np.nan)
        points = [mesh.choice(vertices[k], shares[k]) for k, mesh in self.meshes.items()]
        for mesh, point in zip(self.meshes.values(), points, strict=True):
            copies[mesh.item], chosen[mesh.item] = point
        # An item at an end of its range is best left there.
        inside = np.zeros((1, len(model)))
        for item, span in model.items.ranges.items():
            ends = [
                end for end in (span.low, span.high) if abs(chosen[item] - end) < 1e-6 * (1 - end)
            ]
            chosen[item], inside[0, item] = ends[0] if ends else chosen[item], not ends
        if not (
            self._offer(copies, chosen, inside) or self._offer(copies, chosen, np.ones_like(inside))
        ):
            self._offer(
                copies, chosen, np.random.default_rng(0).normal(size=(_SIDEWAYS, len(model)))
            )
        return points

    def _offer(self, copies: Array, chosen: Array, directions: Array) -> bool:
        """Score shifts both ways along each direction. Return whether any was a design."""
        model, proof = self.model, self.proof
        shifts = np.append(_SHIFTS, -_SHIFTS)[:, None, None] * directions
        tried = np.vstack([chosen, -np.expm1(np.log1p(-chosen) + shifts.reshape(-1, len(model)))])
        for item, span in model.items.ranges.items():
            tried[:, item] = np.clip(tried[:, item], span.low, span.high)
        scores = score_designs(model, Design(np.tile(copies, (len(tried), 1)), tried), self.stated)
        self.limits.scored += len(tried)
        loss = np.where(scores.feasible, hazard(scores.reliability, scores.unreliability), np.inf)
        order = model.tree.order
        proof.offer(
            loss, scores.cost * self.unit, lambda row: Design(copies[order], tried[row, order])
        )
        return bool((loss <= (1e300 if proof.goal.target is None else proof.goal.target)).any())
