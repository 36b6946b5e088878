"""Compile a helper no further than the kernels that call it need.

Numba optimises every function and makes machine code for it, and then does both again inside each
caller. A helper that Python never calls needs neither step, and they are a third of a first run.
"""

from typing import Any

import llvmlite.binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral


class _Unfinished(JITCodeLibrary):
    """Holds LLVM's code for callers to link."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Numba writes to a function's environment variable, so only those are made real."""
        whole: Any = self._final_module  # type: ignore[has-type]
        kept = (str(each) for each in whole.global_variables if "NumbaEnv" in each.name)
        self._final_module = llvmlite.binding.parse_assembly("\n".join(kept))
        super()._finalize_final_module()
        self._environments, self._final_module = self._final_module, whole


class HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def loading_quickly(dispatcher: Any) -> Any:
    """Before it reads its cache, Numba imports all that it could compile, SciPy included. That is
    a third of a warm start, and finished code needs only the run-time library."""

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return dispatcher._cache._load_overload(signature, context)

    dispatcher._cache.load_overload = load
    return dispatcher


def ignoring_constants(dispatcher: Any) -> Any:
    """Compile once for all integers, where Numba would once for each constant that is passed."""
    if not hasattr(dispatcher, "compile"):  # the compiler is off; the first kernel says so
        return dispatcher
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template([*map(unliteral, kinds)], named)
    return dispatcher
