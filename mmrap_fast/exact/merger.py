"""The arrays of one problem, and passes over them within a cap on memory."""

import functools
import math
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..kernels.layout import NODE, REPEAT
from ..model.bounds import allowances
from ..model.pairs import get_pairs
from ..model.problem import Problem
from ..model.redundancy import chances, hazard
from .merge import merge_all
from .outside import KNOTS, tabulate_outside, trace
from .points import DONE, EMPTY, FULL, LOSS, PASS, TALLY, USE, Forest, Store

T = TypeVar("T")
NO_WIDTH = 2**40
_MOST_BUFFERED = 1 << 20  # sorting this many takes a good part of a second, and cannot be stopped


class OutOfReachError(Exception):
    """A pass was cut short. The argument says by what: "time" or "memory"."""


class Allowance:
    """The time and memory that one call of the solver may use."""

    def __init__(self, seconds: float, megabytes: float, cancel: threading.Event | None = None):
        self.seconds, self.megabytes, self.cancel = seconds, megabytes, cancel
        self.stop = np.zeros(1, np.int64)
        self.scored, self.began = 0, time.perf_counter()

    def run(self, work: Callable[[], T]) -> T:
        """Do ``work`` on another thread, while this one watches the clock and takes Ctrl-C."""
        compile_kernels()
        ended: list[tuple[Any, BaseException | None]] = []

        def record() -> None:
            try:
                ended.append((work(), None))
            except BaseException as error:
                ended.append((None, error))

        thread = threading.Thread(target=record, name="mmrap exact")
        self.began = time.perf_counter()
        deadline = self.began + self.seconds
        try:
            thread.start()
            while not ended and not (self.cancel and self.cancel.is_set()):
                if (left := deadline - time.perf_counter()) <= 0:
                    break
                thread.join(min(left, 0.1))
        finally:
            self.stop[0] = 1
        thread.join()
        if ended[0][1]:
            raise ended[0][1]
        return ended[0][0]


class Merger:
    """``forest.weights``, ``forest.spent`` and ``state`` are the caller's to set."""

    def __init__(self, problem: Problem, allowance: Allowance, budget: int = 0) -> None:
        model, resources = problem.model, problem.resources
        self.allowance, self.limits = allowance, problem.limits[budget, :, 1]
        self.least = model.tree.items["least"].astype(np.int64)
        pairs, kinds = get_pairs(model), len(resources.names)
        sizes = np.where(pairs.own >= 0, problem.upper[budget] + 1 - self.least, 0)
        own = np.concatenate([[EMPTY + 1], EMPTY + 1 + np.cumsum(sizes)])
        # An allowance is a difference of sums, which may round below what it should admit.
        allowed = allowances(model, resources, problem.limits[budget])
        allowed[:-1] += np.where(resources.whole & (self.limits < 2**50), 0, 1e-12 * self.limits)
        repeats = model.remember("repeats", lambda: _repeats(pairs.nodes))
        self.forest = Forest(pairs.nodes, own, repeats, allowed, np.zeros(kinds), np.zeros(kinds))
        self.store = _empty_store(len(pairs.nodes), kinds, allowance.stop)
        self.state = self.store.state[0]
        self._allocate(2 * int(own[-1]) + 16 * len(pairs.nodes) + 8192, 2048)
        self._fill_own_counts(problem, sizes)

    def _fill_own_counts(self, problem: Problem, sizes: Array) -> None:
        model, own = problem.model, self.forest.own
        item = np.repeat(model.tree.place, sizes[model.tree.place])  # in input order
        first = np.cumsum(sizes[model.tree.place]) - sizes[model.tree.place]
        step = np.arange(len(item)) - first[model.tree.order[item]]
        rows, count = own[item] + step, self.least[item] + step
        pool = self.store.pool
        pool[: own[-1]] = 0
        pool[rows, LOSS] = hazard(*chances(model.items, model.tree.order[item], count[:, None]))[
            :, 0
        ]
        pool[rows, TALLY] = np.minimum(
            count, self.forest.nodes["tally_cap"][get_pairs(model).own][item]
        )
        for k in range(len(self.limits)):
            pool[rows, USE + k] = np.minimum(problem.resources.use(k, item, count), 1e300)

    def _allocate(self, rows: int, buffered: int) -> None:
        """Grow the pool and the buffer toward these sizes, as far as the cap allows."""
        old, columns = self.store, USE + len(self.limits)
        room = int(self.allowance.megabytes * 2**20)
        buffered = min(buffered, _MOST_BUFFERED, room // 4 // (8 * columns + 32))
        rows = min(rows, (room - buffered * (8 * columns + 32)) // (8 * columns))
        if rows <= max(len(old.pool), self.forest.own[-1]) and (
            buffered <= len(old.buffer) or not len(old.pool)
        ):
            raise OutOfReachError("memory")
        kept, state, stop = old.pool[: self.forest.own[-1]].copy(), old.state, old.stop
        span, chosen, outside = old.span, old.chosen, old.outside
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
            outside=outside,
        )
        self.store.pool[: len(kept)] = kept

    def merge(self) -> Array:
        """Run a pass as ``state`` says. The next pass overwrites the root's points it returns."""
        while True:
            self.state["scored"] = 0
            status = merge_all(self.forest, self.store)
            self.allowance.scored += int(self.state["scored"])
            if status == DONE:
                return self.store.pool[slice(*self.store.span[-1])]
            if status != FULL:
                raise OutOfReachError("time")
            self._allocate(8 * len(self.store.pool), 8 * len(self.store.buffer))

    def hull(self, flattest: float) -> Array:
        self.state["hull"], self.state["bounded"], self.state["width"] = 1, 0, NO_WIDTH
        self.state["flattest"], self.state["ceiling"] = flattest, math.inf
        return self.merge()

    def front(self, width: int = NO_WIDTH, ceiling: float | None = None) -> Array:
        """With a ceiling, the front is pruned by the bounds of `bound_around`."""
        self.state["hull"], self.state["bounded"], self.state["width"] = (
            0,
            ceiling is not None,
            width,
        )
        self.state["ceiling"] = min(math.inf if ceiling is None else ceiling, 1e308)
        return self.merge()

    def design(self, point: int) -> Array:
        """The design, in post-order, of one of the root's points."""
        self.store.chosen[-1] = self.store.span[-1, 0] + point
        counts = np.zeros(len(self.least), np.int64)
        trace(self.forest, self.store, counts)
        return counts + self.least

    def bound_around(self, vertex: int, rate: float) -> None:
        """Tabulate bounds for the vertex of the root's hull that is best at this rate."""
        self.design(vertex)
        self.state["rate"] = rate
        if tabulate_outside(self.forest, self.store) != DONE:
            raise OutOfReachError("time")


def _empty_store(nodes: int, kinds: int, stop: Array) -> Store:
    rows = np.zeros((0, USE + kinds))
    return Store(
        np.zeros(1, PASS), stop, rows, np.zeros((nodes, 2), np.int64), rows,
        np.zeros((2, 0), np.int32), np.zeros((2, 0)), np.zeros(0, np.int32),
        np.zeros(nodes, np.int64), np.empty((nodes, 2, KNOTS)),
    )  # fmt: skip


def _repeats(nodes: Array) -> Array:
    own = np.where(nodes["operation"] == REPEAT, nodes["amount"], 1).astype(float).tolist()
    repeats = [1.0] * len(nodes)
    if max(own) > 1:
        for node, parent in reversed(list(enumerate(nodes["parent"].tolist()[:-1]))):
            repeats[node] = repeats[parent] * own[parent]
    return np.array(repeats)


@functools.cache
def compile_kernels() -> None:
    """Call each kernel on an empty tree, so that no time limit is spent on compiling."""
    one = np.zeros(1)
    forest = Forest(np.zeros(0, NODE), np.zeros(1, np.int64), one, one[None], one, one)
    store = _empty_store(0, 1, np.zeros(1, np.int64))
    merge_all(forest, store)
    tabulate_outside(forest, store)
    trace(forest, store, np.zeros(0, np.int64))
