"""What two curves of loss and price give in series or in parallel, and one when it is repeated.

Each pushes its pieces onto the stack, for `curves.envelope` to make one curve of.
"""

import math

from ...arrays import PARALLEL, Array
from ...kernels.jit import helper, inline
from ...kernels.simd import is_set
from ..dp.points import Span, joined_loss
from .curves import (
    BEYOND,
    IDLE,
    Stack,
    X,
    Y,
    append,
    bends_up,
    is_corner,
    is_sloped,
    open_curve,
    push,
)


@inline
def _run_end(rows: Array, first: int, end: int) -> int:
    """The end of the convex run of sloped edges that starts at ``first``."""
    k = first + 1
    while k < end and is_sloped(rows, k) and (k == first + 1 or bends_up(rows, k - 2, k - 1, k)):
        k += 1
    return k


@inline
def _next_run(rows: Array, start: int, stop: int, end: int) -> int:
    """Where the run after that from ``start`` to ``stop`` begins."""
    if stop < end and stop - 1 > start and is_sloped(rows, stop):
        return stop - 1
    while stop + 1 < end and rows[stop, X] == rows[stop + 1, X] and not is_sloped(rows, stop):
        stop += 1
    return stop


@helper
def join_series(stack: Stack, a: Array, span_a: Span, b: Array, span_b: Span, stop: Array) -> None:
    """Push the sum of two curves, a pair of convex runs at a time."""
    rows, start_a = stack.rows, span_a[0]
    while start_a < span_a[1] and not is_set(stop):
        end_a, start_b = _run_end(a, start_a, span_a[1]), span_b[0]
        while start_b < span_b[1]:
            end_b = _run_end(b, start_b, span_b[1])
            out = first = open_curve(stack, end_a - start_a + end_b - start_b)
            i, j = start_a, start_b
            while i < end_a:
                out = append(rows, first, out, min(a[i, X] + b[j, X], IDLE), a[i, Y] + b[j, Y])
                if j + 1 < end_b and (
                    i + 1 == end_a
                    or (b[j + 1, Y] - b[j, Y]) * (a[i + 1, X] - a[i, X])
                    < (a[i + 1, Y] - a[i, Y]) * (b[j + 1, X] - b[j, X])
                ):
                    j += 1
                else:
                    i += 1
            push(stack, out)
            start_b = _next_run(b, start_b, end_b, span_b[1])
        start_a = _next_run(a, start_a, end_a, span_a[1])


@helper
def in_parallel(a: float, b: float) -> float:
    """The loss of a beside b. If a is minus a loss: minus the most that may stand beside b."""
    if a >= 0:
        return joined_loss(PARALLEL, a, -math.expm1(-a), b, -math.expm1(-b))
    if -a >= b:
        return -BEYOND
    share = math.expm1(a) / math.expm1(-b)
    if share < 0.5:
        return math.log1p(-share)
    return a + math.log(math.expm1(-a - b) / math.expm1(-b))


@helper
def join_parallel(
    stack: Stack, a: Array, span_a: Span, b: Array, span_b: Span, stop: Array
) -> None:
    """Push each vertex of one curve joined with all of the other. The least is always among these,
    and chords between them lie below the truth."""
    slopes_a = slopes_b = False
    for k in range(span_a[0] + 1, span_a[1]):
        slopes_a |= is_sloped(a, k)
    for k in range(span_b[0] + 1, span_b[1]):
        slopes_b |= is_sloped(b, k)
    for turn in range(2):
        if not (slopes_a if turn else slopes_b or not slopes_a):
            continue  # the other turn covers it
        fixed, (low, high), moving, (start, end) = (
            (b, span_b, a, span_a) if turn else (a, span_a, b, span_b)
        )
        for i in range(low, high):
            if is_corner(fixed, i, low, high) or is_set(stop):
                continue
            out = first = open_curve(stack, end - start)
            x = 0.0
            for j in range(start, end):
                if j == start or moving[j, X] != moving[j - 1, X]:
                    x = (
                        in_parallel(moving[j, X], fixed[i, X])
                        if turn
                        else in_parallel(fixed[i, X], moving[j, X])
                    )
                out = append(stack.rows, first, out, x, fixed[i, Y] + moving[j, Y])
            push(stack, out)


@helper
def push_scaled(stack: Stack, rows: Array, span: Span, factor: float) -> None:
    out = first = open_curve(stack, span[1] - span[0])
    for k in range(span[0], span[1]):
        x = rows[k, X] if abs(rows[k, X]) >= IDLE else min(rows[k, X] * factor, IDLE)
        out = append(stack.rows, first, out, x, rows[k, Y])
    push(stack, out)
