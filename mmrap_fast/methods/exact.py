"""Settings of the exact solver, whose driver is in ``drivers/exact``."""

from dataclasses import dataclass
from typing import ClassVar

from ..errors import check_number
from .base import Method


@dataclass(frozen=True, kw_only=True)
class Exact(Method):
    """Prove the optimum. Past ``memory_mb`` megabytes of fronts or the time limit (60 s unless
    given), return the best design found with a proven bound."""

    name: ClassVar[str] = "exact"
    _seconds: ClassVar[float] = 60.0
    memory_mb: float = 512

    def __post_init__(self) -> None:
        check_number("memory_mb", self.memory_mb, 1, 1e6)


@dataclass(frozen=True, kw_only=True)
class Auto(Exact):
    """The exact solver for most of the time limit (15 s unless given); then, if it has no proof,
    the hybrid search from its best design."""

    name: ClassVar[str] = "auto"
    _seconds: ClassVar[float] = 15.0
