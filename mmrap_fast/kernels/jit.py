"""How kernels are compiled and cached.

All compiled code is serial, releases the GIL and allocates nothing. Callers own every array,
so Numba's reference counting is switched off; it would otherwise dominate the small helpers.
"""

import functools
import hashlib
import itertools
import platform
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import llvmlite.binding
import numba
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError

from ..errors import InputError
from .clock import CLOCK
from .interpreted.allowance import Allowance
from .interpreted.policy import MAY_INTERPRET
from .linking import HelperCompiler, ignoring_constants, loading_quickly

Compiled: TypeAlias = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}


def inline(function: Compiled) -> Compiled:
    """Compile a helper into each kernel that calls it. It cannot be called from Python."""
    return ignoring_constants(numba.njit(function, forceinline=True, **_HELPER_OPTIONS))


def helper(function: Compiled) -> Compiled:
    """Compile a helper that stays a function call. It cannot be called from Python."""
    return ignoring_constants(numba.njit(function, **_HELPER_OPTIONS))


def public(function: Compiled) -> Compiled:
    """Compile a function that users call, from Python or from their own compiled code."""
    return numba.njit(function, forceinline=True, **_OPTIONS)


@functools.cache
def _build_digest() -> str:
    """Of all that machine code depends on. Numba's cache watches only a kernel's own file, and
    can mix up the entries of processors that share a folder, so each build gets its own name."""
    package, config = Path(__file__).parent.parent, numba.config
    processor = (
        config.CPU_NAME or llvmlite.binding.get_host_cpu_name(),
        host_features(),
        platform.machine(),
    )
    digest = hashlib.sha256(str((processor, numba.__version__, config.BOUNDSCHECK)).encode())
    sources = (
        sorted((package / folder).rglob("*.py")) for folder in ("kernels", "methods", "exact")
    )
    for path in itertools.chain([package / "arrays.py", package / "algebra.py"], *sources):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def host_features() -> str:
    features = numba.config.CPU_FEATURES
    return str(get_host_cpu_features() if features is None else features)


def check_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but mmrap-fast cannot run without compiling; unset it"
        )


class Kernel:
    """A function that Python calls, compiled or loaded from the cache on first use."""

    def __init__(self, function: Compiled) -> None:
        self._function = function
        self._compiled: Compiled | None = None
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        try:
            if self._compiled is None:
                return self._call_first(arguments)
            return self._compiled(*arguments)
        except SystemError as error:
            # Ctrl-C inside Numba's argument handling arrives wrapped in a SystemError.
            cause: BaseException | None = error
            while cause is not None and not isinstance(cause, KeyboardInterrupt):
                cause = cause.__cause__ or cause.__context__
            raise (cause or error) from None

    def _call_first(self, arguments: tuple[Any, ...]) -> Any:
        # The lock is Numba's own, so that racing threads compile once.
        with CLOCK.stopped(), global_compiler_lock:
            self._compiled = self._compiled or self._compile(arguments)
        return self._compiled(*arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> Compiled:
        return self._dispatcher(tuple(map(numba.typeof, arguments)))

    def _named_for(self, signature: tuple[Any, ...]) -> Compiled:
        """The name of the cache file comes from the qualified name."""
        check_compiler()
        build = hashlib.sha256(f"{_build_digest()}{signature}".encode()).hexdigest()[:12]
        self._function.__qualname__ = f"{self._function.__name__}_{build}"
        return self._function

    def _dispatcher(self, signature: tuple[Any, ...]) -> Any:
        function = self._named_for(signature)
        for _ in range(2):
            try:
                dispatcher = loading_quickly(numba.njit(function, cache=True, **_OPTIONS))
                dispatcher.compile(signature)
                return dispatcher
            except (RuntimeError, OSError):  # no cache folder can be written, or the disk is full
                break
            except NumbaError:
                raise
            except Exception:  # unpickling a damaged cache file can raise nearly anything
                for path in Path(dispatcher.stats.cache_path).glob(f"*{function.__qualname__}*"):
                    with suppress(OSError):
                        path.unlink()
        return numba.njit(function, **_OPTIONS)


class FixedKernel(Kernel):
    """A kernel for short calls, which skips Numba's look at the argument types.

    Every call must pass the types of the first, except that arrays it only reads may be read-only.
    Where `interpreted.policy` allows, it runs as Python until that has taken too long.
    """

    allowance: Allowance | None = None
    allowance_scale = 1

    def _call_first(self, arguments: tuple[Any, ...]) -> Any:
        if MAY_INTERPRET.get():
            self.allowance = allowance = self.allowance or self._look_in_cache(arguments)
            if allowance.seconds_left > 0:
                from .interpreted.source import GaveUpError, interpret  # which imports this module

                began = time.perf_counter()
                with suppress(GaveUpError), CLOCK.stopped():
                    result = interpret(self._function, arguments, allowance.seconds_left)
                    allowance.spend(time.perf_counter() - began)
                    return result
        return super()._call_first(arguments)

    def _look_in_cache(self, arguments: tuple[Any, ...]) -> Allowance:
        with CLOCK.stopped(), global_compiler_lock:
            function = self._named_for(_writable_signature(arguments))
            try:
                folder = Path(numba.njit(function, cache=True).stats.cache_path)
            except RuntimeError:  # no cache folder can be written
                return Allowance(None, False, self.allowance_scale)
            name = function.__qualname__
            compiled = any(folder.glob(f"*{name}*.nbc"))
            return Allowance(folder / f"{name}.interpreted", compiled, self.allowance_scale)

    def _compile(self, arguments: tuple[Any, ...]) -> Compiled:
        signature = _writable_signature(arguments)
        self._owner = self._dispatcher(signature)  # of the machine code
        return self._owner.compile(signature)


class LargeKernel(FixedKernel):
    """One that takes several times as long as most to compile, so more interpreting pays."""

    allowance_scale = 3


def _writable_signature(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(
        kind.copy(readonly=False) if isinstance(kind, numba.types.Array) else kind
        for kind in map(numba.typeof, arguments)
    )
