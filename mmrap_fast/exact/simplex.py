"""Choose one option from each class under several limits: branch and bound on the dual simplex.

Each class has a *key* option. The basis has one column for each limit: that limit's slack, or the
step from a class's key to another of its options. Its multipliers give a Lagrangian bound, which is
true whatever the rounding in them. Uses are scaled so that every limit is 1.

A *frame* on the stack is an open branch: its basis and its living options, keys as ``~option``.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Records
from ..kernels.jit import Kernel, helper, inline
from .points import DONE, FULL, STOPPED, is_set

BRANCHING = np.dtype(
    [
        ("frames", "i8"),
        ("steps_left", "i8"),
        ("stamp", "i8"),  # marks the options that live in the current branch
        ("ceiling", "f8"),  # a branch with a higher bound is of no use
        ("scored", "i8"),
    ]
)
FOUND = 3  # a status: `key` holds a design that may be within the limits
_TOLERANCE = 1e-9


class Classes(NamedTuple):
    owner: Array  # per option: its class. A class's options lie together, in order of value
    value: Array  # per option: what is minimised
    use: Array  # [option, limit]


class Branches(NamedTuple):
    state: Records  # BRANCHING, one element
    stop: Array
    key: Array  # per class
    stamps: Array  # per option
    living: Array  # the options of the current branch
    priced: Array  # per living option: its value with its use at the multipliers
    basis: Array  # per limit: an option, or ~limit for a slack
    matrix: Array  # [limit, 2 * limits]: the basis, and then its inverse
    vectors: Array  # [4, limit]: the room left by closed classes, by the keys, shares, multipliers
    starts: Array  # per frame: where its options begin in `options`
    options: Array
    bases: Array  # [frame, limit]
    sums: Array  # [frame, limit + 2]: the room, the value of the closed classes, and a bound


_ROOM, _LEFT, _SHARE, _RATE = range(4)


@helper
def _factor(classes: Classes, tree: Branches) -> bool:
    """Invert the basis, and find the multipliers and the shares. False if it is singular."""
    matrix, basis, m = tree.matrix, tree.basis, len(tree.basis)
    for r in range(m):
        option = basis[r]
        key = tree.key[classes.owner[max(option, 0)]]
        for k in range(m):
            matrix[k, r] = (
                classes.use[option, k] - classes.use[key, k] if option >= 0 else k == ~option
            )
            matrix[k, m + r] = k == r
    for r in range(m):
        pivot = r
        for k in range(r + 1, m):
            if abs(matrix[k, r]) > abs(matrix[pivot, r]):
                pivot = k
        if abs(matrix[pivot, r]) < 1e-13:
            return False
        scale = 1 / matrix[pivot, r]
        for j in range(np.uint64(r), np.uint64(2 * m)):
            held = matrix[pivot, j] * scale
            matrix[pivot, j] = matrix[r, j]
            matrix[r, j] = held
        for k in range(m):
            factor = matrix[k, r]
            if k != r and factor != 0:
                for j in range(np.uint64(r), np.uint64(2 * m)):
                    matrix[k, j] -= factor * matrix[r, j]
    for k in range(m):
        tree.vectors[_RATE, k] = 0
    for r in range(m):
        share, option = 0.0, basis[r]
        step = (
            classes.value[option] - classes.value[tree.key[classes.owner[option]]]
            if option >= 0
            else 0.0
        )
        for k in range(m):
            share += matrix[r, m + k] * tree.vectors[_LEFT, k]
            tree.vectors[_RATE, k] -= step * matrix[r, m + k]
        tree.vectors[_SHARE, r] = share
    for k in range(m):
        tree.vectors[_RATE, k] = max(tree.vectors[_RATE, k], 0)
    return True


@inline
def _dot(use: Array, option: int, rows: Array, row: int, offset: int) -> float:
    total = 0.0
    for k in range(np.uint64(use.shape[1])):
        total += use[np.uint64(option), k] * rows[np.uint64(row), np.uint64(offset) + k]
    return total


@inline
def _set_key(classes: Classes, tree: Branches, option: int) -> int:
    """Make an option its class's key, and return the old one."""
    old = tree.key[classes.owner[option]]
    tree.key[classes.owner[option]] = option
    for k in range(len(tree.basis)):
        tree.vectors[_LEFT, k] += classes.use[old, k] - classes.use[option, k]
    return old


@inline
def _restart(classes: Classes, tree: Branches, count: int) -> None:
    """Start from the slacks, with each class at its least value."""
    for k in range(len(tree.basis)):
        tree.basis[k] = ~k
    for j in range(count - 1, -1, -1):
        _set_key(classes, tree, tree.living[j])


@inline
def _worst_row(classes: Classes, tree: Branches) -> tuple[int, bool]:
    """The column that must leave, or -1; and whether its class's key is at fault instead."""
    basis, shares, m = tree.basis, tree.vectors[_SHARE], len(tree.basis)
    row, worst, keyed = -1, 0.0, False
    for r in range(m):
        dead = basis[r] >= 0 and tree.stamps[basis[r]] != tree.state[0].stamp
        fault, together, norm = abs(shares[r]) if dead else -shares[r], 0.0, 1e-30
        for k in range(m):
            norm += tree.matrix[r, m + k] ** 2
            if min(basis[k], basis[r]) >= 0 and classes.owner[basis[k]] == classes.owner[basis[r]]:
                together += shares[k]
        over = together - 1 if shares[r] > 0 and not dead else 0.0
        if max(fault, over) > _TOLERANCE and max(fault, over) ** 2 > worst * norm:
            row, worst, keyed = r, max(fault, over) ** 2 / norm, over > fault
    return row, keyed


@helper
def _relax(classes: Classes, tree: Branches, count: int, closed: float) -> float:
    """Solve the branch's relaxation, and return its bound."""
    state, basis, living, m = tree.state[0], tree.basis, tree.living, len(tree.basis)
    vectors, owner, bound = tree.vectors, classes.owner, -np.inf
    for _ in range(100 + 4 * count):
        if not _factor(classes, tree):
            _restart(classes, tree, count)
            _factor(classes, tree)
        row, keyed = _worst_row(classes, tree)
        if keyed:  # trade places with the key, whose share is the negative one
            basis[row] = _set_key(classes, tree, basis[row])
            if not _factor(classes, tree):
                continue
        sign = 1.0 if row >= 0 and vectors[_SHARE, row] > 0 else -1.0
        bound, entering, least, first = closed, basis[row], np.inf, 0
        for k in range(m):
            bound -= vectors[_RATE, k] * (vectors[_ROOM, k] + 1e-13)
            slope = sign * tree.matrix[row, m + k]
            if slope > 1e-11 and vectors[_RATE, k] < least * slope:
                entering, least = ~k, vectors[_RATE, k] / slope
        while first < count:
            key, end, lowest = tree.key[owner[living[first]]], first, np.inf
            while end < count and owner[living[end]] == owner[key]:
                tree.priced[end] = classes.value[living[end]] + _dot(
                    classes.use, living[end], vectors, _RATE, 0
                )
                lowest = min(lowest, tree.priced[end])
                end += 1
            bound += lowest
            at_key = _dot(classes.use, key, tree.matrix, row, m) if row >= 0 else 0.0
            for j in range(first, end):
                tree.priced[j] -= lowest
                if row >= 0 and living[j] != key:
                    slope = sign * (_dot(classes.use, living[j], tree.matrix, row, m) - at_key)
                    if slope > 1e-9 and tree.priced[j] < least * slope:
                        entering, least = living[j], tree.priced[j] / slope
            first = end
        state.steps_left -= 1
        state.scored += count
        if row < 0 or bound > state.ceiling or is_set(tree.stop):
            break
        if least == np.inf:
            return least
        basis[row] = entering
    return bound


@inline
def _open(classes: Classes, tree: Branches) -> int:
    """Make the top frame the current branch, and return how many options it has."""
    state, m = tree.state[0], len(tree.basis)
    state.frames -= 1
    state.stamp += 1
    frame, count = state.frames, tree.starts[state.frames + 1] - tree.starts[state.frames]
    for k in range(m):
        tree.basis[k] = tree.bases[frame, k]
        tree.vectors[_ROOM, k] = tree.vectors[_LEFT, k] = tree.sums[frame, k]
    for j in range(count):
        code = tree.options[tree.starts[frame] + j]
        tree.living[j] = option = ~code if code < 0 else code
        tree.stamps[option] = state.stamp
        if code < 0:
            tree.key[classes.owner[option]] = option
            for k in range(m):
                tree.vectors[_LEFT, k] -= classes.use[option, k]
    return count


@helper
def _add_frame(
    classes: Classes, tree: Branches, count: int, sums: tuple[float, float], cut: int, above: bool
) -> None:
    """Push the branch with the options of one class from ``cut`` on, or with those before it."""
    state, owner, m = tree.state[0], classes.owner, len(tree.basis)
    frame, key = state.frames, tree.key[owner[cut]]
    out, restart = tree.starts[frame], False
    for k in range(m):
        tree.bases[frame, k], tree.sums[frame, k] = tree.basis[k], tree.vectors[_ROOM, k]
    tree.sums[frame, m], tree.sums[frame, m + 1] = sums
    if (key >= cut) != above:  # the key is cut off, so a basic option of its class takes over
        restart = True
        for r in range(m):
            option = tree.basis[r]
            lives = option >= 0 and tree.stamps[option] == state.stamp
            if restart and lives and owner[option] == owner[cut] and (option >= cut) == above:
                tree.bases[frame, r], key, restart = key, option, False
    for j in range(count):
        option = tree.living[j]
        if owner[option] != owner[cut] or (option >= cut) == above:
            if restart:
                last = tree.options[max(out - 1, 0)]
                keyed = (
                    out == tree.starts[frame] or owner[~last if last < 0 else last] != owner[option]
                )
            else:
                keyed = option == (key if owner[option] == owner[cut] else tree.key[owner[option]])
            tree.options[out] = ~option if keyed else option
            out += 1
    for k in range(m if restart else 0):
        tree.bases[frame, k] = ~k
    state.frames += 1
    tree.starts[state.frames] = out


@Kernel
def branch(classes: Classes, tree: Branches) -> int:
    """Search depth first until the stack is empty, a design is found, or the steps are spent."""
    state, owner, living, m = tree.state[0], classes.owner, tree.living, len(tree.basis)
    while state.frames:
        if state.steps_left <= 0 or is_set(tree.stop):
            return STOPPED
        size = tree.starts[state.frames] - tree.starts[state.frames - 1]
        if state.frames + 1 >= len(tree.sums) or tree.starts[state.frames] + size > len(
            tree.options
        ):
            return FULL
        count = _open(classes, tree)
        closed = tree.sums[state.frames, m]
        if tree.sums[state.frames, m + 1] > state.ceiling:
            continue
        bound = _relax(classes, tree, count, closed)
        if bound > state.ceiling:
            continue
        # Drop the options that are too dear, and close each class that has only its key left.
        kept = first = 0
        for j in range(count):
            option = living[j]
            if bound + tree.priced[j] <= state.ceiling or option == tree.key[owner[option]]:
                living[kept] = option
                kept += 1
            else:
                tree.stamps[option] = 0
            if j + 1 == count or owner[living[j + 1]] != owner[option]:
                if kept == first + 1:
                    kept -= 1
                    closed += classes.value[living[kept]]
                    for k in range(m):
                        tree.vectors[_ROOM, k] -= classes.use[living[kept], k]
                first = kept
        cut, above, weight, fits = living[1] if kept else -1, True, 0.0, True
        for r in range(m):
            option, share = tree.basis[r], tree.vectors[_SHARE, r]
            fits &= tree.vectors[_LEFT, r] > -_TOLERANCE
            if option >= 0 and tree.stamps[option] == state.stamp:
                key = tree.key[owner[option]]
                doubt = min(share, 1 - share) * (
                    abs(classes.value[option] - classes.value[key]) + 1e-300
                )
                if doubt > weight or (weight == 0 and option != key):
                    cut, above, weight = (
                        max(option, key),
                        (option > key) == (share > 0.5),
                        max(doubt, 0.0),
                    )
        if kept:
            _add_frame(classes, tree, kept, (closed, bound), cut, not above)
            _add_frame(classes, tree, kept, (closed, bound), cut, above)
        for j in range(kept if fits else 0):
            closed += classes.value[living[j]] * (living[j] == tree.key[owner[living[j]]])
        if fits and closed <= state.ceiling:
            return FOUND
    return DONE
