"""A sheet as columns under their headers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..model.labels import SENSITIVITY, squeeze
from .headers import LABELS, SAVED, SAVED_IF_USED, Meaning, meaning_of, stated_unit, understand
from .numbers import is_empty, match_quantity
from .reading import LeftOut, Reading
from .sheet import Cell, Sheet, Shown, as_text, is_blank
from .units import PLAIN, Unit, is_unit_word, parse_unit, words
from .vocabulary import EACH, TOTAL

HEADER_SEARCH = 50  # rows that may stand above the header, empty ones aside
_RESCALES = re.compile(
    r"thousands|millions|tausend|\b[kt](?:eur|usd|\$|\u20ac)|\$k\b|per 100", re.I
)


@dataclass(eq=False)
class Column:
    header: str
    cells: list[Cell]
    place: int  # in the sheet, from 0
    meaning: Meaning | None
    merged: set[int] = field(default_factory=set)  # rows whose cell is merged with the one above
    verdict: str = ""  # what it was taken for, where the role does not say
    parsed: Any = None  # its `Numbers`, once they have been read

    @cached_property
    def texts(self) -> list[str]:
        return list(map(as_text, self.cells))

    @property
    def role(self) -> str:
        return self.meaning.role if self.meaning else ""

    @property
    def chosen(self) -> bool:
        """Whether the user gave it its role."""
        return self.meaning is not None and self.meaning.rank < 0

    def dismiss(self, verdict: str = "") -> None:
        self.meaning, self.verdict, self.parsed = None, verdict, None


@dataclass(eq=False)
class Table:
    sheet: Sheet
    reading: Reading
    line: int  # the number of the header's row
    rows: list[int]  # the number of each item's row
    columns: list[Column]
    saved: bool  # a design that we wrote, in which nothing is left to infer
    decimal: str | None = None

    def having(self, *roles: str) -> list[Column]:
        """The columns of these roles, in their order and then best first."""
        found = [column for column in self.columns if column.role in roles]
        return sorted(
            found, key=lambda each: (roles.index(each.role), each.meaning and each.meaning.rank)
        )

    def get(self, role: str) -> Column | None:
        return next(iter(self.having(role)), None)

    @cached_property
    def native(self) -> bool:
        """Whether the list is written in our own headers, and so in the model's own terms."""
        return {"name", "parent", "cost"} <= {column.header for column in self.columns}

    def complain(self, index: int, role: Column | str | None, message: str) -> None:
        column = self.get(role) if isinstance(role, str) else role
        header = column.header if column else role if isinstance(role, str) else None
        self.sheet.complain(self.rows[index], header, message)

    def complain_of(self, rows: Array, role: Column | str | None, message: str) -> None:
        """Report the rows of a boolean array."""
        for index in np.flatnonzero(rows).tolist():
            self.complain(index, role, message)

    def refuse(self, column: Column | None, message: str) -> None:
        self.sheet.complain(self.line, column.header if column else None, message)

    def take(self, indices: list[int]) -> None:
        """Keep these rows, in this order. The index -1 makes an empty row."""
        gone = set(self.rows) - {self.rows[index] for index in indices if index >= 0}
        self.sheet.problems[:] = [each for each in self.sheet.problems if each.row not in gone]
        self.rows = [self.rows[index] if index >= 0 else self.line for index in indices]
        for column in self.columns:
            column.cells = [column.cells[index] if index >= 0 else None for index in indices]
            column.parsed = None
            vars(column).pop("texts", None)


def find_header(rows: list[tuple[int, list[Cell]]], chosen: Mapping[str, str]) -> tuple[int, int]:
    """The place of the header among the rows, and how many roles it names.

    It is the first row that names the most, or failing that the first full row of text.
    """
    best, top = (0, 0), rows[:HEADER_SEARCH]
    for index, (_, cells) in enumerate(top):
        texts = [cell for cell in cells[:200] if isinstance(cell, str) and len(cell) < 200]
        roles = {
            found.role
            for text in texts
            if not text[:1].isdigit() and (found := meaning_of(text, chosen))
        }
        if len(roles) > max(best[1], 1):
            best = (index, len(roles))
        if "cost" in roles and len(roles) > 2:
            break
        if best[1] > 1 and sum(map(_is_number, cells)) > 1:  # the items have begun
            break
    if best[1]:
        return best
    widths = [sum(not is_blank(cell) for cell in cells) for _, cells in top]
    full = (
        k
        for k, width in enumerate(widths)
        if 2 * width > max(widths) and not any(map(_is_number, top[k][1]))
    )
    return next(full, 0), 0


def _is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        match = match_quantity(as_text(cell))
        return bool(match and (parse_unit(match["after"] or "") or Unit("rate")).kind != "rate")
    return isinstance(cell, float | int | Shown)


def read_table(sheet: Sheet, reading: Reading, chosen: Mapping[str, str]) -> Table:
    if not sheet.rows:
        raise InputError(f"{sheet.source} is empty")
    top, _ = find_header(sheet.rows, chosen)
    first, end, headers = _headers(sheet, top)
    line, body = sheet.rows[top][0], sheet.rows[end:]
    for number, cells in sheet.rows[:first]:
        title = " ".join(filter(None, map(as_text, cells)))
        reading.left_out.append(LeftOut(number, title[:80], "above the header"))
        if _RESCALES.search(title):
            sheet.doubt(f"row {number} says {title[:80]!r}, but only the headers give units")
    for key in chosen.keys() - set(map(squeeze, headers)):
        sheet.complain(line, None, f"there is no column {key!r}; there are {listing(headers, 30)}")
    if not body:
        sheet.complain(line, None, "there are no items below the header")
    _check_widths(sheet, len(headers), body)
    merged = _fill_merged(sheet, dict(body))
    saved = sheet.trusted or {"name", "parent", "cost", *SENSITIVITY} <= set(headers)
    columns = []
    across = zip_longest(headers, zip_longest(*(cells for _, cells in body)))
    for place, (header, below) in enumerate(across):
        cells = list(below or [None] * len(body))
        if header not in SENSITIVITY and (header or not all(map(is_blank, cells))):
            header = header or f"(column {place + 1})"
            known = squeeze(header) in chosen or not saved or header in (*SAVED, *SAVED_IF_USED)
            meaning = meaning_of(header, chosen) if known else None
            columns.append(Column(header, cells, place, meaning, merged.get(place, set())))
    return Table(sheet, reading, line, [number for number, _ in body], columns, saved)


def _headers(sheet: Sheet, top: int) -> tuple[int, int, list[str]]:
    """Join a header of two rows. Returns the range of its rows, and each column's header."""

    def texts(index: int) -> list[str]:
        return [" ".join(as_text(cell).split()) for cell in sheet.rows[index][1]]

    def spans(index: int) -> dict[int, int]:
        number = sheet.rows[index][0]
        return {
            k: left
            for high, _, left, right in sheet.merged
            if high == number
            for k in range(left, min(right, 500) + 1)
        }

    own = texts(top)
    if top + 1 < len(sheet.rows) and _continues(own, sheet.rows[top + 1][1]):
        joined, above = [], ""
        for upper, lower in zip_longest(own, texts(top + 1), fillvalue=""):
            above = upper or above
            lower = lower * (not is_empty(lower.strip("()[]")))
            joined.append(_joined(above, lower) if lower else upper)
        return top, top + 2, joined
    if (
        top
        and sheet.rows[top - 1][0] + 1 == sheet.rows[top][0]
        and sum(map(bool, groups := texts(top - 1))) > 1
    ):
        covering, joined = spans(top - 1), []
        for k in range(max(len(own), len(groups))):
            upper = "".join(groups[covering.get(k, k) :][:1])
            lower = "".join(own[k:][:1])
            joined.append(_joined(upper, lower) if lower else upper)
        if sum(map(_is_clear, joined)) > sum(map(_is_clear, own)):
            return top - 1, top + 1, joined
    return top, top + 1, own


def _is_clear(header: str) -> bool:
    meaning = understand(header)
    return bool(meaning and meaning.clear and meaning.role != "unit")


def _joined(upper: str, lower: str) -> str:
    """A heading over several columns is dropped where the lower header stands by itself."""
    if _repeats_unit(upper, lower):
        return upper
    both = f"{upper} {lower}".strip()
    return (
        lower if _is_clear(lower) and not _is_clear(both) and not _only_qualifies(lower) else both
    )


def _repeats_unit(upper: str, lower: str) -> bool:
    """Whether the lower header only gives the unit that the upper one has."""
    unit = parse_unit(lower) or PLAIN
    return bool(unit.kind) and unit in (stated_unit(upper, understand(upper)), parse_unit(upper))


def _only_qualifies(text: str) -> bool:
    return all(is_unit_word(word) or word in EACH | TOTAL for word in words(text))


def _continues(headers: list[str], cells: list[Cell]) -> bool:
    """Whether the row under the header is more of it: it has no number, and completes a header."""
    if any(
        _is_number(cell) and not (isinstance(cell, str) and re.match(r"10?[eE^]|1000 ?h", cell))
        for cell in cells
    ):
        return False
    above, completes = "", False
    for upper, lower in zip_longest(headers, map(as_text, cells), fillvalue=""):
        above, meaning = upper or above, understand(upper)
        if not lower or is_empty(lower.strip("()[]")):
            continue
        if meaning and meaning.role in LABELS:
            if not (_is_clear(f"{upper} {lower}") or squeeze(lower) in ("unit", "units", "text")):
                return False
        elif meaning is None or meaning.role not in ("structure", "standby"):
            completes |= _only_qualifies(lower) or _is_clear(_joined(above, lower))
    return completes


def _check_widths(sheet: Sheet, width: int, body: list[tuple[int, list[Cell]]]) -> None:
    """A row longer than the header has probably had a value split in two."""
    if sheet.delimiter is None:
        return
    padded = len({len(row) for _, row in body}) == 1
    for line, row in body:
        if len(row) > width and not (
            all(map(is_blank, row[width:])) and (padded or sheet.delimiter != ",")
        ):
            sheet.complain(
                line,
                None,
                f"{len(row)} cells under {width} headers. Put quotes around any value that "
                f"contains {sheet.delimiter!r}, or remove the extra cells",
            )
        del row[width:]


def _fill_merged(sheet: Sheet, rows: dict[int, list[Cell]]) -> dict[int, set[int]]:
    """A cell merged down several rows holds for each of them. Returns those rows, by column."""
    filled: dict[int, set[int]] = {}
    for top, bottom, column, _ in sheet.merged:
        if len(rows.get(top, [])) > column and not is_blank(rows[top][column]):
            for number in range(top + 1, min(bottom, top + len(rows)) + 1):
                if number in rows:
                    rows[number] += [None] * (column + 1 - len(rows[number]))
                    rows[number][column] = rows[top][column]
                    filled.setdefault(column, set()).add(number)
    return filled
