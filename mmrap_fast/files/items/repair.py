"""The availability of one copy."""

import numpy as np

from ...arrays import Array
from ...model.items import post_order
from ..findings import Findings, error
from ..grammar.vocabulary import AVAILABILITIES, LIFE, REPAIRS
from ..table.table import Column, Table
from ..table.values import numbers
from ..tree.parts import Parts
from .life import Life, duty, hazard_over, hours, life_data, stated_chances

WEIBULL_UNDER_REPAIR = error("Weibull life under repair is not modelled; give an MTBF")
FIGURES_DIFFER = error(
    "it differs from what the row's other figures give. Clear one, or pass {fix}"
)
RATE_UNKNOWN = error("its failure rate cannot follow from the parts; fill it in")
NO_MTTR = error("a failure rate needs an MTTR beside it")


def read_repair(parts: Parts, pieces: Array, in_series: Array, findings: Findings) -> Life:
    """``in_series`` marks the modules whose failure rate may follow from their parts."""
    table = parts.table
    rate, repair_time = _failure_rates(table, pieces, findings), _repair_times(table, findings)
    rate[parts.is_module & (rate == 0)] = np.nan  # exports write 0 for a blank
    wanted = parts.is_module & in_series & np.isnan(rate) & (repair_time > 0)
    if wanted.any():
        rate[wanted] = _rates_of_parts(parts, rate, pieces, in_series)[wanted]
    load = np.where(rate == 0, 0, rate * repair_time)
    r, q = 1 / (1 + load), load / (1 + load)
    for column in table.having(*AVAILABILITIES):
        new_r, new_q = stated_chances(table, column, None, findings)
        finer = (1 - new_q == r) & (new_q < 0.5) & np.isnan(load)  # the same, with more digits
        q[finer] = new_q[finer]
        tolerance = np.maximum(1e-3 * np.minimum(r, q), _rounding(column))
        _report_clashes(table, column, np.abs(new_q - q) > tolerance, findings)
        r, q = np.where(np.isnan(r), new_r, r), np.where(np.isnan(r), new_q, q)
    findings += map(RATE_UNKNOWN, table.cells(wanted & np.isnan(r), "mttr"))
    repairs = next(iter(table.having(*REPAIRS)), "mttr")
    findings += map(NO_MTTR, table.cells(~np.isnan(rate) & np.isnan(r), repairs))
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.where(np.isnan(rate) & (repair_time > 0) & (r > 0), q / r / repair_time, rate)
    none = np.zeros(len(r))
    return Life(np.where(q < 0.5, 1 - q, r), q, none > 0, rate, none + 1, none)


def _report_clashes(table: Table, column: Column, rows: Array, findings: Findings) -> None:
    fix = table.option(column, "ignore")
    findings += [FIGURES_DIFFER(place, fix) for place in table.cells(rows, column)]


def _rounding(column: Column) -> Array:
    """Half a unit in the last decimal of each value, and at most a thousandth."""
    texts = (np.format_float_positional(value, 15, trim="-") for value in column.values)
    return np.minimum(0.51 * 10.0 ** -np.array([len(text) - 2 for text in texts]), 1e-3)


def _failure_rates(table: Table, pieces: Array, findings: Findings) -> Array:
    """In failures an hour."""
    rate = np.full(len(table.rows), np.nan)
    for column in table.having(*LIFE):
        data = life_data(table, column, findings)
        if column.role == "weibull_scale":
            findings += map(WEIBULL_UNDER_REPAIR, table.cells(~np.isnan(data), column))
        elif not np.isnan(data).all():
            new = hazard_over(table, column, data, duty(table, findings), data, findings)
            new = new / pieces if column.total else new
            _report_clashes(table, column, np.abs(new - rate) > 1e-3 * rate, findings)
            rate = np.where(np.isnan(rate), new, rate)
    return rate


def _repair_times(table: Table, findings: Findings) -> Array:
    """In hours."""
    time = np.full(len(table.rows), np.nan)
    for column in table.having(*REPAIRS):
        if not column.filled:
            continue
        if column.role == "mttr":
            new = numbers(table, column, findings) * hours(table, column, findings)
        else:
            unit = column.numbers.unit
            new = float(unit.per / unit.size) / numbers(table, column, findings, 1e-100)
        _report_clashes(table, column, np.abs(new - time) > 0.02 * time, findings)
        time = np.where(np.isnan(time), new, time)
    return time


def _rates_of_parts(parts: Parts, rate: Array, pieces: Array, in_series: Array) -> Array:
    """For each module, the sum of its components' rates; NaN unless they are all in series."""
    inside = np.zeros(len(rate))
    for item in post_order(list(parts.parent)):
        if not parts.is_module[item]:
            inside[item] = rate[item]
        elif not in_series[item]:
            inside[item] = np.nan
        if parts.parent[item] >= 0:
            inside[parts.parent[item]] += pieces[item] * inside[item]
    return inside
