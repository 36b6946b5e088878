"""Read a whole column as checked numbers or keywords, noting each bad cell."""

import math
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..model.labels import squeeze
from .headers import Column, Columns
from .numbers import NumberReader, marks_seen
from .sheet import Cell, Unreadable, as_text

_TEXT_ROLES = ("name", "parent", "level", "number", "structure", "standby")
_LARGEST = 1e100


class Values:
    def __init__(self, columns: Columns, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
        self.columns = columns
        self.failed = np.zeros(len(columns.rows), bool)  # rows with a cell already reported
        self._decimal = decimal
        self._marks: set[str] = set()
        for role, column in columns.known.items():
            if role not in _TEXT_ROLES:
                self._marks |= marks_seen(column.cells)
        if not self._marks and columns.sheet.delimiter == ",":
            self._marks = {"."}

    def complain(self, rows: Array, role: str | None, message: str) -> None:
        """Report the rows of a boolean array."""
        for index in np.flatnonzero(rows).tolist():
            self.columns.complain(index, role, message)

    def exact(
        self, role: str, least: float = 0, most: float = _LARGEST, share: bool = False
    ) -> list[Decimal | float | None]:
        """A column's values as `NumberReader` gives them; None if blank, absent or bad."""
        values: list[Decimal | float | None] = [None] * len(self.failed)
        column = self.columns.known.get(role)
        if column is None:
            return values
        reader = NumberReader(column, self._decimal, self._marks, share)
        for index, cell in enumerate(column.cells):
            try:
                value = reader.read(cell)
                if value is not None and not least <= float(value) <= most:
                    raise InputError(_out_of_range(cell, float(value), least, most, share))
                values[index] = value
            except InputError as error:
                self.columns.complain(index, role, str(error))
                self.failed[index] = True
        return values

    def numbers(
        self, role: str, least: float = 0, most: float = _LARGEST, share: bool = False
    ) -> Array:
        """A column as floats, with NaN for no value."""
        values = self.exact(role, least, most, share)
        return np.array([math.nan if value is None else float(value) for value in values])

    def wholes(self, role: str, least: int, most: float, default: int) -> Array:
        values = self.numbers(role, least, most)
        for index in np.flatnonzero(values % 1 > 0).tolist():
            self.columns.complain(index, role, f"{values[index]:g} must be a whole number")
        return np.nan_to_num(np.minimum(values, 2**30), nan=default).astype(np.int64)

    def keywords(self, role: str, meanings: Mapping[str, int], shown: tuple[str, ...]) -> Array:
        """A column of keywords as their codes, with 0 for a blank."""
        codes = np.zeros(len(self.failed), np.int64)
        column = self.columns.known.get(role, Column(role, []))
        for index, cell in enumerate(column.cells):
            word = squeeze(as_text(cell))
            if isinstance(cell, Unreadable):
                self.columns.complain(index, role, cell.reason)
            elif word in meanings:
                codes[index] = meanings[word]
            elif word not in ("", "na", "none"):
                message = f"{as_text(cell)!r} is not modelled; write one of {listing(shown)}"
                self.columns.complain(index, role, message)
        return codes

    def resource(self, column: Column) -> Array | str:
        """An extra column as amounts, with 0 for a blank; or why it cannot be a resource."""
        reader = NumberReader(column, self._decimal, self._marks, share=False)
        amounts = np.zeros(len(self.failed))
        for index, cell in enumerate(column.cells):
            try:
                amounts[index] = reader.read(cell) or 0
                if not 0 <= amounts[index] <= _LARGEST:
                    raise InputError(_out_of_range(cell, amounts[index], 0, _LARGEST, False))
            except InputError as error:
                place = f"row {self.columns.rows[index]}, column {column.header!r}"
                return f"{self.columns.sheet.source}, {place}: {error}"
        return amounts


def _out_of_range(cell: Cell, value: float, least: float, most: float, share: bool) -> str:
    text = as_text(cell)
    if share:
        remedy = f"; for a percentage write {text}%" if 1 < value <= 100 and "%" not in text else ""
        return f"{text} is not between 0 and 1{remedy}"
    if value > most:
        return f"{text} is above the limit of {most:,.15g}"
    if least == 0:
        return f"{text} is negative; it must be 0 or more"
    return f"{text} must be above 0" if least < 1 else f"{text} must be at least {least:g}"
