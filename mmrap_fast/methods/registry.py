"""Methods by name."""

from ..errors import InputError, listing, suggestion
from .base import Method
from .binary import BinaryPSO
from .continuous import PSO
from .exact import Auto, Exact
from .genetic import GA
from .hybrid import Hybrid
from .two_stage import TwoStagePSO

_KINDS = (TwoStagePSO, BinaryPSO, PSO, GA, Hybrid, Exact, Auto)
METHODS: dict[str, type[Method]] = {kind.name: kind for kind in _KINDS}


def as_method(method: object) -> Method:
    """The settings that a name stands for, or the settings object itself."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str) and method.strip().lower() in METHODS:
        return METHODS[method.strip().lower()]()
    raise InputError(
        f"there is no method {method!r}{suggestion(str(method), METHODS)}; "
        f"give one of {listing(METHODS)}, or a settings object such as TwoStagePSO()"
    )
