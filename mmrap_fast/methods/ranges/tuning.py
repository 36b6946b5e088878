"""One step of sequential quadratic programming on the reliabilities, for fixed copies.

Two further designs for each range give parabolas for ln(-ln R) and for each use. The step is the
best of that model within a trust region. An excess that no step can remove is paid for instead.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .space import Space

DEAREST = 1e3  # the multiplier of a limit that cannot be met
_CHEAPEST, _GRID, _REFINEMENTS = 1e-9, 32, 5
_PROBE = 1e-3
_AIM = 1 - 1e-7  # of a limit


class Step(NamedTuple):
    u: Array
    merit: Array  # the ln(-ln R) that the model expects there, with the price of any excess
    multipliers: Array  # [design, limit]


class _Parabolas(NamedTuple):
    """The first axis runs over designs, and the next over the loss and the limits."""

    value: Array
    slope: Array  # [..., range]
    curvature: Array
    least: Array  # [design, range]: the bounds on the step
    most: Array

    def step(self, multipliers: Array) -> tuple[Array, Array]:
        """The step that minimises the Lagrangian, and the values there, for each set in
        ``multipliers[design, set]``."""
        weights = np.concatenate([np.ones((*multipliers.shape[:2], 1)), multipliers], axis=2)
        slope, curvature = (
            (weights[..., None] * each[:, None]).sum(axis=2)
            for each in (self.slope, self.curvature)
        )
        step = -slope / np.maximum(curvature, 1e-12)
        step = np.minimum(np.maximum(step, self.least[:, None]), self.most[:, None])[:, :, None]
        change = step * (self.slope[:, None] + step * self.curvature[:, None] / 2)
        return step[:, :, 0], self.value[:, None] + change.sum(axis=3)


def tune(space: Space, copies: Array, u: Array, radius: Array) -> Step:
    model = _fit(space, copies, u, radius)
    designs, limits = np.arange(len(u)), model.value.shape[1] - 1
    multipliers = np.zeros((len(u), limits))
    moving = np.flatnonzero(model.slope[:, 1:].any(axis=(0, 2))).tolist()
    for k in moving * min(len(moving), 3):  # each in turn, until they agree
        low, ratio = np.full(len(u), _CHEAPEST), DEAREST / _CHEAPEST
        tried = np.repeat(multipliers[:, None], _GRID, axis=1)
        for _ in range(_REFINEMENTS):
            ratio **= 1 / _GRID
            tried[:, :, k] = low[:, None] * np.float_power(ratio, np.arange(1, _GRID + 1))
            fits = model.step(tried)[1][:, :, 1 + k] <= _AIM
            fits[:, -1] = True
            multipliers[:, k] = tried[designs, fits.argmax(axis=1), k]
            low = multipliers[:, k] / ratio
    step, values = (each[:, 0] for each in model.step(multipliers[:, None]))
    merit = values[:, 0] + DEAREST * np.maximum(values[:, 1:] - 1, 0).sum(axis=1)
    return Step(np.clip(u + step, space.low, space.high), merit, multipliers)


def _fit(space: Space, copies: Array, u: Array, radius: Array) -> _Parabolas:
    count, ranges = u.shape
    width = np.minimum(_PROBE, (space.high - space.low) / 4)
    first = np.where(u + width > space.high, -2 * width, width)
    second = np.where(u - width < space.low, 2 * width, -width)
    offsets = [0 * u[:, None], *(each[:, None] * np.eye(ranges) for each in (first, second))]
    points = u[:, None] + np.concatenate(offsets, axis=1)
    rows = count * points.shape[1]
    found = space.measure(np.repeat(copies, points.shape[1], axis=0), points.reshape(rows, ranges))
    values = np.column_stack([np.minimum(found.log_loss, 1e30), found.shares])
    values = values.reshape(count, points.shape[1], -1).transpose(0, 2, 1)
    first, second, rises = first[:, None], second[:, None], values[:, :, 1:] - values[:, :, :1]
    chords = rises[:, :, :ranges] / first, rises[:, :, ranges:] / second
    curvature = 2 * (chords[0] - chords[1]) / (first - second)
    return _Parabolas(
        values[:, :, 0],
        slope=chords[0] - curvature * first / 2,
        curvature=curvature,
        least=np.maximum(space.low - u, -radius[:, None]),
        most=np.minimum(space.high - u, radius[:, None]),
    )
