"""How long a design lasts, or how often it stops."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..kernels.interpreted.policy import interpreted_at_first
from ..model.items import YEAR
from ..model.life.curve import Curve
from ..model.life.data import lacking_life_data
from ..model.life.mean import hours_to, mean_life
from ..model.life.outages import outage_rates
from ..model.model import Model
from ..model.ranges import refuse_ranges
from ..model.redundancy import is_plain
from ..model.scoring import score_designs
from ..model.settings import Design
from ..system import System, model_of
from .design_input import as_design

_MOST_COPIES = 5000  # of an item whose life is a sum over its copies
_NEEDED = {
    "reliability": "a failure rate, an MTBF or a Weibull life; a reliability for the mission alone "
    "says nothing of other times",
    "availability": "an MTBF or an MTTR; an availability alone does not say how often it fails",
}


class NoLifeError(InputError):
    """A design has no life figures."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Life:
    """Without repair, the outages are NaN. Under repair, the other figures are."""

    mttf_hours: float = math.nan  # the mean life; infinite if the design may never fail
    outages_a_year: float = math.nan
    mean_outage_hours: float = math.nan
    _curve: Curve | None = field(default=None, repr=False)

    def reliability_at(self, hours: Any) -> Any:
        """The chance of lasting this long: a float for a number, and an array for several."""
        try:
            times = np.asarray(hours, float)
        except (TypeError, ValueError):
            times = np.array(math.nan)
        if not (times >= 0).all():
            raise InputError(f"hours must be numbers of 0 or more, not {hours!r}")
        found = np.full(times.shape, math.nan)
        if self._curve:
            found = self._curve.at(times.ravel())[0].reshape(times.shape)
        return found if found.ndim else float(found)

    def hours_to(self, reliability: float) -> float:
        """When the reliability has fallen to this; 0.9 gives the B10 life."""
        if not (isinstance(reliability, float | np.floating) and 0 < reliability < 1):
            raise InputError(f"reliability must be above 0 and below 1, not {reliability!r}")
        return hours_to(self._curve, float(reliability)) if self._curve else math.nan


@interpreted_at_first
def life(system: System, copies: Any, *, spares: Any = None) -> Life:
    """The life of a design without repair, or its outages under repair.

    Every item that is bought needs life data. ``spares`` are those on each row's shelf.
    """
    model = model_of(system)
    refuse_ranges(model, "life")
    return life_of(model, as_design(model, copies, spares=spares))


def life_of(model: Model, design: Design) -> Life:
    if lacking := lacking_life_data(model, design.copies):
        raise NoLifeError(
            f"no life data for {listing(lacking, 30)}. Each needs {_NEEDED[model.items.measure]}"
        )
    if model.items.measure == "reliability":
        if not design.copies[model.items.buyable].any():
            raise NoLifeError("the design has no copies of anything")
        many = (design.copies > _MOST_COPIES) & ~is_plain(model.items) & ~model.items.assembled
        if many.any():
            raise NoLifeError(
                f"{model.names[many.argmax()]!r} has more than the limit of {_MOST_COPIES:,} "
                "copies for a life with standby or k out of n"
            )
        curve = Curve(model, design.copies)
        return Life(mttf_hours=mean_life(curve), _curve=curve)
    rate = float(outage_rates(model, design).sum())
    down = float(score_designs(model, design.rows(None)).unreliability[0])
    never_ends = math.inf if down else 0.0
    return Life(outages_a_year=rate * YEAR, mean_outage_hours=down / rate if rate else never_ends)
