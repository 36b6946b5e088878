"""What `solve` returns, and what it shows a callback on the way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Array
from ..kernels.chances import from_ranks
from ..model.digits import design_texts, number_text, reliability_text
from ..model.items import YEAR
from ..model.model import Model
from ..model.scoring import finish, resource_use
from ..model.settings import Design, setting_name
from ..system import System, model_of
from .design_input import as_design
from .one_run import Answer
from .sensitivity import design_frame


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """The best design within the limits so far. Until there is one, ``copies`` is all zeros."""

    iteration: int
    evaluations: int
    seconds: float
    copies: Array
    reliabilities: Array
    spares: Array
    reliability: float
    unreliability: float
    cost: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A functioning design within the limits, and what is known about it.

    No design within the limits is more reliable than ``upper_bound``, or fails less often than
    ``least_unreliability``. A search proves nothing, so it leaves them at 1 and 0.
    """

    system: System
    method: str
    seed: int
    copies: Array
    reliabilities: Array  # of one copy; NaN where nothing was chosen
    spares: Array  # on each row's shelf
    reliability: float
    unreliability: float
    cost: float
    use: Mapping[str, float]  # of cost and of each further resource that the budget limits
    optimal: bool
    upper_bound: float
    least_unreliability: float
    evaluations: int
    found_at: int  # the iteration that found the design
    found_after: int  # the evaluations that it took
    seconds: float
    stop_reason: str
    total_cost: float  # with the cost of downtime; NaN unless that was given
    _log: Array = field(repr=False)

    @property
    def availability(self) -> float:
        """NaN for a mission. Under repair, ``reliability`` holds the same."""
        return self.reliability if self.system.measure == "availability" else math.nan

    @property
    def downtime_hours(self) -> float:
        """In a year; NaN for a mission."""
        return YEAR * self.unreliability if self.system.measure == "availability" else math.nan

    @property
    def design(self) -> str:
        """The copies as text, as a sweep writes them."""
        return design_texts(self.copies[None])[0]

    @property
    def history(self) -> pd.DataFrame:
        """One row for each new best design. It is empty unless ``history=True`` was given."""
        reliability, unreliability = from_ranks(self._log[:, 3].copy())
        columns = {"evaluations": self._log[:, 1], "iteration": self._log[:, 2]}
        return pd.DataFrame(columns | {"reliability": reliability, "unreliability": unreliability})

    def to_frame(self) -> pd.DataFrame:
        """The parts list with the copies and their `sensitivity`. `System.from_frame` reads it."""
        return design_frame(
            self.system,
            as_design(model_of(self.system), self.copies, self.reliabilities, self.spares),
        )

    def __repr__(self) -> str:
        reliability = reliability_text(self.reliability, self.unreliability)
        status = "proved optimal" if self.optimal else f"not proved, stopped by {self.stop_reason}"
        return (
            f"<Result of {self.method}: {self.system.measure} {reliability}, "
            f"cost {number_text(self.cost)}, {status}>"
        )


def public_arrays(model: Model, design: Design) -> dict[str, Array]:
    """The ``copies``, ``reliabilities`` and ``spares`` of a design in input order."""
    arrays = {
        "copies": design.copies,
        "reliabilities": np.full(len(model), np.nan),
        "spares": np.zeros(len(model), np.int64),
    }
    if design.settings is not None:
        arrays[setting_name(model.items)] = design.settings
    for array in arrays.values():
        array.flags.writeable = False
    return arrays


def make_result(
    system: System,
    budget: Mapping[str, float],
    method: str,
    seed: int,
    answer: Answer,
    downtime: float | None = None,
) -> Result:
    assert answer.design is not None
    model = model_of(system)
    designs, scores = finish(model, answer.design, budget)
    exact = answer.optimal and not (model.items.ranges and answer.least_loss)
    r, q, cost = float(scores.reliability[0]), float(scores.unreliability[0]), float(scores.cost[0])
    further = {name: float(resource_use(model, designs, name)[0]) for name in list(budget)[1:]}
    return Result(
        system=system,
        method=method,
        seed=seed,
        **public_arrays(model, designs.rows(0)),
        reliability=r,
        unreliability=q,
        cost=cost,
        use={"cost": cost, **further},
        optimal=answer.optimal,
        upper_bound=r if exact else max(r, math.exp(-answer.least_loss)),
        least_unreliability=q if exact else min(q, 0.0 - math.expm1(-answer.least_loss)),
        evaluations=answer.evaluations,
        found_at=answer.found_at,
        found_after=answer.found_after,
        seconds=answer.seconds,
        stop_reason=answer.stop_reason,
        total_cost=math.nan if downtime is None else cost + downtime * q,
        _log=answer.log,
    )
