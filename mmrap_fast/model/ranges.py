"""Components whose reliability is chosen from a range, and the formulas for what they use."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..kernels import formulas as kernel
from ..kernels.layout import COST, aligned
from .formulas import BINARY, UNARY, Formula
from .items import Items
from .model import Model
from .resources import Resources

_CODES = {"negate": kernel.NEGATE, "ln": kernel.LN, "exp": kernel.EXP, "sqrt": kernel.SQRT}
_CODES |= {"+": kernel.ADD, "-": kernel.SUBTRACT, "*": kernel.MULTIPLY, "/": kernel.DIVIDE}
_CODES |= {"^": kernel.POWER}
_MOST_HALVES = 16  # of an exponent that is worked out by products and a root


class _Step(NamedTuple):
    operation: int
    argument: int = 0
    term: int = 0
    value: float = 0.0


def refuse_ranges(model: Model, what: str) -> None:
    if ranges := model.items.ranges:
        raise InputError(
            f"{listing(model.names[item] for item in ranges)} have formulas or a reliability to "
            f"choose, and {what} cannot work with that"
        )


def checked_reliabilities(model: Model, designs: Array, given: Array) -> Array:
    """[design, item]; NaN without a range. Only items with copies and a true range are read."""
    chosen = np.full(designs.shape, np.nan)
    for item, span in model.items.ranges.items():
        r = np.where((designs[:, item] > 0) & (span.low < span.high), given[:, item], span.high)
        for row in np.flatnonzero(~((r >= span.low) & (r <= span.high)))[:1]:
            raise InputError(
                f"row {row}, item {model.names[item]!r}: reliabilities= must give it a value from "
                f"{span.low!r} to {span.high!r}, not {r[row]}"
            )
        chosen[:, item] = r
    return chosen


def formula_use(items: Items, item: int, resource: str, x: Array, r: Array) -> Array:
    """What x copies use of a resource for which the item has a formula. No copies use nothing."""
    return _as_use(x, items.ranges[item].formulas[resource].at(x.astype(float), r))


def _as_use(x: Array, use: Array) -> Array:
    return np.where(x > 0, np.maximum(np.fmin(use, kernel.MOST_USE), 0), 0)


def make_program(model: Model, resources: Resources, page: Array, width: int) -> kernel.Program:
    """For counts below ``width``. ``page`` is where each item's entries go, in post-order."""
    compiler, ranges = _Compiler(width), []
    for item, span in model.items.ranges.items():
        place, first = int(model.tree.place[item]), len(compiler.steps)
        for k, name in enumerate(resources.names):
            formula, scale = span.formulas.get(name), float(model.tree.units[place])
            if formula is None:
                formula, scale = Formula("x", ("x",)), float(resources.amounts[k, place])
            compiler.add(formula, COST + k, scale)
        ranges.append((span.low, span.high, item, page[place], first, len(compiler.steps)))
    return kernel.Program(
        np.array(ranges, kernel.RANGE),
        np.array(list(map(tuple, compiler.steps)), kernel.STEP),
        np.array(compiler.terms).reshape(-1, width),
        counts=aligned((kernel.BATCH,), np.int32),
        stack=aligned((compiler.depth + 2, kernel.BATCH), np.float64),
    )


class _Compiler:
    """A part of a formula is its values for each count, or else the steps that need r."""

    def __init__(self, width: int) -> None:
        self.counts = np.arange(width, dtype=float)
        self.steps: list[_Step] = []
        self.terms: list[Array] = []
        self.depth = 1

    def add(self, formula: Formula, column: int, scale: float) -> None:
        parts: list[Any] = []
        leaves = {"x": self.counts, "r": [_Step(kernel.RELIABILITY)]}
        with np.errstate(all="ignore"):
            for word in formula.steps:
                if word in BINARY:
                    right = parts.pop()
                    parts.append(self._apply(str(word), parts.pop(), right))
                elif word in UNARY:
                    parts.append(self._apply(str(word), parts.pop()))
                else:
                    parts.append(leaves.get(word, word))  # type: ignore[arg-type]
                self.depth = max(self.depth, len(parts))
        if isinstance(parts[0], list):
            self.steps += [*parts[0], _Step(kernel.RESULT, column, value=scale)]
        else:
            self.terms.append(scale * _as_use(self.counts, parts[0]))
            self.steps.append(_Step(kernel.TERM_AS_RESULT, column, len(self.terms) - 1))

    def _apply(self, word: str, *parts: Any) -> Any:
        if not any(isinstance(part, list) for part in parts):
            return (UNARY | BINARY)[word](*parts)
        exponent = parts[-1]
        constant = word == "^" and isinstance(exponent, float) and abs(2 * exponent) <= _MOST_HALVES
        if constant and (2 * exponent).is_integer():
            return [*parts[0], _Step(kernel.HALVES, int(2 * exponent))]
        return [*(step for part in parts for step in self._pushed(part)), _Step(_CODES[word])]

    def _pushed(self, part: Any) -> list[_Step]:
        if isinstance(part, list):
            return part
        if isinstance(part, float):
            return [_Step(kernel.CONSTANT, value=part)]
        self.terms.append(part)
        return [_Step(kernel.TERM, term=len(self.terms) - 1)]
