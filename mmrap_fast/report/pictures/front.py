"""Cost against unreliability."""

import numpy as np
import pandas as pd

from ...drivers.result import Result
from ...model.digits import reliability_text
from ...model.scoring import Scores
from ..layout import amount_text
from .canvas import COLOURS, Figure, label_axes, new_figure

_MOST_MARKERS = 200


def plot_front(front: pd.DataFrame, chosen: Result | Scores | pd.Series | None = None) -> Figure:
    """Draw a `pareto_front` on a log scale, and return the matplotlib figure.

    ``chosen`` is the design to mark: a result, the scores of one design, or a row of the front.
    """
    figure = new_figure(7, 4.4)
    axes = figure.subplots()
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
        label = f"chosen: reliability {reliability_text(r, q)}, cost {amount_text(cost)}"
        axes.plot([cost], [q or np.nan], "*", color=COLOURS[1], markersize=15, label=label)
    axes.set_yscale("log" if len(shown) else "linear")
    label_axes(axes, "What each budget buys", "cost", "unreliability, 1 - R")
    axes.legend(loc="upper right", frameon=False)
    return figure
