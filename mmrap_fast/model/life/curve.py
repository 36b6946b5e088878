"""One design's reliability at any times, from the evaluator: each time is a row of its own."""

import numpy as np

from ...arrays import Array
from ...kernels.layout import FAILS, WORKS
from ..derived import derive_chances
from ..in_turn import InTurn
from ..items import Items
from ..model import Model
from ..redundancy import Chances, is_plain
from ..scoring import get_scorer
from ..settings import Design
from .data import rows_with_own_life

_LATEST = 1e300  # hours
_SURE = 800.0  # the -ln R at which R is 0


class Curve:
    """``copies`` is in input order, and has life data wherever it needs them."""

    def __init__(self, model: Model, copies: Array) -> None:
        self.model, self.copies = model, copies
        self.bought = model.tree.order[(model.items.buyable & (copies > 0))[model.tree.order]]
        self.aging = np.flatnonzero(rows_with_own_life(model, copies) & (model.items.life_rate > 0))

    def span(self) -> tuple[float, float]:
        """A time before which next to nothing happens, and one by which all that can fail has."""
        if not len(self.aging):
            return 1.0, 2.0
        items = self.model.items
        rate, shape = items.life_rate[self.aging], items.life_shape[self.aging]
        many = float(self.model.tree.units.sum() * (1 + self.copies.max()))
        with np.errstate(over="ignore", under="ignore"):
            first = (1e-12 / many) ** (1 / np.minimum(shape, 1)) / rate
            last = (_SURE + 3 * self.copies.max()) ** (1 / shape) / rate
        latest = (last + items.life_delay[self.aging]).max()
        return max(float(first.min()), 1 / _LATEST), min(float(latest) * (1 + 1e-9), _LATEST)

    def at(self, hours: Array) -> Chances:
        model, scorer = self.model, get_scorer(self.model, None)
        tables = InTurn(model, scorer.resources, scorer.dense[0], model.tree.place[self.bought])
        specials = tables.tables.specials.copy()
        specials["r"] = np.nan
        tables.tables = tables.tables._replace(specials=specials)
        counts, trains = self.copies[self.bought], model.items.assembled[self.bought]

        design = Design(np.tile(self.copies, (min(len(hours), tables.step), 1)))
        found = np.empty((2, len(hours)))
        for first in range(0, len(hours), tables.step):
            rows = slice(first, first + tables.step)
            total = self._hazards(hours[rows])[self.bought]
            r, q = chances_over_time(model.items, self.bought, counts, total)
            r[trains], q[trains] = counts[trains, None], total[trains]
            tables.put(slice(None), WORKS, r)
            tables.put(slice(None), FAILS, q)
            out = tables.score(design.rows(slice(total.shape[1])), scorer.limits, filled=True)
            assert out is not None
            found[:, rows] = out[0][:2, : total.shape[1]]
        return found[0], found[1]

    def _hazards(self, hours: Array) -> Array:
        """[item, time]: -ln R of one copy."""
        items, rows = self.model.items, self.aging
        total, shaped = np.zeros((len(items.names), len(hours))), rows[items.life_shape[rows] != 1]
        with np.errstate(over="ignore", divide="ignore", under="ignore"):
            running = np.maximum(hours - items.life_delay[rows, None], 0)
            total[rows] = running * items.life_rate[rows, None]
            total[shaped] **= items.life_shape[shaped, None]
            if len(modules := self.bought[items.derived[self.bought]]):
                r, q = np.exp(-total), -np.expm1(-total)
                derive_chances(items, r, q)  # type: ignore[arg-type]
                r, q = r[modules], np.minimum(q[modules], 1)
                total[modules] = np.where(q < 0.5, -np.log1p(-q), -np.log(r))
        return np.minimum(total, 1e300)


def chances_over_time(items: Items, item: Array, count: Array, total: Array) -> Chances:
    """As `chances`, for one count of each item. ``total[k]`` is one copy's -ln R at each time.

    Where copies are not plain, Q is only 1 - R.
    """
    beta = items.common_cause[item, None]
    apart, x = total * (1 - beta), np.broadcast_to(count[:, None] * 1.0, total.shape)
    with np.errstate(divide="ignore", under="ignore"):
        q = (-np.expm1(-apart)) ** x
        r, worn = 1 - q, q > 0.999
        r[worn] = -np.expm1(x[worn] * np.log1p(-np.exp(-apart[worn])))
        if len(rows := np.flatnonzero(~is_plain(items)[item])):
            r[rows] = _surviving(items, item[rows], count[rows], apart[rows])
            q[rows] = 1 - r[rows]
        if len(rows := np.flatnonzero(beta)):
            common = -beta[rows] * total[rows]
            r[rows], q[rows] = np.exp(common) * r[rows], np.exp(common) * q[rows] - np.expm1(common)
    return r, q


def _surviving(items: Items, item: Array, count: Array, total: Array) -> Array:
    """The sum over j of the chance that j copies have failed, and each change-over has worked."""
    k, dormancy = items.required[item, None], items.dormancy[item, None]
    spares, stuck = count[:, None] - k, k * (1 - items.switch[item, None])
    total = np.clip(total, 1e-300, 1e100)
    waiting = np.where(
        dormancy > 0, -np.expm1(-dormancy * total) / np.maximum(dormancy, 1e-300), total
    )
    works, log_waiting, log_ways = np.zeros(total.shape), np.log(waiting), np.zeros(k.shape)
    for j in range(int(spares.max()) + 1):
        rows = np.flatnonzero(spares >= j)
        rate = (k + dormancy * (spares - j))[rows]
        works[rows] += np.exp(log_ways[rows] + j * log_waiting[rows] - rate * total[rows])
        log_ways[rows] += np.log((rate - stuck[rows]) / (j + 1))
    return np.minimum(works, 1)
