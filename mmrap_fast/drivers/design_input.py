"""Designs as callers pass them, and as text."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError, listing
from ..files.formats.frames import as_pandas
from ..model.model import Model
from ..model.ranges import checked_reliabilities
from ..model.scoring import check_counts
from ..model.settings import Design, check_spares

_DIRECT = frozenset(map(np.dtype, (np.int64, np.uint8, np.uint16)))  # what the evaluator reads


def as_matrix(model: Model, positions: Any) -> Array:
    """Designs as a C-ordered matrix of integers, which may share memory with the caller's.

    Integers are not yet checked for range; `check_counts` does that.
    """
    if type(positions) is np.ndarray and positions.dtype in _DIRECT:
        flags = positions.flags
        if positions.shape[1:] == (len(model.names),) and flags.c_contiguous and flags.aligned:
            return positions
    if type(positions) is not np.ndarray or positions.dtype.kind in "OV":
        positions = _as_array(model, positions)
    if positions.ndim == 1:
        positions = positions[None]
    if positions.ndim != 2 or positions.shape[1] != len(model):
        hint = "; transpose it" if positions.ndim == 2 and len(positions) == len(model) else ""
        raise InputError(
            f"designs need one column for each of the {len(model)} items, "
            f"but the shape is {positions.shape}{hint}"
        )
    kind = positions.dtype.kind
    if kind not in "iubf":
        raise InputError(f"counts must be numbers, not of type {positions.dtype}")
    if kind == "f":
        with np.errstate(invalid="ignore"):
            whole = positions.astype(np.int64, order="C")
        if not (whole == positions).all():
            check_counts(model, positions)
        return whole
    if kind == "u" and positions.itemsize == 8:
        check_counts(model, positions)
    matrix = np.ascontiguousarray(positions, np.int64)
    return matrix if matrix.flags.aligned else matrix.copy()


def as_settings(model: Model, matrix: Array, reliabilities: Any, spares: Any) -> Array | None:
    """C-ordered, in the shape of the designs. One row serves for all. Values are not checked."""
    if spares is not None:
        try:
            spares = _for_each(as_matrix(model, spares).astype(np.int64), matrix, "spares")
        except InputError as error:
            raise InputError(f"spares=: {error}") from None
    if model.items.shelves:
        return np.zeros(matrix.shape, np.int64) if spares is None else spares
    if spares is not None and spares.any():
        raise InputError("the system has no shelves for spares; read it with spares=True")
    if not model.items.ranges:
        return None
    if isinstance(reliabilities, Mapping):
        reliabilities = dict.fromkeys(model.names, np.nan) | dict(reliabilities)
    if type(reliabilities) is not np.ndarray or reliabilities.dtype != float:
        reliabilities = _as_array(model, np.nan if reliabilities is None else reliabilities)
    return _for_each(reliabilities.astype(float, copy=False), matrix, "reliabilities")


def _for_each(values: Array, matrix: Array, name: str) -> Array:
    try:
        if values.shape != matrix.shape:
            values = np.broadcast_to(values, matrix.shape)
    except ValueError:
        raise InputError(f"{name} must have the shape of the designs, {matrix.shape}") from None
    return np.require(values, requirements=["C", "A"])


def as_design(model: Model, copies: Any, reliabilities: Any = None, spares: Any = None) -> Design:
    """One checked design, in input order."""
    matrix = as_matrix(model, copies)
    if len(matrix) != 1:
        raise InputError(f"expected one design, not {len(matrix)}")
    check_counts(model, matrix)
    settings = as_settings(model, matrix, reliabilities, spares)
    if settings is not None and model.items.ranges:
        settings = checked_reliabilities(model, matrix, settings)
    elif settings is not None:
        check_spares(model, settings)
    return Design(matrix.astype(np.int64), settings).rows(0)


def _as_array(model: Model, positions: Any) -> Array:
    if isinstance(positions, str):
        positions = positions.split()
    if isinstance(positions, Mapping):
        positions = pd.Series(dict.fromkeys(model.names, 0) | dict(positions))
    if isinstance(positions, pd.Series):
        positions = positions.to_frame().T
    if (frame := as_pandas(positions)) is not None:
        positions = _by_name(model, frame)
    try:
        if isinstance(positions, pd.DataFrame):
            return positions.to_numpy(float, na_value=np.nan)
        if np.ma.isMaskedArray(positions):
            return np.ma.filled(positions.astype(float), np.nan)
        array = np.asarray(positions)
        return array.astype(float) if array.dtype.kind in "OU" else array
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"designs must be rows of {len(model)} numbers, one for each item ({error})"
        ) from None


def _by_name(model: Model, frame: pd.DataFrame) -> pd.DataFrame:
    labels = Counter(map(str, frame.columns))
    names = Counter(model.names)
    if labels == names:
        return frame.set_axis(list(labels), axis=1)[list(names)]
    unlabelled = (list(range(len(model))), [f"column_{k}" for k in range(len(model))])
    if list(frame.columns) in unlabelled and not labels.keys() & names.keys():
        return frame  # no labels were given
    faults = [
        f"{fault} {listing(found)}"
        for fault, found in (("missing", names - labels), ("unknown or repeated", labels - names))
        if found
    ]
    raise InputError(f"the labels must be the names of the items: {'; '.join(faults)}")
