"""A design's reliability over time, or under repair the rows that its outages come from."""

import math
from typing import Any

import numpy as np

from ...drivers.design_input import as_design
from ...drivers.life import Life, life
from ...kernels.interpreted.policy import interpreted_at_first
from ...model.digits import duration_text, rounded_text
from ...model.items import YEAR
from ...model.life.outages import outage_rates
from ...system import System, model_of
from ..layout import printable
from .canvas import COLOURS, Figure, label_axes, new_figure

_MOST_BARS = 15


@interpreted_at_first
def plot_life(system: System, copies: Any, *, spares: Any = None) -> Figure:
    """Draw what `life` gives, and return the matplotlib figure."""
    found, model = life(system, copies, spares=spares), model_of(system)
    if system.measure == "reliability":
        return _curve(found, model.items.mission_time)
    rates = outage_rates(model, as_design(model, copies, spares=spares)) * YEAR
    rows = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)]
    names = [printable(system.names[row], 40) for row in rows[:_MOST_BARS]]
    values = rates[rows[:_MOST_BARS]].tolist()
    if len(rest := rows[_MOST_BARS:]):
        names, values = [*names, f"{len(rest):,} more"], [*values, rates[rest].sum()]
    figure = new_figure(7, 1.3 + 0.26 * max(len(names), 3))
    axes = figure.subplots()
    bars = axes.barh(range(len(names)), values, color=COLOURS[0])
    axes.bar_label(bars, list(map(rounded_text, values)), padding=3, fontsize=8)
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.invert_yaxis()
    axes.margins(x=0.14)
    title = f"{rounded_text(found.outages_a_year)} outages a year"
    if found.outages_a_year:
        title += f", of {duration_text(found.mean_outage_hours)} on average"
    label_axes(axes, title, "outages a year that begin with this row", "")
    axes.grid(visible=False, axis="y")
    return figure


def _curve(found: Life, mission: float | None) -> Figure:
    floor = found.reliability_at(math.inf)
    end = found.hours_to(floor + (1 - floor) / 100) if floor < 0.999999 else mission or YEAR
    end = max(end, found.mttf_hours * 1.1 if floor == 0 else 0, 1e-9)
    unit, name = (YEAR, "years") if end > 2 * YEAR else (1, "hours")
    figure, times = new_figure(7, 4.2), np.linspace(0, end, 400)
    axes = figure.subplots()
    axes.plot(times / unit, found.reliability_at(times), color=COLOURS[0], label="reliability")
    marks = {"mission": mission or math.inf, "90% survive": found.hours_to(0.9)}
    for k, (words, hours) in enumerate((marks | {"mean life": found.mttf_hours}).items()):
        if hours <= end:
            look: dict[str, Any] = {"color": COLOURS[k + 1], "marker": "sDo"[k], "linestyle": ""}
            label = f"{words}: {duration_text(hours)}"
            axes.plot(hours / unit, found.reliability_at(hours), label=label, **look)
    axes.set(xlim=(0, end / unit), ylim=(0, 1.03))
    label_axes(axes, "How long the design lasts without repair", name, "reliability")
    axes.legend(loc="best", frameon=False)
    return figure
