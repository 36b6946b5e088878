"""Plain text in columns."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from ..model.digits import number_text

_MOST_DECIMALS = 9


def printable(text: str, most: int = 60) -> str:
    """A user's text on one line, without control characters, and cut to ``most`` letters."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most - most // 2 - 3]}...{text[-(most // 2) :]}"


def amount_text(value: float) -> str:
    """A cost or a use, without the noise of binary fractions."""
    return number_text(float(f"{value:.13g}"))


def money_texts(values: Iterable[float]) -> list[str]:
    """With thousands separators, and all with two decimals or more if any has a fraction."""
    exact = [Decimal(amount_text(value)) for value in values]
    finite = [each.normalize() for each in exact if each.is_finite()]
    decimals = max([0, *(-int(each.as_tuple().exponent) for each in finite)])
    if decimals > 4 and any(len(each.as_tuple().digits) > 11 for each in finite):
        decimals = max(5 - max(each.adjusted() for each in finite), 1)  # no price, but a formula's
    decimals = min(max(decimals, 2), _MOST_DECIMALS) if decimals else 0
    return [f"{each:,.{decimals}f}" if each.is_finite() else "-" for each in exact]


def money_text(value: float) -> str:
    return money_texts([value])[0]


def table(columns: Mapping[str, Sequence[str]], left: Sequence[str] = ()) -> str:
    """Align columns under their headers: those named in ``left`` to the left, the rest right."""
    aligned = []
    for header, cells in columns.items():
        width, pad = max(map(len, [header, *cells])), str.ljust if header in left else str.rjust
        aligned.append([pad(cell, width) for cell in (header, *cells)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*aligned, strict=True))
