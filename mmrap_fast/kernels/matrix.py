"""Score a caller's matrix of designs, a block at a time."""

import numpy as np

from ..arrays import UNLIMITED, Array, Records
from .evaluate import parts, penalty, score, scored
from .jit import FixedKernel, inline
from .layout import Tables
from .rules import ALL_RULES, breach_factor, count_breaches, functioning
from .shuffles import PAGE
from .simd import (
    ALL,
    LANES,
    PART,
    PARTS,
    as_mask,
    bits,
    convert,
    load,
    splat,
    store,
    store_flags,
    store_part,
    where,
)
from .transpose import TILE, transpose_tile


@inline
def _report(
    tables: Tables,
    limits: Array,
    unit: float,
    ruled: bool,
    entries: Array,
    counts: Array,
    work: tuple[Array, Array],
    out: tuple[Array, Array],
    block: int,
) -> None:
    """Score one block: ``entries`` index the tables, and ``counts`` face the rules."""
    stack, lanes = work
    scores, feasible = out
    row = len(feasible) // PART
    allowed = functioning(tables, counts, 0, lanes)
    breached = count_breaches(tables.items, ALL_RULES, counts, 0, lanes, stack) if ruled else 0
    within = 0
    score(tables, entries, 0, stack, ALL)
    for part in range(parts(stack)):
        r, q, cost = scored(stack, part)
        factor, fitting = penalty(tables, entries, part, stack, cost, limits)
        within |= fitting << part * PART
        if breached:
            factor *= breach_factor(stack, part)
        # The smaller of the two is the more accurate, and gives the other.
        r, q = where(q < 0.5, 1 - q, r), where(q < 0.5, q, 1 - r)
        place = block * PARTS + part
        store_part(scores, place, r)
        store_part(scores, row + place, q)
        store_part(scores, 2 * row + place, cost if unit == 1 else cost / unit)
        store_part(scores, 3 * row + place, r * factor)
    store_flags(feasible, block, as_mask(allowed & within & ~breached))


def score_matrix(
    matrix: Array,
    column: Array,
    items: Records,
    page: Array,
    values: Array,
    packed: Array,
    specials: Records,
    decisions: Records,
    limits: Array,
    unit: float,
    ruled: bool,
    staged: Array,
    stack: Array,
    lanes: Records,
    scores: Array,
    feasible: Array,
) -> bool:
    """Score the rows of a matrix, in which item i has column ``column[i]``.

    Every item must have the same number of table entries, a power of two. Returns False, with
    the output unfinished, if any count lies outside the tables.

    ``scores`` (4 x padded rows) receives reliability, unreliability, cost and fitness, and
    ``feasible`` booleans. ``staged`` (2 n + TILE rows), ``stack`` and ``lanes`` are work arrays.
    """
    rows, n = matrix.shape
    tables = Tables(items, page, values, packed, specials, decisions)
    width = len(values) // n * values.shape[2]
    for block in range((rows + LANES - 1) // LANES):
        first = block * LANES
        if (first + LANES - 1) * n + (n + TILE - 1) // TILE * TILE <= rows * n:
            # A tile may run on into the next row, whose counts need the same check anyway.
            for j in range(0, n, TILE):
                if bits(transpose_tile(matrix, first * n + j, n, staged, n + j) >= width):
                    return False
        else:
            for j in range(n):
                store(staged, n + j, splat(0, np.uint16))
            for lane in range(min(LANES, rows - first)):
                for j in range(n):
                    count = matrix[first + lane, j]
                    if not 0 <= count < width:
                        return False
                    staged[n + j, lane] = count
        for i in range(n):
            store(staged, i, load(staged, n + column[i]))
        work, out = (stack, lanes), (scores, feasible)
        _report(tables, limits, unit, ruled, staged, staged, work, out, block)
    return True


# By the size of a count: int64, or the narrow unsigned types, which then need no copy.
SCORE_MATRIX = {size: FixedKernel(score_matrix) for size in (1, 2, 8)}


@FixedKernel
def score_in_turn(
    matrix: Array,
    column: Array,
    in_turn: Array,
    width: int,
    tables: Tables,
    limits: Array,
    unit: float,
    blocks: tuple[Array, Array],
    work: tuple[Array, Array],
    out: tuple[Array, Array],
    first_block: int,
) -> bool:
    """Like `score_matrix`, where the items ``in_turn`` have a table entry for each row.

    The other items have ``width`` entries. ``blocks`` are work arrays: the entries (uint16) and the
    counts (int32) of one block, the first with a last row that numbers the lanes.
    The output begins at ``first_block`` of ``out``.
    """
    entries, counts = blocks
    for block in range((len(matrix) + LANES - 1) // LANES):
        first = block * LANES
        for i in range(np.uint64(len(column))):
            most = 0
            if first + LANES > len(matrix):
                store(counts, i, splat(0, np.int32))
            for lane in range(np.uint64(min(LANES, len(matrix) - first))):
                count = matrix[np.uint64(first) + lane, np.uint64(column[i])]
                counts[i, lane], most = count, most | count
            if not 0 <= most < (UNLIMITED if in_turn[i] else width):
                return False
            if not in_turn[i]:
                store(entries, i, convert(load(counts, i), np.uint16))
            else:
                store(entries, i, load(entries, len(column)) + (PAGE + first))
        _report(tables, limits, unit, True, entries, counts, work, out, first_block + block)
    return True
