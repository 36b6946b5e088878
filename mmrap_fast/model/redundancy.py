"""What x copies of one item do: the chance that they work, and the chance that they fail."""

import numpy as np

from ..arrays import Array
from .items import Items


def hazard(r: Array, q: Array) -> Array:
    """``-log(r)``, accurate at both ends; ``q`` is ``1 - r``."""
    with np.errstate(divide="ignore"):
        return np.where(q < 0.5, -np.log1p(-np.minimum(q, 0.5)), -np.log(r))


def chances(items: Items, item: Array, count: Array) -> tuple[Array, Array]:
    """Return R and Q of ``count[k, j]`` copies of ``item[k]``, which must be in sorted order."""
    r, q = items.reliability[item, None], items.unreliability[item, None]
    works, fails = _active(r, q, count)
    shared = np.flatnonzero(items.common_cause[item] > 0)
    if len(shared):
        beta = items.common_cause[item[shared], None]
        works[shared], fails[shared] = _common_cause(r[shared], q[shared], beta, count[shared])
    for one in np.unique(item[(items.required[item] > 1) | items.cold[item]]):
        rows = slice(*np.searchsorted(item, [one, one + 1]))
        r, q, most = items.reliability[one], items.unreliability[one], int(count[rows].max())
        if r == 0:
            continue
        if items.cold[one]:
            curves = _cold_standby(float(hazard(r, q)), float(items.switch[one]), most)
        else:
            curves = _k_out_of_n(r, q, int(items.required[one]), most)
        works[rows], fails[rows] = (curve[count[rows]] for curve in curves)
    return np.where(fails < 0.5, 1 - fails, works), np.where(fails < 0.5, fails, 1 - works)


def _active(r: Array, q: Array, count: Array) -> tuple[Array, Array]:
    with np.errstate(invalid="ignore", under="ignore"):
        fails = q**count
        works = 1 - fails
        weak = np.flatnonzero(r[:, 0] < 0.5)
        exponent = count[weak] * np.log1p(-r[weak])
        works[weak], fails[weak] = -np.expm1(exponent), np.exp(exponent)
    return np.where(count == 1, r, works), np.where(count == 1, q, fails)


def _common_cause(r: Array, q: Array, beta: Array, count: Array) -> tuple[Array, Array]:
    """The beta-factor model: a share beta of the failure rate takes all copies at once."""
    total = np.minimum(hazard(r, q), 1e300)
    apart = (1 - beta) * total
    works, fails = _active(np.exp(-apart), -np.expm1(-apart), count)
    spared = np.exp(-beta * total)
    return spared * works, -np.expm1(-beta * total) + spared * fails


def _running_product(first_log: float, ratios: Array) -> Array:
    """``exp(first_log)`` times each running product of ``ratios``, without overflow on the way."""
    with np.errstate(divide="ignore", under="ignore"):
        logs = np.concatenate([[first_log], np.log(ratios.astype(np.longdouble))])
        return np.exp(np.cumsum(logs)).astype(float)


def _k_out_of_n(r: Array, q: Array, k: int, most: int) -> tuple[Array, Array]:
    """R and Q for 0 to ``most`` copies, from the chance that the t-th copy is the k-th to work."""
    works, fails = np.zeros(most + 1), np.ones(most + 1)
    if most >= k:
        t = np.arange(k, most)
        decisive = _running_product(-k * float(hazard(r, q)), q * t / (t - k + 1))
        j = np.arange(k - 1)
        too_few = 0.0
        if q > 0:
            ratios = (most - j) / (j + 1) * (r / q)
            too_few = _running_product(-most * float(hazard(q, r)), ratios).sum()
        works[k:] = np.cumsum(decisive)
        fails[k:] = np.cumsum(np.concatenate([[too_few], decisive[:0:-1]]))[::-1]
    return works, fails


def _cold_standby(mean: float, switch: float, most: int) -> tuple[Array, Array]:
    """R and Q for 0 to ``most`` copies. Failures are Poisson, and each needs a change-over."""
    failures = np.arange(most + int(3 * mean) + 60)
    poisson = _running_product(-mean, mean / failures[1:])
    switched, stuck = _active(np.array([[1 - switch]]), np.array([[switch]]), failures[None])[::-1]
    works = np.concatenate([[0], np.cumsum(poisson * switched[0])])[: most + 1]
    fails = np.concatenate([[0], np.cumsum(poisson * stuck[0])])[: most + 1]
    return works, fails + np.cumsum(poisson[::-1])[::-1][: most + 1]
