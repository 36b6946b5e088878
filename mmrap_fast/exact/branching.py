"""A series of small subtrees under several limits, as a choice of one design for each."""

from collections.abc import Callable

import numpy as np

from ..arrays import SERIES, Array
from .allowance import OutOfReachError
from .merger import Merger
from .points import DONE, LOSS, USE
from .proof import MARGIN, Goal, Proof
from .simplex import BRANCHING, FOUND, Branches, Classes, branch

_LEAST_LIMITS = 3  # with fewer, fronts stay small enough to merge
_LARGEST_CLASS = 8  # items
_MOST_STACKED = 1 << 22


def plan_branching(
    merger: Merger, goal: Goal, proof: Proof, offer: Callable[[Array], None]
) -> "Branching | None":
    if ((merger.limits > 0) & (merger.limits < np.inf)).sum() < _LEAST_LIMITS:
        return None
    nodes, pending, classes = merger.forest.nodes, [len(merger.forest.nodes) - 1], []
    while pending:
        node = pending.pop()
        if nodes["operation"][node] == SERIES and not nodes["tally_cap"][node]:
            pending += [int(nodes["left"][node]), int(nodes["right"][node])]
        else:
            classes.append(node)
    if len(classes) < 8 or merger.pairs.size[classes].max() > _LARGEST_CLASS:
        return None
    merger.settle(classes)
    return Branching(merger, np.array(classes), goal, proof, offer)


class Branching:
    """For a target, the cost is minimised and the loss takes its place among the limits."""

    def __init__(
        self, merger: Merger, nodes: Array, goal: Goal, proof: Proof, offer: Callable[[Array], None]
    ) -> None:
        self.merger, self.nodes, self.goal, self.proof, self.offer = (
            merger,
            nodes,
            goal,
            proof,
            offer,
        )
        spans, pool = merger.forest.source[nodes], merger.store.pool
        rows = np.concatenate([np.arange(*span) for span in spans])
        owner = np.repeat(np.arange(len(nodes)), spans[:, 1] - spans[:, 0])
        value, use, limits = pool[rows, LOSS], pool[rows, USE:], merger.limits.copy()
        usable = np.flatnonzero((value < np.inf) & (use <= limits).all(axis=1))
        if goal.target is not None:
            value, use[:, 0], limits[0] = use[:, 0].copy(), value, goal.target
        order = usable[np.lexsort((value[usable], owner[usable]))]
        held = (limits > 0) & (limits < np.inf)
        self.rows, count, m = rows[order], len(order), int(held.sum())
        self.classes = Classes(
            owner[order], value[order], np.ascontiguousarray(use[order][:, held] / limits[held])
        )
        frames = 2 * count + 4
        room = (
            min(frames * count, _MOST_STACKED, int(merger.allowance.megabytes * 2**15)) + 2 * count
        )
        self.tree = tree = Branches(
            np.zeros(1, BRANCHING), merger.allowance.stop, np.zeros(len(nodes), np.int64),
            np.zeros(count, np.int64), np.zeros(count + 1, np.int64), np.zeros(count),
            np.zeros(m, np.int64), np.zeros((m, 2 * m)), np.zeros((4, m)),
            np.zeros(frames + 1, np.int64), np.empty(room, np.int32),
            np.zeros((frames, m), np.int64), np.zeros((frames, m + 2)),
        )  # fmt: skip
        with merger.allowance.unclocked():
            branch(self.classes, tree)  # with no frames, this only compiles
        keyed = np.diff(self.classes.owner, prepend=-1) > 0
        tree.options[:count] = np.where(keyed, ~np.arange(count), np.arange(count))
        tree.starts[1], tree.bases[0], tree.sums[0, :m] = count, ~np.arange(m), 1 + 1e-12
        tree.state["frames"] = keyed.sum() == len(nodes)

    def advance(self, steps: int) -> bool:
        """Take about this many steps of the simplex. Return whether the proof is complete."""
        state, proof, merger = self.tree.state[0], self.proof, self.merger
        state["steps_left"], status = steps, FOUND
        while status == FOUND:
            best = proof.lowest if self.goal.target is None else min(proof.cost, merger.limits[0])
            state["ceiling"], state["scored"] = min(best * (1 + MARGIN), 1e308), 0
            status = branch(self.classes, self.tree)
            merger.allowance.scored += int(state["scored"])
            if status == FOUND:
                pins = merger.forest.source.copy()
                pins[self.nodes] = self.rows[self.tree.key][:, None] + [0, 1]
                self.offer(merger.pinned(pins))
        if status != DONE:
            bound = min(self.tree.sums[: state["frames"], -1].min() * (1 - MARGIN), best)
            if self.goal.target is None:
                proof.least_loss = max(proof.least_loss, bound)
            else:
                proof.least_cost = max(proof.least_cost, bound)
        if merger.allowance.stop[0] and status != DONE:
            raise OutOfReachError("time")
        return status == DONE
