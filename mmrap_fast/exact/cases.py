"""Under several limits, split a proof into cases that each have their own prices.

Envelopes know one price for all resources together. Where a dear item decides which limit binds, no
one set of prices bounds well. A *case* narrows the ranges of some such leaves.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array
from ..kernels.layout import COUNT
from .points import USE, Span
from .proof import MARGIN
from .refine import Refiner
from .shares import Shares

_GRAIN = 0.002  # of the envelopes that compare prices; and the least share worth a split
_Narrowed: TypeAlias = dict[int, Span]  # by leaf: the rows that it may take


class Judged(NamedTuple):
    """What the root's curve says at the present prices."""

    funds: float  # for a dive
    bound: float
    to_beat: float


class Case(NamedTuple):
    elsewhere: float  # a bound for all the cases that wait
    split: Callable[[], None] | None  # queues its two halves, if it has a leaf worth that


@dataclass
class Cases:
    """Iterating sets the merger's ranges and prices for each case, the most hopeful first."""

    refiner: Refiner
    rate: float
    for_cost: bool
    judge: Callable[[Array], Judged]
    offer: Callable[[Array], None]

    def __iter__(self) -> Iterator[Case]:
        source, ages = self.refiner.merger.forest.source, itertools.count()
        whole = source.copy()
        waiting: list[tuple[float, int, _Narrowed]] = [(0.0, next(ages), {})]

        def split(bound: float, narrowed: _Narrowed, leaf: int, row: int) -> None:
            for rows in ((source[leaf, 0], row), (row, source[leaf, 1])):
                heapq.heappush(waiting, (bound, next(ages), narrowed | {leaf: rows}))

        while waiting:
            inherited, _, narrowed = heapq.heappop(waiting)
            for leaf, rows in narrowed.items():
                source[leaf] = rows
            bound, sides = self._set_prices()
            leaf, row = self._deciding_leaf(sides)
            yield Case(
                waiting[0][0] * (1 - MARGIN) if waiting else math.inf,
                partial(split, max(inherited, bound), narrowed, leaf, row) if leaf >= 0 else None,
            )
            source[:] = whole

    def _set_prices(self) -> tuple[float, list[Array]]:
        """Find the prices at which the envelopes bound best. Return that bound, and for each limit
        the leaves' rows in the last design that exceeded it most."""
        refiner, merger = self.refiner, self.refiner.merger
        region, refiner.pruned = Shares(merger.limits, self.for_cost), False
        best, sides = (-math.inf, merger.forest.weights.copy()), {}
        for weights in region.weights():
            merger.forest.weights[:] = weights
            curve = refiner.inside(_GRAIN, self.rate).copy()
            if not len(curve):
                return math.inf, []
            funds, bound, to_beat = self.judge(curve)
            if bound > to_beat * (1 + MARGIN):
                return bound, []
            best = max(best, (bound, weights), key=lambda pair: pair[0])
            self.offer(points := refiner.dive(funds, limited=False))
            if not len(points):
                break
            sides[int(region.narrow(points[0, USE:]).argmax())] = refiner.pins[:, 0]
        merger.forest.weights[:] = best[1]
        return best[0], list(sides.values())

    def _deciding_leaf(self, sides: list[Array]) -> tuple[int, int]:
        """The leaf whose use differs most between the designs, and the row after the lowest of
        theirs. The leaf is -1 if none differs by much."""
        if len(sides) < 2:
            return -1, 0
        merger, low, high = self.refiner.merger, np.min(sides, axis=0), np.max(sides, axis=0)
        apart = np.abs(merger.store.pool[high, USE:] - merger.store.pool[low, USE:])
        shares = (apart / np.maximum(merger.limits, 1e-300)).max(axis=1)
        shares[(merger.forest.nodes["operation"] == COUNT) & (low < high)] = 1  # whole trains
        leaf = int(shares.argmax())
        return leaf if shares[leaf] > _GRAIN else -1, int(low[leaf]) + 1
