"""The arrays of one dynamic programme, and sweeps over them within a cap on memory."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Array
from ...kernels.layout import CLOSE
from ...model.bounds import node_budgets
from ...model.options import Options
from ...model.pairs import get_pairs
from ...model.problem import Problem
from ...model.settings import Design
from ..envelopes.curves import STACK, Stack
from ..limits import Limits, StoppedError
from ..proof import Proof
from .points import (
    COPIES,
    DONE,
    EMPTY,
    FRONT,
    FULL,
    HULL,
    KEY,
    LEFT,
    LISTED,
    LOSS,
    PRUNED,
    RIGHT,
    SWEEP,
    TALLY,
    USE,
    BinaryTree,
    Curves,
    Span,
    Store,
)
from .sweep import sweep, trace

_SMALL_GROUP = 24  # items
_NO_BEAM = 2**40
_MOST_BUFFERED = 1 << 20  # sorting this many takes a good part of a second, and cannot be stopped


class Program:
    """``tree.weights``, the price of each resource, is the caller's to set."""

    def __init__(self, problem: Problem, options: Options, limits: Limits) -> None:
        model, resources = problem.model, problem.resources
        self.problem, self.model, self.options, self.limits = problem, model, options, limits
        self.budget, self.pairs = problem.limits[0, :, 1], get_pairs(model)
        self.limited = np.flatnonzero((self.budget > 0) & (self.budget < np.inf))
        nodes, kinds = self.pairs.nodes, len(self.budget)
        self.root = len(nodes) - 1
        # A node's budget is a difference of sums, which may round below what it should admit.
        budgets = node_budgets(model, resources, problem.limits[0])
        budgets[:-1] += np.where(resources.whole & (self.budget < 2**50), 0, 1e-12 * self.budget)
        source, bought = np.zeros((len(nodes), 2), np.int64), self.pairs.own >= 0
        source[self.pairs.own[bought]] = EMPTY + 1 + options.span[bought]
        trains = np.zeros((1, 2))
        if model.tree.has_trains:
            trains = np.stack([model.tree.items["required"], model.tree.specials["beta"]], axis=1)
        order, repeats = np.arange(len(nodes)), self.pairs.repeats
        self.tree = BinaryTree(nodes, order, source, trains, repeats, budgets, np.zeros(kinds))
        self.store, self.curves = _empty_store(len(nodes), kinds, limits.stop), _NO_CURVES
        self.state = self.store.state[0]

        end = EMPTY + 1 + len(options.item)
        self._allocate(end, 2 * end + 16 * len(nodes) + 8192, 2048)
        self.state["frozen"], self.store.pool[:end] = end, 0
        rows = self.store.pool[EMPTY + 1 : end]
        rows[:, LEFT], rows[:, COPIES] = np.arange(EMPTY + 1, end), options.copies
        rows[:, LOSS], rows[:, USE:] = options.loss, options.use
        rows[:, TALLY] = np.minimum(
            options.copies, nodes["tally_cap"][self.pairs.own[options.item]]
        )

    def _allocate(self, needed: int, rows: int, buffered: int) -> None:
        """Grow the pool and the buffer toward these sizes, as far as the cap allows."""
        old, columns = self.store, USE + len(self.budget)
        in_curves = 16 * int(self.curves.inside_span[-1, 1] + self.curves.outside_span.max())
        room = int(self.limits.megabytes * 2**20) - in_curves
        buffered = min(buffered, _MOST_BUFFERED, room // 4 // (8 * columns + 32))
        rows = min(rows, (room - buffered * (8 * columns + 32)) // (8 * columns))
        no_more_rows = rows <= max(len(old.pool), needed)
        if no_more_rows and (needed or buffered <= len(old.buffer)):
            raise StoppedError("memory")
        kept, state, stop, span = old.pool[: self.state["frozen"]].copy(), *old[:2], old.span
        del old, self.store  # so that the old pool is freed before the new one fills
        self.store = Store(
            state,
            stop,
            pool=np.empty((max(rows, len(kept)), columns)),
            span=span,
            buffer=np.empty((buffered, columns)),
            order=np.empty((2, buffered), np.int32),
            undominated=np.empty((2, buffered)),
            slots=np.zeros(1 << buffered.bit_length(), np.int32),
        )
        self.store.pool[: len(kept)] = kept

    def _sweep(self, tree: BinaryTree, keep: int = FRONT, beam_width: int = _NO_BEAM) -> Array:
        """Returns the root's points, which the next sweep overwrites."""
        state, limits = self.state, self.limits
        while True:
            state["keep"], state["beam_width"], state["scored"] = keep, beam_width, 0
            state["most_scored"] = limits.most_scored - limits.scored
            status = sweep(tree, self.store, self.curves)
            limits.scored += int(state["scored"])
            if status == DONE:
                first, end = self.store.span[-1].tolist()
                return self.store.pool[first:end]
            limits.check()
            assert status == FULL
            self._allocate(0, 8 * len(self.store.pool), 8 * len(self.store.buffer))

    def front(self) -> Array:
        return self._sweep(self.tree)

    def hull(self, flattest: float) -> Array:
        self.state["flattest"] = flattest
        return self._sweep(self.tree, HULL)

    def beam(self, width: int) -> tuple[Array, bool]:
        """The front as the envelopes prune it, and whether the beam held all that they left."""
        return self._sweep(self.tree, PRUNED, width), self.state["dropped"] == np.inf

    def rows_left(self) -> Array:
        """Each leaf's range of rows, without those at its ends that the envelopes prune."""
        source, order = self.tree.source.copy(), self.tree.order
        leaves = order[source[order, 0] > EMPTY]
        self._sweep(self.tree._replace(order=leaves), PRUNED)
        for leaf, (first, end) in zip(leaves, self.store.span[leaves].tolist(), strict=True):
            if first < end:
                rows = self.store.pool[first:end, LEFT]
                source[leaf] = rows.min(), rows.max() + 1
        return source

    def pinned(self, source: Array, limited: bool = True) -> Array:
        """The root's points when the leaves have only these rows."""
        budget = self.tree.budget if limited else np.full_like(self.tree.budget, np.inf)
        return self._sweep(self.tree._replace(source=source, budget=budget))

    def offer(self, proof: Proof, points: Array) -> None:
        """Show the proof the root's points of the last sweep."""
        fits = (points[:, USE:] <= self.budget).all(axis=1)
        proof.offer(np.where(fits, points[:, LOSS], np.inf), points[:, USE], self.design)

    def design(self, point: int) -> Design:
        """Of one of the root's points in the last sweep."""
        row = self.store.span[-1, 0] + point
        return self.design_of(
            [self.root], [self.store.pool[row, LEFT] if self.is_leaf(-1) else row]
        )

    def design_of(self, nodes: Sequence[int] | Array, rows: Sequence[int] | Array) -> Design:
        """The design in which these nodes have these rows."""
        chosen, options = np.full(self.root + 1, EMPTY), np.full(len(self.model), -1)
        chosen[nodes] = rows
        trace(self.tree, self.store.pool, chosen, options)
        return self.options.design(options)

    def is_leaf(self, node: int) -> bool:
        return bool(self.tree.source[node, 0] > EMPTY)

    def beneath(self, nodes: Sequence[int] | Array) -> Array:
        """Which nodes lie strictly under any of these."""
        marked = np.zeros(len(self.tree.nodes) + 1, bool)
        marked[nodes] = True
        above = self.tree.nodes["parent"].astype(np.int64)
        inside = marked[above]
        while (above >= 0).any():  # each round looks twice as far up
            inside |= np.append(inside, False)[above]
            above = np.append(above, -1)[above]
        return inside

    def freeze(self, nodes: Sequence[int] | Array) -> None:
        """Make the whole fronts of some subtrees, once, and treat them as leaves from then on."""
        tree, nodes = self.tree, [node for node in nodes if not self.is_leaf(node)]
        if nodes:
            inside = self.beneath(nodes)
            visited = inside.copy()
            visited[nodes] = True
            self._sweep(tree._replace(order=tree.order[visited[tree.order]]))
            self.state["frozen"], tree.source[nodes] = self.state["top"], self.store.span[nodes]
            self.tree = tree._replace(order=tree.order[~inside[tree.order]])

    def freeze_small_groups(self) -> None:
        """Envelopes know nothing of bounds on a group's copies, but a frozen group keeps them."""
        order = self.tree.order
        closing = self.tree.nodes["operation"][order] == CLOSE
        small = order[closing & (self.pairs.size[order] <= _SMALL_GROUP)]
        if len(small):
            self.freeze(small[~self.beneath(small)[small]])

    def add_points(self, loss: Array, use: Array, nodes: Array, rows: Array) -> Span:
        """Keep points that were found by other means. ``rows[k]`` are point k's at ``nodes``."""
        first, count = int(self.state["frozen"]), rows.size + len(loss)
        if first + count + 4096 > len(self.store.pool):
            more = 2 * (first + count) + len(self.store.pool)
            self._allocate(first + count, more, len(self.store.buffer))
        self.store.pool[first : first + count], self.state["frozen"] = 0, first + count
        links, points = np.split(self.store.pool[first : first + count], [rows.size])
        numbers = first + np.arange(rows.size).reshape(rows.shape)
        links[:, LEFT], links[:, KEY] = rows.ravel(), np.tile(nodes, len(loss))
        links[:, RIGHT] = np.where(np.arange(len(nodes)) > 0, numbers - 1, EMPTY).ravel()
        points[:, LEFT], points[:, RIGHT] = numbers.max(axis=1, initial=EMPTY), LISTED
        points[:, LOSS], points[:, USE:] = loss, use
        return first + rows.size, first + count

    def make_leaf(self, node: int, span: Span) -> None:
        self.tree.source[node] = span
        self.tree = self.tree._replace(
            order=self.tree.order[~self.beneath([node])[self.tree.order]]
        )

    def take_optimistic(self, spans: Mapping[int, Span]) -> None:
        """Give leaves points that are no designs. Whatever was frozen above them is thawed."""
        for node, span in spans.items():
            self.tree.source[node] = span
        leaves = np.flatnonzero(self.tree.source[:, 0] > EMPTY)
        stale = [
            leaf
            for leaf in leaves
            if leaf not in spans and self.beneath([int(leaf)])[[*spans]].any()
        ]
        self.tree.source[stale] = EMPTY
        under = self.beneath(np.flatnonzero(self.tree.source[:, 0] > EMPTY))
        self.tree, self.curves = self.tree._replace(order=np.flatnonzero(~under)), _NO_CURVES


def _empty_store(nodes: int, kinds: int, stop: Array) -> Store:
    rows = np.zeros((0, USE + kinds))
    return Store(
        state=np.zeros(1, SWEEP),
        stop=stop,
        pool=rows,
        span=np.zeros((nodes, 2), np.int64),
        buffer=rows,
        order=np.zeros((2, 0), np.int32),
        undominated=np.zeros((2, 0)),
        slots=np.zeros(0, np.int32),
    )


def new_stack(rows: int) -> Stack:
    starts, indices = np.zeros(70, np.int64), np.empty((3, rows), np.int32)
    return Stack(np.empty((rows, 2)), starts, np.zeros(1, STACK), indices)


def _no_curves() -> Curves:
    rows, spans = np.zeros((1, 2)), np.zeros((1, 2), np.int64)
    return Curves(rows, spans, rows, spans, np.zeros(1), new_stack(8))


_NO_CURVES = _no_curves()
