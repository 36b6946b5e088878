"""A grid of cells from any source, and the list of what is wrong with it."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..model.items import MAX_ITEMS

MAX_BYTES = 100_000_000  # unpacked
MAX_CELLS = 10_000_000
_MOST_SHOWN = 1000


class Unreadable(NamedTuple):
    """A cell that holds no usable value. It is an error only in a column that is needed."""

    reason: str


Cell: TypeAlias = str | float | Unreadable | None


@dataclass
class Sheet:
    source: str  # how messages name the file
    rows: list[tuple[int, list[Cell]]]  # the rows that are not empty, with their numbers
    delimiter: str | None = None  # for delimited text
    problems: list[tuple[int, str]] = field(default_factory=list)

    def complain(self, row: int, column: str | None, message: str) -> None:
        place = f"row {row}" if row >= 0 else "header"
        place += "" if column is None else f", column {column!r}"
        self.problems.append((row, f"{self.source}, {place}: {message}"))

    def raise_problems(self) -> None:
        """Report every problem found so far in one error."""
        lines = [message for _, message in sorted(self.problems, key=lambda problem: problem[0])]
        if len(lines) > 1:
            rest = [f"and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
            lines = [f"{len(lines)} problems:", *lines[:_MOST_SHOWN], *rest]
        if lines:
            raise InputError("\n  ".join(lines))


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
    return ""


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run when it opens a CSV file."""
    return "'" + text if text.lstrip("'").startswith(("=", "+", "-", "@")) else text


def unguard_formula(text: str) -> str:
    """The inverse of `guard_formula`."""
    return text[1:] if text.startswith("'") and guard_formula(text) != text else text
