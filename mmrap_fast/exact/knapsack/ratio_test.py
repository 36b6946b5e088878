"""The ratio test of the dual simplex method: how far the multipliers move, and what enters."""

import numpy as np

from ...kernels.jit import helper, inline
from .basis import (
    MULTIPLIER,
    SCRATCH,
    SHARE,
    TOLERANCE,
    Relaxation,
    combine,
    find_shares,
    in_class,
    key_place,
    set_key,
)

_LEAST_PIVOT = 1e-7
_TRIALS = 16  # lengths that a long step tries


@inline
def _pivot_row(lp: Relaxation, column: int) -> None:
    """Turn ``priced`` into each option's reduced cost, and its slope along the column's row."""
    vectors, priced, m = lp.vectors, lp.priced, len(lp.basis)
    sign = 1.0 if vectors[SHARE, column] > 0 else -1.0
    for k in range(m):
        vectors[SCRATCH, k] = sign * lp.inverse[column, k]
    for r in range(1, m):  # what is in the basis has no slope, whatever rounding says
        if lp.basis[r] < 0 and r != column:
            vectors[SCRATCH, ~lp.basis[r]] = 0
    combine(lp, SCRATCH, 2)
    for c in range(lp.sizes[0].classes):
        key = key_place(lp, lp.starts[c])
        cost_at_key, slope_at_key = priced[0, key], priced[2, key]
        for j in range(np.uint64(lp.starts[c]), np.uint64(lp.starts[c + 1])):
            priced[1, j] = max(priced[0, j] - cost_at_key, 0)
            priced[2, j] = priced[2, j] - slope_at_key if lp.alive[j] else 0.0
    for r in range(1, m):
        if lp.basis[r] >= 0:
            priced[2, lp.place[lp.basis[r]]] = 0


@inline
def _is_in_basis(lp: Relaxation, c: int) -> bool:
    """Whether an open class has a column, beside its key."""
    found = False
    for r in range(len(lp.basis)):
        found |= in_class(lp, r, lp.owner[lp.option[lp.starts[c]]])
    return found


@helper
def _change_keys(lp: Relaxation, step: float, commit: bool) -> float:
    """Give each class its best option after a step, and return what that takes from the bound's
    rate of rise. With ``commit``, ``priced`` is then as if the step had been made."""
    costs, slopes, total = lp.priced[1], lp.priced[2], 0.0
    for c in range(lp.sizes[0].classes):
        least, best = 0.0, key_place(lp, lp.starts[c])
        for j in range(np.uint64(lp.starts[c]), np.uint64(lp.starts[c + 1])):
            if costs[j] - step * slopes[j] < least and slopes[j] > _LEAST_PIVOT:
                least, best = costs[j] - step * slopes[j], np.int64(j)
        slope = slopes[best]
        total += slope
        if commit:
            set_key(lp, best)
            for j in range(np.uint64(lp.starts[c]), np.uint64(lp.starts[c + 1])):
                costs[j], slopes[j] = max(costs[j] - step * slopes[j] - least, 0), slopes[j] - slope
    lp.sizes[0].work += lp.sizes[0].options // 4
    return total


@helper
def _long_step(lp: Relaxation, column: int) -> float:
    """The long-step rule: pass the points at which a class only changes its key, for as long as
    the bound still rises. Returns the step that was made."""
    costs, slopes, row_slopes, high = lp.priced[1], lp.priced[2], lp.vectors[SCRATCH], 1e9
    for k in range(len(lp.basis)):
        if row_slopes[k] > _LEAST_PIVOT:
            high = min(high, lp.vectors[MULTIPLIER, k] / row_slopes[k])
    for c in range(lp.sizes[0].classes):
        if _is_in_basis(lp, c):
            for j in range(lp.starts[c], lp.starts[c + 1]):
                if slopes[j] > _LEAST_PIVOT:
                    high = min(high, costs[j] / slopes[j])
    low, step, rise = 0.0, high * (1 - 1e-9), abs(lp.vectors[SHARE, column]) - 2 * TOLERANCE
    for _ in range(_TRIALS):
        if _change_keys(lp, step, False) < rise:
            low = step
        else:
            high = step
        if low >= 0.9 * high:
            break
        step = (low + high) / 2 if low else high / 16
    if low:
        _change_keys(lp, low, True)
        find_shares(lp)
    return low


@helper
def choose_entering(lp: Relaxation, column: int, far: bool) -> tuple[int, bool]:
    """Harris's ratio test: of the steps that are nearly the shortest, the one with the largest
    pivot. Returns an option or ~row, and whether there is any."""
    _pivot_row(lp, column)
    made = _long_step(lp, column) if far else 0.0
    costs, slopes, count = lp.priced[1], lp.priced[2], lp.sizes[0].options
    multipliers, row_slopes = lp.vectors[MULTIPLIER], lp.vectors[SCRATCH]
    longest, leeway = np.inf, lp.sizes[0].leeway
    for k in range(len(lp.basis)):
        if row_slopes[k] > _LEAST_PIVOT:
            longest = min(longest, (multipliers[k] + leeway) / row_slopes[k] - made)
    for j in range(np.uint64(count)):
        if costs[j] + leeway < longest * slopes[j] and slopes[j] > _LEAST_PIVOT:
            longest = (costs[j] + leeway) / slopes[j]
    entering, largest = 0, _LEAST_PIVOT
    longest, reach = longest * (1 + 1e-12), (longest + made) * (1 + 1e-12)
    for k in range(len(lp.basis)):
        if row_slopes[k] > largest and multipliers[k] <= reach * row_slopes[k]:
            entering, largest = ~k, row_slopes[k]
    for j in range(np.uint64(count)):
        if costs[j] <= longest * slopes[j] and slopes[j] > largest:
            entering, largest = lp.option[j], slopes[j]
    return entering, largest > _LEAST_PIVOT
