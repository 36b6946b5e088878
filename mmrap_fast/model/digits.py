"""Numbers as text, for messages and tables."""

import math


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
