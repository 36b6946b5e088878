"""A kernel as a Python function: the same code, whose global names lead to Python too."""

import builtins
import ctypes
import functools
import math
import threading
import time
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from .vectors import TWINS

_MOST_BYTES = 16 << 20  # of all arguments
_DOMAIN = {"exp": np.exp, "expm1": np.expm1, "log": np.log, "log1p": np.log1p, "sqrt": np.sqrt}
_current = threading.local()


class GaveUpError(Exception):
    """The call must be compiled after all. Its arguments are as they were."""


def interpret(kernel: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
    """Gives up after so many seconds, and wherever Python's arithmetic differs by raising."""
    arrays: list[Any] = []
    plain = _plain(arguments, arrays)
    # Before version 2, NumPy chose the type of a result by the values of its operands.
    if sum(array.nbytes for array in arrays) > _MOST_BYTES or np.__version__ < "2":
        raise GaveUpError
    before = [(array, array.copy()) for array in arrays if array.flags.writeable]
    _current.deadline = time.perf_counter() + seconds
    try:
        with np.errstate(all="ignore"):
            return _function(kernel)(*plain)
    except (GaveUpError, ArithmeticError, TypeError) as error:
        for array, copy in before:
            array[...] = copy
        raise GaveUpError from error


def _plain(value: Any, arrays: list[Any]) -> Any:
    """Records become C structures on the same memory, whose fields are attributes."""
    if isinstance(value, tuple):
        parts = [_plain(each, arrays) for each in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    if not isinstance(value, np.ndarray):
        return np.float64(value) if isinstance(value, float) else value
    arrays.append(value)
    if value.dtype.names is None:
        return value
    return list((_structure(value.dtype) * len(value)).from_address(value.ctypes.data))


@functools.cache
def _structure(dtype: Any) -> Any:
    whole = {name for name in dtype.names if dtype[name].kind == "i"}

    def assign(record: Any, name: str, value: Any) -> None:
        ctypes.Structure.__setattr__(record, name, int(value) if name in whole else value)

    return type("Record", (np.ctypeslib.as_ctypes_type(dtype),), {"__setattr__": assign})


def _timed_range(*ends: Any) -> range:
    if time.perf_counter() > _current.deadline:
        raise GaveUpError
    return range(*ends)


def _like_c(function: Callable[..., float], at_the_edge: Any) -> Callable[..., Any]:
    """The C library's function, with an infinity or a NaN where Python would raise."""

    def call(*values: float) -> Any:
        try:
            return np.float64(function(*values))
        except (ValueError, OverflowError):
            return at_the_edge(*values)

    return call


_MATH = types.SimpleNamespace(
    **vars(math)
    | {name: _like_c(getattr(math, name), edge) for name, edge in _DOMAIN.items()}
    | {"pow": _like_c(math.pow, np.power)}
)


@functools.cache
def _function(source: Any) -> Callable[..., Any]:
    names: dict[str, Any] = {"__builtins__": builtins, "range": _timed_range}
    for name in source.__globals__.keys() & source.__code__.co_names:
        value = source.__globals__[name]
        value = _MATH if value is math else TWINS.get(id(value), value)
        names[name] = _function(value.py_func) if isinstance(value, Dispatcher) else value
    return types.FunctionType(source.__code__, names, source.__name__)
