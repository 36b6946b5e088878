"""How kernels are compiled and cached.

All compiled code is serial, releases the GIL and allocates nothing. Callers own every array,
so Numba's reference counting is switched off; it would otherwise dominate the small helpers.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numba
from numba.core.compiler_lock import global_compiler_lock

Compiled: TypeAlias = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inline(function: Compiled) -> Compiled:
    """Compile a helper into each kernel that calls it. It cannot be called from Python."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def helper(function: Compiled) -> Compiled:
    """Compile a helper that stays a function call. It cannot be called from Python."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


@functools.cache
def _source_digest() -> str:
    """Numba's cache watches a kernel's own file only; this covers its callees too."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for folder in ("kernels", "methods", "exact"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class Kernel:
    """A function that Python calls, compiled or loaded from the cache on first use."""

    def __init__(self, function: Compiled) -> None:
        self._function = function
        self._compiled: Compiled | None = None
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        try:
            if self._compiled is None:
                with global_compiler_lock:  # Numba's own, so that racing threads compile once
                    self._compiled = self._compiled or self._compile(arguments)
            return self._compiled(*arguments)
        except SystemError as error:
            # Ctrl-C inside Numba's argument handling arrives wrapped in a SystemError.
            cause: BaseException | None = error
            while cause is not None and not isinstance(cause, KeyboardInterrupt):
                cause = cause.__cause__ or cause.__context__
            raise (cause or error) from None

    def _compile(self, arguments: tuple[Any, ...]) -> Compiled:
        return self._dispatcher(tuple(map(numba.typeof, arguments)))

    def _dispatcher(self, signature: tuple[Any, ...]) -> Any:
        function = self._function
        # The name of the cache file comes from the qualified name.
        function.__qualname__ = f"{function.__name__}_{_source_digest()}"
        try:
            dispatcher = numba.njit(function, cache=True, **_OPTIONS)
            dispatcher.compile(signature)
        except (RuntimeError, OSError):  # no cache folder can be written, or the disk is full
            dispatcher = numba.njit(function, **_OPTIONS)
        return dispatcher


class FixedKernel(Kernel):
    """A kernel for short calls, which skips Numba's look at the argument types.

    Every call must pass the types of the first, except that arrays it only reads may be read-only.
    """

    def _compile(self, arguments: tuple[Any, ...]) -> Compiled:
        signature = tuple(
            kind.copy(readonly=False) if isinstance(kind, numba.types.Array) else kind
            for kind in map(numba.typeof, arguments)
        )
        self._owner = self._dispatcher(signature)  # of the machine code
        return self._owner.compile(signature)
