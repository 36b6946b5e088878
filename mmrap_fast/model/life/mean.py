"""The integral of a reliability that never rises with time, and the time at which it has fallen."""

import functools
import math

import numpy as np

from ...arrays import Array
from .curve import Curve

_TOLERANCE = 1e-10  # of each panel, as a share of the whole
_POINTS = 16  # intervals of the Clenshaw-Curtis rule; every other point gives a coarser rule
_FIRST_PANELS, _WIDEST, _MOST_HALVINGS = 31, 1.5, 60


@functools.cache
def _weights(intervals: int) -> Array:
    """On [0, 1], from the condition that each cosine is integrated exactly."""
    degree = np.arange(intervals + 1)
    integrals = np.where(degree % 2, 0, 1 / (1 - (degree - degree % 2) ** 2))
    return np.linalg.solve(np.cos(np.outer(degree, degree) * np.pi / intervals), integrals)


def mean_life(curve: Curve) -> float:
    """Adaptive quadrature in ln t, so that lives of any scale get the same care."""
    first, last = curve.span()
    edges = np.linspace(math.log(first), math.log(last), _FIRST_PANELS + 1)
    r = curve.at(np.exp(edges))[0]
    if r[-1] > 0:
        return math.inf
    # Each panel's ends, in ln t, and the reliability at both.
    ends, known = np.column_stack([edges[:-1], edges[1:]]), np.column_stack([r[:-1], r[1:]])
    total, scale = float(np.exp(edges[0]) * r[0]), 0.0
    shares = (1 - np.cos(np.linspace(0, np.pi, _POINTS + 1))) / 2
    for _ in range(_MOST_HALVINGS):
        times = np.exp(ends)
        scale = max(scale, float((times * known).max()))  # no mean is below t R(t)
        # The ends alone bound the integral over a panel.
        lengths = times[:, 1] - times[:, 0]
        flat = (known[:, 0] - known[:, 1]) * lengths <= _TOLERANCE * scale
        total += float(known[flat].mean(axis=1) @ lengths[flat])
        ends, known = ends[~flat], known[~flat]
        if not len(ends):
            break
        widths = ends[:, 1] - ends[:, 0]
        wide, middle = widths > _WIDEST, np.empty(len(ends))
        points = np.exp(ends[~wide, :1] + widths[~wide, None] * shares)
        found = curve.at(np.append(points, np.exp(ends[wide].mean(axis=1))))[0]
        inside = found[: points.size].reshape(points.shape)
        middle[~wide], middle[wide] = inside[:, _POINTS // 2], found[points.size :]
        fine = widths[~wide] * ((inside * points) @ _weights(_POINTS))
        coarse = widths[~wide] * ((inside * points)[:, ::2] @ _weights(_POINTS // 2))
        done = np.abs(fine - coarse) <= _TOLERANCE * scale
        total, halved = total + float(fine[done].sum()), wide.copy()
        halved[~wide] = ~done
        if not halved.any():
            break
        ends = _halves(ends[halved], ends[halved].mean(axis=1))
        known = _halves(known[halved], middle[halved])
    return total


def _halves(pairs: Array, middle: Array) -> Array:
    return np.column_stack([pairs[:, 0], middle, middle, pairs[:, 1]]).reshape(-1, 2)


def hours_to(curve: Curve, reliability: float) -> float:
    """When the reliability first falls to this."""
    low, high = math.log(1e-300), math.log(curve.span()[1])
    while True:
        grid = np.linspace(low, high, 64)
        r, q = curve.at(np.exp(grid))
        fallen = q >= 1 - reliability if reliability > 0.5 else r <= reliability
        if not fallen.any():
            return math.inf
        first = int(fallen.argmax())
        if not first or high - low < 1e-12:
            return math.exp(grid[first])
        low, high = grid[first - 1], grid[first]
