"""A formula in the copies x and the reliability r: its values, and bounds that hold for any."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .intervals import Interval, add, invert, multiply, negate, power

UNARY = {"negate": np.negative, "ln": np.log, "exp": np.exp, "sqrt": np.sqrt}
BINARY = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_FIRST_PIECES, _MOST_PIECES, _MOST_HALVINGS = 16, 100_000, 48


class Formula(NamedTuple):
    text: str
    steps: tuple[str | float, ...]  # in postfix order

    def at(self, x: Any, r: Any) -> Array:
        """The arguments broadcast together. Where it is undefined, the value is NaN."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if step in BINARY:
                    right = stack.pop()
                    stack.append(BINARY[step](stack.pop(), right))
                elif step in UNARY:
                    stack.append(UNARY[step](stack.pop()))
                else:
                    stack.append({"x": x, "r": r}.get(step, step))  # type: ignore[arg-type]
        return np.broadcast_to(stack[0], np.broadcast(x, r).shape)

    def over(self, x: Array, r: Interval) -> "Enclosure":
        """Bounds on its value, and on its slope by r, over ranges of r."""
        stack: list[Enclosure] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if step in BINARY:
                    right = stack.pop()
                    stack.append(_binary(str(step), stack.pop(), right))
                elif step in UNARY:
                    stack.append(_unary(str(step), stack.pop()))
                elif step == "r":
                    stack.append(Enclosure(r, _exactly(1.0)))
                else:
                    stack.append(Enclosure(_exactly(x if step == "x" else step), None))
        return stack[0]


class Enclosure(NamedTuple):
    value: Interval
    slope: Interval | None  # None if it does not depend on r


def _exactly(value: Any) -> Interval:
    value = np.asarray(value, float)
    return Interval(value, value)


def _chained(outer: Interval, inner: Interval | None) -> Interval | None:
    return None if inner is None else multiply(outer, inner)


def _sum(a: Interval | None, b: Interval | None) -> Interval | None:
    return add(a, b) if a and b else a or b


def _unary(name: str, a: Enclosure) -> Enclosure:
    function = UNARY[name]
    if a.slope is None:
        return Enclosure(_exactly(function(a.value.low)), None)
    if name == "negate":
        return Enclosure(negate(a.value), negate(a.slope))
    value = Interval(function(a.value.low), function(a.value.high))  # the others all rise
    if name == "exp":
        return Enclosure(value, multiply(value, a.slope))
    return Enclosure(
        value, multiply(invert(a.value if name == "ln" else add(value, value)), a.slope)
    )


def _binary(name: str, a: Enclosure, b: Enclosure) -> Enclosure:
    if a.slope is None and b.slope is None:
        return Enclosure(_exactly(BINARY[name](a.value.low, b.value.low)), None)
    if name == "-":
        return _binary("+", a, _unary("negate", b))
    if name == "+":
        return Enclosure(add(a.value, b.value), _sum(a.slope, b.slope))
    if name == "/":
        inverse = invert(b.value)
        b = Enclosure(inverse, _chained(negate(multiply(inverse, inverse)), b.slope))
    if name in "*/":
        slope = _sum(_chained(b.value, a.slope), _chained(a.value, b.slope))
        return Enclosure(multiply(a.value, b.value), slope)
    value, slope = power(a.value, b.value), None
    if a.slope:
        slope = multiply(multiply(b.value, power(a.value, add(b.value, _exactly(-1.0)))), a.slope)
    if b.slope:
        logarithm = Interval(np.log(a.value.low), np.log(a.value.high))
        slope = _sum(slope, multiply(multiply(value, logarithm), b.slope))
    return Enclosure(value, slope)


def find_fault(formula: Formula, counts: Array, low: float, high: float) -> str | None:
    """Where it is negative, infinite or undefined. Ranges of r are halved until their bounds show
    that it is none of these."""
    edges = np.linspace(low, high, _FIRST_PIECES + 1)
    x = np.repeat(counts.astype(float), _FIRST_PIECES)
    start, end = np.tile(edges[:-1], len(counts)), np.tile(edges[1:], len(counts))
    for halvings in range(_MOST_HALVINGS + 1):
        for r in (start, end):
            values = formula.at(x, r)
            for k in np.flatnonzero(~((values >= 0) & (values < 1e100)))[:1]:
                fault = "negative" if values[k] < 0 else "infinite or undefined"
                return f"is {fault} at x = {x[k]:g}, r = {r[k]:.12g}"
        least, most = _tight_bounds(formula, x, start, end)
        # A formula may touch 0, where no bound gets clear of the rounding.
        doubtful = ~((least >= -1e-13) & (most < 1e100))
        if not doubtful.any():
            return None
        x, start, end = x[doubtful], start[doubtful], end[doubtful]
        if len(x) > _MOST_PIECES or halvings == _MOST_HALVINGS:
            break
        middle = (start + end) / 2
        x, start, end = np.tile(x, 2), np.append(start, middle), np.append(middle, end)
    return f"cannot be shown to be finite and not negative near x = {x[0]:g}, r = {start[0]:.9g}"


def _tight_bounds(formula: Formula, x: Array, start: Array, end: Array) -> Interval:
    """The lower bound is the better of the value's own, and that from one end and the slope."""
    value, slope = formula.over(x, Interval(start, end))
    least = np.broadcast_to(value.low, x.shape)
    if slope:
        with np.errstate(all="ignore"):
            by_slope = formula.at(x, start) + np.minimum(slope.low, 0) * (end - start)
        least = np.where(by_slope > least, by_slope, least)
    return Interval(least, value.high)
