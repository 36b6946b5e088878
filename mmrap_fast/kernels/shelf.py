"""The Markov chain of a row with spares on a shelf, solved without subtraction.

A state has o parts on order, its *level*, and b copies being swapped, its *phase*. With s spares,
max(o - s, 0) more copies are waiting for a part. Levels are eliminated from the lowest up, after
Grassmann, Taksar and Heyman. Each state that remains carries the rewards that are earned in it and
on its trips through the eliminated ones, so the last state's rewards give the answer. The levels up
to s are the same for every larger shelf, and are eliminated once for all.
"""

from typing import NamedTuple

from ..arrays import Array
from .jit import FixedKernel, helper, inline
from .rows import add_row

# Rewards: time up, time down, outages begun, and time in a phase that blocks a move.
UP, DOWN, OUTAGES, BLOCKED = range(4)
REWARDS = 4
ENOUGH, SATURATED, TOO_FEW_PHASES, TOO_MUCH_WORK = range(4)
_NEGLIGIBLE = 1e-16  # beside the time down


class Chain(NamedTuple):
    failing: Array  # by the number of failed copies: the rate of the next failure
    rewards: Array  # [failed, 3]: the chances of being up and down, and the rate of outages
    swapping: float  # the rate of one swap
    delivering: float  # the rate of one delivery
    crews: int
    # Two levels, one above the other. The columns are the rates into the upper level, the rewards,
    # and the rates into the lower level.
    window: Array
    kept: Array  # the lower half of the window at level s


@inline
def _phases(chain: Chain, waiting: int) -> int:
    return min(len(chain.kept), len(chain.failing) - waiting)


@helper
def _open_level(chain: Chain, waiting: int) -> None:
    """Write the swaps and rewards of a new upper level."""
    window, size = chain.window, len(chain.kept)
    for b in range(_phases(chain, waiting)):
        for column in range(window.shape[1]):
            window[size + b, column] = 0
        if b:
            window[size + b, b - 1] = min(b, chain.crews) * chain.swapping
        for kind in range(BLOCKED):
            window[size + b, size + kind] = chain.rewards[waiting + b, kind]
        window[size + b, size + BLOCKED] = b + 1 == size and waiting + size < len(chain.failing)


@helper
def _step_down(chain: Chain, phases: int) -> None:
    """Make the upper level the lower one."""
    window, size = chain.window, len(chain.kept)
    for b in range(phases):
        for c in range(size):
            window[b, size + REWARDS + c], window[b, c] = window[size + b, c], 0
        for kind in range(REWARDS):
            window[b, size + kind] = window[size + b, size + kind]


@helper
def _eliminate(chain: Chain, lower: int, upper: int, last: int) -> int:
    """Remove the lower level's phases, down to ``last``. Returns the work done."""
    window, size, work = chain.window, len(chain.kept), 0
    for k in range(lower - 1, last - 1, -1):
        column, leaving = size + REWARDS + k, 0.0
        for c in range(upper):
            leaving += window[k, c]
        for c in range(k):
            leaving += window[k, size + REWARDS + c]
        for other in range(k + upper):
            row = other if other < k else size + other - k
            if window[row, column]:
                add_row(window, row, window, k, window[row, column] / leaving, column)
                work += column
    return work


@helper
def _rise(chain: Chain, level: int, spares: int) -> int:
    """Eliminate a level, so that the next is the lowest. Returns the work done."""
    window, size = chain.window, len(chain.kept)
    stocked = int(level < spares)  # a failure then starts a swap; otherwise a delivery does
    waiting = max(level - spares, 0)
    lower, upper = _phases(chain, waiting), _phases(chain, waiting + 1 - stocked)
    _open_level(chain, waiting + 1 - stocked)
    for b in range(min(lower, upper - stocked)):
        window[b, b + stocked] = chain.failing[waiting + b]
    for b in range(min(upper, lower - 1 + stocked)):
        window[size + b, size + REWARDS + b + 1 - stocked] = (level + 1) * chain.delivering
    work = _eliminate(chain, lower, upper, 0)
    _step_down(chain, upper)
    return work


@helper
def _is_negligible(chain: Chain, phases: int) -> bool:
    """Whether the lower level holds too little of the time to matter, as do those above it."""
    size = len(chain.kept)
    blocked = phases == size < len(chain.failing)  # the last phase, which has a check of its own
    for b in range(phases - blocked):
        rewards = chain.window[b, size + UP] + chain.window[b, size + DOWN]
        if chain.window[b, size + DOWN] * _NEGLIGIBLE < 1 and rewards < 1e200:
            return False
    return True


@helper
def _copy_level(source: Array, target: Array, phases: int) -> None:
    for b in range(phases):
        for column in range(source.shape[1]):
            target[b, column] = source[b, column]


@FixedKernel
def solve_chain(
    chain: Chain, first: int, enough: float, most_work: int, out: Array
) -> tuple[int, int, int]:
    """Fill row s of ``out`` with the chances of being up and down, and the rate of outages.

    It goes from ``first`` spares until ``out`` is full or the chance of being down is at most
    ``enough``. Returns the next s, a status, and the work done.
    """
    window, size, work = chain.window, len(chain.kept), 0
    _open_level(chain, 0)
    _step_down(chain, size)
    for spares in range(len(out)):
        saturated = _is_negligible(chain, size)
        if spares >= first or saturated:
            _copy_level(window, chain.kept, size)
            waiting = 0
            while waiting + 1 < len(chain.failing):
                if _is_negligible(chain, _phases(chain, waiting)):
                    break
                work += _rise(chain, spares + waiting, spares)
                waiting += 1
                if work > most_work:
                    return spares, TOO_MUCH_WORK, work
            _eliminate(chain, _phases(chain, waiting), 0, 1)
            if window[0, size + BLOCKED] > _NEGLIGIBLE * window[0, size + DOWN]:
                return max(spares, first), TOO_FEW_PHASES, work
            row = max(spares, first)
            for kind in range(BLOCKED):
                out[row, kind] = window[0, size + kind] / (
                    window[0, size + UP] + window[0, size + DOWN]
                )
            if saturated or out[row, DOWN] <= enough:
                return row + 1, SATURATED if saturated else ENOUGH, work
            _copy_level(chain.kept, window, size)
        work += _rise(chain, spares, spares + 1)
    return len(out), ENOUGH, work
