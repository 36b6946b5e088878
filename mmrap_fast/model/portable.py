"""Functions of arrays that give the same bits on every processor.

NumPy has its own exp, log and power for AVX-512, which differ in the last bit from the C library's.
Tables that differ so would change a seeded run, so these call the C library, as kernels do.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array


def _each(function: Callable[[float], float], least: float = -math.inf) -> Callable[[Any], Array]:
    def apply(values: Any) -> Array:
        values = np.asarray(values, float)
        edge = values <= least
        safe = np.minimum(values, 709.0) if least == -math.inf else np.where(edge, 1.0, values)
        result = np.fromiter(map(function, safe.ravel().tolist()), float, values.size).reshape(
            values.shape
        )
        return result if least == -math.inf else np.where(edge, -np.inf, result)

    return apply


exp, expm1, log, log1p = (
    _each(math.exp),
    _each(math.expm1),
    _each(math.log, 0),
    _each(math.log1p, -1),
)
power = np.float_power  # which, unlike np.power, has no vector form


def running_product(first_log: float, ratios: Array) -> Array:
    """``exp(first_log)`` times each running product of ``ratios``, with no overflow on the way."""
    mantissas, exponents = _split_product(first_log, ratios)
    with np.errstate(under="ignore"):
        return np.ldexp(mantissas, np.clip(exponents, -2000, 2000))


def running_shares(ratios: Array) -> Array:
    """The running products of ``ratios`` from 1, as shares of their sum."""
    mantissas, exponents = _split_product(0.0, ratios)
    with np.errstate(under="ignore"):
        terms = np.ldexp(mantissas, np.clip(exponents - exponents[mantissas > 0].max(), -2000, 0))
    return terms / math.fsum(terms.tolist())


def _split_product(first_log: float, ratios: Array) -> tuple[Array, Array]:
    twos = 0 if first_log > -700 else int(max(first_log, -1e15) / math.log(2))
    mantissas, exponents = np.frexp(
        np.append(math.exp(min(first_log - twos * math.log(2), 1)), ratios)
    )
    exponents, carried = exponents.astype(np.int64), 1.0
    exponents[0] += twos
    for first in range(0, len(mantissas), 512):  # 512 mantissas cannot underflow
        part = slice(first, first + 512)
        mantissas[first] *= carried
        mantissas[part], shifts = np.frexp(np.cumprod(mantissas[part]))
        exponents[part] += np.diff(shifts, prepend=0)
        carried = mantissas[part][-1]
    return mantissas, np.cumsum(exponents)


def dot(a: Array, b: Array) -> Any:
    """``a @ b`` for a vector b, without BLAS, whose order of adding depends on the processor."""
    return (a * b).sum(axis=-1)
