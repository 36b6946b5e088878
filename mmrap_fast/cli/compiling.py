"""Notice when kernels must be compiled."""

from collections.abc import Callable
from typing import Any

from numba.core import event


class _Once(event.Listener):
    def __init__(self, action: Callable[[], object]) -> None:
        self.pending = [action]

    def on_start(self, _: Any) -> None:
        if self.pending:
            self.pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


def on_first_compile(action: Callable[[], object]) -> Any:
    """A context in which ``action`` is called once if Numba's cache misses."""
    return event.install_listener("numba:compile", _Once(action))
