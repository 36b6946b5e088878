"""The methods that a caller can choose: a search, the exact solver, or one after the other."""

import functools
import importlib
from dataclasses import dataclass
from typing import ClassVar

from ..errors import InputError, check_number, listing, suggestion
from ..exact.limits import DEFAULT_MEGABYTES
from ..methods.base import Method
from ..methods.registry import SEARCHES
from .task import FunctionMethod


@dataclass(frozen=True, kw_only=True)
class Exact(Method):
    """Prove the optimum. Past ``memory_mb`` megabytes of fronts or the time limit (60 s unless
    given), return the best design found with a proven bound."""

    name: ClassVar[str] = "exact"
    default_seconds: ClassVar[float] = 60.0
    memory_mb: float = DEFAULT_MEGABYTES

    def __post_init__(self) -> None:
        check_number("memory_mb", self.memory_mb, 1, 1e6)


@dataclass(frozen=True, kw_only=True)
class Auto(Exact):
    """The exact solver for most of the time limit (15 s unless given); then, if it has no proof,
    the hybrid search from its best design."""

    name: ClassVar[str] = "auto"
    default_seconds: ClassVar[float] = 15.0


METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (*SEARCHES, Exact, Auto)}


def as_method(method: object) -> Method:
    """The settings that a name stands for, or the settings object itself."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str) and method.strip().lower() in METHODS:
        return METHODS[method.strip().lower()]()
    if isinstance(method, str) and ":" in method:
        method = _import_function(*method.strip().split(":", 1))
    if callable(method) and not (isinstance(method, type) and issubclass(method, Method)):
        return FunctionMethod(function=method)
    raise InputError(
        f"there is no method {method!r}{suggestion(str(method), METHODS)}; "
        f"give one of {listing(METHODS)}, a settings object such as TwoStagePSO(), a function, "
        "or module:function"
    )


def _import_function(module: str, name: str) -> object:
    try:
        found = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except Exception as error:  # importing runs the user's code
        raise InputError(
            f"cannot load the method {module}:{name}: {type(error).__name__}: {error}"
        ) from error
    if not callable(found):
        raise InputError(f"{module}:{name} is not a function")
    return found
