"""The row operation of linear algebra. It is apart so that interpreted kernels can use NumPy's."""

import numpy as np

from ..arrays import Array
from .jit import helper


@helper
def add_row(target: Array, to: int, source: Array, row: int, factor: float, count: int) -> None:
    """``target[to, :count] += factor * source[row, :count]``"""
    if factor != 0:
        for j in range(np.uint64(count)):
            target[np.uint64(to), j] += factor * source[np.uint64(row), j]
