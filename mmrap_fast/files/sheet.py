"""A grid of cells from any source, and the list of what is wrong with it."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from ..errors import InputError, listing
from ..model.items import MAX_ITEMS
from .reading import ReadingError

MAX_BYTES = 100_000_000  # unpacked
MAX_CELLS = 10_000_000
_MOST_SHOWN, _MOST_ALIKE = 200, 3
_PARTICULARS = re.compile(r"'[^']*'|\"[^\"]*\"|[-+]?[0-9][0-9.,e+-]*")


class Unreadable(NamedTuple):
    """A cell that holds no usable value. It is an error only in a column that is needed."""

    reason: str


class Shown(NamedTuple):
    """A stored number, as its cell shows it."""

    value: Decimal
    unit: str = ""  # the text that its format puts around it
    digits: int = 0  # with leading zeros, the least that it shows


Cell: TypeAlias = str | float | Shown | Unreadable | None


class Fault(NamedTuple):
    row: int
    column: str | None
    message: str


@dataclass
class Sheet:
    source: str  # how messages name the file
    rows: list[tuple[int, list[Cell]]]  # the rows that are not empty, with their numbers
    delimiter: str | None = None  # for delimited text
    trusted: bool = False  # we made it, so nothing is left to infer or to doubt
    # What only a workbook has, by row number.
    hidden: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)  # the columns that are struck out
    outline: dict[int, int] = field(default_factory=dict)  # how many groups hold the row
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)  # rows, then columns
    problems: list[Fault] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def complain(self, row: int, column: str | None, message: str) -> None:
        self.problems.append(Fault(row, column, message))

    def doubt(self, message: str) -> None:
        self.doubts.append(f"{self.source}: {message}")

    def raise_problems(self) -> None:
        """Report every problem found so far in one error, with like ones on one line."""
        alike: dict[tuple[str | None, str], list[Fault]] = {}
        for problem in sorted(dict.fromkeys(self.problems), key=lambda problem: problem.row):
            alike.setdefault((problem.column, _PARTICULARS.sub("", problem.message)), []).append(
                problem
            )
        lines = []
        for group in alike.values():
            many = len(group) > _MOST_ALIKE
            rest = (
                f". Likewise in {len(group) - 1:,} more rows: "
                f"{listing(each.row for each in group[1:])}"
            )
            for row, column, message in group[:1] if many else group:
                place = f"row {row}" if row >= 0 else "header"
                place += "" if column is None else f", column {column!r}"
                lines.append((row, f"{self.source}, {place}: {message}{rest * many}"))
        texts = [text for _, text in sorted(lines, key=lambda line: line[0])]
        if len(texts) > 1:
            more = [f"and {len(texts) - _MOST_SHOWN} more"] * (len(texts) > _MOST_SHOWN)
            texts = [f"{sum(map(len, alike.values())):,} problems:", *texts[:_MOST_SHOWN], *more]
        if texts:
            raise ReadingError("\n  ".join(texts))


def collect_rows(
    rows: Iterable[tuple[int, list[Cell]]], source: str
) -> list[tuple[int, list[Cell]]]:
    """Keep the rows that are not empty, refusing a source as soon as it passes the limits."""
    kept, widest = [], 0
    for number, cells in rows:
        if not all(map(is_blank, cells)):
            kept.append((number, cells))
            widest = max(widest, len(cells))
            if len(kept) > MAX_ITEMS + 100:  # a little room for titles and the header
                raise InputError(f"{source} has more than the limit of {MAX_ITEMS:,} items")
            if len(kept) * widest > MAX_CELLS:
                raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")
    return kept


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not as_text(cell))


def as_text(cell: Cell) -> str:
    """A cell as a name or a keyword: trimmed, and with whole numbers written without ``.0``."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return (
            unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()
        )
    if isinstance(cell, float | int):
        return str(cell).removesuffix(".0")
    if isinstance(cell, Shown):
        return f"{cell.value:f}".removesuffix(".0").zfill(cell.digits) + "%" * (cell.unit == "%")
    return ""


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run when it opens a CSV file."""
    return "'" + text if text.lstrip("'").startswith(("=", "+", "-", "@")) else text


def unguard_formula(text: str) -> str:
    """The inverse of `guard_formula`."""
    return text[1:] if text.startswith("'") and guard_formula(text) != text else text
