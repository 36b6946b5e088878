"""Cost against unreliability."""

from typing import Any

import numpy as np
import pandas as pd

from ...drivers.result import Result
from ...model.digits import measure_of, reliability_text
from ...model.items import YEAR
from ...model.scoring import Scores
from ..layout import amount_text, money_text
from .canvas import COLOURS, Axes, Figure, label_axes, new_figure, series_style

_MOST_MARKERS = 200


def plot_front(
    front: pd.DataFrame,
    chosen: Result | Scores | pd.Series | None = None,
    *,
    downtime_cost: float | None = None,
    years: float = 1.0,
) -> Figure:
    """Draw a `pareto_front` on a log scale, and return the matplotlib figure.

    ``chosen`` is the design to mark: a result, the scores of one design, or a row of the front.
    With ``downtime_cost`` for an hour, a second panel shows the cost of owning each for ``years``.
    """
    figure, measure = new_figure(7, 4.4 if downtime_cost is None else 7.6), measure_of(front)
    if isinstance(chosen, Result):
        measure = chosen.system.measure
    axes, *below = figure.subplots(1 + (downtime_cost is not None), squeeze=False, sharex=True)[
        :, 0
    ]
    shown = front[front["unreliability"] > 0]
    axes.step(
        shown["cost"],
        shown["unreliability"],
        where="post",
        color=COLOURS[0],
        linewidth=1.2,
        marker="o" if len(shown) <= _MOST_MARKERS else "",
        markersize=2.8,
        label="best design for each cost",
    )
    if len(shown) < len(front):  # a log scale has no place for zero
        label = "never fails from this cost on"
        axes.axvline(front["cost"].iloc[-1], color=COLOURS[2], linestyle=":", label=label)
    if chosen is not None:
        cost, r, q = (
            float(np.ravel(getattr(chosen, name))[0])
            for name in ("cost", "reliability", "unreliability")
        )
        label = f"chosen: {measure} {reliability_text(r, q)}, cost {money_text(cost)}"
        axes.plot([cost], [q or np.nan], "*", color=COLOURS[1], markersize=15, label=label)
    axes.set_yscale("log" if len(shown) else "linear")
    label_axes(axes, "What each budget buys", "cost", f"un{measure}")
    if measure == "availability":
        hours = axes.secondary_yaxis(
            "right", functions=(lambda q: q * YEAR, lambda down: down / YEAR)
        )
        hours.set_ylabel("hours down a year")
    if downtime_cost is not None:
        _ownership(
            below[0],
            front,
            downtime_cost * YEAR * years,
            years,
            None if chosen is None else (cost, q),
        )
    axes.legend(loc="upper right", frameon=False)
    return figure


def _ownership(
    axes: Axes,
    front: pd.DataFrame,
    always_down: float,
    years: float,
    chosen: tuple[float, float] | None,
) -> None:
    down = always_down * front["unreliability"]
    total = front["cost"] + down
    for index, (label, values) in enumerate(
        (("total", total), ("downtime", down), ("purchase", front["cost"]))
    ):
        style: dict[str, Any] = series_style((0, 2, 3)[index]) | {"marker": ""}
        axes.plot(front["cost"], values, label=label, **style)
    if chosen:
        own = chosen[0] + always_down * chosen[1]
        axes.plot(chosen[0], own, "*", color=COLOURS[1], markersize=15, label=f"chosen: {own:,.0f}")
    axes.set_ylim(0, 1.05 * min(total.max(), 3 * total.min()) or 1)
    label_axes(
        axes, f"Cost of ownership over {amount_text(years)} years", "cost", "cost of ownership"
    )
    axes.legend(loc="upper right", frameon=False)
