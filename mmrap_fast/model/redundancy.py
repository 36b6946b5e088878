"""What x copies of one item do: the chance that they work, and the chance that they fail.

Every kind of redundancy is here: active, k out of n, standby, common cause and repair. Of x
copies, k run and the others fail at ``dormancy`` times the rate. Under repair, the chances are
long-run shares of time.
"""

import math
from typing import TypeAlias

import numpy as np

from ..arrays import UNLIMITED, Array
from .items import Items
from .portable import exp, expm1, log, log1p, power, running_product, running_shares

Chances: TypeAlias = tuple[Array, Array]  # R and Q
_FEW_SPARES, _FEW_CREWS = 64, 30


def hazard(r: Array, q: Array) -> Array:
    """``-log(r)``, accurate at both ends; ``q`` is ``1 - r``."""
    r, q = np.asarray(r), np.asarray(q)
    total, weak = 0.0 - log1p(-np.minimum(q, 0.5)), q >= 0.5
    if weak.any():
        total = np.array(total)
        total[weak] = -log(r[weak])
    return total


def from_hazard(total: Array) -> Chances:
    return _consistent(exp(-total), -expm1(-total))


def _consistent(r: Array, q: Array) -> Chances:
    """The smaller of the two is the more accurate, and gives the other."""
    return np.where(q < 0.5, 1 - q, r), np.where(q < 0.5, q, 1 - r)


def is_plain(items: Items) -> Array:
    """Which items' copies fail and are repaired apart, with any one of them enough."""
    return (items.required == 1) & (items.dormancy == 1) & (items.crews == UNLIMITED)


def chances(items: Items, item: Array, count: Array) -> Chances:
    """Return R and Q of ``count[k, j]`` copies of ``item[k]``, which must be in sorted order.

    For trains these are of one housing, whatever the count.
    """
    r, q = items.reliability[item], items.unreliability[item]
    trains = items.assembled[item]
    count = np.where(trains[:, None], 1, count) if trains.any() else count
    # Common cause takes its share of the failure rate from all copies at once.
    shared = np.flatnonzero((items.common_cause[item] > 0) & ~trains)
    if len(shared):
        total, beta = (
            np.minimum(hazard(r[shared], q[shared]), 1e300),
            items.common_cause[item[shared]],
        )
        r[shared], q[shared] = from_hazard((1 - beta) * total)
    works, fails = _active(r[:, None], q[:, None], count)
    for one in dict.fromkeys(item[~is_plain(items)[item] & ~trains & (r > 0)].tolist()):
        rows = slice(*np.searchsorted(item, [one, one + 1]))
        counts, places = np.unique(count[rows], return_inverse=True)
        curves = _by_rule(items, one, float(r[rows.start]), float(q[rows.start]), counts)
        works[rows], fails[rows] = (curve[places].reshape(count[rows].shape) for curve in curves)
    if len(shared):
        spared, struck = (chance[:, None] for chance in from_hazard(beta * total))
        works[shared], fails[shared] = spared * works[shared], struck + spared * fails[shared]
    return _consistent(works, fails)


def _active(r: Array, q: Array, count: Array) -> Chances:
    with np.errstate(invalid="ignore", under="ignore"):
        fails = power(q, count)
        works = 1 - fails
        weak = np.flatnonzero(r[:, 0] < 0.5)
        if len(weak):
            exponent = count[weak] * log1p(-r[weak])
            works[weak], fails[weak] = -expm1(exponent), exp(exponent)
    return np.where(count == 1, r, works), np.where(count == 1, q, fails)


def _by_rule(items: Items, one: int, r: float, q: float, counts: Array) -> Chances:
    k, dormancy, crews = int(items.required[one]), float(items.dormancy[one]), int(items.crews[one])
    spares, switch = counts[counts >= k] - k, float(items.switch[one])
    works, fails = np.zeros(len(counts)), np.ones(len(counts))
    if q == 0 or not len(spares):
        found = np.ones(len(spares)), np.zeros(len(spares))
    elif items.measure == "availability" and (dormancy < 1 or crews < UNLIMITED):
        found = _under_repair(q / r, k, dormancy, crews, spares)
    else:
        total = -math.log1p(-q) if q < 0.5 else -math.log(r)
        found = _for_a_mission(total, k, dormancy, spares)
        if switch < 1:
            found = _with_switch(total, k, dormancy, switch, spares, found[1])
    works[counts >= k], fails[counts >= k] = found
    return works, fails


def _waiting(total: float, dormancy: float) -> float:
    """The mission's hazard, discounted as spares fail; for cold ones, the hazard itself."""
    return -math.expm1(-dormancy * total) / dormancy if dormancy > 1e-200 else total


def _for_a_mission(total: float, k: int, dormancy: float, spares: Array) -> Chances:
    """The spares that a mission uses up are negative binomial, and Poisson if they are cold."""
    most, waiting = int(spares[-1]), _waiting(total, dormancy)
    further = 64
    while True:
        used = np.arange(most + further)
        exactly = running_product(-k * total, waiting * (k + dormancy * used) / (used + 1))
        works, beyond = np.cumsum(exactly), np.cumsum(exactly[::-1])[::-1]
        if works[most] < 0.5:  # then 1 - R has all its digits
            return works[spares], 1 - works[spares]
        if exactly[-1] <= 1e-22 * beyond[most + 1] or further > 1e7:
            return works[spares], beyond[spares + 1]
        further *= 8


def _with_switch(
    total: float, k: int, dormancy: float, switch: float, spares: Array, run_out: Array
) -> Chances:
    """Each failure of a running copy needs a change-over. ``run_out`` is Q if all of those work."""
    works, fails, waiting = np.zeros(len(spares)), run_out.copy(), _waiting(total, dormancy)
    for index, n in enumerate(spares.tolist()):
        failed = np.arange(n if dormancy else min(n, int(3 * k * total) + 400))
        rate = k + dormancy * (n - failed)
        step = waiting * math.exp(min(dormancy * total, 700))
        exactly = running_product(-total * (k + dormancy * n), step * rate / (failed + 1))
        lost = np.minimum(k * (1 - switch) / rate, 1)
        through = np.append(1, np.cumprod(1 - lost))
        stuck = np.append(0, np.cumsum(through[:-1] * lost))
        works[index] = math.fsum((exactly * through).tolist())
        fails[index] += math.fsum((exactly * stuck).tolist())
    return works, fails


def failing_rates(copies: int, k: int, dormancy: float, failed: Array) -> Array:
    """The rate of the next failure with so many failed, in units of a running copy's."""
    return np.minimum(k, copies - failed) + dormancy * np.maximum(copies - failed - k, 0)


def repair_shares(load: float, copies: int, k: int, dormancy: float, crews: int) -> Array:
    """The share of time with each number of failed copies. ``load`` is MTTR / MTBF."""
    failed = np.arange(copies)
    failing = failing_rates(copies, k, dormancy, failed)
    return running_shares(load * failing / np.minimum(failed + 1, crews))


def _under_repair(load: float, k: int, dormancy: float, crews: int, spares: Array) -> Chances:
    """Failures and repairs make a birth-death chain."""
    works, fails = np.zeros((2, len(spares)))
    many = spares >= max(crews, _FEW_SPARES)
    if crews <= _FEW_CREWS and many.any():
        works[many], fails[many] = _with_few_crews(load, k, dormancy, crews, spares[many])
        spares = spares[~many]
    for index, n in enumerate(spares.tolist()):
        shares = repair_shares(load, n + k, k, dormancy, crews).tolist()
        works[index], fails[index] = math.fsum(shares[: n + 1]), math.fsum(shares[n + 1 :])
    return works, fails


def _with_few_crews(load: float, k: int, dormancy: float, crews: int, spares: Array) -> Chances:
    """The same for all counts at once, where there are at least as many spares as crews.

    With every crew busy, the weight of "w copies work" does not depend on the count. Only the last
    few states differ, by a factor for the crews that are idle.
    """
    working = np.arange(1, k + spares[-1] + 1)
    failing = load * (np.minimum(k, working) + dormancy * np.maximum(working - k, 0))
    with np.errstate(over="ignore", invalid="ignore"):
        below = running_product(0.0, failing[k - 1 :: -1] / crews)[1:]
        above = running_product(0.0, crews / failing[k:])  # from w = k, whose weight is 1
        up, idle = np.cumsum(above)[spares - crews], 1.0
        for failed in range(crews - 1, -1, -1):
            idle *= (failed + 1) / crews
            up = up + idle * above[spares - failed]
        odds = below.sum() / up
        return 1 / (1 + odds), 1 / (1 + 1 / np.maximum(odds, 1e-320))
