"""NumPy twins of the operations that emit LLVM's code, and so have no Python source; and of one
whose source is too slow."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import rows, shuffles, simd, transpose
from ..simd import LANES, PART


class Lanes:
    """As in compiled code, a vector never changes, and a scalar beside it takes its type."""

    __slots__ = ("values",)
    __array_ufunc__ = None  # so that a NumPy scalar on the left leaves the operation to this class

    def __init__(self, values: Any) -> None:
        self.values = values


def _beside(vector: Lanes, other: Any) -> Any:
    if type(other) is Lanes:
        return other.values
    return other if vector.values.dtype.kind == "f" else np.array(other).astype(vector.values.dtype)


def _define(name: str, function: Any) -> None:
    setattr(Lanes, f"__{name}__", lambda a, b: Lanes(function(a.values, _beside(a, b))))
    setattr(Lanes, f"__r{name}__", lambda a, b: Lanes(function(_beside(a, b), a.values)))


for _name, _function in {
    **{"add": np.add, "sub": np.subtract, "mul": np.multiply, "truediv": np.divide},
    **{"and": np.bitwise_and, "or": np.bitwise_or, "rshift": np.right_shift, "eq": np.equal},
    **{"lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal},
}.items():
    _define(_name, _function)


def _load(lanes: int, array: Any, row: Any) -> Lanes:
    return Lanes(array.ravel()[int(row) * lanes : (int(row) + 1) * lanes].copy())


def _store(lanes: int, array: Any, row: Any, vector: Lanes) -> None:
    array.ravel()[int(row) * lanes : (int(row) + 1) * lanes] = vector.values


def _splat(lanes: int, value: Any, dtype: Any) -> Lanes:
    return Lanes(np.full(lanes, value, dtype))


def _where(mask: Lanes, chosen: Any, otherwise: Any) -> Lanes:
    vector = chosen if type(chosen) is Lanes else otherwise
    return Lanes(np.where(mask.values, _beside(vector, chosen), _beside(vector, otherwise)))


def _reinterpret(value: Any, dtype: Any) -> Any:
    if type(value) is Lanes:
        return Lanes(value.values.view(dtype))
    return np.array(value).view(dtype)[()]


def _read(table: Any, offset: Any, index: Any) -> Lanes:
    return Lanes(table.ravel()[int(offset) + index.astype(np.int64)])


def _read_halves(low: Lanes, high: Lanes, index: Lanes) -> Lanes:
    return _read(np.column_stack([low.values, high.values]).view(np.float64), 0, index.values % 8)


def _transpose_tile(matrix: Any, offset: int, stride: int, target: Any, row: int) -> Lanes:
    tile = matrix.ravel()[offset + np.add.outer(range(transpose.TILE), stride * np.arange(LANES))]
    target[row : row + transpose.TILE] = tile
    return Lanes(np.bitwise_or.reduce(tile.astype(np.uint64)))


def _add_row(target: Any, to: int, source: Any, row: int, factor: float, count: int) -> None:
    if factor != 0:
        target[to, :count] += factor * source[row, :count]


_TWINS: list[tuple[Any, Callable[..., Any]]] = [
    (simd.load, partial(_load, LANES)),
    (simd.load_part, partial(_load, PART)),
    (simd.store, partial(_store, LANES)),
    (simd.store_flags, partial(_store, LANES)),
    (simd.store_part, partial(_store, PART)),
    (simd.splat, partial(_splat, LANES)),
    (simd.splat_part, partial(_splat, PART)),
    (simd.where, _where),
    (simd.minimum, lambda a, b: _where(a < b, a, b)),
    (simd.maximum, lambda a, b: _where(a > b, a, b)),
    (simd.convert, lambda vector, dtype: Lanes(vector.values.astype(dtype))),
    (simd.reinterpret, _reinterpret),
    (simd.square_root, lambda vector: Lanes(np.sqrt(vector.values))),
    (simd.lane_zero, lambda vector: int(vector.values[0])),
    (simd.bits, lambda mask: int.from_bytes(np.packbits(mask.values, None, "little"), "little")),
    (simd.as_mask, lambda value: Lanes(int(value) >> np.arange(LANES) & 1 > 0)),
    (simd.likely, bool),
    (simd.is_set, lambda flag: bool(flag[0])),
    (shuffles.read_near, lambda table, at, index: _read(table, at, index.values % shuffles.REACH)),
    (shuffles.gather, lambda table, at, index: _read(table, at, index.values)),
    (shuffles.read_words, lambda words, index: Lanes(words.values[index.values % 8])),
    (shuffles.read_halves, _read_halves),
    (transpose.transpose_tile, _transpose_tile),
    (rows.add_row, _add_row),
]
TWINS = {id(operation): twin for operation, twin in _TWINS}
