"""The time, memory and work that one call of the prover may use."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

import numpy as np

from ..kernels.clock import CLOCK
from .proof import Proof

T = TypeVar("T")
DEFAULT_MEGABYTES = 512


class StoppedError(Exception):
    """The prover reached a limit. The argument says which: "time", "memory" or "work"."""


class Limits:
    """``watch`` is shown the proof so far now and then; with it, Ctrl-C only stops the work."""

    def __init__(
        self,
        seconds: float,
        megabytes: float,
        cancel: threading.Event | None = None,
        watch: Callable[[Proof], object] | None = None,
    ) -> None:
        self.seconds, self.megabytes, self.cancel, self.watch = seconds, megabytes, cancel, watch
        self.stop = np.zeros(1, np.int64)  # kernels poll it
        self.scored, self.began = 0, CLOCK.now()
        self.most_scored = 2**62  # a limit on work, for where the clock must not decide
        self.proof, self.interrupted = Proof(), False

    @property
    def elapsed(self) -> float:
        return CLOCK.now() - self.began

    def check(self, share: float = 1.0) -> None:
        """Raise `StoppedError` if the work is to end, or this share of the time has passed."""
        if self.stop[0] or (share < 1 and self.elapsed > share * self.seconds):
            raise StoppedError("time")
        if self.scored > self.most_scored:
            raise StoppedError("work")

    @contextmanager
    def attempt(self, work: int) -> Iterator[None]:
        """Leave the block, without an error, once it has scored this many candidates."""
        outer = self.most_scored
        self.most_scored = min(outer, self.scored + work)
        try:
            yield
        except StoppedError as stop:
            if stop.args[0] == "time" or self.scored > outer:
                raise
        finally:
            self.most_scored = outer

    def run(self, work: Callable[[], T]) -> T:
        """Do ``work`` on another thread, while this one watches the clock and takes Ctrl-C."""
        ended: list[tuple[Any, BaseException | None]] = []
        done = threading.Event()

        def record() -> None:
            try:
                ended.append((work(), None))
            except BaseException as error:
                ended.append((None, error))
            done.set()

        self.began = CLOCK.now()
        try:
            threading.Thread(target=copy_context().run, args=[record], name="mmrap exact").start()
            while not ended and not (self.cancel and self.cancel.is_set()):
                left = self.seconds - self.elapsed
                if left <= 0:
                    break
                if not done.wait(0.02 if CLOCK.waits else min(left, 0.1)) and self.watch:
                    self.watch(self.proof)
        except KeyboardInterrupt:
            if self.watch is None or CLOCK.waits:
                raise
            self.interrupted = True
        finally:
            self.stop[0] = 1
        while not done.wait(0.1):
            self.stop[0] = 1  # a kernel that turns from Python to compiled code restores its arrays
        if ended[0][1]:
            raise ended[0][1]
        return ended[0][0]
