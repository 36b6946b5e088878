"""A clock that stands still while a kernel is compiled or interpreted.

Time limits and reported times use it, so that a first run gives the answer that later ones do.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.waits, self.lost, self.stopped_at = 0, 0.0, 0.0

    def now(self) -> float:
        with self.lock:
            return (self.stopped_at if self.waits else time.perf_counter()) - self.lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self.lock:
            self.stopped_at = self.stopped_at if self.waits else time.perf_counter()
            self.waits += 1
        try:
            yield
        finally:
            with self.lock:
                self.waits -= 1
                self.lost += 0 if self.waits else time.perf_counter() - self.stopped_at


CLOCK = _Clock()
