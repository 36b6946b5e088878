"""The reliability of one copy, from whichever life data each row gives."""

import warnings
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ..arrays import Array
from ..errors import InputError, InputWarning
from .values import Values

_YEAR = 8760
_PER_HOUR = {"failure_rate_per_hour": 1, "fpmh": 1e6, "fit": 1e9, "failure_rate_per_year": _YEAR}
_MTBF = {"mtbf_hours": 1, "mtbf_years": _YEAR, "mtbf": 1}
_SCALE = {"weibull_scale_hours": 1, "weibull_scale_years": _YEAR, "weibull_scale": 1}
_TINY = 1e-300
# Above this, rounding a typed reliability to binary would show in the 12th digit of 1 - r.
NEARLY_ONE = 0.9999


def read_life(values: Values, mission_time: float | None) -> tuple[Array, Array, Array]:
    """Return R and Q of one copy (NaN where a row has no data), and which items age."""
    known = values.columns.known
    shape = values.numbers("weibull_shape", _TINY, 100)
    r, q = np.full((2, len(shape)), np.nan)
    source = np.full(len(shape), "", object)
    for role, new_r, new_q in _sources(values, mission_time, shape):
        finer = (1 - new_q == r) & (new_q < 0.5)  # the same reliability, with more digits
        q[finer] = new_q[finer]
        clash = np.abs(new_q - q) > 1e-3 * np.minimum(r, q)
        for index in np.flatnonzero(clash).tolist():
            values.columns.complain(
                index,
                role,
                f"gives a reliability of {new_r[index]:.9g}, but {source[index]!r} gives "
                f"{r[index]:.9g}. Clear one, or pass --column 'HEADER=ignore' (columns=)",
            )
        fresh = np.isnan(r) & ~np.isnan(new_r)
        r[fresh], q[fresh], source[fresh] = new_r[fresh], new_q[fresh], known[role].header
    if not known.keys() & {"reliability", "failure_probability", *_PER_HOUR, *_MTBF, *_SCALE}:
        raise InputError(
            f"{values.columns.sheet.source} has no reliability column and no life data (such as "
            "fpmh, fit or mtbf_hours). Add one, or name it with --column 'HEADER=reliability' "
            f"(columns=); not recognised: {[column.header for column in values.columns.others]}"
        )
    return r, q, ~np.isnan(shape) & (shape != 1)


def _sources(
    values: Values, mission_time: float | None, shape: Array
) -> Iterator[tuple[str, Array, Array]]:
    known, name = values.columns.known, values.columns.sheet.source
    if "reliability" in known:
        yield "reliability", *_typed_reliability(values)
    if "failure_probability" in known:
        q = values.numbers("failure_probability", most=1, share=True)
        yield "failure_probability", 1 - q, q
    scaled = np.zeros(len(shape), bool)
    timed = False
    for role in (role for role in (*_PER_HOUR, *_MTBF, *_SCALE) if role in known):
        data = values.numbers(role, 0 if role in _PER_HOUR else _TINY)
        if np.isnan(data).all():
            continue
        timed, header = True, known[role].header
        if mission_time is None:
            raise InputError(
                f"{name}, column {header!r}: life data needs a mission time in hours. "
                "Pass --mission-time (mission_time=)"
            )
        if role in ("mtbf", "weibull_scale"):
            message = f"{name}: {header!r} has no unit, so it must be in the mission time's unit"
            warnings.warn(message, InputWarning, stacklevel=2)
        with np.errstate(over="ignore"):
            if role in _PER_HOUR:
                hazard = data * mission_time / _PER_HOUR[role]
            elif role in _MTBF:
                hazard = mission_time / (data * _MTBF[role])
            else:
                given = ~np.isnan(data)
                scaled |= given
                lone = given & np.isnan(shape) & ~values.failed
                values.complain(lone, role, "a Weibull scale needs a weibull_shape beside it")
                values.failed |= lone
                hazard = np.where(given, (mission_time / (data * _SCALE[role])) ** shape, np.nan)
        r, q = np.exp(-hazard), -np.expm1(-hazard)
        yield role, np.where(q < 0.5, 1 - q, r), np.where(q < 0.5, q, 1 - r)
    lone = ~np.isnan(shape) & ~scaled & ~values.failed
    values.complain(lone, "weibull_shape", "a Weibull shape needs a weibull_scale_hours beside it")
    values.failed |= lone
    if mission_time is not None and not timed:
        message = f"{name} has no life data, so the mission time is not used"
        warnings.warn(message, InputWarning, stacklevel=2)


def _typed_reliability(values: Values) -> tuple[Array, Array]:
    typed = values.exact("reliability", most=1, share=True)
    r = np.array([np.nan if value is None else float(value) for value in typed])
    q = 1 - r
    for index in np.flatnonzero(r > NEARLY_ONE):
        value = typed[index]
        # Sixteen or seventeen digits are a printed float rather than a typed decimal.
        if isinstance(value, Decimal) and (len(value.as_tuple().digits) <= 15 or r[index] == 1):
            q[index] = float(1 - value)
    given = r[~np.isnan(r)]
    column = values.columns.known["reliability"]
    if column.in_percent and len(given) and given.max() <= 0.01:
        values.columns.complain(
            0,
            "reliability",
            "the header says percent, but no value is above 1. Remove the % from the header, "
            "or write the values as percentages",
        )
    return r, q
