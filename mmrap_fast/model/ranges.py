"""Components whose reliability is chosen from a range, and the formulas for what they use."""

from typing import Any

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
Step = tuple[int, int, float]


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
    use = items.ranges[item].formulas[resource].at(x.astype(float), r)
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
        np.array(compiler.steps, kernel.STEP),
        np.array(compiler.terms).reshape(-1, width),
        counts=aligned((kernel.BATCH,), np.int32),
        stack=aligned((compiler.depth + 2, kernel.BATCH), np.float64),
    )


class _Compiler:
    """A part of a formula is its values for each count, or else the steps that need r."""

    def __init__(self, width: int) -> None:
        self.counts = np.arange(width, dtype=float)
        self.steps: list[Step] = []
        self.terms: list[Array] = []
        self.depth = 1

    def add(self, formula: Formula, column: int, scale: float) -> None:
        parts: list[Any] = []
        leaves = {"x": self.counts, "r": [(kernel.RELIABILITY, 0, 0.0)]}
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
        self.steps += [*self._pushed(parts[0]), (kernel.RESULT, column, scale)]

    def _apply(self, word: str, *parts: Any) -> Any:
        if not any(isinstance(part, list) for part in parts):
            return (UNARY | BINARY)[word](*parts)
        exponent = parts[-1]
        constant = word == "^" and isinstance(exponent, float) and abs(2 * exponent) <= _MOST_HALVES
        if constant and (2 * exponent).is_integer():
            return [*parts[0], (kernel.HALVES, int(2 * exponent), 0.0)]
        return [*(step for part in parts for step in self._pushed(part)), (_CODES[word], 0, 0.0)]

    def _pushed(self, part: Any) -> list[Step]:
        if isinstance(part, list):
            return part
        if isinstance(part, float):
            return [(kernel.CONSTANT, 0, part)]
        self.terms.append(part)
        return [(kernel.TERM, len(self.terms) - 1, 0.0)]
