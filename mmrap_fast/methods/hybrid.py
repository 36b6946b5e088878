"""Our best search: 2DPSO's keep, recall or redraw, applied to subtrees and annealed."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..errors import check_positive
from ..kernels.chances import NO_RANK, rank
from ..kernels.jit import Array, Kernel, inline
from ..kernels.layout import COST, OWN, SERIES, Tables, entry
from ..kernels.random import below, uniform
from ..kernels.runs import Runs, begin_run, improves, may_continue, note_best
from ..kernels.walk import moves
from ..kernels.walk.memory import SLOTS, forget, remember
from ..kernels.walk.paths import JOINT, METER, SPOT, WALK, Walk, conclude, put, rescore, reset
from ..model.pairs import get_pairs
from ..model.problem import Problem
from .base import Advance, Search

_ITERATION = 120
P = np.array([0.3, 0.03, 40, 1.3, 0.2, 0.5, 12, 14, 8, 3, 4, 32, 0.01, 4, 3.0])
HOT, COLD, LEN, GROW, WIDTH, ETA, CLIMB, CLIMB2, REPAIR, MEM, SHAPE, SPAN, EPI, EPILEN, RATE = (
    range(15)
)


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
        return 1e-8 * (50 + 4 * problem.system._tree.stack_rows)

    def _prepare(self, problem: Problem) -> Advance:
        tables, walk, heat = problem.tables, _make_walk(problem), float(self.heat)
        return lambda runs: advance_hybrid(tables, runs, walk, heat, P)


def _make_walk(problem: Problem) -> Walk:
    system = problem.system
    pairs, n = get_pairs(system), len(system)
    joints = system._remember(("joints", P[SPAN]), lambda: _joints(pairs.nodes)).copy()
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
    shelved = (size <= P[SPAN]) & (joints["parent"] >= 0)
    joints["shelf"] = np.where(shelved, np.cumsum(shelved) - 1, -1)
    joints["stock"] = (np.cumsum(size * shelved) - size * shelved) * SLOTS
    return joints


@inline
def _burden(walk: Walk, p) -> float:
    """The augmented Lagrangian's charge for the resources, in units of log loss."""
    total = 0.0
    for k in range(len(walk.meters)):
        meter = walk.meters[k]
        strain = max(0.0, 1 + (meter.use * meter.per_limit - 1) / p[WIDTH])
        total += meter.rate * p[WIDTH] / 2 * strain * strain
    return total


@inline
def _adapt_rates(walk: Walk, p) -> None:
    """Make a resource dearer while the walk is over its limit, and cheaper while under."""
    for k in range(len(walk.meters)):
        meter = walk.meters[k]
        excess = max(-1.0, min((meter.use * meter.per_limit - 1) / p[WIDTH], 1.0))
        meter.rate = max(1e-2, min(meter.rate * (1 + p[ETA] * excess / (len(walk.spots) + 4)), 1e6))
    walk.state[0].burden = _burden(walk, p)


@inline
def _begin_cycle(runs: Runs, walk: Walk, heat: float, p) -> None:
    now, state, n = runs.progress[0], walk.state[0], len(walk.spots)
    budget = runs.budget[now.run]
    if now.evaluations == 0:
        begin_run(runs)
        state.cycle, state.cycle_length = 0, p[LEN] * n
        for item in range(n):
            walk.spots[item].upper = runs.upper[budget, item]
        for k in range(len(walk.meters)):
            meter = walk.meters[k]
            meter.limit, meter.rate = runs.limits[budget, k, 1], p[RATE]
            meter.per_limit = 1 / max(meter.limit, 1e-30)
    else:
        state.cycle += 1
        state.cycle_length = min(state.cycle_length * p[GROW], 20_000 * n)
    dearest = 1e-300
    for k in range(len(walk.meters)):
        dearest = max(dearest, walk.meters[k].rate * walk.meters[k].per_limit)
    for k in range(len(walk.meters)):
        walk.meters[k].weight = walk.meters[k].rate * walk.meters[k].per_limit / dearest
    if state.cycle == 0 or len(walk.meters) > 1:
        forget(walk)
    state.cycle_end, state.episode_end = now.evaluations + state.cycle_length, 0
    state.first, state.last = 0, n - 1
    state.temperature = heat * p[HOT] / n
    state.cooling = (p[COLD] / p[HOT]) ** (1 / state.cycle_length)
    from_best = state.cycle % 2 == 1 and now.rank != NO_RANK
    reset(walk, runs.designs[now.run] if from_best else runs.start[budget])


@inline
def _propose(tables: Tables, runs: Runs, walk: Walk, p) -> bool:
    """Make a candidate. Return whether it opens an episode, and so must be accepted."""
    now, state, items, random = runs.progress[0], walk.state[0], tables.items, runs.random
    span = state.last + 1 - state.first
    item, kind = state.first + below(random, span), below(random, 16)
    if kind < p[MEM]:
        moves.from_memory(tables, walk, random, item, False, p[CLIMB])
    elif items[item].start != item:
        if not state.episode_end and uniform(random) < p[EPI]:
            focus = item if items[item].parent < 0 or below(random, 2) else items[item].parent
            state.first, state.last = items[focus].start, focus
            state.episode_end = now.evaluations + p[EPILEN] * (focus + 1 - state.first)
            state.saved_loss, state.saved_burden = state.loss, state.burden
            for k in range(state.first, focus + 1):
                walk.spots[k].saved = walk.spots[k].count
            moves.reshape(items, walk, random, item)
            return True
        moves.reshape(items, walk, random, item)
    elif items[item].joins != SERIES and item < state.last and kind % 2:
        moves.swap(items, walk, random, item)
    else:
        moves.step(items, walk, item, below(random, 2) == 0)
    if state.changes and below(random, 16) < p[REPAIR]:
        moves.from_memory(tables, walk, random, state.first + below(random, span), True, p[CLIMB2])
    return False


@inline
def _gain(old_loss: float, new_loss: float) -> float:
    """Close to log(old / new) for small changes; it needs no logarithm."""
    return (old_loss - new_loss) / math.sqrt(old_loss) / math.sqrt(new_loss)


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
def advance_hybrid(tables: Tables, runs: Runs, walk: Walk, heat: float, p) -> None:
    now, state, root = runs.progress[0], walk.state[0], walk.joints[len(walk.joints) - 1]
    while may_continue(runs):
        forced = fresh = now.evaluations == 0 or now.evaluations >= state.cycle_end
        rate = 0.0
        for k in range(len(walk.meters)):
            rate += walk.meters[k].rate
        allowance = -state.temperature * rate * math.log(uniform(runs.random))
        if fresh:
            _begin_cycle(runs, walk, heat, p)
        elif 0 < state.episode_end <= now.evaluations:
            if _gain(state.saved_loss, state.loss) + state.saved_burden - state.burden < -allowance:
                for item in range(state.first, state.last + 1):
                    put(walk, item, walk.spots[item].saved)
                forced = True
            state.episode_end, state.first, state.last = 0, 0, len(walk.spots) - 1
        for _ in range(0 if fresh else 16):
            if state.changes:
                break
            forced = _propose(tables, runs, walk, p)
        if state.ruled and not fresh:
            moves.honour_choices(walk)
        sound = rescore(tables, walk) and (root.r > 0 or fresh)
        now.evaluations += 1
        now.fuel -= 1
        now.iteration = (now.evaluations - 1) // _ITERATION
        accepted = False
        if sound:
            remember(walk)
            _offer(tables, runs, walk)
            loss = root.q * (1 + root.q / 2) if root.q < 1e-4 else -math.log(root.r)
            loss, burden = max(1e-300, min(loss, 1e3)), _burden(walk, p)
            accepted = forced or _gain(state.loss, loss) + state.burden - burden >= -allowance * (
                0.3 if state.episode_end else 1
            )
            if accepted:
                state.loss, state.burden = loss, burden
        conclude(walk, accepted)
        state.temperature *= state.cooling
        if not state.episode_end:
            _adapt_rates(walk, p)
