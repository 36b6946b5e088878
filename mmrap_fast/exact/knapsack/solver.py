"""The arrays of one knapsack, and the searches over them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...model.portable import expm1, log
from ..dp.points import DONE, FULL, LOSS, USE
from ..dp.program import Program
from ..limits import StoppedError
from ..networks.circuit import no_circuit
from ..networks.cuts import LEAST_LOG, Circuit
from ..networks.refill import refill
from ..proof import MARGIN, Goal, Proof
from .basis import ROOM, SIZES, SLOPE, Relaxation
from .branches import Waiting
from .search import branch_and_cut
from .state import AT_ROOT, BETWEEN, SEARCH, Choices, Search

_MOST_CUTS = 96  # that the relaxation holds at a time
SLICE = 1_000_000  # work between two looks at the clock
FIRST_TRY = 3_000_000  # work, after which a search starts again with more care
_REFILLING = 0.15  # the work of local search, as a share of that of branching
_ROOT_REFILLS = 3_000  # designs
_PASS = 8_000  # the work of its pass over the circuit, beside the gates
_GROWTH = 4  # of the work, from one aspiration to the next


class Solution(NamedTuple):
    loss: float
    use: Array
    rows: Array  # of the pool, for each class


class Listed(NamedTuple):
    choices: Choices
    owner: Array  # each option's class
    rows: Array  # each option's row of the pool


def list_choices(program: Program, classes: Sequence[int], in_series: bool) -> Listed:
    spans, pool = program.tree.source[np.array(classes)], program.store.pool
    sizes = spans[:, 1] - spans[:, 0]
    owner = np.repeat(np.arange(len(sizes)), sizes)
    rows = np.arange(len(owner)) + (spans[:, 0] - np.cumsum(sizes) + sizes)[owner]
    rows = rows[np.lexsort((pool[rows, USE], -pool[rows, LOSS], owner))]
    loss = pool[rows, LOSS]
    logs = np.stack([-loss, -loss], axis=1)
    if not in_series:
        logs[:, 0] = np.maximum(log(-expm1(-loss)), LEAST_LOG)
    use = np.ascontiguousarray(pool[rows, USE:])
    return Listed(
        Choices(use, logs, np.zeros(len(owner), bool), program.budget.copy()), owner, rows
    )


class Knapsack:
    """``classes`` are leaves. Without a circuit they are in series. Their options are the leaves'
    points, unless others are ``listed``."""

    def __init__(
        self,
        program: Program,
        classes: Sequence[int],
        circuit: Circuit | None,
        goal: Goal,
        listed: Listed | None = None,
    ) -> None:
        self.program, self.classes, self.goal = program, np.array(classes), goal
        self.circuit, self.linear = circuit or no_circuit(), circuit is None
        self.choices, owner, self.rows = listed or list_choices(program, classes, self.linear)

        self.first_cut = 1 + len(program.budget) + (self.linear and goal.target is not None)
        m = self.first_cut + (min(len(classes) + 2, _MOST_CUTS) if circuit else 0)
        n, count = len(owner), len(classes)
        self.lp = Relaxation(
            sizes=np.zeros(1, SIZES),
            owner=owner,
            option=np.zeros(n + 1, np.int64),
            place=np.zeros(n, np.int64),
            alive=np.zeros(n + 1, bool),
            starts=np.zeros(count + 1, np.int64),
            key=np.zeros(count, np.int64),
            rows=np.zeros((m, n)),
            priced=np.zeros((3, n + count)),
            basis=np.zeros(m, np.int64),
            inverse=np.zeros((m, 2 * m)),
            vectors=np.zeros((6, m)),
        )
        self.search = Search(
            state=np.zeros(1, SEARCH),
            stop=program.limits.stop,
            mix=np.zeros(n),
            point=np.zeros((count, 2)),
            centre=np.zeros(count),
            terms=np.zeros((count, 6)),
            picks=np.zeros((2, count)),
            best=np.zeros((2, count)),
            marked=np.zeros(n, bool),
        )
        self.state, self.lp.sizes["leeway"] = self.search.state[0], 0 if self.linear else 1e-10
        data = np.empty(8 * (n * (m + 2) + 3 * m))
        self.waiting = Waiting(
            np.zeros(1, np.int64), np.zeros(n + 2, np.int64), np.zeros(n + 2), data
        )
        self.state["phase"] = BETWEEN
        self.done = self.refills = 0  # the work of the last search; the local searches so far
        self.refilled = 0  # the designs that they scored
        self.credit = -_REFILLING * FIRST_TRY / 2  # the work that they may still do

    def _run(self) -> int:
        return int(branch_and_cut(self.lp, self.choices, self.circuit, self.search, self.waiting))

    def start(
        self,
        budget: Array,
        incumbent: Proof,
        aspiration: float = math.inf,
        among: Array | None = None,
    ) -> None:
        """Begin a search for a design that beats the incumbent, or that ties with it for less.

        ``among`` marks the only options that it may take.
        """
        lp, state, goal, (use, logs, joined, _) = self.lp, self.state, self.goal, self.choices
        self.choices.budget[:] = budget
        usable = (use <= budget).all(axis=1)
        if self.linear:
            usable &= -logs[:, 1] <= (1e300 if goal.target is None else goal.target)
        usable |= joined | np.roll(joined, 1)  # a part of the segment may be within the limits
        options = np.flatnonzero(usable if among is None else usable & among)
        n, kinds = len(options), len(budget)
        lp.sizes["options"], lp.option[:n], lp.alive[:n] = n, options, True
        lp.rows[:], lp.vectors[ROOM], lp.vectors[SLOPE] = 0, 1 + 1e-12, 0
        lp.rows[1 : 1 + kinds, :n] = use[options].T / np.maximum(budget, 1e-300)[:, None]
        lp.vectors[[ROOM, SLOPE], 0] = 0, 1
        state["scale"] = max(min(incumbent.cost, budget[0] + goal.downtime), 1e-300)
        if goal.target is not None:
            lp.rows[0, :n] = use[options, 0] / state["scale"]
            if self.linear:
                lp.rows[1 + kinds, :n] = -logs[options, 1] / max(goal.target, 1e-300)
        elif self.linear:
            lp.rows[0, :n] = -logs[options, 1]
        else:
            lp.vectors[ROOM, 0] = -LEAST_LOG
        state["target"], state["downtime"] = (
            -1 if goal.target is None else goal.target,
            goal.downtime,
        )
        state["first_cut"], state["aspiration"], state["bound"] = (
            self.first_cut,
            aspiration,
            -np.inf,
        )
        state["branches"] = self.waiting.size[0] = 0
        self._tell(incumbent)
        complete = len(np.unique(lp.owner[options])) == len(self.classes)
        state["phase"] = AT_ROOT if complete else BETWEEN

    def _tell(self, incumbent: Proof) -> None:
        state = self.state
        state["found"] = 0
        state["lowest"], state["loss"], state["cost"] = (
            incumbent.lowest,
            incumbent.loss,
            incumbent.cost,
        )

    def advance(self, work: int = 0) -> bool:
        """Search for about this much work. Return whether the search is over."""
        limits, sizes = self.program.limits, self.lp.sizes[0]
        self.state["work_left"], sizes["work"] = work or SLICE, 0
        while (status := self._run()) == FULL:
            data = self.waiting.data
            if 8 * 3 * len(data) > limits.megabytes * 2**20:
                raise StoppedError("memory")
            self.waiting = self.waiting._replace(data=np.concatenate([data, np.empty(len(data))]))
        limits.scored += int(sizes["work"])
        return status == DONE

    def survivors(self, budget: Array, incumbent: Proof, branches: int = 1) -> Array | None:
        """Which options the relaxations of about so many branches leave for a better design, or
        None if there are none."""
        self.start(budget, incumbent)
        self.state["survey"], self.search.marked[:] = branches, False
        while not self.advance():
            self.program.limits.check()
        self.state["survey"] = 0
        self.program.limits.check()
        return self.search.marked if self.search.marked.any() else None

    def reduced_costs(self) -> Array:
        """Of each option after `survivors`, apart from a constant for each class."""
        costs, count = np.full(len(self.lp.owner), np.inf), self.lp.sizes["options"][0]
        costs[self.lp.key] = 1e300  # of the classes with one option
        costs[self.lp.option[:count]] = self.lp.priced[0, :count]
        return costs

    def solution(self) -> Solution | None:
        """What has beaten the incumbent that the search was last told of."""
        if not self.state["found"]:
            return None
        options = self.search.best[0].astype(np.int64)
        return Solution(
            self.state["loss"], self.choices.use[options].sum(axis=0), self.rows[options]
        )

    def open_bound(self) -> float:
        """Of the branches that are still open or were left out, in the relaxation's terms."""
        bounds = [self.state["aspiration"], *self.waiting.bounds[: self.waiting.size[0]]]
        return float(
            min(bounds if self.state["phase"] == BETWEEN else [*bounds, self.state["bound"]])
        )

    def as_value(self, bound: float) -> float:
        """A bound in the relaxation's terms, as a loss or a cost."""
        if self.goal.target is not None:
            return bound * float(self.state["scale"])
        if self.linear:
            return bound
        return -math.log1p(-math.exp(min(bound, 0) - MARGIN))

    def as_bound(self, value: float) -> float:
        if self.goal.target is not None:
            return value / float(self.state["scale"])
        return value if self.linear else math.log(max(-math.expm1(-value), 1e-300))

    def _offer(self, proof: Proof, found: Solution | None) -> None:
        if found:
            loss, cost = np.array([found.loss]), found.use[:1]
            proof.offer(loss, cost, lambda _: self.program.design_of(self.classes, found.rows))

    def _search(self, proof: Proof, aspiration: float, most: float = math.inf) -> Iterator[int]:
        """One search, until it is over or has done the ``most`` work."""
        self.start(self.program.budget, proof, aspiration)
        over, done = False, 0
        while not over and done < most:
            over = self.advance()
            self._offer(proof, self.solution())
            proof.lowest = min(proof.lowest, float(self.state["lowest"]))
            proof.raise_bound(self.as_value(self.open_bound()))
            work = int(self.lp.sizes["work"][0])
            done, self.credit = done + work, self.credit + _REFILLING * work
            if not over:
                self.program.limits.check()
                yield work // 8  # pricing an option is quicker than scoring a point
                if self.credit > 0 and not self.linear:
                    yield from self._refill(proof)
                self._tell(proof)
        self.done = done

    def prove(self, proof: Proof) -> Iterator[int]:
        """Yields the work of each step, and ends with the proof.

        The bound of a depth-first search stays at the root's until the end, and under a poor
        incumbent it wastes much work. So one that is not soon over gives way to iterative
        deepening: searches that each leave out the branches above an aspiration.
        """
        yield from self._search(proof, math.inf, FIRST_TRY)
        if self.open_bound() < math.inf and not self.linear:
            yield from self.round_the_root(proof, _ROOT_REFILLS)
            self.credit = 0
            yield from self._search(proof, math.inf, FIRST_TRY)
        step, before = 0.0, math.inf
        while self.open_bound() < math.inf:
            known = proof.least_loss if self.goal.target is None else proof.least_cost
            low, high = self.as_bound(known), self.as_bound(proof.value)
            if proof.value * (1 + 3 * MARGIN) < self.as_value(self.open_bound()):
                return
            # The work grows about exponentially with the aspiration.
            growth = max(self.done / before, 1.1)
            step = step * min(math.log(_GROWTH) / math.log(growth), 1.5) or (high - low) / 4
            step, before = max(step, (high - low) / 16), max(self.done, 1)
            last = low + 1.4 * step >= high or not proof.design
            yield from self._search(proof, math.inf if last else low + step)

    def round_the_root(self, proof: Proof, most: int) -> Iterator[int]:
        """Refill the root's relaxation as it is, and then with no class idle."""
        if self.survivors(self.program.budget, proof) is not None:
            self.refills, end = 0, self.refilled + most
            yield from self._refill(proof, most)
            yield from self._refill(proof, end - self.refilled)

    def _refill(self, proof: Proof, most: int = 2**62) -> Iterator[int]:
        """Round the branch's relaxation, and improve it by scoring at most so many designs."""
        owner, logs, limits = self.lp.owner, self.choices.logs, self.program.limits
        apart = np.abs(logs[:, 0] - self.search.centre[owner])
        # A link without copies hides what its neighbours are worth, so some starts have none.
        self.refills += 1
        apart[logs[:, 1] == -np.inf] += 1e3 if self.refills % 4 == 2 else 0
        start = np.lexsort((apart, owner))[np.searchsorted(owner, np.arange(len(self.classes)))]
        steps = refill(self.circuit, self.choices, owner, start, self.goal, most)
        for options, loss, scored in steps:
            work = scored * (len(self.circuit.gates) + _PASS)
            self.refilled += scored
            limits.scored, self.credit = limits.scored + work, self.credit - work
            if options is not None:
                use = self.choices.use[options].sum(axis=0)
                self._offer(proof, Solution(loss, use, self.rows[options]))
            limits.check()
            yield work // 8
