"""A sweep as the paper's Figures 8 to 10, with convergence curves."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...model.digits import measure_of
from ...study.summary import budget_columns, compare_methods, summarize
from ..layout import printable
from .canvas import Axes, Figure, label_axes, new_figure, series_style


def plot_study(runs: pd.DataFrame, optima: pd.DataFrame | None = None) -> Figure:
    """Draw the spread, improvement, range and convergence of runs, and return the figure.

    Convergence needs runs made with ``history=True``. ``optima`` is as in `summarize`.
    """
    summary, measure = summarize(runs, optima), measure_of(runs)
    along = max(budget_columns(summary), key=lambda name: summary[name].nunique())
    x_label = printable(along.replace("limit_", "limit on "))
    summary = summary.sort_values(along, kind="stable")
    solvers = set(runs.loc[runs["optimal"], "method"])
    methods = [name for name in runs["method"].unique() if name not in solvers] or sorted(solvers)
    searched = runs[runs["method"].isin(methods)]
    by_method = [summary[summary["method"] == method] for method in methods]
    histories = "history" in runs and searched["history"].fillna("").str.len().any()

    hits = histories and summary["optimum"].notna().any()
    figure = new_figure(10.5, 10.5 if hits else 7.8)
    panels = figure.subplot_mosaic("ab;cd;ee" if hits else "ab;cd")
    spread, improvement, ranges, convergence = (panels[key] for key in "abcd")
    if hits:
        _at_optimum(panels["e"], searched, methods, summary)
    for index, (method, rows) in enumerate(zip(methods, by_method, strict=True)):
        spread.plot(rows[along], rows["std"], label=method, **series_style(index))
    spread.set_ylim(bottom=0)
    label_axes(spread, "(a) Spread of the runs", x_label, f"standard deviation of {measure}")
    _improvement(improvement, searched, methods, by_method[0], along)
    improvement.set_xlabel(x_label, parse_math=False)
    _ranges(ranges, by_method, along)
    label_axes(ranges, "(c) Best, mean and worst run", x_label, f"un{measure}")
    if histories:
        _convergence(convergence, searched, methods, by_method[0]["optimum_unreliability"])
    else:
        convergence.remove()
    handles = {
        label: handle
        for axes in (spread, ranges)
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = len(handles) if sum(map(len, handles)) < 70 else 2
    figure.legend(
        handles.values(), handles, loc="outside upper center", ncols=columns, frameon=False
    )
    return figure


def _improvement(
    axes: Axes, runs: pd.DataFrame, methods: list[str], first: pd.DataFrame, along: str
) -> None:
    if len(methods) == 1:
        share = 100 * first["gap"] / first["mean_unreliability"]
        axes.plot(first[along], share, **series_style(0))
        label_axes(axes, "(b) Improvement of the optimum on the mean run", "", "%MPI")
    else:
        comparison = compare_methods(runs, methods[0]).sort_values(along, kind="stable")
        for index, method in enumerate(methods[1:], 1):
            rows = comparison[comparison["baseline"] == method]
            axes.plot(rows[along], rows["mpi_mean"], **series_style(index))
        title = f"(b) Improvement of {printable(methods[0], 24)} on each other method"
        label_axes(axes, title, "", "%MPI of the mean: (R - B) / (1 - B)")
    axes.axhline(0, color="black", linewidth=0.8)


def _ranges(axes: Axes, by_method: list[pd.DataFrame], along: str) -> None:
    """The methods stand side by side at each budget, so that their bars do not hide each other."""
    first = by_method[0]
    gaps = np.diff(np.unique(first[along]))
    room = 0.6 * (gaps.min() if len(gaps) else 1) / len(by_method)
    for index, rows in enumerate(by_method):
        x = rows[along] + (index - (len(by_method) - 1) / 2) * room
        style: dict[str, Any] = series_style(index) | {"linestyle": "", "markersize": 3}
        axes.vlines(
            x, rows["best_unreliability"], rows["worst_unreliability"], style["color"], lw=1
        )
        axes.plot(x, rows["mean_unreliability"], **style)
    if first["optimum"].notna().any():
        optimum = first["optimum_unreliability"]
        style = {"color": "black", "linewidth": 0.7, "marker": "_", "zorder": 1}
        axes.plot(first[along], optimum, label="proved optimum", **style)
    if (first["worst_unreliability"] > 0).any():
        axes.set_yscale("log")


def _convergence(axes: Axes, runs: pd.DataFrame, methods: list[str], optimum: pd.Series) -> None:
    floor = optimum.to_numpy().mean()  # NaN unless every budget is proved
    for index, method in enumerate(methods):
        rows = runs[runs["method"] == method]
        grid = np.unique(np.geomspace(1, max(rows["evaluations"].max(), 1), 160).round())
        curve = sum(_best_so_far(history, grid) for history in rows["history"].fillna("")) / len(
            rows
        )
        gap = (
            curve
            if np.isnan(floor)
            else np.where(curve > floor * (1 + 1e-9), curve - floor, np.nan)
        )
        axes.plot(grid, gap, markevery=0.12, **series_style(index))
    axes.set_xscale("log")
    if any((np.asarray(line.get_ydata()) > 0).any() for line in axes.lines):
        axes.set_yscale("log")
    measure = f"mean un{measure_of(runs)}" if np.isnan(floor) else "mean gap to the optimum"
    label_axes(axes, "(d) Convergence, over all budgets", "evaluations", f"{measure}, best so far")


def _at_optimum(axes: Axes, runs: pd.DataFrame, methods: list[str], summary: pd.DataFrame) -> None:
    keys = ["method", *budget_columns(summary)]
    proved = runs.merge(summary[[*keys, "optimum_unreliability"]].dropna(), on=keys)
    for index, method in enumerate(methods):
        rows = proved[proved["method"] == method]
        grid = np.unique(np.geomspace(1, max([*rows["evaluations"], 1]), 160).round())
        pairs = zip(rows["history"].fillna(""), rows["optimum_unreliability"], strict=True)
        reached = [_best_so_far(history, grid) <= least * (1 + 1e-10) for history, least in pairs]
        if reached:
            axes.plot(grid, 100 * np.mean(reached, axis=0), markevery=0.12, **series_style(index))
    axes.set_xscale("log")
    axes.set_ylim(-2, 102)
    label_axes(
        axes,
        "(e) Runs at the optimum, over the budgets where it is proved",
        "evaluations",
        "% of runs",
    )


def _best_so_far(history: str, evaluations: Array) -> Array:
    pairs = np.array([(0, 1), *(pair.split("=") for pair in history.split())], float)
    return pairs[np.searchsorted(pairs[:, 0], evaluations, "right") - 1, 1]
