"""Numbers as people type them: decimal commas, thousands separators, currency signs, percent."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from ..errors import InputError
from .headers import Column
from .sheet import Cell, Unreadable, as_text

_BLANK = {"", "-", "\u2013", "\u2014", "n/a", "na", "nan", "none", "null"}
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$\u00a3\u00a5\u20a0-\u20bf]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|kr\.?)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<sign2>[-+]?)(?P<digits>[0-9.,][0-9.,' ]*?)"
    rf"(?:(?:[eE]| ?[x\u00d7*] ?10\^)(?P<exponent>[-+]?[0-9]{{1,4}}))?"
    rf" ?(?P<after>%|{_CURRENCY})?"
)
_PLAIN = re.compile(r"[0-9]{1,18}(?:\.[0-9]{1,2}|\.[0-9]{4,30})?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[0-9]*|[1-9][0-9]{0,2}(?:_[0-9]{3})+|[1-9][0-9]?(?:_[0-9]{2})+_[0-9]{3}")
_OTHER = {".": ",", ",": "."}


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 80:
        return None
    if not text.isascii():
        text = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text)
        text = text.replace("\u2212", "-").replace("\u2019", "'")
    return _NUMBER.fullmatch(text.removeprefix("'"))


def _decimal_mark(match: re.Match[str]) -> str:
    """The decimal mark that one number shows; "" if it has no separator, "?" if like 1,234."""
    digits = match["digits"]
    marks = [c for c in digits if c in ".,"]
    if not marks:
        return ""
    if _EITHER_WAY.fullmatch(digits) and not match["exponent"] and match["after"] != "%":
        return "?"
    return _OTHER[marks[0]] if len(marks) > 1 and marks[0] == marks[-1] else marks[-1]


def marks_seen(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that cells of text show beyond doubt."""
    texts = {as_text(cell) for cell in cells if isinstance(cell, str)}
    return {_decimal_mark(match) for match in map(_match, texts) if match} - {"", "?"}


class NumberReader:
    """Reads the cells of one column.

    A number like 1,234 is read by ``decimal`` if given, else by the mark that the rest of the
    column shows, else by the marks ``elsewhere`` in the file. If none settles it, it is refused.
    """

    def __init__(self, column: Column, decimal: str | None, elsewhere: set[str], share: bool):
        self._decimal = decimal
        self._share = share
        self._in_percent = share and column.in_percent
        self._currency: str | None = None
        marks = {decimal} if decimal else marks_seen(column.cells)
        self._borrowed, marks = not marks, marks or elsewhere
        self._mark = next(iter(marks)) if len(marks) == 1 else None

    def read(self, cell: Cell) -> Decimal | float | None:
        """Text gives the Decimal that it spells; a number stays the float that it is."""
        if isinstance(cell, Unreadable):
            raise InputError(cell.reason)
        if isinstance(cell, float | int):
            if not math.isfinite(cell):
                raise InputError(f"{cell} is not a finite number")
            return Decimal(repr(cell)).scaleb(-2) if self._in_percent else cell
        text = as_text(cell)
        if text.casefold() in _BLANK:
            return None
        if self._decimal != "," and not self._in_percent and _PLAIN.fullmatch(text):
            return Decimal(text)
        match = _match(text)
        if not match or (match["sign"] and match["sign2"]):
            raise InputError(f"{text[:60]!r} is not a number; type the number alone")
        self._check_signs(text, match["before"], match["after"])
        value = Decimal(match["sign"] + match["sign2"] + self._plain_digits(text, match))
        value = value.scaleb(int(match["exponent"] or 0))
        if not math.isfinite(value):
            raise InputError(f"{text!r} is too large")
        return value.scaleb(-2) if match["after"] == "%" or self._in_percent else value

    def _check_signs(self, text: str, before: str | None, after: str | None) -> None:
        if after == "%" and not self._share:
            raise InputError(f"{text!r} is a percentage, which has no meaning in this column")
        currency = before or (after if after != "%" else None)
        if currency and self._share:
            raise InputError(f"{text!r} is a price, but this column holds chances")
        if currency and self._currency not in (None, currency):
            raise InputError(f"{text!r} is not in {self._currency} like the rows above; convert it")
        self._currency = self._currency or currency

    def _plain_digits(self, text: str, match: re.Match[str]) -> str:
        mark: str | None = _decimal_mark(match)
        if mark == "?":
            mark = self._mark
            # A price seldom has three decimals, whatever the other columns do.
            priced = self._borrowed and (match["before"] or match["after"])
            if mark is None or (priced and mark in match["digits"]):
                raise InputError(
                    f"{text!r} could have a decimal mark or a thousands separator. "
                    "Say which mark the file uses with --decimal . or --decimal , (decimal=)"
                )
        if mark and self._decimal not in (None, mark):
            raise InputError(f"{text!r} does not use the decimal mark {self._decimal!r}")
        whole, _, fraction = match["digits"].partition(mark or ".")
        whole = re.sub(r"[.,' ]", "_", whole)
        if not (_GROUPED.fullmatch(whole) and (whole + fraction).replace("_", "").isdigit()):
            raise InputError(f"{text!r} is not a number; check its separators")
        return f"{whole.replace('_', '')}.{fraction}"
