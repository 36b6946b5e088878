"""Numbers as text, for messages and tables."""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from .items import YEAR


def number_text(value: float) -> str:
    """The shortest text that reads back as ``value``."""
    return repr(float(value)).removesuffix(".0")


def reliability_text(reliability: float, unreliability: float, decimals: int = 6) -> str:
    """At least ``decimals`` decimals, and more until three digits of the unreliability show."""
    if 0 < reliability < 1e-3:
        return f"{reliability:.3e}"
    if 0 < unreliability < 1e-12:
        return f"1 - {unreliability:.2e}"
    if unreliability > 0:
        decimals = max(decimals, 2 - math.floor(math.log10(unreliability)))
    return f"{reliability:.{decimals}f}"


def design_texts(designs: Array) -> list[str]:
    """Each row as its counts with spaces between."""
    if designs.size and designs.max() < 10:
        letters = np.full((len(designs), 2 * designs.shape[1]), ord(" "), np.uint8)
        letters[:, ::2] = designs + ord("0")
        letters[:, -1] = ord("\n")
        return letters.tobytes().decode().splitlines()
    return [" ".join(map(str, row)) for row in designs.tolist()]


def setting_texts(settings: Array) -> list[str]:
    """As `design_texts`. Reliabilities have every digit, and "nan" where none was chosen."""
    if settings.dtype.kind == "i":
        return design_texts(settings)
    return [" ".join(map(repr, row)) for row in settings.tolist()]


def downtime_text(unavailability: float) -> str:
    """The time down in a year, in the unit that suits it."""
    return _short_time_text(unavailability * YEAR)


def duration_text(hours: float) -> str:
    if hours == math.inf:
        return "for ever"
    if hours < 1000:
        return _short_time_text(hours)
    years = f" ({rounded_text(hours / YEAR)} years)" if hours > YEAR else ""
    return f"{rounded_text(hours, 6)} h{years}"


def rounded_text(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def _short_time_text(hours: float) -> str:
    if hours >= 2:
        amount, unit = hours, "h"
    elif hours >= 1 / 30:
        amount, unit = 60 * hours, "min"
    else:
        amount, unit = 3600 * hours, "s"
    return f"{rounded_text(amount)} {unit}"


def measure_of(frame: Any) -> str:
    """What the ``reliability`` of a front or a sweep holds."""
    return str(frame.attrs.get("measure", "reliability"))


def counted(count: int, one: str, several: str = "") -> str:
    """Such as "1 train" or "2 trains"."""
    return f"{count} {one}" if count == 1 else f"{count} {several or one + 's'}"
