"""The dual simplex method, on the relaxation of `basis.py`.

The bound is computed from the multipliers alone, so it holds whatever the rounding in them.
"""

import numpy as np

from ...kernels.jit import helper, inline
from .basis import (
    MULTIPLIER,
    ROOM,
    SCRATCH,
    SHARE,
    SLOPE,
    TOLERANCE,
    Relaxation,
    combine,
    factor,
    find_shares,
    in_class,
    key_place,
    pivot,
    restart,
    set_key,
    swap_with_key,
)
from .ratio_test import choose_entering

_SHORT_STEPS = 4  # pivots, before long steps are tried
_REFACTOR = 60  # updates of the inverse, after which it is made afresh


@helper
def _lagrangian(lp: Relaxation, weights: int, out: int) -> float:
    """The least of the weighted rows over all designs, less their room.

    A forbidden key gives way to its class's least option, unless the basis has others of the class.
    """
    combine(lp, weights, out)
    total = 0.0
    for k in range(len(lp.basis)):
        total -= lp.vectors[weights, k] * lp.vectors[ROOM, k]
    for c in range(lp.sizes[0].classes):
        least, best = np.inf, lp.starts[c]
        for j in range(np.uint64(lp.starts[c]), np.uint64(lp.starts[c + 1])):
            if lp.priced[out, j] < least and lp.alive[j]:
                least, best = lp.priced[out, j], np.int64(j)
        total += least
        if weights == MULTIPLIER and not lp.alive[key_place(lp, best)]:
            alone = True
            for r in range(len(lp.basis)):
                alone &= not in_class(lp, r, lp.owner[lp.option[best]])
            if alone:
                set_key(lp, best)
                find_shares(lp)
    lp.sizes[0].work += lp.sizes[0].options + len(lp.basis) ** 2 // 8
    return total


@inline
def _bound(lp: Relaxation) -> float:
    vectors, m, on_t = lp.vectors, len(lp.basis), 0.0
    for k in range(m):
        vectors[MULTIPLIER, k] = max(-lp.inverse[0, k], 0)
    for r in range(1, m):
        if lp.basis[r] < 0:  # rounding aside, a row with slack has no multiplier
            vectors[MULTIPLIER, ~lp.basis[r]] = 0
    for k in range(m):
        on_t += vectors[MULTIPLIER, k] * vectors[SLOPE, k]
    for k in range(m):
        vectors[MULTIPLIER, k] /= on_t
    return _lagrangian(lp, MULTIPLIER, 0)


@helper
def _leaving(lp: Relaxation) -> tuple[int, bool]:
    """The column that is furthest out of bounds, or 0 if none is; and whether it is its class's
    key that is at fault."""
    basis, shares, of_key, m = lp.basis, lp.vectors[SHARE], lp.priced[1], len(lp.basis)
    for r in range(1, m):
        if basis[r] >= 0:
            of_key[key_place(lp, lp.place[basis[r]])] = 1
    for r in range(1, m):
        if basis[r] >= 0:
            of_key[key_place(lp, lp.place[basis[r]])] -= shares[r]
    column, worst, keyed = 0, 0.0, False
    for r in range(1, m):
        fault, key_fault = -shares[r], 0.0
        if basis[r] >= 0:
            key = key_place(lp, lp.place[basis[r]])
            fault = -shares[r] if lp.alive[lp.place[basis[r]]] else abs(shares[r])
            key_fault = -of_key[key] if lp.alive[key] else abs(of_key[key])
        if max(fault, key_fault) > TOLERANCE:
            norm = 1e-30  # dual steepest edge
            for k in range(np.uint64(m)):
                norm += lp.inverse[r, k] ** 2
            if max(fault, key_fault) ** 2 > worst * norm:
                column, worst, keyed = r, max(fault, key_fault) ** 2 / norm, key_fault > fault
    return column, keyed


@inline
def _is_infeasible(lp: Relaxation) -> bool:
    """Whether the pivot's row, as weights on the limits, shows that no design keeps them all."""
    size = 0.0
    for k in range(len(lp.basis)):
        limit = lp.vectors[SLOPE, k] == 0
        lp.vectors[SCRATCH, k] = max(-lp.vectors[SCRATCH, k], 0) * limit
        size += lp.vectors[SCRATCH, k] * (1 + abs(lp.vectors[ROOM, k]))
    return _lagrangian(lp, SCRATCH, 1) > 1e-12 * size


@helper
def solve(lp: Relaxation, cutoff: float) -> float:
    """Return a lower bound on t: the least, unless a bound above the cutoff comes first.

    ``priced[0]`` is left at the multipliers of that bound.
    """
    highest, stalled, pivots = -np.inf, 0, 0
    many = lp.sizes[0].classes > 4 * len(lp.basis)  # so that most have nothing but a key
    while True:
        if lp.sizes[0].updates >= _REFACTOR and not factor(lp):
            restart(lp)
        bound = _bound(lp)
        if not abs(bound) < np.inf:  # the inverse has gone bad
            restart(lp)
            bound = _bound(lp)
        column, keyed = _leaving(lp)
        stalled = 0 if bound > highest + 1e-13 * abs(bound) else stalled + 1
        highest = max(highest, bound)
        if not column or bound > cutoff or stalled > 20 + 2 * lp.sizes[0].classes:
            return bound
        if keyed:
            swap_with_key(lp, column)
        entering, exists = choose_entering(lp, column, many and pivots >= _SHORT_STEPS)
        pivots += 1
        if not exists:
            return np.inf if _is_infeasible(lp) else bound
        pivot(lp, column, entering)
