"""The arrays of one problem, and passes over them within a cap on memory."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..kernels.layout import CLOSE, NODE, OWN
from ..model.bounds import allowances
from ..model.pairs import get_pairs
from ..model.problem import Problem
from ..model.redundancy import chances, hazard
from .allowance import Allowance, OutOfReachError
from .curves import BENCH, Bench
from .lagrangian import KNOTS, tabulate_phi
from .merge import merge_all, trace
from .points import (
    COUNT_OF,
    DONE,
    EMPTY,
    ENVELOPED,
    FULL,
    LAGRANGIAN,
    LEFT,
    LOSS,
    PASS,
    TALLY,
    UNBOUNDED,
    USE,
    Curves,
    Forest,
    Store,
)

_SMALL_GROUP = 24  # items
NO_WIDTH = 2**40
_MOST_BUFFERED = 1 << 20  # sorting this many takes a good part of a second, and cannot be stopped


class Merger:
    """``forest.weights``, ``forest.spent`` and ``state`` are the caller's to set."""

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        with allowance.unclocked():
            compile_kernels()
        model, resources, limits = problem.model, problem.resources, problem.limits[0]
        self.allowance, self.limits, self.pairs = allowance, limits[:, 1], get_pairs(model)
        self.least = model.tree.items["least"].astype(np.int64)
        nodes, own, kinds = self.pairs.nodes, self.pairs.own, len(resources.names)
        # An allowance is a difference of sums, which may round below what it should admit.
        allowed = allowances(model, resources, limits)
        allowed[:-1] += np.where(resources.whole & (self.limits < 2**50), 0, 1e-12 * self.limits)
        items = model.tree.place[own[model.tree.place] >= 0]  # in input order, as `chances` needs
        sizes = problem.upper[0, items] + 1 - self.least[items]
        ends = EMPTY + 1 + np.cumsum(sizes)
        source = np.zeros((len(nodes), 2), np.int64)
        source[own[items], 0], source[own[items], 1] = ends - sizes, ends
        trains = np.zeros((1, 2))
        if model.tree.has_trains:
            trains = np.stack([model.tree.items["required"], model.tree.specials["beta"]], axis=1)
        self.model = model
        self.forest = Forest(
            nodes,
            np.arange(len(nodes)),
            source,
            trains,
            self.pairs.repeats,
            allowed,
            *np.zeros((2, kinds)),
        )
        self.store, self.curves = _empty_store(len(nodes), kinds, allowance.stop), _NO_CURVES
        self.state = self.store.state[0]
        self._allocate(int(ends[-1]), 2 * int(ends[-1]) + 16 * len(nodes) + 8192, 2048)
        self.state["settled"] = ends[-1]
        self._fill_own_counts(problem, np.repeat(items, sizes), np.repeat(ends - sizes, sizes))

    def _fill_own_counts(self, problem: Problem, item: Array, first: Array) -> None:
        model, rows = problem.model, np.arange(EMPTY + 1, EMPTY + 1 + len(item))
        count = self.least[item] + rows - first
        self.store.pool[: len(item) + 1] = 0
        own = self.store.pool[EMPTY + 1 : EMPTY + 1 + len(item)]
        own[:, LEFT], own[:, COUNT_OF] = rows, count
        own[:, LOSS] = hazard(*chances(model.items, model.tree.order[item], count[:, None]))[:, 0]
        own[:, TALLY] = np.minimum(count, self.forest.nodes["tally_cap"][self.pairs.own[item]])
        for k in range(len(self.limits)):
            own[:, USE + k] = np.minimum(problem.resources.use(k, item, count), 1e300)

    def _allocate(self, needed: int, rows: int, buffered: int) -> None:
        """Grow the pool and the buffer toward these sizes, as far as the cap allows."""
        old, columns = self.store, USE + len(self.limits)
        room = int(self.allowance.megabytes * 2**20) - 16 * int(
            self.curves.inside_span[-1, 1] + self.curves.outside_span.max()
        )
        buffered = min(buffered, _MOST_BUFFERED, room // 4 // (8 * columns + 32))
        rows = min(rows, (room - buffered * (8 * columns + 32)) // (8 * columns))
        if rows <= max(len(old.pool), needed) and (
            buffered <= len(old.buffer) or not len(old.pool)
        ):
            raise OutOfReachError("memory")
        kept, state, stop = old.pool[: self.state["settled"]].copy(), old.state, old.stop
        span, chosen, phi = old.span, old.chosen, old.phi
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
            chosen=chosen,
            phi=phi,
        )
        self.store.pool[: len(kept)] = kept

    def _merge(self, forest: Forest, hull: bool, bounds: int, width: int, ceiling: float) -> Array:
        """Run a pass. The next one overwrites the root's points that it returns."""
        state, allowance = self.state, self.allowance
        state["hull"], state["bounds"], state["ceiling"] = hull, bounds, ceiling
        while True:
            state["width"], state["scored"], state["most_scored"] = (
                width,
                0,
                allowance.most_scored - allowance.scored,
            )
            status = merge_all(forest, self.store, self.curves)
            allowance.scored += int(state["scored"])
            if status == DONE:
                first, end = self.store.span[-1].tolist()
                return self.store.pool[first:end]
            if status != FULL:
                raise OutOfReachError("time")
            self._allocate(0, 8 * len(self.store.pool), 8 * len(self.store.buffer))

    def hull(self, flattest: float) -> Array:
        self.state["flattest"] = flattest
        return self._merge(self.forest, True, UNBOUNDED, NO_WIDTH, math.inf)

    def front(self, width: int = NO_WIDTH, ceiling: float | None = None) -> Array:
        """With a ceiling, the front is pruned by the bounds of `bound_around`."""
        if ceiling is None:
            return self._merge(self.forest, False, UNBOUNDED, width, 1e308)
        return self._merge(self.forest, False, LAGRANGIAN, width, min(ceiling, 1e308))

    def enveloped(self, width: int) -> Array:
        """The front, pruned by the outside curves."""
        self.state["rate"] = 1
        return self._merge(self.forest, False, ENVELOPED, width, 0.0)

    def pinned(self, source: Array, limited: bool = True) -> Array:
        """The root's points when the leaves have only these rows."""
        forest = self.forest._replace(source=source)
        if not limited:
            forest = forest._replace(allowance=np.full_like(forest.allowance, np.inf))
        return self._merge(forest, False, UNBOUNDED, NO_WIDTH, 1e308)

    def beneath(self, nodes: Sequence[int] | Array) -> Array:
        """Which nodes lie strictly under any of these."""
        marked = np.zeros(len(self.forest.nodes) + 1, bool)
        marked[nodes] = True
        above = self.forest.nodes["parent"].astype(np.int64)
        inside = marked[above]
        while (above >= 0).any():  # each round looks twice as far up
            inside |= np.append(inside, False)[above]
            above = np.append(above, -1)[above]
        return inside

    def settle(self, nodes: Sequence[int] | Array) -> None:
        """Make the whole fronts of some subtrees, once, and treat them as leaves from then on."""
        forest = self.forest
        nodes = [node for node in nodes if not forest.source[node, 0]]
        if nodes:
            visited = self.beneath(nodes)
            visited[nodes] = True
            self._merge(
                forest._replace(order=forest.order[visited[forest.order]]),
                False,
                UNBOUNDED,
                NO_WIDTH,
                1e308,
            )
            self.state["settled"] = self.state["top"]
            self.make_leaves(nodes, self.store.span[nodes])

    def add_rows(self, count: int) -> int:
        """Set aside lasting rows of the pool, all 0, and return the first."""
        first = int(self.state["settled"])
        if first + count + 4096 > len(self.store.pool):
            self._allocate(
                first + count, 2 * (first + count) + len(self.store.pool), len(self.store.buffer)
            )
        self.store.pool[first : first + count], self.state["settled"] = 0, first + count
        return first

    def make_leaves(self, nodes: Sequence[int] | Array, spans: Any) -> None:
        forest = self.forest
        forest.source[nodes] = spans
        self.forest = forest._replace(order=forest.order[~self.beneath(nodes)[forest.order]])

    def settle_small_groups(self) -> None:
        """Envelopes know nothing of bounds on a group's copies, but a settled group keeps them."""
        order = self.forest.order
        small = order[
            (self.forest.nodes["operation"][order] == CLOSE)
            & (self.pairs.size[order] <= _SMALL_GROUP)
        ]
        if len(small):
            self.settle(small[~self.beneath(small)[small]])

    def design(self, point: int) -> Array:
        """The design, in post-order, of one of the root's points."""
        self.store.chosen[-1] = self.store.span[-1, 0] + point
        counts = self.least.copy()
        trace(self.forest, self.store, counts)
        return counts

    def bound_around(self, vertex: int, rate: float) -> None:
        """Tabulate bounds for the vertex of the root's hull that is best at this rate."""
        self.design(vertex)
        self.state["rate"] = rate
        if tabulate_phi(self.forest, self.store) != DONE:
            raise OutOfReachError("time")


def _empty_store(nodes: int, kinds: int, stop: Array) -> Store:
    rows = np.zeros((0, USE + kinds))
    return Store(
        np.zeros(1, PASS), stop, rows, np.zeros((nodes, 2), np.int64), rows,
        np.zeros((2, 0), np.int32), np.zeros((2, 0)), np.zeros(0, np.int32),
        np.zeros(nodes, np.int64), np.empty((nodes, 2, KNOTS)),
    )  # fmt: skip


def new_bench(rows: int) -> Bench:
    return Bench(
        np.empty((rows, 2)),
        np.zeros(70, np.int64),
        np.zeros(1, BENCH),
        np.empty((3, rows), np.int32),
    )


def _no_curves() -> Curves:
    rows, spans = np.zeros((1, 2)), np.zeros((1, 2), np.int64)
    return Curves(rows, spans, rows, spans, np.zeros(1), new_bench(8))


_NO_CURVES = _no_curves()


def empty_arrays() -> tuple[Forest, Store, Curves]:
    """A tree of one leaf that no pass visits, on which kernels can be called to compile them."""
    nodes, one = np.array([(OWN, 0, -1, -1, 0, 0, 0)], NODE), np.zeros(1)
    forest = Forest(
        nodes,
        np.zeros(0, np.int64),
        np.ones((1, 2), np.int64),
        np.zeros((1, 2)),
        one,
        one[None],
        one,
        one,
    )
    store = _empty_store(1, 1, np.zeros(1, np.int64))._replace(pool=np.zeros((2, USE + 1)))
    return forest, store, _no_curves()


@functools.cache
def compile_kernels() -> None:
    forest, store, curves = empty_arrays()
    merge_all(forest, store, curves)
    tabulate_phi(forest, store)
    trace(forest, store, np.zeros(1, np.int64))
