"""The system: a checked, immutable tree of items."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Array
from .errors import InputError, listing
from .files.formats.frames import read_frame
from .files.options import ReadingOptions
from .files.output.frame import items_frame
from .files.pipeline import read_items
from .files.reading import Reading
from .model.items import Items
from .model.model import Model
from .model.tree import LEVELS


class System:
    """A tree of items. Make one with `read_system`, `load_example` or `System.from_frame`."""

    __slots__ = ("_model", "_reading")
    _model: Model
    _reading: Reading

    def __init__(self, items: Items, levels: str = "all", reading: Reading | None = None) -> None:
        object.__setattr__(self, "_reading", reading or Reading("a system", len(items.names)))
        object.__setattr__(self, "_model", Model(items, levels))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        join: Any = None,
        mission_time: float | str | None = None,
        decimal: str | None = None,
        columns: Mapping[str, str] | None = None,
        marked_rows: str | None = None,
        assume_perfect: bool = False,
        measure: str | None = None,
        terminals: str | Sequence[object] | None = None,
        spares: bool = False,
    ) -> "System":
        """Check a pandas, Polars or Arrow table of items. The options are `read_system`'s."""
        options = ReadingOptions(
            mission_time=mission_time,
            decimal=decimal,
            columns=columns,
            marked_rows=marked_rows,
            assume_perfect=assume_perfect,
            measure=measure,
            terminals=terminals,
            spares=spares,
        )
        items, reading = read_items(read_frame(frame), _as_list(join), options)
        return cls(items, reading=reading)

    @property
    def reading(self) -> Reading:
        """How the parts list was understood. Print it."""
        return self._reading

    @property
    def measure(self) -> str:
        """What ``reliability`` holds in results: "reliability", or "availability"."""
        return self._model.items.measure

    @property
    def names(self) -> tuple[str, ...]:
        """The items in the order of the input rows, which is the column order of designs."""
        return self._model.items.names

    @property
    def parent(self) -> Array:
        """The index of each item's parent; -1 for the root."""
        return _read_only(self._model.items.parent)

    @property
    def level_order(self) -> Array:
        """The indices of the items, root first and then level by level."""
        return _read_only(np.argsort(self._model.tree.depth, kind="stable"))

    @property
    def levels(self) -> str:
        """Which levels may have copies: "all", "one" or "components"."""
        return self._model.tree.levels

    @property
    def resources(self) -> tuple[str, ...]:
        """The columns that a budget may limit."""
        return tuple(self._model.items.resources)

    @property
    def copies(self) -> Array | None:
        """The design in the input's ``copies`` column, if it had one."""
        return None if self._model.items.copies is None else _read_only(self._model.items.copies)

    @property
    def reliabilities(self) -> Array:
        """The input's ``chosen_reliability`` column; NaN for an item without one."""
        chosen = np.full(len(self), np.nan)
        for item, span in self._model.items.ranges.items():
            chosen[item] = span.chosen
        return chosen

    @property
    def spares(self) -> Array:
        """The input's ``spares`` column; zeros where nothing is stocked."""
        stocked = np.zeros(len(self), np.int64)
        for item, shelf in self._model.items.shelves.items():
            stocked[item] = shelf.stocked
        return stocked

    def with_levels(self, levels: str) -> "System":
        """The same items, with copies allowed at "all" levels, at "one" level on each path from
        the root, or on "components" only."""
        if levels not in LEVELS:
            raise InputError(f"levels must be one of {listing(LEVELS)}, not {levels!r}")
        return self if levels == self.levels else System(self._model.items, levels, self._reading)

    def to_frame(self) -> pd.DataFrame:
        """The items as a frame that `from_frame` reads, with life data turned into chances."""
        return items_frame(self._model.items)

    def __len__(self) -> int:
        return len(self._model.items.names)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a System cannot be changed; make a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self._model.items, self.levels, self._reading)

    def __repr__(self) -> str:
        root = self.names[self._model.tree.order[-1]]
        return f"<System {root!r}: {len(self)} items, levels {self.levels!r}>"


def _read_only(array: Array) -> Array:
    copy = array.copy()
    copy.flags.writeable = False
    return copy


def model_of(system: object) -> Model:
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not a {type(system).__name__}; "
            "make one with read_system, load_example or System.from_frame"
        )
    return system._model


def read_system(
    path: str | os.PathLike[str],
    *,
    join: Any = None,
    mission_time: float | str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    marked_rows: str | None = None,
    assume_perfect: bool = False,
    measure: str | None = None,
    terminals: str | Sequence[object] | None = None,
    spares: bool = False,
) -> System:
    """Read a parts list from a CSV, TSV, xlsx, xls, ods or JSON file, or an Open-PSA fault tree.

    Parameters
    ----------
    join
        A further table about the same parts, or a list of them: a path, ``"book.xlsx#Sheet"`` or
        a frame. Its rows are matched by the column whose values the two share.
    mission_time
        How long the system must last: hours, or text such as "5 years".
        Needed when rows give life data.
    sheet
        A workbook's sheet, by name or by position from 0. Needed when several hold parts lists.
    decimal
        "." or ",". Needed when the file does not show how to read a number like 1,234.
    encoding
        Of a text file that is not UTF-8, UTF-16 or Windows-1252.
    columns
        The role of a header that is unknown or ambiguous, such as ``{"Rate": "fpmh"}``.
        ``"#3"`` names the third column.
    marked_rows
        "keep" or "drop": what to do with hidden, struck-out and do-not-fit rows.
    assume_perfect
        Let parts without life data, such as screws and labels, never fail.
    measure
        "reliability" or "availability", for a list that has the figures for both.
    terminals
        The two junctions that a table of links must join, if they are not "in" and "out".
    spares
        Read the lead times, and give each row that has one a shelf for spares.
    """
    options = ReadingOptions(
        mission_time=mission_time,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        columns=columns,
        marked_rows=marked_rows,
        assume_perfect=assume_perfect,
        measure=measure,
        terminals=terminals,
        spares=spares,
    )
    items, reading = read_items(Path(path), _as_list(join), options)
    return System(items, reading=reading)


def _as_list(join: Any) -> list[Any]:
    if join is None:
        return []
    return list(join) if isinstance(join, list | tuple) else [join]
