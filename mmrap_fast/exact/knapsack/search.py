"""Depth-first branch and cut: choose one option from each class.

The classes are in series, so that their losses add up, or else a `Circuit` joins them. Then the
relaxation knows the loss only through cuts, which are added where its solution breaks them.
"""

import numpy as np

from ...arrays import Array
from ...kernels.jit import LargeKernel, helper, inline
from ...kernels.simd import is_set
from ..dp.points import DONE, FULL, STOPPED
from ..networks.cuts import LOST, Circuit
from .basis import MULTIPLIER, SLOPE, TOLERANCE, Relaxation, restart
from .bounds import corner_rules_out, may_be_idle, relaxed_bound
from .branches import (
    Waiting,
    compact,
    fix_by_reduced_cost,
    has_room,
    index_places,
    is_segment,
    pop,
    push,
)
from .state import (
    AT_ROOT,
    BETWEEN,
    IN_A_BRANCH,
    Choices,
    Search,
    cutoff_of,
    is_linear,
    offer,
    pick,
    take_picks,
)

_WEIGHT_OF_LOST = 10  # beside the spread of a class's mix


@inline
def _split_near(
    lp: Relaxation, choices: Choices, mix: Array, c: int, middle: float
) -> tuple[int, int]:
    """The split of an open class that is nearest to ``middle``; -1 if it has none.

    It is the end of the lower part and the start of the upper, which share a vertex if they split a
    line of segments. A gap between two options that the mix spans comes before any other.
    """
    split, nearest, before, seen, inside = (-1, -1), np.inf, -1, 0.0, False
    for j in range(lp.starts[c], lp.starts[c + 1]):
        if not lp.alive[j]:
            continue
        if before >= 0:
            segment = before == j - 1 and is_segment(lp, choices.joined, before)
            spanned = TOLERANCE < seen < 1 - TOLERANCE
            distance = abs((before + j) / 2 - middle) + (0 if spanned else 2e9)
            if not segment and distance < nearest:
                split, nearest = (j, j), distance
            elif segment and inside and abs(before - middle) + 1e9 < nearest:
                split, nearest = (j, before), abs(before - middle) + 1e9
            inside = segment
        before, seen = j, seen + mix[j]
    return split


@inline
def _find_worth(lp: Relaxation, first_cut: int) -> None:
    """Fill ``priced[1]`` with each option's part in the objective and the cuts."""
    worth = lp.priced[1]
    for j in range(lp.sizes[0].options):
        worth[j] = 0
    for k in range(len(lp.basis)):
        if lp.vectors[MULTIPLIER, k] > 0 and (lp.vectors[SLOPE, k] or k >= first_cut):
            for j in range(np.uint64(lp.sizes[0].options)):
                worth[j] += lp.vectors[MULTIPLIER, k] * lp.rows[k, j]


@helper
def _choose_split(
    lp: Relaxation, choices: Choices, search: Search, least_score: float
) -> tuple[int, int, int, bool]:
    """The class that loses most by being mixed or by the relaxation of its r; failing any, the one
    with most options, in half. Returns that open class or -1, its split, and whether the mix leans
    to the upper part."""
    _find_worth(lp, search.state[0].first_cut)
    mix, worth = search.mix, lp.priced[1]
    chosen, highest, best_split, upper_first = -1, -np.inf, (0, 0), False
    for c in range(lp.sizes[0].classes):
        first, end = lp.starts[c], lp.starts[c + 1]
        mean = middle = spread = 0.0
        for j in range(first, end):
            mean, middle = mean + mix[j] * worth[j], middle + mix[j] * j
        for j in range(first, end):
            spread += mix[j] * abs(worth[j] - mean)
        split = _split_near(lp, choices, mix, c, middle)
        if split[0] < 0:
            continue
        mixed = _share(mix, first, split[1]) > 0 and _share(mix, split[0], end) > 0
        lost = _WEIGHT_OF_LOST * max(search.terms[lp.owner[lp.option[first]], LOST], 0)
        if may_be_idle(lp, choices, c) and lost > max(spread, 1e-6) and mix[first] < 1:
            split, score = (first + 1, first + 1), spread + lost
        elif mixed and spread + lost > least_score:
            score = spread + lost
        else:
            split, score = (
                _split_near(lp, choices, lp.priced[2], c, (first + end - 1) / 2),
                -1 / (end - first),
            )
        if score > highest:
            chosen, highest, best_split = c, score, split
            upper_first = _share(mix, split[0], end) > _share(mix, first, split[1])
    return chosen, best_split[0], best_split[1], upper_first


@inline
def _share(mix: Array, first: int, end: int) -> float:
    total = 0.0
    for j in range(first, end):
        total += mix[j]
    return total


@helper
def _mark(lp: Relaxation, marked: Array) -> None:
    for k in range(len(lp.key)):  # a closed class has no other
        marked[lp.key[k]] = True
    for j in range(lp.sizes[0].options):
        marked[lp.option[j]] |= lp.alive[j]


@inline
def _visit(
    lp: Relaxation, choices: Choices, circuit: Circuit, search: Search, waiting: Waiting
) -> bool:
    """Bound the present branch. Return True if it is split, and one half is now the present one."""
    state = search.state[0]
    if not is_linear(circuit) and corner_rules_out(lp, choices, circuit, search):
        return False
    bound = relaxed_bound(lp, choices, circuit, search)
    state.bound, state.branches = max(state.bound, bound), state.branches + 1
    cutoff = cutoff_of(search, circuit)
    if state.bound > cutoff:
        return False
    fix_by_reduced_cost(lp, choices.joined, cutoff - bound)
    for j in range(lp.sizes[0].options):
        lp.priced[2, j] = 0  # a mix of nothing, for `_split_near`
    least_score = -1.0 if is_linear(circuit) else 1e-11  # in ln Q, less is rounding
    c, lower_end, upper_start, upper_first = _choose_split(lp, choices, search, least_score)
    at_a_gap = c >= 0 and lower_end == upper_start
    if state.survey and (state.whole or not at_a_gap or state.branches >= state.survey):
        _mark(lp, search.marked)
        return False
    if c < 0:  # one design is left, which a relaxation that has stalled may not have reached
        if state.gap:  # or else segments are; if they cannot be ruled out, their bound stands
            bound = max(state.bound, relaxed_bound(lp, choices, circuit, search))
            if bound <= cutoff_of(search, circuit):
                state.aspiration = bound
                if not state.found:  # so that the caller can split them
                    take_picks(search)
            return False
        restart(lp)
        for k in range(len(lp.key)):
            pick(choices, search, k, lp.key[k])
        offer(lp, choices, circuit, search)
        return False
    below, above = (lp.starts[c], upper_start), (lower_end, lp.starts[c + 1])
    now, later = (below, above) if upper_first else (above, below)
    push(lp, waiting, state.bound, later[0], later[1])
    for j in range(now[0], now[1]):
        lp.alive[j] = False
    return True


@LargeKernel
def branch_and_cut(
    lp: Relaxation, choices: Choices, circuit: Circuit, search: Search, waiting: Waiting
) -> int:
    """Go on until no branch is left, the stack is full or the work is spent. Returns a status."""
    state = search.state[0]
    while state.phase != BETWEEN or waiting.size[0]:
        if lp.sizes[0].work >= state.work_left or is_set(search.stop):
            return STOPPED
        if state.phase == AT_ROOT:
            index_places(lp)
            restart(lp)
        elif state.phase == BETWEEN:
            waiting.size[0] -= 1
            state.bound = waiting.bounds[waiting.size[0]]
            if state.bound > cutoff_of(search, circuit):
                continue
            pop(lp, waiting)
        state.phase = IN_A_BRANCH
        compact(lp)
        if not has_room(lp, waiting):
            return FULL
        if not _visit(lp, choices, circuit, search, waiting):
            state.phase = BETWEEN
    return DONE
