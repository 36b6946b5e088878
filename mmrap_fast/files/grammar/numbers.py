"""Quantities as people type them: decimal commas, thousands separators, scales and units."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from ...errors import InputError
from ..findings import Option, RefusalError, error
from ..sheet import Cell, as_text
from .units import PERCENT, PLAIN, Unit, parse_unit, same_currency, with_carets

_BLANK = {"", "-", "--", "\u2013", "\u2014", "n/a", "n.a.", "na", "nan", "none", "null"}
_QUANTITY = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[A-Za-z]{0,2}[$\u00a3\u00a5\u20a0-\u20bf]|[A-Z]{3}|kr\.?|Rs\.?|"
    r"x)? ?"
    r"(?P<sign2>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?:(?<=[.,])--?)?"
    r"(?:(?:[eE]| ?[x\u00d7*] ?10\^)(?P<exponent>[-+]?[0-9]{1,4}))?"
    r" ?(?P<after>[^-+0-9.,' ].*)?"
)
# What `float` reads and no other convention would read otherwise.
_PLAIN = (
    r"(?:[0-9]{1,18}(?:\.[0-9]{1,2}|\.[0-9]{4,30})?|0\.[0-9]{3}|"
    r"[0-9](?:\.[0-9]{1,30})?[eE][-+]?[0-9]{1,2})"
)
PLAIN_NUMBER = re.compile(_PLAIN)
EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[0-9]*|[1-9][0-9]{0,2}(?:_[0-9]{3})+|[1-9][0-9]?(?:_[0-9]{2})+_[0-9]{3}")
# Digits after a number that are a part of its unit: a power of ten, a period, or an exponent.
_IN_UNIT = re.compile(
    r"(?:[x\u00d7*\u00b7/]|\b(?:per|pro|je|par|por)\b)[ (]*(?:1(?:[.,' ]?0)*|1e[-+]?[0-9]+)"
    r"(?: ?(?:\^|\*\*|e) ?\(?[-+]?[0-9]+|-?[369]\b)?(?![0-9.,])"
    r"|(?:/|\bper\b) ?[0-9][0-9., ]*(?=[a-z])|\bm[23]\b|(?<=[a-z])-1\b"
    r"|\^1\b|\b(?:[cdkm]?m|ft|in) ?\^ ?[23]\b|(?<=[a-wyz]) ?\^ ?-[123]\b",
    re.IGNORECASE,
)
_POWER_OF_TEN = re.compile(r"^10 ?\^ ?([-+]?[0-9]{1,3})\b(?![.,])")
_FRACTION = re.compile(r"1/[2-9]|2/[35]|3/[458]|[57]/8")
_OTHER = {".": ",", ",": "."}
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_K_OUT_OF_N = re.compile(
    r"([0-9]{1,4}) ?-?(?:oo|o-o|out[ -]of|of|aus|v|/)-? ?([0-9]{1,4}|n)d?", re.I
)
_COMMA_GROUPS = ("$", "US$", "\u00a3", "\u00a5")  # where these lead, a comma groups thousands

NOT_A_NUMBER = error("{text!r} is not a number; type the number alone")
TWO_NUMBERS = error("{text!r} holds more than one number; type one, as a decimal")
WRONG_MARK = error("{text!r} does not use the decimal mark {mark!r}")
BAD_SEPARATORS = error("{text!r} is not a number; check its separators")
OVERFLOW = error("{text!r} is too large")
AMBIGUOUS_MARK = error(
    "{text!r} could have a decimal mark or a thousands separator. If it is in the thousands, "
    "pass {fix}; otherwise give that option the other mark"
)


def grouping_fix(text: str) -> Option:
    """The option under which a number like 1,234 is in the thousands."""
    return Option("--decimal", "." if re.search("[0-9],[0-9]", text) else ",")


def clock_hours(text: str) -> Decimal | None:
    """A duration such as 4:30, in hours."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    return Decimal(3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0)) / 3600


def k_out_of_n(text: str) -> int | None:
    """The k of a vote such as 2oo3, 2 out of 3 or 2/3."""
    match = _K_OUT_OF_N.fullmatch(text)
    if match and (not match[2].isdigit() or 0 < int(match[1]) <= int(match[2])):
        return int(match[1])
    return None


def is_empty(text: str) -> bool:
    return text.casefold() in _BLANK


def match_quantity(text: str) -> re.Match[str] | None:
    if len(text) > 80:
        return None
    if not text.isascii():
        text = "".join(" " if unicodedata.category(c) == "Zs" else c for c in with_carets(text))
        text = text.replace("\u2212", "-").replace("\u2013", "-").replace("\u2019", "'")
    return _QUANTITY.fullmatch(_POWER_OF_TEN.sub(r"1e\1", text.removeprefix("'")))


def _decimal_mark(match: re.Match[str]) -> str:
    """The decimal mark that one number shows; "" if it has no separator, "?" if like 1,234."""
    digits = match["digits"]
    marks = [c for c in digits if c in ".,"]
    if not marks:
        return ""
    if EITHER_WAY.fullmatch(digits) and not match["exponent"] and match["after"] != "%":
        return "?"
    return _OTHER[marks[0]] if len(marks) > 1 and marks[0] == marks[-1] else marks[-1]


def marks_seen(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that cells of text show beyond doubt. A stored number shows none."""
    # Only the shape of a number matters, and a column has few shapes.
    texts = "\n".join(cell for cell in cells if type(cell) is str)
    shapes = set(texts.translate(str.maketrans("23456789", "1" * 8)).split("\n"))
    matches = (match_quantity(as_text(shape)) for shape in shapes)
    return {_decimal_mark(match) for match in matches if match} - {"", "?"}


def read_quantity(
    text: str, mark: str | None, insist: bool = False, borrowed: bool = False
) -> tuple[Decimal, str]:
    """Split text into its number and the text of its unit.

    ``mark`` settles a number like 1,234, and with ``insist`` every number must use it.
    ``borrowed`` says that only other columns show it.
    """
    match = match_quantity(text)
    if not match or (match["sign"] and match["sign2"]):
        raise RefusalError(NOT_A_NUMBER(text=text[:60]))
    after = unicodedata.normalize("NFKD", match["after"] or "")  # a sign for a half has digits too
    if re.search("[0-9]", _IN_UNIT.sub("", after)) and not _FRACTION.fullmatch(text):
        raise RefusalError(TWO_NUMBERS(text=text))
    unit, used = f"{match['before'] or ''} {match['after'] or ''}".strip(), _decimal_mark(match)
    if used == "?":
        # A price seldom has three decimals, whatever the other columns do.
        priced = borrowed and (parse_unit(unit) or PLAIN).kind == "money"
        if mark is None and match["before"] in _COMMA_GROUPS and "," in match["digits"]:
            mark = "."
        if mark is None or (priced and mark in match["digits"]):
            raise RefusalError(AMBIGUOUS_MARK(None, grouping_fix(text), text=text))
        used = mark
    if insist and used not in ("", mark):
        raise RefusalError(WRONG_MARK(text=text, mark=mark))
    whole, _, fraction = match["digits"].partition(used or ".")
    whole = re.sub(r"[.,' ]", "_", whole)
    if not (_GROUPED.fullmatch(whole) and (whole + fraction).replace("_", "").isdigit()):
        raise RefusalError(BAD_SEPARATORS(text=text))
    value = Decimal(f"{match['sign']}{match['sign2']}{whole.replace('_', '')}.{fraction}")
    value = value.scaleb(int(match["exponent"] or 0))
    if not math.isfinite(value):
        raise RefusalError(OVERFLOW(text=text))
    return value, unit


def read_option(name: str, text: str, unit: Unit) -> float:
    """An option such as 5y, 45k or 45,000, counted in ``unit``, which a bare number is in."""
    with suppress(ValueError):
        return float(text)
    try:
        value, written = read_quantity(text.strip(), ".")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    own = parse_unit(written, unit.kind == "money")
    if own is None or own.percent or own.kind not in ("", unit.kind):
        wanted = {
            "time": "a time, such as 8760, 365 days or 5y",
            "money": "a cost, such as 45,000 or 45k",
        }
        raise InputError(
            f"{name}: {text!r} is not {wanted.get(unit.kind, 'in the unit of its column')}"
        )
    if not same_currency(own.currency, unit.currency):
        raise InputError(f"{name}: {text!r} is not in the currency of the prices, {unit.currency}")
    absolute = own.kind or (written and unit.kind == "money")
    return float(value * own.factor / (unit.size if absolute else 1))


def read_target(text: str) -> tuple[float, bool]:
    """A chance such as 0.999 or 99.9%, or a time such as 30 min; and whether it is a time."""
    text = re.sub(r"(?i)\s*(/|per|a)\s*(y|yr|year|a)$", "", text.strip())
    try:
        value, written = read_quantity(text, ".")
    except InputError as error:
        raise InputError(f"the target: {error}") from None
    unit = parse_unit(written)
    if unit is None or (unit.kind != "time" and unit not in (PLAIN, PERCENT)):
        raise InputError(
            f"the target {text!r} is neither a chance, such as 99.9%, nor a downtime a year, "
            "such as 30 min"
        )
    return float(value * unit.factor), unit.kind == "time"
