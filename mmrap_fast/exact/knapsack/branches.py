"""The branches of the search: forbid options, close the classes that have one left, and keep the
branches that wait on a stack."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...kernels.jit import helper, inline
from .basis import ROOM, SLOPE, Relaxation, factor, key_place, restart

_FORBIDDEN, _KEY = 1, 2


class Waiting(NamedTuple):
    """Each branch is a run of ``data``: for each option its number, flags and rows; then the basis,
    the room and the slopes."""

    size: Array  # one element: how many branches wait
    starts: Array  # per branch, and one more
    bounds: Array  # per branch
    data: Array


@inline
def has_room(lp: Relaxation, waiting: Waiting) -> bool:
    m, count = len(lp.basis), waiting.size[0]
    size = lp.sizes[0].options * (m + 2) + 3 * m
    return count + 1 < len(waiting.starts) and waiting.starts[count] + size <= len(waiting.data)


@helper
def push(lp: Relaxation, waiting: Waiting, bound: float, first: int, end: int) -> None:
    """Put the present branch aside, with the options at the places ``first:end`` forbidden."""
    m, n, at, data = (
        len(lp.basis),
        lp.sizes[0].options,
        waiting.starts[waiting.size[0]],
        waiting.data,
    )
    for j in range(n):
        forbidden = first <= j < end or not lp.alive[j]
        data[at + j], data[at + n + j] = lp.option[j], _FORBIDDEN * forbidden
    for c in range(lp.sizes[0].classes):
        data[at + n + key_place(lp, lp.starts[c])] += _KEY
    at += 2 * n
    for k in range(m):
        for j in range(np.uint64(n)):
            data[np.uint64(at) + j] = lp.rows[k, j]
        data[at + n], data[at + n + 1] = lp.basis[k], lp.vectors[ROOM, k]
        data[at + n + 2] = lp.vectors[SLOPE, k]
        at += n + 3
    waiting.bounds[waiting.size[0]] = bound
    waiting.size[0] += 1
    waiting.starts[waiting.size[0]] = at


@helper
def pop(lp: Relaxation, waiting: Waiting) -> None:
    """Make the branch that was just taken off the count the present one."""
    m, at, data = len(lp.basis), waiting.starts[waiting.size[0]], waiting.data
    n = lp.sizes[0].options = (waiting.starts[waiting.size[0] + 1] - at - 3 * m) // (m + 2)
    for j in range(n):
        lp.option[j], flags = int(data[at + j]), int(data[at + n + j])
        lp.alive[j] = not flags & _FORBIDDEN
        if flags & _KEY:
            lp.key[lp.owner[lp.option[j]]] = lp.option[j]
    at += 2 * n
    for k in range(m):
        for j in range(np.uint64(n)):
            lp.rows[k, j] = data[np.uint64(at) + j]
        lp.basis[k], lp.vectors[ROOM, k] = int(data[at + n]), data[at + n + 1]
        lp.vectors[SLOPE, k] = data[at + n + 2]
        at += n + 3
    index_places(lp)
    if not factor(lp):
        restart(lp)


@helper
def index_places(lp: Relaxation) -> None:
    """Fill ``place`` and ``starts`` from ``option``."""
    classes = 0
    for j in range(lp.sizes[0].options):
        lp.place[lp.option[j]] = j
        if j == 0 or lp.owner[lp.option[j]] != lp.owner[lp.option[j - 1]]:
            lp.starts[classes] = j
            classes += 1
    lp.sizes[0].classes, lp.starts[classes] = classes, lp.sizes[0].options


@inline
def is_segment(lp: Relaxation, joined: Array, j: int) -> bool:
    """Whether all between the options at j and j + 1 may be chosen."""
    option = lp.option[j]
    return j + 1 < lp.sizes[0].options and joined[option] and lp.option[j + 1] == option + 1


@helper
def fix_by_reduced_cost(lp: Relaxation, joined: Array, gap: float) -> None:
    """Forbid each option that would raise the bound by more than ``gap``. The end of a segment
    stays if its other end does."""
    for c in range(lp.sizes[0].classes):
        first, end, least = lp.starts[c], lp.starts[c + 1], np.inf
        for j in range(first, end):
            if lp.alive[j]:
                least = min(least, lp.priced[0, j])
        held = False  # by the option before
        for j in range(first, end):
            cheap = lp.alive[j] and lp.priced[0, j] - least <= gap
            segment = is_segment(lp, joined, j) and lp.alive[j] and lp.alive[j + 1]
            lp.alive[j] = cheap or held or (segment and lp.priced[0, j + 1] - least <= gap)
            held = segment and cheap


@helper
def compact(lp: Relaxation) -> None:
    """Drop the forbidden options that are not in the basis, and close the classes with one left."""
    m, needed = len(lp.basis), lp.priced[1]
    for j in range(lp.sizes[0].options):
        needed[j] = lp.alive[j]
    for r in range(1, m):
        if lp.basis[r] >= 0:
            needed[lp.place[lp.basis[r]]] = 1
    out = 0
    for c in range(lp.sizes[0].classes):
        key, count = key_place(lp, lp.starts[c]), 0.0
        needed[key] = 1
        for j in range(lp.starts[c], lp.starts[c + 1]):
            count += needed[j]
        if count == 1:
            for k in range(m):
                lp.vectors[ROOM, k] -= lp.rows[k, key]
            continue
        for j in range(lp.starts[c], lp.starts[c + 1]):
            if needed[j]:
                lp.option[out], lp.alive[out] = lp.option[j], lp.alive[j]
                for k in range(m):
                    lp.rows[k, out] = lp.rows[k, j]
                out += 1
    lp.sizes[0].options = out
    index_places(lp)
