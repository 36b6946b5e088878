"""One design, or a front of them, as text."""

import math
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import pandas as pd

from ..drivers.life import Life
from ..drivers.result import Result
from ..drivers.sensitivity import sensitivity_of
from ..model.digits import (
    counted,
    downtime_text,
    duration_text,
    measure_of,
    reliability_text,
    rounded_text,
)
from ..model.settings import Design
from ..system import System, model_of
from .layout import amount_text, money_text, money_texts, printable, table
from .outline import copy_notes, depth_first, group_notes, short_name

_DEEPEST_INDENT = 20


def tree_text(system: System, design: Design) -> str:
    """An indented tree, with each item's copies, what its subtree gives, and its sensitivity."""
    model = model_of(system)
    order = depth_first(model)
    rows = sensitivity_of(model, design).iloc[order]

    def label(item: int) -> str:
        depth = int(model.tree.depth[item])
        indent = "  " * min(depth, _DEEPEST_INDENT)
        if depth > _DEEPEST_INDENT:
            indent += f"[{depth}] "
        notes = ", ".join(group_notes(model, item) + copy_notes(model, item))
        return indent + printable(short_name(model, item)) + (f" ({notes})" if notes else "")

    buyable = model.items.buyable[order]
    chances = zip(rows["subtree_reliability"], rows["subtree_unreliability"], strict=True)
    columns = {
        "item": list(map(label, order)),
        "copies": [str(x) if ok else "-" for x, ok in zip(rows["copies"], buyable, strict=True)],
    }
    if model.items.shelves:
        stocked = zip(order, rows["spares"], strict=True)
        columns["spares"] = [str(s) if item in model.items.shelves else "-" for item, s in stocked]
    columns |= {
        system.measure: [reliability_text(r, q) if r else "-" for r, q in chances],
        "own cost": money_texts(rows["copies_cost"]),
        "total cost": money_texts(rows["subtree_cost"]),
        "importance": [f"{value:.3g}" for value in rows["importance"]],
        "+1 gains": _gain_texts(rows["next_copy_gain"]),
        "+1 costs": money_texts(rows["next_copy_cost"]),
    }
    if model.items.shelves:
        columns["+1 spare gains"] = _gain_texts(rows["next_spare_gain"])
    return table(columns, left=["item", system.measure])


def _gain_texts(gains: pd.Series) -> list[str]:
    return ["-" if math.isnan(gain) else f"{gain:.2e}" for gain in gains]


def choice_text(system: System, design: Design) -> str:
    """With every digit, since a rounded reliability could break a limit."""
    ranges, (copies, reliabilities) = model_of(system).items.ranges, design
    if reliabilities is None:
        return ""
    items = [item for item, span in ranges.items() if copies[item] and span.low < span.high]
    columns = {
        "item": [printable(system.names[item]) for item in items],
        "chosen reliability": [repr(float(reliabilities[item])) for item in items],
    }
    return table(columns, left=list(columns)) if items else ""


def score_lines(
    measure: str,
    reliability: float,
    unreliability: float,
    use: Mapping[str, float],
    budget: Mapping[str, float],
) -> list[tuple[str, str]]:
    lines = [
        (measure, reliability_text(reliability, unreliability, 9)),
        (f"un{measure}", f"{unreliability:.6e}"),
    ]
    if measure == "availability":
        lines.append(("downtime", f"{downtime_text(unreliability)} a year"))
    for name, amount in use.items():
        text = money_text if name == "cost" else amount_text
        limit = f" of {text(budget[name])}" if budget[name] < math.inf else ""
        lines.append((printable(name), text(amount) + limit))
    return lines


def life_lines(life: Life) -> list[tuple[str, str]]:
    if not math.isnan(life.mttf_hours):
        return [("mean life", duration_text(life.mttf_hours))]
    text = f"{rounded_text(life.outages_a_year)} a year"
    if life.outages_a_year:
        text += f", of {duration_text(life.mean_outage_hours)} on average"
    return [("outages", text)]


def ownership_lines(cost: float, total: float, years: float) -> list[tuple[str, str]]:
    down = f"{total - cost:,.2f} for downtime over {amount_text(years)} years"
    return [("cost of ownership", f"{total:,.2f}: {cost:,.2f} to buy, and {down}")]


def status_line(result: Result, for_target: bool) -> tuple[str, str]:
    if result.optimal and not math.isnan(result.total_cost):
        return "status", "proved optimal: the least cost of ownership"
    if result.optimal and for_target:
        return "status", "proved optimal: the cheapest that reaches the target"
    if result.optimal:
        return "status", "proved optimal"
    text = f"not proved; {result.method} was stopped by {result.stop_reason}"
    if result.least_unreliability > 0:
        bound = reliability_text(result.upper_bound, result.least_unreliability, 9)
        return "status", f"{text}. No design within the limits is above {bound}"
    return "status", text + ("" if for_target else f" (seed {result.seed})")


def step_line(step: Result | None, design: Design, cost: float) -> tuple[str, str]:
    if step is None:
        return "next step", "none: no design is better at any cost"
    extra = float(Decimal(amount_text(step.cost)) - Decimal(amount_text(cost)))
    change = f"{money_text(abs(extra))} {'more' if extra >= 0 else 'less'}"
    reliability = reliability_text(step.reliability, step.unreliability, 9)
    text = f"{step.system.measure} {reliability} at a cost of {money_text(step.cost)} ({change})"
    if design.settings is not None and (step.copies == design.copies).all():
        added = step.spares - design.settings
        if np.count_nonzero(added) == 1 and added.max() > 0:
            name = printable(step.system.names[added.argmax()])
            text += f": {counted(added.max(), 'more spare')} for {name}"
    return "next step", text + ("" if step.optimal else "; a cheaper step may exist")


def lines_text(lines: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in lines)


def front_text(front: pd.DataFrame) -> str:
    measure = measure_of(front)
    chances = zip(front["reliability"], front["unreliability"], strict=True)
    texts = list(front.select_dtypes(exclude="number"))  # the design, and any spares
    amounts = [name for name in front.columns[4:] if name not in texts]
    columns = {
        "cost": money_texts(front["cost"]),
        **{printable(name): list(map(amount_text, front[name])) for name in amounts},
        measure: [reliability_text(r, q, 9) for r, q in chances],
        f"un{measure}": [f"{q:.6e}" for q in front["unreliability"]],
        **(
            {"down a year": list(map(downtime_text, front["unreliability"]))}
            if measure == "availability"
            else {}
        ),
        **{name: [printable(each, 100) for each in front[name]] for name in texts},
    }
    return table(columns, left=texts)
