"""Whether one method's runs differ from another's: Wilcoxon's signed-rank test, and Holm's rule."""

import math

import numpy as np

from ..arrays import Array

_EXACT, _EXACT_WITH_TIES = 50, 13  # the most pairs for which the null distribution is counted out


def signed_rank(gains: Array) -> tuple[float, float]:
    """The two-sided p-value, and the rank-biserial correlation from -1 to 1. Zeros are dropped."""
    differing = gains[gains != 0]
    if not len(differing):
        return (1.0, 0.0) if len(gains) else (math.nan, math.nan)
    _, group, sizes = np.unique(np.abs(differing), return_inverse=True, return_counts=True)
    doubled = (2 * np.cumsum(sizes) - sizes + 1)[group]  # twice each rank, so ties stay whole
    total, above = int(doubled.sum()), int(doubled[differing > 0].sum())
    if len(gains) <= (_EXACT if len(sizes) == len(gains) else _EXACT_WITH_TIES):
        ways = np.append(1.0, np.zeros(total))
        for rank in doubled:
            ways[rank:] = ways[rank:] + ways[:-rank]
        p_value = min(2 * ways[: min(above, total - above) + 1].sum() / ways.sum(), 1)
    else:
        p_value = math.erfc(
            abs(2 * above - total) / math.sqrt(2 * (doubled.astype(float) ** 2).sum())
        )
    return float(p_value), 2 * above / total - 1


def holm(p_values: Array) -> Array:
    """Adjust p-values so that the chance of any false finding among them all is as stated."""
    order = np.argsort(p_values, kind="stable")[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(
        np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1
    )
    return adjusted
