"""How often a repaired design goes down: each row's own rate, times its Birnbaum importance."""

import numpy as np

from ...arrays import Array
from ...kernels.shelf import OUTAGES
from ..derived import derive_chances
from ..importance import Subtrees
from ..items import Items
from ..model import Model
from ..redundancy import from_hazard, hazard, is_plain, repair_shares
from ..settings import Design, own_chances
from ..shelves import stocked_figures

_STEP = 1e-100  # of the complex step


def outage_rates(model: Model, design: Design) -> Array:
    """The outages an hour that begin with each row. All is in input order."""
    items, order, (copies, spares) = model.items, model.tree.order, design
    r, q = (each[0] for each in own_chances(model, design.rows(None)))
    going_down = _own_outages(items, copies, r)
    for item in items.shelves:
        assert spares is not None
        whole = stocked_figures(model, item, copies[item, None], spares[item, None])[0, OUTAGES]
        # That is of the whole quantity, which the importance counts again.
        times = items.quantity[item]
        going_down[item] = whole / (times * r[item] ** (times - 1)) if whole else 0
    walk = Subtrees(model, r[order], q[order], copies[order])
    return walk.own_importance()[model.tree.place] * going_down


def _own_outages(items: Items, copies: Array, works: Array) -> Array:
    """The rate at which each item's own copies go down; for trains, that of one housing."""
    rate, counts = _failure_rates(items), np.where(items.assembled, 1, copies)
    beta = np.where(items.assembled, 0, items.common_cause)
    required = np.where(items.assembled, 1, items.required)
    total = np.minimum(hazard(items.reliability, items.unreliability), 700)
    r, q = from_hazard((1 - beta) * total)
    # The share of time with no copy to spare.
    at_the_edge = counts * r * q ** np.maximum(counts - 1, 0)
    for item in np.flatnonzero(~is_plain(items) & ~items.assembled & (counts >= required)).tolist():
        x, k = int(counts[item]), int(required[item])
        rule = (float(items.dormancy[item]), int(items.crews[item]))
        at_the_edge[item] = repair_shares(q[item] / r[item], x, k, *rule)[x - k]
    apart = np.exp(-beta * total) * at_the_edge * required * (1 - beta)
    return np.where(items.buyable & (counts >= required), rate * (apart + beta * works), 0)


def _failure_rates(items: Items) -> Array:
    """A derived module's follows from the derivative of its availability, by a complex step."""
    rate = np.nan_to_num(items.life_rate)
    if not items.derived.any():
        return rate
    step = 1j * _STEP * rate * items.reliability
    r, q = (items.reliability - step).tolist(), (items.unreliability + step).tolist()
    derive_chances(items, r, q)
    derived = np.imag(q) / _STEP / np.maximum(items.reliability, 1e-300)
    return np.where(items.derived, derived, rate)
