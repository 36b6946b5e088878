"""Our best search: 2DPSO's keep, recall or redraw, applied to subtrees and annealed.

One design walks. Each candidate changes a few counts, or gives a subtree a design that it had
before, and may then fit another subtree to the budget. Only the changed paths are rescored.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..errors import check_positive
from ..kernels.chances import rank
from ..kernels.jit import Array, Kernel, inline
from ..kernels.layout import COST, OWN, Tables, entry
from ..kernels.runs import Runs, improves, may_continue, note_best
from ..kernels.walk import anneal, moves
from ..kernels.walk.memory import SLOTS, remember
from ..kernels.walk.paths import JOINT, METER, SPOT, WALK, Walk, conclude, rescore
from ..model.pairs import get_pairs
from ..model.problem import Problem
from .base import Advance, Search

_ITERATION = 120
_TRIES = 16  # for a move that changes something
_SPAN = 48  # subtrees of up to this many items have a memory


@dataclass(frozen=True, kw_only=True)
class Hybrid(Search):
    """``heat`` scales the annealing temperature. An iteration is 120 evaluations."""

    name: ClassVar[str] = "hybrid"
    heat: float = 1.0

    def __post_init__(self) -> None:
        check_positive("heat", self.heat)

    def _iteration(self) -> int:
        return _ITERATION

    def _pace(self, problem: Problem) -> float:
        return 1e-8 * (30 + 4 * problem.system._tree.stack_rows)

    def _prepare(self, problem: Problem) -> Advance:
        tables, walk, heat = problem.tables, _make_walk(problem), float(self.heat)
        return lambda runs: advance_hybrid(tables, runs, walk, heat)


def _make_walk(problem: Problem) -> Walk:
    system = problem.system
    pairs, n = get_pairs(system), len(system)
    joints = system._remember("joints", lambda: _joints(pairs.nodes)).copy()
    spots, state = np.zeros(n, SPOT), np.zeros(1, WALK)
    spots["own"], spots["top"], spots["least"] = pairs.own, pairs.top, system._tree.items["least"]
    state["ruled"] = system._tree.has_group_rules
    sizes = (joints["last"] + 1 - joints["first"])[joints["shelf"] >= 0]
    return Walk(
        state,
        spots,
        joints,
        meters=np.zeros(len(problem.resources.names), METER),
        changed=np.zeros(n + 1, np.int64),
        dirty=np.zeros(len(joints), np.int64),
        shelves=np.zeros((len(sizes), 3, SLOTS)),
        stock=np.zeros(sizes.sum() * SLOTS, np.uint16),
    )


def _joints(nodes: Array) -> Array:
    joints = np.zeros(len(nodes), JOINT)
    for name in nodes.dtype.names or ():
        joints[name] = nodes[name]
    spans: list[tuple[int, int]] = []
    for operation, left, right, *_ in nodes.tolist():
        ends = (left,) if operation == OWN else spans[left] + spans[left if right < 0 else right]
        spans.append((min(ends), max(ends)))
    joints["first"], joints["last"] = np.array(spans).T
    size = joints["last"] + 1 - joints["first"]
    shelved = (size <= _SPAN) & (joints["parent"] >= 0)
    joints["shelf"] = np.where(shelved, np.cumsum(shelved) - 1, -1)
    joints["stock"] = (np.cumsum(size * shelved) - size * shelved) * SLOTS
    return joints


@inline
def _offer(tables: Tables, runs: Runs, walk: Walk) -> None:
    """Keep a sound candidate if it is the best within the limits."""
    now, root = runs.progress[0], walk.joints[len(walk.joints) - 1]
    for k in range(len(walk.meters)):
        if walk.meters[k].use > walk.meters[k].limit:
            return
    if not improves(now, rank(root.r, root.q), walk.meters[0].use):
        return
    for k in range(len(walk.meters)):  # sum afresh, since running totals can drift
        use = 0.0
        for item in range(len(walk.spots)):
            use += entry(tables, item, COST + k, walk.spots[item].count)
        walk.meters[k].use = use
        if use > walk.meters[k].limit:
            return
    if improves(now, rank(root.r, root.q), walk.meters[0].use * (1 + 1e-14)):
        note_best(runs, rank(root.r, root.q), walk.meters[0].use, now.evaluations)
        for item in range(len(walk.spots)):
            runs.designs[now.run, item] = walk.spots[item].count


@Kernel
def advance_hybrid(tables: Tables, runs: Runs, walk: Walk, heat: float) -> None:
    now, state, root = runs.progress[0], walk.state[0], walk.joints[len(walk.joints) - 1]
    while may_continue(runs):
        forced = fresh = now.evaluations == 0 or now.evaluations >= state.cycle_end
        if fresh:
            anneal.begin_cycle(runs, walk, heat)
        elif 0 < state.episode_end <= now.evaluations:
            forced = anneal.end_episode(walk, runs.random)
        for _ in range(0 if fresh else _TRIES):
            if state.changes:
                break
            forced = moves.propose(tables, walk, runs.random, now.evaluations)
        if state.ruled and not fresh:
            moves.honour_choices(walk)
        underflowed = root.r == 0
        obeys = rescore(tables, walk)
        now.evaluations += 1
        now.fuel -= 1
        now.iteration = (now.evaluations - 1) // _ITERATION
        if underflowed and obeys and root.r == 0 and not fresh:
            forced = obeys = anneal.only_gains(walk)  # with no reliability to compare, climb
        elif not fresh:
            obeys &= root.r > 0
        if obeys and (fresh or root.r > 0):  # only then is it sure to function
            remember(walk)
            _offer(tables, runs, walk)
        conclude(walk, obeys and anneal.judge(walk, runs.random, forced))
        anneal.cool(walk)
