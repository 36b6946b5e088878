"""Table entries for copies whose reliability is chosen, from one kernel for all formulas.

A formula arrives as steps on a stack. Whatever in it does not depend on r is a *term*, which is
looked up by the number of copies. Each step works on a batch of designs.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Records
from .chances import parallel
from .jit import FixedKernel, helper, inline
from .layout import FAILS, WORKS
from .shuffles import PAGE, REACH, gather, read_near
from .simd import (
    PART,
    Vector,
    bits,
    likely,
    load_part,
    maximum,
    minimum,
    reinterpret,
    splat_part,
    square_root,
    store_part,
    where,
)

# HALVES is a power whose exponent is a number of halves. RESULT takes a value off the stack, and
# TERM_AS_RESULT is a whole formula without r, whose term is the table's entries already.
CONSTANT, TERM, RELIABILITY, RESULT, TERM_AS_RESULT, NEGATE, LN, EXP, SQRT, HALVES = range(10)
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER = range(10, 15)
STEP = np.dtype(
    [
        ("operation", "i2"),
        ("argument", "i2"),  # the number of halves, or the table's column for a result
        ("term", "i4"),
        ("value", "f8"),  # the constant, or the scale of a result
    ]
)
RANGE = np.dtype(
    [
        ("low", "f8"),
        ("high", "f8"),
        ("column", "i4"),
        ("page", "i4"),
        ("first", "i4"),
        ("end", "i4"),
    ]
)
BATCH = 128  # designs
MOST_USE = 1e100
_BATCH_PARTS = BATCH // PART
_HALF_ROOT_TWO = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ONE, _TWO_TO_52 = (int(np.float64(each).view(np.int64)) for each in (1, 2**52))


class Program(NamedTuple):
    ranges: Records  # RANGE: each item's column of a design, its first page, and its steps
    steps: Records  # STEP
    terms: Array  # [term, count]
    counts: Array  # work arrays: BATCH of int32,
    stack: Array  # and [depth, BATCH], whose first row holds r


@inline
def _logarithm(x: Vector) -> Vector:
    """Of normal positive numbers: x = 2^k m with m near 1, and ln m = 2 artanh(s)."""
    shifted = reinterpret(x, np.int64) + (_ONE - _HALF_ROOT_TWO)
    k = reinterpret(shifted >> 52 | _TWO_TO_52, np.float64) - (2.0**52 + 1023)
    m = reinterpret((shifted & (1 << 52) - 1) + _HALF_ROOT_TWO, np.float64)
    s = (m - 1) / (m + 1)
    z = s * s
    square = z * z
    odd = 1 / 3 + square * (1 / 7 + square * (1 / 11 + square * (1 / 15 + square * (1 / 19))))
    even = 1 / 5 + square * (1 / 9 + square * (1 / 13 + square * (1 / 17 + square * (1 / 21))))
    return k * math.log(2) + (s + s) * (1 + (z * odd + square * even))


@inline
def _power_by_halves(x: Vector, halves: int) -> Vector:
    result = square_root(x) if halves & 1 else splat_part(1, np.float64)
    for _ in range(abs(halves) >> 1):
        result *= x
    return 1 / result if halves < 0 else result


@helper
def _unary(stack: Array, top: int, operation: int, halves: int, parts: int) -> None:
    for part in range(parts):
        place = top * _BATCH_PARTS + part
        x = load_part(stack, place)
        if operation == NEGATE:
            store_part(stack, place, 0 - x)
        elif operation == SQRT or operation == HALVES:
            store_part(stack, place, _power_by_halves(x, 1 if operation == SQRT else halves))
        elif operation == LN and likely(bits((x > 1e-300) & (x < 1e300)) == (1 << PART) - 1):
            store_part(stack, place, _logarithm(x))
        else:
            vector = _logarithm(x)
            store_part(stack, (top + 1) * _BATCH_PARTS + part, vector)
            for lane in range(part * PART, (part + 1) * PART):
                if operation == EXP:
                    stack[top, lane] = math.exp(stack[top, lane])
                elif 1e-300 < stack[top, lane] < 1e300:  # as beside any other neighbours
                    stack[top, lane] = stack[top + 1, lane]
                else:
                    stack[top, lane] = math.log(stack[top, lane])


@helper
def _binary(stack: Array, top: int, operation: int, parts: int) -> None:
    if operation == POWER:
        for lane in range(parts * PART):
            stack[top, lane] = math.pow(stack[top, lane], stack[top + 1, lane])
        return
    for place in range(top * _BATCH_PARTS, top * _BATCH_PARTS + parts):
        a, b = load_part(stack, place), load_part(stack, place + _BATCH_PARTS)
        if operation == MULTIPLY:
            store_part(stack, place, a * b)
        elif operation == DIVIDE:
            store_part(stack, place, a / b)
        else:
            store_part(stack, place, a + b if operation == ADD else a - b)


@inline
def _store_entries(values: Array, page: int, column: int, part: int, entries: Vector) -> None:
    per_page = PAGE // PART
    first = ((page + part // per_page) * values.shape[1] + column) * per_page
    store_part(values, first + part % per_page, entries)


@helper
def _store_chances(program: Program, values: Array, page: int, parts: int, most: int) -> None:
    """x copies in parallel, by squaring."""
    for part in range(parts):
        x, r = load_part(program.counts, part), load_part(program.stack, part)
        q, bit = 1 - r, 2
        works, fails = where((x & 1) > 0, r, 0), where((x & 1) > 0, q, 1)
        while bit <= most:
            r, q = parallel(r, q, r, q)
            has_bit = (x & bit) > 0
            works, fails = parallel(works, fails, where(has_bit, r, 0), where(has_bit, q, 1))
            bit *= 2
        _store_entries(values, page, WORKS, part, works)
        _store_entries(values, page, FAILS, part, fails)


@inline
def _term(program: Program, term: int, part: int, most: int) -> Vector:
    first, x = term * program.terms.shape[1], load_part(program.counts, part)
    return read_near(program.terms, first, x) if most < REACH else gather(program.terms, first, x)


@helper
def _run_steps(
    program: Program, span: tuple[int, int], values: Array, page: int, parts: int, most: int
) -> None:
    stack, top = program.stack, 0
    for k in range(span[0], span[1]):
        step = program.steps[k]
        if step.operation >= ADD:
            top -= 1
            _binary(stack, top, step.operation, parts)
        elif step.operation == TERM_AS_RESULT:
            for part in range(parts):
                _store_entries(
                    values, page, step.argument, part, _term(program, step.term, part, most)
                )
        elif step.operation > RESULT:
            _unary(stack, top, step.operation, step.argument, parts)
        elif step.operation == RESULT:
            for part in range(parts):
                # Beyond max_copies a formula is unchecked, but such a design is infeasible anyway.
                use = maximum(minimum(load_part(stack, top * _BATCH_PARTS + part), MOST_USE), 0)
                use = where(load_part(program.counts, part) > 0, use * step.value, 0)
                _store_entries(values, page, step.argument, part, use)
            top -= 1
        else:
            top += 1
            for part in range(parts):
                if step.operation == CONSTANT:
                    pushed = splat_part(step.value, np.float64)
                elif step.operation == RELIABILITY:
                    pushed = load_part(stack, part)
                else:
                    pushed = _term(program, step.term, part, most)
                store_part(stack, top * _BATCH_PARTS + part, pushed)


@FixedKernel
def fill_entries(matrix: Array, reliabilities: Array, program: Program, values: Array) -> bool:
    """Give each row of a design matrix its entries in each item's pages of ``values``.

    Returns False, with the work unfinished, if a count lies beyond the terms or a reliability
    outside its range.
    """
    counts, stack = program.counts, program.stack
    for first in range(0, len(matrix), BATCH):
        size = min(BATCH, len(matrix) - first)
        for item in program.ranges:
            column, low, high = np.uint64(item.column), item.low, item.high
            most, outside = 0, False
            for lane in range(np.uint64(size)):
                row = np.uint64(first) + lane
                x = matrix[row, column]
                r = reliabilities[row, column] if (x > 0) & (low < high) else high
                most, outside = most | x, outside | (not (r >= low) & (r <= high))
                counts[lane], stack[0, lane] = x, r
            if outside or not 0 <= most < program.terms.shape[1]:
                return False
            parts = (size + PART - 1) // PART
            for lane in range(size, parts * PART):
                counts[lane], stack[0, lane] = 0, high
            page = item.page + first // PAGE
            _store_chances(program, values, page, parts, most)
            _run_steps(
                program, (np.int64(item.first), np.int64(item.end)), values, page, parts, most
            )
    return True
