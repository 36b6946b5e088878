"""The errors and warnings that the package raises, and the checks that settings share."""

import importlib
import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from types import ModuleType


class InputError(ValueError):
    """A mistake in a file, an argument or a setting. The message names the cause and the place."""


class InfeasibleError(InputError):
    """No design was found that meets the limits, or the target."""


class MethodError(InputError):
    """A method that is the caller's function raised an exception, which is this one's cause."""

    runs: object = None  # from a sweep: the frame of the runs that had finished


class InputWarning(UserWarning):
    """Part of the input was ignored or could not be used."""


def check_whole(name: str, value: object, least: int, most: int = 2**62) -> None:
    """Refuse anything but an integer from ``least`` to ``most``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value):
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise InputError(f"{name} is {value:,}, above the limit of {most:,}")


def check_number(name: str, value: object, least: float = 0, most: float = math.inf) -> None:
    """Refuse anything but a number from ``least`` to ``most``. NaN fails too."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")


def check_positive(name: str, value: object) -> None:
    """Refuse anything but a number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"{name} must be a number above 0, not {value!r}")


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """Return `` (did you mean 'x'?)`` for the nearest known word, or nothing."""
    folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return f" (did you mean {folded[nearest[0]]!r}?)" if nearest else ""


def listing(words: Iterable[object], most: int = 8) -> str:
    """Join quoted words with commas, cutting a long list short."""
    quoted = [repr(word) for word in words]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module}, from the '{extra}' extra. "
            f'In the project\'s folder, run: pip install ".[{extra}]"'
        ) from error
