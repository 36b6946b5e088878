"""How a parts list was understood, for its author to check."""

import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import InputError
from .units import Unit

_BRIEF = 4  # rows or notes that a summary names


class ColumnReading(NamedTuple):
    header: str
    meaning: str
    used: bool


class LeftOut(NamedTuple):
    row: int
    name: str
    reason: str


@dataclass(repr=False)
class Reading:
    """``str()`` gives it in full, and `summary` in a few lines."""

    source: str
    items: int = 0
    tree: str = ""  # where it came from
    measure: str = "reliability"
    mission_time: float | None = None  # in hours
    columns: list[ColumnReading] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was concluded
    doubts: list[str] = field(default_factory=list)  # what may be wrong; each was a warning
    units: dict[str, Unit] = field(default_factory=dict)  # of the resources

    def lines(self, brief: bool = False) -> list[tuple[str, str]]:
        """Labels and their texts."""
        mission = "; reliability" + (
            f" over a mission of {self.mission_time:,.12g} hours" if self.mission_time else ""
        )
        if self.measure == "availability":
            mission = (
                "; availability in the long run, with items that fail and are repaired "
                "independently, each by its own crews"
            )
        count = f"{self.items:,} item{'s' * (self.items != 1)}" if self.items else "not read"
        lines = [("read", f"{self.source}: {count}{mission}"), ("tree", self.tree)]
        columns = [
            f"{each.header!r}: {each.meaning}" for each in self.columns if each.used or not brief
        ]
        rows = [
            f"row {row}{f' {name!r}' * bool(name)}: {reason}" for row, name, reason in self.left_out
        ]
        if brief:
            lines += [
                ("columns", "; ".join(columns)),
                ("left out", _few(rows)),
                ("notes", _few(self.notes)),
            ]
        else:
            for label, texts in (
                ("column", columns),
                ("left out", rows),
                ("note", self.notes),
                ("doubt", self.doubts),
            ):
                lines += [(label, text) for text in texts]
        return [
            (label, "".join(c if c.isprintable() else " " for c in text))
            for label, text in lines
            if text
        ]

    def summary(self) -> str:
        lines = self.lines(brief=True)
        return "\n".join(
            textwrap.fill(
                text,
                100,
                initial_indent=f"{label:<10}",
                subsequent_indent=" " * 10,
                break_long_words=False,
                break_on_hyphens=False,
            )
            for label, text in lines
        )

    def __repr__(self) -> str:
        return "\n".join(f"{label:<10}{text}" for label, text in self.lines())


def _few(texts: list[str]) -> str:
    more = f"; and {len(texts) - _BRIEF:,} more (see mmrap check)" * (len(texts) > _BRIEF)
    return "; ".join(texts[:_BRIEF]) + more


class ReadingError(InputError):
    """A parts list that cannot be used. ``reading`` is what was understood of it."""

    reading: Reading | None = None


class MissionError(ReadingError):
    """The list has life data, and no mission time was given."""
