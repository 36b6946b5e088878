"""The linear relaxation of a multiple-choice knapsack, and its basis.

    minimise t, where   sum of share * rows[k, option] - slope[k] * t <= room[k]   for each row k

and the shares of each class's options add up to 1. A row with a slope of 1 bounds the objective,
and one with a slope of 0 is a limit. The classes' sums are generalised upper bounds: each class has
a *key* option, and the basis has t and then one column for each further row, which is that row's
slack or the step from a key to another option of its class.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Records
from ...kernels.jit import helper, inline
from ...kernels.rows import add_row

TOLERANCE = 1e-7

SIZES = np.dtype(
    [
        ("options", "i8"),  # that the present branch has left
        ("classes", "i8"),  # that are open: they have several options
        ("updates", "i8"),
        ("work", "i8"),  # options priced
        ("leeway", "f8"),  # by which a reduced cost may go below 0
    ]
)
ROOM, SLOPE, LEFT, SHARE, MULTIPLIER, SCRATCH = range(6)


class Relaxation(NamedTuple):
    """The options of the open classes lie together, each at a *place*."""

    sizes: Records  # SIZES, one element
    owner: Array  # per option: its class
    option: Array  # per place
    place: Array  # per option
    alive: Array  # per place. An option that a branch forbids stays until it leaves the basis.
    starts: Array  # per open class, and one more: its first place
    key: Array  # per class: an option. For a closed class, the only one.
    rows: Array  # [row, place]
    priced: Array  # [3, place]: at the multipliers, and then scratch
    basis: Array  # per row: an option, or ~row for a slack. The first stands for t.
    inverse: Array  # [row, 2 * rows]: that of the basis, and then scratch
    vectors: Array  # [6, row]: room, slope, the room left by the keys, shares, multipliers, scratch


@inline
def key_place(lp: Relaxation, place: int) -> int:
    return lp.place[lp.key[lp.owner[lp.option[place]]]]


@inline
def _entry(lp: Relaxation, row: int, column: int) -> float:
    """Of the basis."""
    code = lp.basis[column]
    if column == 0:
        return -lp.vectors[SLOPE, row]
    if code < 0:
        return 1.0 * (row == ~code)
    return lp.rows[row, lp.place[code]] - lp.rows[row, key_place(lp, lp.place[code])]


@inline
def _left_by_keys(lp: Relaxation, row: int) -> None:
    left = lp.vectors[ROOM, row]
    for c in range(lp.sizes[0].classes):
        left -= lp.rows[row, key_place(lp, lp.starts[c])]
    lp.vectors[LEFT, row] = left


@helper
def factor(lp: Relaxation) -> bool:
    """Invert the basis, by Gauss-Jordan elimination. False if it is singular."""
    matrix, m = lp.inverse, len(lp.basis)
    lp.sizes[0].updates = 0
    for k in range(m):
        _left_by_keys(lp, k)
        for r in range(m):
            matrix[k, r], matrix[k, m + r] = k == r, _entry(lp, k, r)
    for r in range(m):
        pivot = r
        for k in range(r + 1, m):
            if abs(matrix[k, m + r]) > abs(matrix[pivot, m + r]):
                pivot = k
        if abs(matrix[pivot, m + r]) < 1e-13:
            return False
        scale = 1 / matrix[pivot, m + r]
        for j in range(2 * m):
            held = matrix[pivot, j] * scale
            matrix[pivot, j] = matrix[r, j]
            matrix[r, j] = held
        for k in range(m):
            if k != r:
                add_row(matrix, k, matrix, r, -matrix[k, m + r], 2 * m)
    find_shares(lp)
    return True


@helper
def restart(lp: Relaxation) -> None:
    """Start from the slacks, with each class at its least in the first row, whose slope is 1."""
    for k in range(len(lp.basis)):
        lp.basis[k] = ~k
    for c in range(lp.sizes[0].classes):
        least, best = np.inf, lp.starts[c]
        for j in range(lp.starts[c], lp.starts[c + 1]):
            if lp.alive[j] and lp.rows[0, j] < least:
                least, best = lp.rows[0, j], j
        lp.key[lp.owner[lp.option[best]]] = lp.option[best]
    factor(lp)


@helper
def row_changed(lp: Relaxation, column: int) -> None:
    """Update the inverse after a change to the row whose slack is this column of the basis."""
    row, m = ~lp.basis[column], len(lp.basis)
    _left_by_keys(lp, row)
    for k in range(m):
        lp.inverse[column, k] = k == row
    for r in range(m):
        if r != column:
            add_row(lp.inverse, column, lp.inverse, r, -_entry(lp, row, r), m)
    find_shares(lp)
    lp.sizes[0].updates += 1


@inline
def set_key(lp: Relaxation, place: int) -> None:
    old = key_place(lp, place)
    lp.key[lp.owner[lp.option[place]]] = lp.option[place]
    for k in range(len(lp.basis)):
        lp.vectors[LEFT, k] += lp.rows[k, old] - lp.rows[k, place]


@inline
def in_class(lp: Relaxation, column: int, owner: int) -> bool:
    return column > 0 and lp.basis[column] >= 0 and lp.owner[lp.basis[column]] == owner


@helper
def combine(lp: Relaxation, weights: int, out: int) -> None:
    """Fill ``priced[out]`` with the rows, added up with the vector ``weights``."""
    count = lp.sizes[0].options
    for j in range(np.uint64(count)):
        lp.priced[out, j] = 0
    for k in range(len(lp.basis)):
        add_row(lp.priced, out, lp.rows, k, lp.vectors[weights, k], count)


@helper
def find_shares(lp: Relaxation) -> None:
    m = len(lp.basis)
    for r in range(m):
        share = 0.0
        for k in range(np.uint64(m)):
            share += lp.inverse[r, k] * lp.vectors[LEFT, k]
        lp.vectors[SHARE, r] = share


@inline
def swap_with_key(lp: Relaxation, column: int) -> None:
    """Make a basic option its class's key, and put the old key in its column."""
    option, m = lp.basis[column], len(lp.basis)
    owner = lp.owner[option]
    share = 1 - lp.vectors[SHARE, column]
    for r in range(m):
        if r != column and in_class(lp, r, owner):
            add_row(lp.inverse, column, lp.inverse, r, 1.0, m)
            share -= lp.vectors[SHARE, r]
    for k in range(m):
        lp.inverse[column, k] *= -1
    lp.basis[column], lp.vectors[SHARE, column] = lp.key[owner], share
    set_key(lp, lp.place[option])


@inline
def pivot(lp: Relaxation, column: int, entering: int) -> None:
    inverse, step, shares, m = lp.inverse, lp.vectors[SCRATCH], lp.vectors[SHARE], len(lp.basis)
    lp.basis[column] = entering
    for r in range(m):
        step[r] = 0
    for k in range(m):
        entry = _entry(lp, k, column)
        if entry:
            for r in range(np.uint64(m)):
                step[r] += inverse[r, k] * entry
    shares[column] /= step[column]
    for k in range(m):
        inverse[column, k] /= step[column]
    for r in range(m):
        if r != column:
            add_row(inverse, r, inverse, column, -step[r], m)
            shares[r] -= step[r] * shares[column]
    lp.sizes[0].updates += 1
