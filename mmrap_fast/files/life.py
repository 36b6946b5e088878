"""The reliability of one copy, from whichever life data each row gives."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import listing
from ..model.items import YEAR
from ..model.portable import log1p, power
from ..model.redundancy import from_hazard
from .headers import LIFE
from .reading import MissionError
from .table import Column, Table
from .values import LARGEST, NEARLY_ONE, SHARES, numbers, parse

_TINY = 1e-300


class Life(NamedTuple):
    reliability: Array  # NaN where a row has no data
    unreliability: Array
    ages: Array  # True without a constant failure rate


def read_life(table: Table, mission_time: float | None, pieces: Array) -> Life:
    """``pieces`` is how many pieces a line's total is for."""
    columns = table.having(*LIFE)
    if not columns:
        table.refuse(
            None,
            "there is no reliability column and no life data (such as fpmh, fit or mtbf_hours). "
            "Add one, or name it with --column 'HEADER=ROLE' (columns=); not recognised: "
            + listing((each.header for each in table.columns if not each.role), 30),
        )
        table.sheet.raise_problems()
    shape = numbers(table, "weibull_shape", _TINY, 100)
    r, q = np.full((2, len(shape)), np.nan)
    source, scaled, timed = np.full(len(shape), "", object), np.zeros(len(shape), bool), False
    for column in columns:
        if (
            column.role in ("reliability", "failure_probability")
            and parse(table, column).unit.kind != "rate"
        ):
            new_r, new_q = stated_chances(table, column, mission_time)
        elif np.isnan(data := life_data(table, column)).all():
            continue
        elif mission_time is None:
            raise MissionError(
                f"{table.sheet.source}, column {column.header!r}: life data needs a mission time. "
                "Pass --mission-time (mission_time=), in hours or with a unit such as 5y. For "
                "availability instead, add a column for the MTTR"
            )
        else:
            timed = True
            running = mission_time * np.nan_to_num(numbers(table, "duty_cycle", most=1), nan=1)
            with np.errstate(over="ignore", divide="ignore"):
                total = hazard_over(table, column, data, running, shape)
            new_r, new_q = from_hazard(
                total / pieces if column.meaning and column.meaning.total else total
            )
            scaled |= ~np.isnan(data) & (column.role == "weibull_scale")
        finer = (1 - new_q == r) & (new_q < 0.5)  # the same reliability, with more digits
        q[finer] = new_q[finer]
        for index in np.flatnonzero(np.abs(new_q - q) > 1e-3 * np.minimum(r, q)).tolist():
            table.complain(
                index,
                column,
                f"gives a reliability of {new_r[index]:.9g}, but {source[index]!r} gives "
                f"{r[index]:.9g}. Clear one, or pass --column 'HEADER=ignore' (columns=)",
            )
        fresh = np.isnan(r) & ~np.isnan(new_r)
        r[fresh], q[fresh], source[fresh] = new_r[fresh], new_q[fresh], column.header
    table.complain_of(
        ~np.isnan(shape) & ~scaled,
        "weibull_shape",
        "a Weibull shape needs a weibull_scale_hours beside it",
    )
    if mission_time is not None and not timed:
        table.sheet.doubts.append(
            f"{table.sheet.source} has no life data, so the mission time is not used"
        )
    table.reading.mission_time = mission_time if timed else None
    return Life(
        r, q, ~np.isnan(shape) & (shape != 1) | (numbers(table, "weibull_location", -LARGEST) > 0)
    )


def life_data(table: Table, column: Column) -> Array:
    if column.role in ("mtbf", "weibull_scale"):
        return numbers(table, column, _TINY)
    return numbers(table, column, most=1 if column.role in SHARES else LARGEST)


def hours(table: Table, column: Column) -> float:
    """The hours in one unit of a column of times."""
    unit = parse(table, column).unit
    if not unit.kind:
        table.sheet.doubt(
            f"{column.header!r} has no unit, so it was taken to be in hours, as a bare mission "
            "time is. If it is not, put its unit in the header"
        )
    return float(unit.factor)


def hazard_over(table: Table, column: Column, data: Array, time: Array, shape: Array) -> Array:
    """-log R over the time."""
    unit = parse(table, column).unit
    if column.role == "failure_rate":
        return data * time / float(unit.per / unit.size)
    if column.role == "mtbf":
        return time / (data * hours(table, column))
    if column.role != "weibull_scale":  # the chance of failing within a period
        period = float(unit.per) if unit.kind else YEAR
        if (
            not unit.percent
            and column.role == "annual_failure_rate"
            and "%" not in "".join(column.texts)
            and np.nanmax(data) > 0.2
        ):
            table.sheet.doubt(
                f"{column.header!r} was read as fractions of 1; if it is in percent, put % in "
                "the header"
            )
        data = data if unit.percent or not unit.kind else data * float(unit.size)
        return (data if period <= 1 else -log1p(-data)) * time / period
    table.complain_of(
        ~np.isnan(data) & np.isnan(shape), column, "a Weibull scale needs a weibull_shape beside it"
    )
    scale = hours(table, column)
    if location := table.get("weibull_location"):
        size = hours(table, location) if parse(table, location).unit.kind else scale
        start = np.nan_to_num(numbers(table, location, -LARGEST)) * size
        table.complain_of(start < 0, location, "a negative Weibull location is not modelled")
        time = np.maximum(time - start, 0)
    return np.where(np.isnan(data), np.nan, power(time / (data * scale), shape))


def stated_chances(table: Table, column: Column, mission_time: float | None) -> tuple[Array, Array]:
    found, values = parse(table, column), numbers(table, column, most=1)
    if (
        found.unit.kind == "time"
        and mission_time
        and not math.isclose(found.unit.period, mission_time)
    ):
        table.refuse(
            column,
            f"it holds for {found.unit.period:,g} hours, but the mission is "
            f"{mission_time:,g}; give that mission time, or failure rates",
        )
    if column.role in ("failure_probability", "unavailability"):
        return 1 - values, values
    q = 1 - values
    for index, value in found.typed.items():
        # Sixteen or seventeen digits are a printed float rather than a typed decimal.
        if values[index] > NEARLY_ONE and (
            len(value.as_tuple().digits) <= 15 or values[index] == 1
        ):
            q[index] = float(1 - value)
    given = values[~np.isnan(values)]
    if found.unit.percent and len(given) and given.max() <= 0.01:
        table.complain(
            0,
            column,
            "the header says percent, but no value is above 1. Remove the % from the header, or "
            "write the values as percentages",
        )
    return values, q
