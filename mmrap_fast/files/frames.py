"""A DataFrame as a sheet of cells."""

from decimal import Decimal
from numbers import Integral, Real

import numpy as np
import pandas as pd

from ..errors import InputError
from .sheet import Cell, Sheet, Unreadable, collect_rows


def as_cell(value: object) -> Cell:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float):
        return None if value != value else float(value)
    if isinstance(value, bool | np.bool_ | Decimal):
        return str(value)
    if isinstance(value, Integral):
        return int(value) if abs(int(value)) < 2**63 else str(value)
    if isinstance(value, Real):
        return as_cell(float(value))
    if value is pd.NA or value is pd.NaT:
        return None
    return Unreadable(f"a {type(value).__name__} ({value}) is neither a number nor text")


def read_frame(frame: pd.DataFrame) -> Sheet:
    """Rows are numbered by position from 0, as ``iloc`` numbers them."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a DataFrame, not a {type(frame).__name__}; see read_system")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    source = "the frame"
    rows = ([as_cell(value) for value in row] for row in frame.itertuples(index=False, name=None))
    header: list[Cell] = [str(label) for label in frame.columns]
    return Sheet(source, [(-1, header), *collect_rows(enumerate(rows), source)])
