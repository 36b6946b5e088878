"""Under several limits, split a proof into cases that each have their own surrogate weights.

Envelopes know one price for all resources together. Where a dear item decides which limit binds, no
one set of weights bounds well. A *case* narrows the ranges of some such leaves. It also inherits
what the cases above it pruned from every leaf, each with weights of its own.
"""

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...kernels.layout import COUNT
from ..dp.points import USE
from ..dp.program import Program
from ..proof import MARGIN
from ..relaxation.weights import SurrogateWeights
from .rounds import Rounds

_FIRST_OF_A_CASE = 0.004  # resolution; coarser rounds have failed in the case above
FINEST_UNSPLIT = 5e-4  # the resolution beyond which a case is split
_COARSE = 0.002  # the resolution that compares weights; and the least share worth a split


def prove_by_cases(rounds: Rounds) -> Iterator[int]:
    """Take the case with the lowest bound first. Yields the work of each step."""
    if (yield from rounds.run(FINEST_UNSPLIT)):
        return
    source, ages = rounds.program.tree.source, itertools.count()
    whole = source.copy()
    waiting = [(0.0, next(ages), rounds.program.rows_left())]
    while waiting:
        inherited, _, source[:] = heapq.heappop(waiting)
        bound, designs = _set_weights(rounds)
        leaf, row = _deciding_leaf(rounds.program, designs)
        elsewhere = waiting[0][0] if waiting else math.inf
        finest = FINEST_UNSPLIT if leaf >= 0 else 0.0
        if not (yield from rounds.run(finest, elsewhere, _FIRST_OF_A_CASE)):
            left = rounds.program.rows_left()
            for first, end in ((left[leaf, 0], row), (row, left[leaf, 1])):
                half = left.copy()
                half[leaf] = max(first, left[leaf, 0]), min(end, left[leaf, 1])
                if half[leaf, 0] < half[leaf, 1]:
                    heapq.heappush(waiting, (max(inherited, bound), next(ages), half))
    source[:] = whole


def _set_weights(rounds: Rounds) -> tuple[float, list[Array]]:
    """Find the weights at which the envelopes bound best. Return that bound, and for each limit
    the leaves' rows in the last design that exceeded it most."""
    envelopes, program, proof = rounds.envelopes, rounds.program, rounds.proof
    search, envelopes.pruned = (
        SurrogateWeights(program.budget, proof.goal.target is not None),
        False,
    )
    best, designs = (-math.inf, program.tree.weights.copy()), {}
    for weights in search.weights():
        program.tree.weights[:] = weights
        curve = envelopes.inside(_COARSE, rounds.multiplier).copy()
        if not len(curve):
            return math.inf, []
        price, bound = rounds.bound(curve)
        if bound > proof.value * (1 + MARGIN):
            return bound, []
        best = max(best, (bound, weights), key=lambda pair: pair[0])
        program.offer(proof, points := envelopes.dive(price, limited=False))
        if not len(points):
            break
        designs[int(search.narrow(points[0, USE:]).argmax())] = envelopes.pins[:, 0]
    program.tree.weights[:] = best[1]
    return best[0], list(designs.values())


def _deciding_leaf(program: Program, designs: list[Array]) -> tuple[int, int]:
    """The leaf whose use differs most between the designs, and the row after the lowest of
    theirs. The leaf is -1 if none differs by much."""
    if len(designs) < 2:
        return -1, 0
    low, high = np.min(designs, axis=0), np.max(designs, axis=0)
    apart = np.abs(program.store.pool[high, USE:] - program.store.pool[low, USE:])
    shares = (apart / np.maximum(program.budget, 1e-300)).max(axis=1)
    shares[(program.tree.nodes["operation"] == COUNT) & (low < high)] = 1  # whole trains
    leaf = int(shares.argmax())
    return leaf if shares[leaf] > _COARSE else -1, int(low[leaf]) + 1
