"""When a kernel that is not in the cache may be interpreted.

A command makes one small call of most kernels, and so does the first call of `solve` in a program.
A second call may be the start of a loop, which needs the compiled code.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
MAY_INTERPRET = ContextVar("MAY_INTERPRET", default=False)


@contextmanager
def interpreting(allowed: bool) -> Iterator[None]:
    token = MAY_INTERPRET.set(allowed)
    try:
        yield
    finally:
        MAY_INTERPRET.reset(token)


def interpreted_at_first(function: Callable[P, T]) -> Callable[P, T]:
    called = False

    @functools.wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        nonlocal called
        if called:
            return function(*arguments, **keywords)
        called = True
        with interpreting(True):
            return function(*arguments, **keywords)

    return call
