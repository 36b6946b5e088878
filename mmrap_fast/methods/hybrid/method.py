"""The settings of the hybrid, and its loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...arrays import CHOICE, PARALLEL, Array
from ...errors import check_positive
from ...kernels.chances import rank
from ...kernels.jit import Kernel, inline
from ...kernels.layout import BUNDLE, COST, COUNT, OWN, Tables, entry
from ...kernels.runs import Runs, improves, may_continue, note_best
from ...model.pairs import get_pairs
from ...model.problem import Problem
from ..base import Advance, Search
from ..ranges.best_first import best_first
from ..ranges.space import Space
from . import anneal, moves
from .memory import SLOTS, SPAN, remember, remember_large
from .state import ITEM_STATE, NODE_STATE, RESOURCE_STATE, WALK, Walk, conclude, rescore

_ITERATION = 120
_TRIES = 16  # for a move that changes something


@dataclass(frozen=True, kw_only=True)
class Hybrid(Search):
    """``heat`` scales the annealing temperature. An iteration is 120 evaluations."""

    name: ClassVar[str] = "hybrid"
    heat: float = 1.0

    def __post_init__(self) -> None:
        check_positive("heat", self.heat)

    def iteration_size(self) -> int:
        return _ITERATION

    def pace(self, problem: Problem) -> float:
        return 1e-8 * (30 + 4 * problem.model.tree.stack_rows)

    def with_ranges(self) -> Callable[[Space], None] | None:
        return best_first if self.heat == Hybrid.heat else None  # it does not anneal

    def _prepare(self, problem: Problem) -> Advance:
        tables, walk, heat = problem.tables, _make_walk(problem), float(self.heat)
        return lambda runs: advance_hybrid(tables, runs, walk, heat)


def _make_walk(problem: Problem) -> Walk:
    model = problem.model
    pairs, n = get_pairs(model), len(model)
    node_states = model.remember("node_states", lambda: _node_states(pairs.nodes)).copy()
    item_states, state = np.zeros(n, ITEM_STATE), np.zeros(1, WALK)
    item_states["own"], item_states["top"], item_states["least"] = (
        pairs.own,
        pairs.top,
        model.tree.items["least"],
    )
    item_states["numbered"][model.tree.place[list(model.items.shelves)]] = 1
    state["ruled"] = model.tree.has_group_rules
    sizes = (node_states["last"] + 1 - node_states["first"])[node_states["archive"] >= 0]
    return Walk(
        state,
        item_states,
        node_states,
        resource_states=np.zeros(len(problem.resources.names), RESOURCE_STATE),
        changed=np.zeros(n + 1, np.int64),
        dirty=np.zeros(len(node_states), np.int64),
        archives=np.zeros((len(sizes), 3, SLOTS)),
        stock=np.zeros(sizes.sum() * SLOTS, np.uint16),
        large=np.flatnonzero(node_states["archive"] >= 0)[sizes > SPAN],
        uses=np.zeros((2, len(node_states) * model.tree.has_trains, len(problem.resources.names))),
        decided=np.zeros((len(model.tree.decisions), 2)),
    )


def _node_states(nodes: Array) -> Array:
    node_states = np.zeros(len(nodes), NODE_STATE)
    for name in nodes.dtype.names or ():
        node_states[name] = nodes[name]
    spans: list[tuple[int, int]] = []
    for operation, left, right, *_ in nodes.tolist():
        ends: tuple[int, ...] = (left,)
        if operation not in (OWN, COUNT):
            ends = spans[left] + spans[left if right < 0 else right]
        spans.append((min(ends), max(ends)))
    node_states["first"], node_states["last"] = np.array(spans).T
    size = node_states["last"] + 1 - node_states["first"]
    # A large subtree has a memory too where it competes with another, as far as there is room.
    rival = np.isin(nodes["operation"][nodes["parent"]], (PARALLEL, CHOICE)) & (size > SPAN)
    by_size = np.argsort(size, kind="stable")
    rival[by_size] &= np.cumsum((size * rival)[by_size]) <= 16 * size[-1]
    archived = (
        ((size <= SPAN) | rival)
        & (nodes["parent"] >= 0)
        & ~np.isin(nodes["operation"], (COUNT, BUNDLE))
    )
    node_states["archive"] = np.where(archived, np.cumsum(archived) - 1, -1)
    node_states["stock"] = (np.cumsum(size * archived) - size * archived) * SLOTS
    return node_states


@inline
def _offer(tables: Tables, runs: Runs, walk: Walk) -> None:
    """Keep a sound candidate if it is the best within the limits."""
    now, root = runs.progress[0], walk.node_states[len(walk.node_states) - 1]
    for k in range(len(walk.resource_states)):
        if walk.resource_states[k].use > walk.resource_states[k].limit:
            return
    if not improves(now, rank(root.r, root.q), walk.resource_states[0].use):
        return
    running_totals = 0 if walk.uses.shape[1] else len(walk.resource_states)
    for k in range(running_totals):  # sum afresh, since they can drift
        use = 0.0
        for item in range(len(walk.item_states)):
            use += entry(tables, item, COST + k, walk.item_states[item].count)
        walk.resource_states[k].use = use
        if use > walk.resource_states[k].limit:
            return
    if improves(now, rank(root.r, root.q), walk.resource_states[0].use * (1 + 1e-14)):
        note_best(runs, rank(root.r, root.q), walk.resource_states[0].use, now.evaluations)
        for item in range(len(walk.item_states)):
            runs.designs[now.run, item] = walk.item_states[item].count


@Kernel
def advance_hybrid(tables: Tables, runs: Runs, walk: Walk, heat: float) -> None:
    now, state, root = runs.progress[0], walk.state[0], walk.node_states[len(walk.node_states) - 1]
    while may_continue(runs):
        forced = fresh = now.evaluations == 0 or now.evaluations >= state.cycle_end
        if now.evaluations and (fresh or 0 < state.episode_end <= now.evaluations):
            remember_large(walk)
        if fresh:
            anneal.begin_cycle(runs, walk, heat)
        elif 0 < state.episode_end <= now.evaluations:
            forced = anneal.end_episode(walk, runs.random)
        for _ in range(_TRIES):
            if fresh or state.changes:
                break
            forced = moves.propose(tables, walk, runs.random, now.evaluations)
        if state.ruled and not fresh:
            moves.honour_choices(walk)
        underflowed = root.r == 0
        obeys = rescore(tables, walk)
        now.evaluations += 1
        now.slice_left -= 1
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
