"""How long one kernel may still be interpreted, before compiling it is the better buy."""

from contextlib import suppress
from pathlib import Path

IN_A_PROCESS, IN_ALL = 2.5, 4.0  # seconds, for a kernel that compiles in a few
_TICK = 0.05  # seconds


class Allowance:
    """The file ``tally`` gains a byte for each tick, so that a command which is run often gets its
    compiled kernels in the end. ``tally`` is None if there is no folder for it."""

    def __init__(self, tally: Path | None, compiled: bool, scale: float = 1) -> None:
        self.tally, self.spent = tally, 0.0
        ticks = tally.stat().st_size if tally and tally.exists() else 0
        used_up = ticks * _TICK >= scale * IN_ALL
        self.seconds_left = 0.0 if compiled or used_up else scale * IN_A_PROCESS

    def spend(self, seconds: float) -> None:
        ticks = int((self.spent + seconds) / _TICK) - int(self.spent / _TICK)
        self.spent, self.seconds_left = self.spent + seconds, self.seconds_left - seconds
        if ticks and self.tally:
            with suppress(OSError), self.tally.open("ab") as file:
                file.write(b"." * ticks)
