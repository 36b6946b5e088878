"""Items back into a frame."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import STRUCTURES, UNLIMITED, Array
from ...model.items import MAX_SPARES, Items, without_waits
from ..grammar.cells import NEARLY_ONE
from ..grammar.rules import write_rule
from ..grammar.vocabulary import LINK_ROLES, SAVED_LIVES


def items_frame(items: Items) -> pd.DataFrame:
    """One row per item, with the optional columns that some item uses. It reads back exactly."""
    r, q = without_waits(items)
    ranged = np.isin(np.arange(len(r)), list(items.ranges))
    stated = items.buyable & ~items.derived & ~ranged
    by_failure = stated & ((q != 1 - r) | ((r > NEARLY_ONE) & (q > 0)))
    works, fails = (
        ("reliability", "failure_probability")
        if items.measure == "reliability"
        else ("availability", "unavailability")
    )
    rules, links = np.full(len(r), "", object), np.full((3, len(r)), "", object)
    for item, network in items.networks.items():
        rules[item] = write_rule(network.words, items.names.__getitem__)
        for child, start, end, one_way in network.links:
            links[:, child] = start, end, "yes" if one_way else ""
    warm = (items.dormancy > 0) & (items.dormancy < 1)
    columns = {
        "name": list(items.names),
        "parent": [items.names[k] if k >= 0 else None for k in items.parent],
        works: np.where(stated & (~by_failure | (1 - q == r)), r, np.nan),
        "cost": np.where(items.buyable, items.resources["cost"], np.nan),
    }
    for name, values, given in (
        (fails, q, by_failure),
        ("overhead", items.overhead, items.overhead > 0),
        ("structure", np.array(STRUCTURES)[items.structure], items.structure > 0),
        ("min_copies", items.min_copies, items.min_copies > 0),
        ("max_copies", items.max_copies, items.max_copies < UNLIMITED),
        ("quantity", items.quantity, items.quantity > 1),
        ("required", items.required, items.required > 1),
        ("standby", np.where(warm, "warm", "cold"), items.dormancy < 1),
        ("dormancy", items.dormancy, warm),
        ("crews", items.crews, items.crews < UNLIMITED),
        ("build", np.full(len(r), "assembled"), items.assembled),
        ("works_if", rules, rules != ""),
        *((name, cells, cells != "") for name, cells in zip(LINK_ROLES, links, strict=True)),
        ("switch", items.switch, items.switch < 1),
        ("common_cause", items.common_cause, items.common_cause > 0),
    ):
        if given.any():
            columns[name] = pd.Series(values, dtype="Int64" if values.dtype.kind == "i" else None)
            columns[name] = pd.Series(columns[name]).where(given)
    for name, amounts in list(items.resources.items())[1:]:
        columns[name] = np.where(items.buyable, amounts, np.nan)
    return pd.DataFrame(columns | _range_columns(items) | _shelf_columns(items))


def life_columns(items: Items) -> dict[str, Array]:
    """What the chances of `items_frame` leave unsaid about each row's life."""
    known = items.buyable & ~items.derived & np.isfinite(items.life_rate)
    mission = np.full(len(known), items.mission_time or np.nan)
    figures = (items.life_rate, items.life_shape, items.life_delay, mission)
    usual = (0, 1, 0, np.nan)
    columns = {}
    for name, values, default in zip(SAVED_LIVES, figures, usual, strict=True):
        column = np.where(known, values, np.nan)
        if (~np.isnan(column) & (column != default)).any():
            columns[name] = column
    return columns


def _shelf_columns(items: Items) -> dict[str, Any]:
    if not items.shelves:
        return {}
    table = pd.DataFrame(list(items.shelves.values()), list(items.shelves))
    table = table.reindex(range(len(items.names)))
    columns = {"lead_time_hours": table["lead_hours"], "spare_cost": table["price"]}
    if (limited := table["most"] < MAX_SPARES).any():
        columns["max_spares"] = table["most"].where(limited).astype("Int64")
    return columns | life_columns(items)


def _range_columns(items: Items) -> dict[str, pd.Series]:
    cells: dict[str, dict[int, object]] = {}
    for item, span in items.ranges.items():
        own = {"min_reliability": span.low, "max_reliability": span.high}
        texts = {f"{name}_formula": formula.text for name, formula in span.formulas.items()}
        for header, cell in (own | texts).items():
            cells.setdefault(header, {})[item] = cell
    rows = range(len(items.names))
    return {header: pd.Series(given).reindex(rows) for header, given in cells.items()}
