"""A plain compiled merge of full fronts, for series trees with whole costs and one budget."""

import numba
import numpy as np
from numpy.typing import NDArray

import mmrap_fast as mm


@numba.njit
def _join(a: tuple, b: tuple, in_series: bool, budget: int) -> tuple:
    """Fronts are (costs, reliabilities), both rising. A table by cost saves sorting the pairs."""
    least = a[0][0] + b[0][0]
    best = np.full(max(min(a[0][-1] + b[0][-1], budget) + 1 - least, 1), -1.0)
    for i in range(len(a[0])):
        gain, base = (a[1][i], 0.0) if in_series else (1 - a[1][i], a[1][i])
        shift = a[0][i] - least
        for j in range(np.searchsorted(b[0], budget - a[0][i], "right")):
            slot = np.uint64(shift + b[0][j])
            best[slot] = max(best[slot], base + gain * b[1][j])
    costs, kept = np.empty(len(best), np.int64), 0
    for slot in range(len(best)):
        if best[slot] > (best[kept - 1] if kept else -1.0):
            costs[kept], best[kept] = least + slot, best[slot]
            kept += 1
    return costs[:kept].copy(), best[:kept].copy()


def plain_merge(system: mm.System, budget: int) -> float:
    """The optimum alone: this does not trace its design."""
    frame, parent = system.to_frame(), system.parent.tolist()
    r, price, overhead = frame[["reliability", "cost", "overhead"]].to_numpy().T[:, :, None]
    count = np.arange(32)
    costs = np.where(count > 0, np.minimum(price * count + overhead**count, budget + 1), 0)
    costs, works = costs.astype(np.int64), 1 - (1 - r) ** count
    parts: dict[int, tuple[NDArray, NDArray]] = {}
    for item in system.level_order[::-1].tolist():
        end = np.searchsorted(costs[item], budget, "right")
        front = (costs[item, :end], works[item, :end])
        if item in parts:
            front = _join(front, parts.pop(item), False, budget)
        above = parent[item]
        parts[above] = _join(parts[above], front, True, budget) if above in parts else front
    return parts[-1][1][-1]
