"""The availability of one copy, and the choice between that and a mission's reliability."""

import numpy as np

from ..arrays import Array
from ..errors import listing
from ..model.items import post_order
from .headers import LIFE
from .life import Life, hazard_over, hours, life_data, stated_chances
from .table import Column, Table
from .values import numbers, parse

MEASURES = ("reliability", "availability")
_STATED = ("availability", "unavailability")
_UNDER_REPAIR = (*_STATED, "mttr", "crews")


def choose_measure(table: Table, wanted: str | None, mission_time: float | None) -> str:
    """A mission time or a column of reliabilities means a mission, repair data or not."""

    def filled(*roles: str) -> list[Column]:
        return [each for each in table.having(*roles) if any(each.texts)]

    repair, chances = filled(*_STATED, "mttr"), filled("reliability", "failure_probability")
    mission = filled(*LIFE) and (
        mission_time is not None or (chances and not filled("failure_rate", "mtbf"))
    )
    measure = wanted or ("availability" if repair and not mission else "reliability")
    if measure == "reliability":
        if repair:
            table.reading.notes.append(
                f"{listing(each.header for each in repair)} counts only under repair; --measure "
                "availability asks for that"
            )
        unused = table.having(*_UNDER_REPAIR)
    else:
        if not repair:
            table.refuse(
                None, "availability needs a column for the MTTR, or for the availability itself"
            )
        if mission_time is not None:
            table.sheet.doubt("availability is for the long run, so the mission time is not used")
        unused = [
            each
            for each in table.having(*LIFE)
            if each.role in ("reliability", "failure_probability")
            and parse(table, each).unit.kind != "rate"
        ]
    for column in unused:
        column.dismiss("for a mission" * (measure != "reliability"))
    table.reading.measure = measure
    return measure


def read_repair(table: Table, pieces: Array, parent: Array, sums_up: Array) -> Life:
    """``sums_up`` marks the modules whose failure rate may follow from their parts."""
    count = len(table.rows)
    rate = np.full(count, np.nan)  # failures an hour
    duty = np.nan_to_num(numbers(table, "duty_cycle", most=1), nan=1)
    for column in table.having(*LIFE):
        data = life_data(table, column)
        if column.role == "weibull_scale":
            table.complain_of(
                ~np.isnan(data), column, "Weibull life under repair is not modelled; give an MTBF"
            )
        elif not np.isnan(data).all():
            new = hazard_over(table, column, data, duty, data) / (
                pieces if column.meaning and column.meaning.total else 1
            )
            table.complain_of(
                np.abs(new - rate) > 1e-3 * rate,
                column,
                "it differs from the row's other life data. Clear one",
            )
            rate = np.where(np.isnan(rate), new, rate)
    mttr, repair_time = table.get("mttr"), numbers(table, "mttr")
    if mttr and not np.isnan(repair_time).all():
        repair_time = repair_time * hours(table, mttr)
    module = np.isin(np.arange(count), parent)
    rate[module & (rate == 0)] = np.nan  # exports write 0 for a blank
    inside = np.zeros(count + 2)
    for item in post_order(parent.tolist()) if (sums_up & module & (repair_time > 0)).any() else ():
        if module[item] and sums_up[item] and np.isnan(rate[item]) and repair_time[item] > 0:
            rate[item] = inside[item]
            if np.isnan(rate[item]):
                table.complain(
                    item, "mttr", "its failure rate cannot follow from the parts; fill it in"
                )
        inside[parent[item]] += pieces[item] * (
            (inside[item] if sums_up[item] else np.nan) if module[item] else rate[item]
        )
    load = np.where(rate == 0, 0, rate * repair_time)
    r, q = 1 / (1 + load), load / (1 + load)
    for column in table.having(*_STATED):
        new_r, new_q = stated_chances(table, column, None)
        finer = (1 - new_q == r) & (new_q < 0.5)  # the same availability, with more digits
        q[finer & np.isnan(load)] = new_q[finer & np.isnan(load)]
        rounding = (
            0.0
            if column.role == "unavailability"
            else 0.51 * 10.0 ** -np.array([len(f"{value:.15g}") - 2 for value in new_r])
        )
        clash = np.abs(new_q - q) > np.maximum(1e-3 * np.minimum(r, q), np.minimum(rounding, 1e-3))
        table.complain_of(
            clash,
            column,
            "it differs from what the row's other figures give. Clear one, or pass --column "
            "'HEADER=ignore' (columns=)",
        )
        r, q = np.where(np.isnan(r), new_r, r), np.where(np.isnan(r), new_q, q)
    table.complain_of(
        ~np.isnan(rate) & np.isnan(r), "mttr", "a failure rate needs an MTTR beside it"
    )
    return Life(np.where(q < 0.5, 1 - q, r), q, np.zeros(count, bool))
