"""The reliability of one copy, from whichever life data each row gives."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...model.items import YEAR
from ...model.portable import log1p, power
from ...model.redundancy import Chances, from_hazard
from ..findings import Findings, Option, RefusalError, error, warning
from ..grammar.cells import NEARLY_ONE
from ..grammar.vocabulary import LIFE, ROLES
from ..table.table import Column, Table
from ..table.values import LARGEST, numbers

_TINY = 1e-300

NO_MISSION_TIME = error(
    "life data needs a mission time, in hours or with a unit. For one year, pass {fix}. For "
    "availability instead, add a column for the MTTR"
)
MISSION_UNUSED = warning("it has no life data, so the mission time is not used")
LIVES_DIFFER = error(
    "gives a reliability of {own:.9g}, but {other!r} gives {theirs:.9g}. Clear one, or pass {fix}"
)
NO_SCALE = error("a Weibull shape needs a weibull_scale_hours beside it")
NO_SHAPE = error("a Weibull scale needs a weibull_shape beside it")
NEGATIVE_LOCATION = error("a negative Weibull location is not modelled")
TAKEN_AS_HOURS = warning(
    "{header!r} has no unit, so it was taken to be in hours, as a bare mission time is. If it is "
    "not, put its unit in the header"
)
TAKEN_AS_FRACTIONS = warning(
    "{header!r} was read as fractions of 1; if it is in percent, put % in the header"
)
OTHER_PERIOD = error(
    "it holds for {period:,g} hours, but the mission is {mission:,g}; give failure rates, or pass "
    "{fix}"
)
NOT_PERCENT = error(
    "the header says percent, but no value is above 1. Remove the % from the header, or write "
    "the values as percentages"
)


@dataclass(frozen=True)
class Life:
    reliability: Array  # NaN where a row has no data
    unreliability: Array
    ages: Array  # True without a constant failure rate
    rate: Array  # these three as in `Items`
    shape: Array
    delay: Array
    mission_time: float | None = None  # if it was used
    stated_for: float | None = None  # the same, or that of a saved design


def read_life(table: Table, mission_time: float | None, pieces: Array, findings: Findings) -> Life:
    """``pieces`` is how many pieces a line's total is for."""
    shape = _zero_as_blank(numbers(table, "weibull_shape", findings, most=100))
    r, q = np.full((2, len(shape)), np.nan)
    law = np.repeat([[np.nan], [1.0], [0.0]], len(shape), axis=1)
    source, timed = np.full(len(shape), "", object), False
    for column in table.having(*LIFE):
        if (
            column.role in ("reliability", "failure_probability")
            and column.numbers.unit.kind != "rate"
        ):
            new_r, new_q = stated_chances(table, column, mission_time, findings)
        elif np.isnan(data := life_data(table, column, findings)).all():
            continue
        elif mission_time is None:
            raise RefusalError(NO_MISSION_TIME(column.place, Option("--mission-time", "1y")))
        else:
            timed = True
            running = mission_time * duty(table, findings)
            with np.errstate(over="ignore", divide="ignore"):
                total = hazard_over(table, column, data, running, shape, findings)
            total[_is_weibull_mean(table, column, shape)] = np.nan
            new_r, new_q = from_hazard(total / pieces if column.total else total)
            lawless = np.isnan(law[0]) & ~np.isnan(total)
            law[:, lawless] = _law(table, column, data, shape, pieces)[:, lawless]
        finer = (1 - new_q == r) & (new_q < 0.5)  # the same reliability, with more digits
        q[finer] = new_q[finer]
        for k in np.flatnonzero(np.abs(new_q - q) > 1e-3 * np.minimum(r, q)).tolist():
            place, fix = table.cell(k, column), table.option(column, "ignore")
            findings.append(LIVES_DIFFER(place, fix, own=new_r[k], other=source[k], theirs=r[k]))
        fresh = np.isnan(r) & ~np.isnan(new_r)
        r[fresh], q[fresh], source[fresh] = new_r[fresh], new_q[fresh], column.header
    if table.having("weibull_shape"):
        unscaled = ~np.isnan(shape) & np.isnan(numbers(table, "weibull_scale", findings))
        findings += map(NO_SCALE, table.cells(unscaled, "weibull_shape"))
    if mission_time is not None and not timed:
        findings.append(MISSION_UNUSED(table.whole))
    delayed = numbers(table, "weibull_location", findings, -LARGEST) > 0
    ages, used = (~np.isnan(shape) & (shape != 1)) | delayed, mission_time if timed else None
    return Life(r, q, ages, law[0], law[1], law[2], used, used)


def _law(table: Table, column: Column, data: Array, shape: Array, pieces: Array) -> Array:
    """The rate, the shape and the delay that a column gives. Its faults are reported already."""
    running, share = duty(table, []), 1 / pieces if column.total else np.ones(len(data))
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        if column.role != "weibull_scale":
            rate = hazard_over(table, column, data, running, shape, []) * share
            return np.stack([rate, np.ones(len(rate)), np.zeros(len(rate))])
        rate = running / (data * hours(table, column, [])) * share ** (1 / shape)
        return np.stack([rate, shape, np.nan_to_num(_start(table, column, []) / running)])


def duty(table: Table, findings: Findings) -> Array:
    return np.nan_to_num(numbers(table, "duty_cycle", findings, most=1), nan=1)


def _zero_as_blank(values: Array) -> Array:
    return np.where(values < _TINY, np.nan, values)


def life_data(table: Table, column: Column, findings: Findings) -> Array:
    """Nothing lives for no time: exports write 0 where they have no figure."""
    kind = ROLES[column.role].values
    values = numbers(table, column, findings, most=1 if kind == "chance" else LARGEST)
    return _zero_as_blank(values) if kind == "duration" else values


def _is_weibull_mean(table: Table, column: Column, shape: Array) -> Array:
    """The rows in which an MTBF only restates a Weibull life, which says more."""
    scale, location = table.get("weibull_scale"), table.get("weibull_location")
    if column.role != "mtbf" or scale is None:
        return np.zeros(len(shape), bool)
    size = float(scale.numbers.unit.factor)
    factors = [math.gamma(1 + 1 / each) if each > 0.01 else math.nan for each in shape.tolist()]
    mean = scale.values * size * factors
    if location:
        unit = location.numbers.unit
        mean += np.nan_to_num(location.values) * (float(unit.factor) if unit.kind else size)
    return np.abs(column.values * float(column.numbers.unit.factor) - mean) <= 0.02 * mean


def hours(table: Table, column: Column, findings: Findings) -> float:
    """The hours in one unit of a column of times."""
    if not column.numbers.unit.kind:
        findings.append(TAKEN_AS_HOURS(table.whole, header=column.header))
    return float(column.numbers.unit.factor)


def hazard_over(
    table: Table, column: Column, data: Array, time: Array, shape: Array, findings: Findings
) -> Array:
    """-log R over the time."""
    unit = column.numbers.unit
    if column.role == "failure_rate":
        return data * time / float(unit.per / unit.size)
    if column.role == "mtbf":
        return time / (data * hours(table, column, findings))
    if column.role == "weibull_scale":
        return _weibull_hazard(table, column, data, time, shape, findings)
    # It is the chance of failing within a period.
    period = float(unit.per) if unit.kind else YEAR
    percent = unit.percent or "%" in "".join(column.cells.distinct)
    if column.role == "annual_failure_rate" and not percent and np.nanmax(data) > 0.2:
        findings.append(TAKEN_AS_FRACTIONS(table.whole, header=column.header))
    if unit.kind and not unit.percent:
        data = data * float(unit.size)
    return (data if period <= 1 else -log1p(-data)) * time / period


def _weibull_hazard(
    table: Table, column: Column, data: Array, time: Array, shape: Array, findings: Findings
) -> Array:
    findings += map(NO_SHAPE, table.cells(~np.isnan(data) & np.isnan(shape), column))
    scale = hours(table, column, findings)
    time = np.maximum(time - _start(table, column, findings), 0)
    return np.where(np.isnan(data), np.nan, power(time / (data * scale), shape))


def _start(table: Table, scale: Column, findings: Findings) -> Array:
    """The Weibull location in hours. Without a unit, it has that of the scale."""
    location = table.get("weibull_location")
    if location is None:
        return np.zeros(len(table.rows))
    size = float((location if location.numbers.unit.kind else scale).numbers.unit.factor)
    start = np.nan_to_num(numbers(table, location, findings, -LARGEST)) * size
    findings += map(NEGATIVE_LOCATION, table.cells(start < 0, location))
    return start


def stated_chances(
    table: Table, column: Column, mission_time: float | None, findings: Findings
) -> Chances:
    unit, values = column.numbers.unit, numbers(table, column, findings, most=1)
    if unit.kind == "time" and mission_time and not math.isclose(unit.period, mission_time):
        fix = Option("--mission-time", f"{unit.period:.12g}")
        findings.append(OTHER_PERIOD(column.place, fix, period=unit.period, mission=mission_time))
    if column.role in ("failure_probability", "unavailability"):
        return 1 - values, values
    q = 1 - values
    for index, value in column.numbers.typed.items():
        # Sixteen or seventeen digits are a printed float rather than a typed decimal.
        typed = len(value.as_tuple().digits) <= 15 or values[index] == 1
        if values[index] > NEARLY_ONE and typed:
            q[index] = float(1 - value)
    given = values[~np.isnan(values)]
    if unit.percent and len(given) and given.max() <= 0.01:
        findings.append(NOT_PERCENT(column.place))
    return values, q
