"""What x installed copies and s spares on a shelf do together."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kernels import shelf as kernel
from .digits import counted
from .items import MAX_SERVED, MAX_SPARES, Items, without_waits
from .model import Model
from .redundancy import Chances, chances, failing_rates, from_hazard, hazard

MOST_WORK = 2_000_000_000  # multiplications, for one row with one number of copies
_FIRST_PHASES = 10  # beyond those that an outage takes
_NO_TIME = 1e-40  # hours


class _Solved(NamedTuple):
    figures: Array  # [spares, (up, down, outages an hour)], for the row's whole quantity
    saturated: bool  # more spares change nothing


def shelf_figures(model: Model, item: int, copies: int, most: int, enough: float = 0.0) -> Array:
    """[spares, (up, down, outages an hour)] of a row's whole quantity, from no spares on.

    It ends at the ``most`` spares, or sooner where more make no difference or the chance of being
    down is at most ``enough``.
    """
    if copies < model.items.required[item]:
        return np.array([[0.0, 1.0, 0.0]])
    known: dict[tuple[int, int], _Solved] = model.remember("shelves", dict)
    solved = known.get((item, copies))
    if not solved or not (
        solved.saturated or len(solved.figures) > most or solved.figures[-1, kernel.DOWN] <= enough
    ):
        solved = known[item, copies] = _solve(model.items, item, copies, most, enough)
    figures = solved.figures[: most + 1]
    return figures[: 1 + np.count_nonzero(figures[:-1, kernel.DOWN] > enough)]


def _solve(items: Items, item: int, copies: int, most: int, enough: float) -> _Solved:
    shelf, quantity, k = items.shelves[item], int(items.quantity[item]), int(items.required[item])
    served, rate = quantity * copies, float(items.life_rate[item])
    if served > MAX_SERVED:
        raise _too_large(items, item, copies, f"{MAX_SERVED:,} installed copies for one shelf")
    failing, rewards = _states(quantity, copies, k, float(items.dormancy[item]))
    rates = (1 / max(shelf.swap_hours, _NO_TIME), 1 / shelf.lead_hours)
    out, done, work = np.empty((min(most, MAX_SPARES) + 1, 3)), 0, 0
    phases = copies - k + 1 + _FIRST_PHASES
    while True:
        phases = min(phases, served + 1)
        columns = 2 * phases + kernel.REWARDS
        chain = kernel.Chain(
            rate * failing,
            rewards * (1, 1, rate),
            *rates,
            crews=int(items.crews[item]),
            window=np.zeros((2 * phases, columns)),
            kept=np.zeros((phases, columns)),
        )
        done, status, spent = kernel.solve_chain(chain, done, float(enough), MOST_WORK - work, out)
        if status == kernel.TOO_MUCH_WORK:
            raise _too_large(items, item, copies, f"{MOST_WORK:,} steps to solve")
        if status != kernel.TOO_FEW_PHASES:
            return _Solved(out[:done].copy(), status == kernel.SATURATED)
        phases, work = phases * 3 // 2, work + spent


def _too_large(items: Items, item: int, copies: int, limit: str) -> InputError:
    return InputError(
        f"{items.names[item]!r}, with {counted(copies, 'copy', 'copies')} and a quantity of "
        f"{items.quantity[item]}, is too large for the Markov chain of its shelf: the limit is "
        f"{limit}. Set max_copies or max_spares on it, split the row, or clear its lead time"
    )


@functools.lru_cache(1024)
def _states(quantity: int, copies: int, k: int, dormancy: float) -> tuple[Array, Array]:
    """`Chain.failing` and `Chain.rewards`, for a failure rate of 1.

    The j failed copies are a uniform choice among all, so the chances are shares of the choices.
    """
    served, spare = quantity * copies, copies - k
    failed = np.arange(served + 1)
    failing = failing_rates(served, k if quantity == 1 else served, dormancy, failed)
    ways = [float(math.comb(copies, j)) for j in range(spare + 1)]
    others = working = 1.0 * (failed == 0)  # the choices in which no position is down
    for _ in range(quantity):
        others, working = working, np.zeros(served + 1)
        for j, count in enumerate(ways):
            working[j:] += count * others[: served + 1 - j]
    choices = np.array([float(math.comb(served, j)) for j in failed.tolist()])
    # The chance of being up with j failed, and down after the next failure.
    fatal = np.zeros(served + 1)
    fatal[spare:-1] = others[: served - spare] * ways[-1] / choices[spare:-1]
    fatal[:-1] *= quantity * k / (served - failed[:-1])
    down = np.append(0, np.cumsum(fatal[:-1]))
    return failing, np.stack([working / choices, down, fatal * failing], axis=1)


def unit_chances(figures: Array, quantity: int) -> Chances:
    """R and Q of one of the row's quantity, such that all in series give the row's own."""
    r, q = figures[..., kernel.UP], figures[..., kernel.DOWN]
    if quantity > 1:
        return from_hazard(hazard(r, q) / quantity)
    return np.where(q < 0.5, 1 - q, r), q


def stocked_figures(model: Model, item: int, copies: Array, spares: Array) -> Array:
    """As `shelf_figures`, for each pair of the two arrays."""
    figures = np.empty((len(copies), 3))
    for count in np.unique(copies).tolist():
        rows = np.flatnonzero(copies == count)
        table = shelf_figures(model, item, count, int(spares[rows].max()))
        figures[rows] = table[np.minimum(spares[rows], len(table) - 1)]
    return figures


def least_losses(model: Model, item: int, copies: Array) -> Array:
    """-ln R of one of the row's quantity with an endless shelf, for each number of copies."""

    def make() -> Items:
        r, q = without_waits(model.items)
        return replace(model.items, reliability=r, unreliability=q)

    return hazard(*chances(model.remember("no waits", make), np.array([item]), copies[None]))[0]
