"""Read a whole column as checked numbers or keywords, noting each bad cell."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

import numpy as np

from ..arrays import UNLIMITED, Array
from ..errors import InputError, listing
from ..model.labels import squeeze
from .headers import KINDS, stated_unit
from .numbers import PLAIN_NUMBER, is_empty, marks_seen, read_quantity
from .sheet import Cell, Shown, Unreadable, as_text
from .table import Column, Table
from .units import ONE, PERCENT, Unit, parse_unit, same_currency, words

LARGEST = 1e100
# Above this, rounding a typed reliability to binary would show in the 12th digit of 1 - r.
NEARLY_ONE = 0.9999
SHARES = (
    "availability",
    "unavailability",
    "dormancy",
    "reliability",
    "failure_probability",
    "annual_failure_rate",
    "switch",
    "common_cause",
    "duty_cycle",
    "mode_share",
)
_NUMERIC = (*KINDS, *SHARES, "overhead", "quantity", "weibull_shape")


@dataclass
class Numbers:
    """A column's values in ``unit``, with NaN for a blank or a bad cell."""

    values: Array
    unit: Unit
    typed: dict[int, Decimal] = field(default_factory=dict)  # where a float loses digits
    faults: dict[int, str] = field(default_factory=dict)


def parse(table: Table, column: Column) -> Numbers:
    """A column as numbers, without complaint."""
    if column.parsed is None:
        column.parsed = _ColumnReader(table, column).read()
    return column.parsed


def numbers(table: Table, role: Column | str, least: float = 0, most: float = LARGEST) -> Array:
    """A column as floats, with NaN where it is blank, absent or bad. Bad cells are reported."""
    column = table.get(role) if isinstance(role, str) else role
    if column is None:
        return np.full(len(table.rows), np.nan)
    found = parse(table, column)
    for index, message in found.faults.items():
        table.complain(index, column, message)
    outside = (found.values < least) | (found.values > most)
    for index in np.flatnonzero(outside).tolist():
        share = column.role in SHARES
        table.complain(
            index,
            column,
            out_of_range(column.texts[index], found.values[index], least, most, share),
        )
    return np.where(outside, np.nan, found.values)


def wholes(table: Table, role: str, least: int, most: float, default: int) -> Array:
    values = numbers(table, role, least, most)
    for index in np.flatnonzero(values % 1 > 0).tolist():
        table.complain(index, role, f"{values[index]:g} must be a whole number")
    return np.nan_to_num(np.minimum(values, UNLIMITED), nan=default).astype(np.int64)


def keywords(table: Table, role: str, meanings: Mapping[str, int], shown: tuple[str, ...]) -> Array:
    """A column of keywords as their codes, with 0 for a blank."""
    codes, column = np.zeros(len(table.rows), np.int64), table.get(role)
    if column is None:
        return codes
    known = {text: squeeze("".join(words(text))) for text in set(column.texts)}
    for index, (cell, text) in enumerate(zip(column.cells, column.texts, strict=True)):
        if isinstance(cell, Unreadable):
            table.complain(index, role, cell.reason)
        elif known[text] in meanings:
            codes[index] = meanings[known[text]]
        elif known[text] not in ("", "na", "none"):
            table.complain(index, role, f"{text!r} is not modelled; write one of {listing(shown)}")
    return codes


def times(values: Array, factors: Array, divide: bool = False) -> Array:
    """Multiply or divide as decimals do, so that 0.3 times 3 is 0.9."""
    result = values.copy()
    for index in np.flatnonzero((factors != 1) & (factors > 0) & (values > 0)).tolist():
        a, b = Decimal(repr(float(values[index]))), Decimal(repr(float(factors[index])))
        result[index] = a / b if divide else a * b
    return result


def out_of_range(text: str, value: float, least: float, most: float, share: bool) -> str:
    if share:
        hint = f"; for a percentage write {text}%" if 1 < value <= 100 and "%" not in text else ""
        return f"{text} is not between 0 and 1{hint}"
    if value > most:
        return f"{text} is above the limit of {most:,.15g}"
    if least == 0:
        return f"{text} is negative; it must be 0 or more"
    return f"{text} must be above 0" if least < 1 else f"{text} must be at least {least:g}"


def file_marks(table: Table) -> set[str]:
    """The decimal marks that the columns of numbers show."""
    return set().union(*(marks_seen(each.cells) for each in table.columns if each.role in _NUMERIC))


class _ColumnReader:
    """A number like 1,234 is read by the user's decimal mark, else by the mark that the rest of
    the column shows, else by the rest of the file's. If none settles it, it is refused.

    A cell's own unit comes before the header's, and is converted to it.
    """

    def __init__(self, table: Table, column: Column) -> None:
        self.table, self.column, self.role = table, column, column.role
        self.unit = stated_unit(column.header, column.meaning)
        self.share = self.role in SHARES
        # Chances, and prices for several pieces, are scaled. All else stays in its unit.
        self.scale = self.unit.factor if self.share and not self.unit.kind else ONE
        if self.share and self.unit.percent:
            self.scale = PERCENT.size
        if self.role == "cost":
            self.scale = 1 / self.unit.per
        self.stated = self.unit.kind

    @cached_property
    def mark(self) -> tuple[str | None, bool]:
        """The decimal mark, and whether other columns had to show it."""
        own = {self.table.decimal} if self.table.decimal else marks_seen(self.column.cells)
        marks = own or file_marks(self.table)
        if not marks and self.table.sheet.delimiter == ",":
            marks = {"."}
        return next(iter(marks)) if len(marks) == 1 else None, not own

    def read(self) -> Numbers:
        found = Numbers(np.empty(0), self.unit)
        values, bare = [], None
        quick = (
            PLAIN_NUMBER.fullmatch
            if self.table.decimal != ","
            else re.compile("[0-9]{1,18}").fullmatch
        )
        unscaled = self.scale == 1
        for index, cell in enumerate(self.column.cells):
            value = math.nan
            if unscaled and (type(cell) is float or type(cell) is int) and abs(cell) < math.inf:
                value, bare = cell, index
            elif unscaled and type(cell) is str and quick(cell):
                value, bare = float(cell), index
                if self.share and NEARLY_ONE < value <= 1:
                    found.typed[index] = Decimal(cell)
            elif cell is not None and cell != "":
                try:
                    exact, has_unit = self._read(cell)
                    if exact is not None:
                        value, found.typed[index] = float(exact), exact
                        bare = bare if has_unit else index
                except InputError as error:
                    found.faults[index] = str(error)
                    if not self.role and len(found.faults) > 20:  # plainly a column of text
                        values += [math.nan] * (len(self.column.cells) - index)
                        break
            values.append(value)
        found.values, found.unit = np.array(values, float), self.unit
        if (
            bare is not None
            and not self.stated
            and self.unit.kind in ("time", "rate")
            and values[bare]
        ):
            found.faults[bare] = f"{self.column.texts[bare]!r} has no unit, though others here have"
        return found

    def _read(self, cell: Cell) -> tuple[Decimal | None, bool]:
        if isinstance(cell, Unreadable):
            raise InputError(cell.reason)
        if isinstance(cell, Shown):
            value, written = cell.value, cell.unit
        elif isinstance(cell, float | int):
            if not math.isfinite(cell):
                raise InputError(f"{cell} is not a finite number")
            value, written = Decimal(repr(cell)), ""
        elif is_empty(text := as_text(cell)) or (
            self.role == "cost" and text.strip("$\u20ac\u00a3 ") == "-"
        ):
            return None, False
        else:
            value, written = read_quantity(
                text, self.mark[0], bool(self.table.decimal), self.mark[1]
            )
        if not written:
            return value * self.scale, False
        own = parse_unit(written, self.role == "cost")
        if own is None:
            raise InputError(
                f"the unit {written!r} is unknown; write the number alone, or in a known unit"
            )
        return self._convert(value, own, f"{value:f} {written}"), bool(own.kind)

    def _convert(self, value: Decimal, own: Unit, text: str) -> Decimal:
        unit = self.unit
        if own.percent and not own.kind:
            if not (self.share or unit.percent):
                raise InputError(f"{text!r} is a percentage, which has no meaning in this column")
            return value * PERCENT.size if self.share else value
        if self.role == "quantity" and own.kind in ("length", "mass", "volume", "area"):
            return value  # the price and the rate are for one of that unit
        kinds = ("",) if self.share else KINDS.get(self.role, ("",) if self.role else (own.kind,))
        if own.kind and (own.kind not in kinds or unit.kind not in ("", own.kind)):
            what = "a price" if own.kind == "money" else f"a {own.kind}"
            raise InputError(f"{text!r} is {what}, which this column does not hold")
        if not same_currency(own.currency, unit.currency):
            raise InputError(
                f"{text!r} is in {own.currency}, but other prices are in {unit.currency}. "
                "Mixed currencies cannot be added; convert them to one"
            )
        if own.kind in ("", "money"):
            currency = max(unit.currency, own.currency, key=len)
            self.unit = unit._replace(kind=unit.kind or own.kind, currency=currency)
            # A scale in both the header and the cell is said twice, and meant once.
            scale = own.size / unit.size if own.size != 1 and self.role == "cost" else own.size
            return value * scale * (self.scale if own.per == 1 else 1 / own.per)
        if not unit.kind:
            self.unit = own
        return value * own.factor / self.unit.factor
