"""Settle each network: find its undominated designs, so that passes can take it for a leaf."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from ..arrays import NETWORK, Array
from ..model.items import Network
from ..model.portable import exp, expm1, log1p
from .allowance import OutOfReachError
from .cuts import floor_by_cuts
from .merger import Merger
from .network_search import SEARCH, Descent, Layers, raise_floors, relax_floors, search_network
from .points import EMPTY, LEFT, LOSS, RIGHT, USE, Span
from .proof import MARGIN, Goal

_COLUMNS, _FEW_COLUMNS, _MOST_FLOORS = 256, 24, 1 << 22
_MOST_RELAXED = 20_000_000  # options that the first floors may try
_FIRST_STEPS, _SLICE = 300_000, 2_000_000
_SHARE_OF_TIME = 0.5  # that networks may take before the rest of the tree gets its turn
_SAMPLES = 24  # budgets at which a network that is too dear still gets a quick design


class Found(NamedTuple):
    loss: float
    use: Array
    options: Array


def settle_networks(merger: Merger, goal: Goal | None) -> dict[int, Span] | None:
    """Return None if all are settled exactly. Otherwise the unfinished ones have only some real
    designs, and this returns for each the rows of made-up points that beat all its real ones.

    With a ``goal``, a network that is the whole system is solved for that alone.
    """
    nodes, hoped = merger.forest.nodes, dict[int, Span]()
    for node in (
        np.flatnonzero(nodes["operation"] == NETWORK).tolist()
        if merger.model.items.networks
        else ()
    ):
        network = _Network(merger, node)
        inner = any(merger.beneath([node])[each] for each in hoped)
        try:
            if node == len(nodes) - 1 and goal and not goal.downtime:
                network.solve_for(goal)
            else:
                network.find_front()
        except OutOfReachError:
            if goal is None:
                raise
            network.sample()
            hoped[node] = network.hopes(inner)
        else:
            if inner:
                hoped[node] = network.hopes(inner)
        merger.make_leaves([node], network.store())
    return hoped or None


def _layer(network: Network) -> tuple[Array, Array, Array]:
    """The diagram with a decision in every layer of every path."""
    steps = [(-1, 0, 0), (-1, 1, 1), *network.decisions]
    first, no, yes, current = [0], [], [], [len(steps) - 1]
    for number, child in enumerate(network.order, 1):
        first.append(first[-1] + len(current))
        following = {0: 0, 1: 1} if number == len(network.order) else {}
        for k in current:
            asked, low, high = steps[k]
            low, high = (low, high) if asked == child else (k, k)
            no.append(first[-1] + following.setdefault(low, len(following)))
            yes.append(first[-1] + following.setdefault(high, len(following)))
        current = list(following)
    return np.array([*first, first[-1] + 2]), np.array(no, np.uint32), np.array(yes, np.uint32)


class _Network:
    def __init__(self, merger: Merger, node: int) -> None:
        self.merger, self.node, model = merger, node, merger.model
        rule = model.items.networks[int(model.tree.order[merger.forest.nodes["amount"][node]])]
        self.share = 0.95 if node == len(merger.forest.nodes) - 1 else _SHARE_OF_TIME
        self.rule, self.children = rule, merger.pairs.top[model.tree.place[rule.order]]
        merger.settle(self.children)
        self.limits, self.found = merger.forest.allowance[node].copy(), list[Found]()
        spans, pool = merger.forest.source[self.children], merger.store.pool
        sizes = spans[:, 1] - spans[:, 0]
        self.empty = not sizes.all()
        if self.empty:
            return
        starts, layer = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
        rows = np.arange(len(layer)) + (spans[:, 0] - starts)[layer]
        use = pool[rows, USE:]
        least = np.minimum.reduceat(use, starts)
        needed = np.cumsum(np.append(least, 0 * least[:1], axis=0)[::-1], axis=0)[::-1]
        self.limits = np.minimum(
            self.limits, np.maximum.reduceat(use, starts).sum(axis=0) * (1 + 1e-12)
        )
        # Prices count only what is spent beyond each child's least.
        spare = self.limits - needed[0]
        self.weights = (spare > 0) / np.where(spare > 0, spare, 1) / len(spare)
        price = ((use - least[layer]) * self.weights).sum(axis=1)
        order = np.lexsort((pool[rows, LOSS], price, layer))
        self.rows, loss = rows[order], pool[rows[order], LOSS]
        # Few whole units give floors with no rounding in them.
        steps = (
            (use - least[layer]).astype(np.int64)
            if len(spare) == 1 and spare[0] < 2**50
            else np.zeros(1, np.int64)
        )
        unit = max(int(np.gcd.reduce(steps, axis=None)), 1)
        self.whole_columns = (
            int(spare[0] / unit) + 2 if len(spare) == 1 and (use % 1 == 0).all() else 2**30
        )
        self.whole_unit = unit * self.weights[0]
        self.layers = Layers(
            *_layer(rule),
            np.append(starts, len(rows)),
            exp(-loss),
            -expm1(-loss),
            price[order],
            np.ascontiguousarray(use[order]),
            np.ascontiguousarray(needed),
        )
        self.raising: Descent | None = None
        self.search = self._new_search(np.zeros((1, int(self.layers.first[-1]))), 1.0)
        with merger.allowance.unclocked():
            _compile_kernels(self.layers, self.search)
        self._make_floors(_FEW_COLUMNS)

    def _new_search(self, floors: Array, unit: float) -> Descent:
        count, options = len(self.children), len(self.rows)
        state = np.zeros(1, SEARCH)
        state["unit"], state["layer"] = unit, -1
        per_layer = np.zeros((3, count), np.int64)
        left = np.zeros((count + 1, len(self.limits) + 1))
        return Descent(
            state,
            self.merger.allowance.stop,
            floors,
            np.zeros(floors.shape[1]),
            left,
            np.zeros(options, np.int64),
            np.zeros(options),
            *per_layer,
        )

    def _make_floors(self, columns: int) -> None:
        decisions = int(self.layers.first[-1])
        room = min(_MOST_FLOORS, int(self.merger.allowance.megabytes * 2**15))
        tried = decisions * len(self.rows) // len(self.children)
        columns = max(2, min(columns, room // decisions, _MOST_RELAXED // tried))
        columns, unit = (
            (self.whole_columns, self.whole_unit)
            if self.whole_columns <= columns
            else (columns, 1 / (columns - 1))
        )
        self.search = self._new_search(np.zeros((max(columns, 2), decisions)), unit or 1.0)
        relax_floors(self.layers, self.search)

    def _check_time(self) -> None:
        allowance = self.merger.allowance
        if (
            allowance.stop[0]
            or time.perf_counter() > allowance.began + self.share * allowance.seconds
        ):
            raise OutOfReachError("time")

    def _run(self, limits: Array, steps: int, target: float, fresh: bool = True) -> bool:
        """Search for at most this many steps. What it finds is `_result`."""
        search, state = self.search, self.search.state[0]
        if fresh:
            search.left[0, :-1] = limits
            search.left[0, -1] = (
                float(((limits - self.layers.needed[0]) * self.weights).sum()) + 1e-12
            )
            state["target"], state["found"] = target, 0
            state["lowest"] = state["loss"] = state["cost"] = np.inf
            state["ceiling"] = (-math.expm1(-target) if target >= 0 else 1) * (1 + MARGIN)
        state["steps_left"], state["scored"] = steps, 0
        over = search_network(self.layers, search, fresh)
        self.merger.allowance.scored += int(state["scored"])
        return bool(over)

    def _result(self) -> Found | None:
        search = self.search
        if not search.state["found"][0]:
            return None
        return Found(
            float(search.state["loss"][0]),
            self.layers.use[search.best].sum(axis=0),
            search.best.copy(),
        )

    def _best(self, limits: Array, target: float = -1) -> Found | None:
        """The best design within the limits, or any that reaches the target."""
        self._check_time()
        if self._run(limits, _FIRST_STEPS, target):
            return self._result()
        try:
            if self.raising is None:
                self.found += filter(None, [self._result()])
                self._make_floors(_COLUMNS)
                self.raising = self._new_search(self.search.floors, self.search.state["unit"][0])
                self._run(limits, 0, target)
            raised = False
            while True:  # the floors rise under the search as it goes
                self._check_time()
                if not raised:
                    # Floors know only the total price, so with several limits they gain little.
                    self.raising.state["steps_left"] = (
                        4 * _SLICE if len(limits) == 1 else _SLICE // 16
                    )
                    raised = raise_floors(self.layers, self.raising)
                    self.merger.allowance.scored += int(self.raising.state["scored"][0])
                    self.raising.state["scored"] = 0
                if self._run(limits, _SLICE, target, fresh=False):
                    return self._result()
        except OutOfReachError:
            self.found += filter(None, [self._result()])
            raise

    def solve_for(self, goal: Goal) -> None:
        limits = self.limits.copy()
        while not self.empty and (
            point := self._best(limits, -1 if goal.target is None else goal.target)
        ):
            self.found.append(point)
            if goal.target is None:
                return
            limits[0] = point.use[0] * (1 - 1e-12) - 1e-300
        if self.found:  # the most reliable of the cheapest
            limits[0] = self.found[-1].use[0] * (1 + 1e-13)
            self.found += filter(None, [self._best(limits)])

    def find_front(self) -> None:
        """Take the best design of the open boxes of limits, and split each box that holds it."""
        boxes = (
            [(self.limits, point)] if not self.empty and (point := self._best(self.limits)) else []
        )
        while boxes:
            best = min(boxes, key=lambda box: box[1].loss)[1]
            self.found.append(best)
            holds: Any = (np.array([limits for limits, _ in boxes]) >= best.use * (1 - 1e-13)).all(
                axis=1
            )
            below = np.where(
                np.eye(len(best.use), dtype=bool), best.use * (1 - 1e-12) - 1e-300, np.inf
            )
            split = [
                (np.minimum(box[0], cut), box[1])
                for box, held in zip(boxes, holds, strict=True)
                if held
                for cut in below
            ]
            boxes = [box for box, held in zip(boxes, holds, strict=True) if not held]
            for limits, known in sorted(split, key=lambda box: (-box[0]).tolist()):
                if (limits >= self.layers.needed[0]).all() and not any(
                    (limits <= other).all() for other, _ in boxes
                ):
                    point = known if (known.use <= limits).all() else self._best(limits)
                    boxes += [(limits, point)] if point else []

    def sample(self) -> None:
        stop, self.search = self.search.stop, self.search._replace(stop=np.zeros(1, np.int64))
        least = self.layers.needed[0]
        for share in np.linspace(0, 1, _SAMPLES) if not stop[0] else ():
            self._run(least + share * (self.limits - least), _FIRST_STEPS, -1)
            self.found += filter(None, [self._result()])

    def hopes(self, blind: bool) -> Span:
        """Points that no design of the network beats. If ``blind``, its children are in doubt."""
        least = self.layers.needed[0] if not (blind or self.empty) else 0 * self.limits
        fails = (
            np.zeros(1)
            if blind or self.empty
            else floor_by_cuts(self.rule, self.layers, _COLUMNS) * (1 - MARGIN)
        )
        use = np.tile(least, (len(fails), 1))
        if len(least) == 1 and len(fails) > 1:
            use[:, 0] += np.arange(len(fails)) / _COLUMNS * (self.limits[0] - least[0]) * (1 - 1e-9)
        first = self.merger.add_rows(len(fails))
        rows = self.merger.store.pool[first : first + len(fails)]
        rows[:, LOSS], rows[:, USE:] = -log1p(-fails), use
        return first, first + len(fails)

    def store(self) -> Span:
        """Write the designs into the pool, with a row at each node for `trace` to follow."""
        merger, count = self.merger, len(self.found)
        if not count:
            return EMPTY + 1, EMPTY + 1
        options = np.array([each.options for each in self.found])
        # A pass gives a leaf rows of its own that point to its source, and `trace` expects those.
        rows_of, nodes = {}, merger.model.remember("nodes", merger.forest.nodes.tolist)
        first = merger.add_rows(2 * len(self.children) * count)
        pool = merger.store.pool
        pool[first : first + options.size, LEFT] = self.rows[options.T.ravel()]
        for child in self.children.tolist():
            rows_of[child], first = np.arange(first, first + count), first + count

        def join(node: int) -> Array:
            nonlocal first
            if node not in rows_of:
                left, right = nodes[node][1:3]
                sides = join(left), join(right) if right >= 0 else EMPTY
                rows_of[node], first = np.arange(first, first + count), first + count
                pool[first - count : first, LEFT], pool[first - count : first, RIGHT] = sides
            return rows_of[node]

        rows = join(self.node)
        pool[rows, LOSS], pool[rows, USE:] = (
            [each.loss for each in self.found],
            [each.use for each in self.found],
        )
        return first - count, first


_compiled: list[bool] = []


def _compile_kernels(layers: Layers, search: Descent) -> None:
    if not _compiled:
        relax_floors(layers, search)
        raise_floors(layers, search._replace(floors=search.floors[:0]))
        search_network(layers, search, False)
        _compiled.append(True)
