"""The hybrid's form: a best-first search over the copies, which tunes the reliabilities of each.

A design is tuned a step at a time, for as long as it stays among the most promising. After two
steps its neighbours join the queue: a copy more or less, or one moved between two items.
"""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .space import Space
from .tuning import DEAREST, tune

_AT_A_TIME = 120  # evaluations, roughly
_FIRST_RADIUS, _SHRINKING = 1.0, 0.75  # of the trust region, in u
_STEPS_TO_BRANCH, _MOST_STEPS = 2, 16
_SETTLED = 1e-5  # in u
_MOST_TRANSFERS = 40


@dataclass
class _Candidate:
    copies: Array
    u: Array
    steps: int = 0
    radius: float = _FIRST_RADIUS
    last_step: Array | float = 0.0


class _Queue:
    def __init__(self) -> None:
        self.heap: list[tuple[float, int, _Candidate]] = []
        self.seen: set[bytes] = set()
        self.tickets = itertools.count()

    def push(self, merit: float, candidate: _Candidate) -> None:
        if merit < 1e29:
            heapq.heappush(self.heap, (merit, next(self.tickets), candidate))

    def unseen(self, designs: Array) -> Array:
        fresh = []
        for design in designs:
            fresh.append(design.tobytes() not in self.seen)
            self.seen.add(design.tobytes())
        return designs[np.array(fresh, bool)]


def best_first(space: Space) -> None:
    """When no design is left to try, it begins again from other reliabilities."""
    u = space.start_u
    while True:
        queue, best = _Queue(), np.inf
        queue.push(0.0, _Candidate(queue.unseen(space.start[None])[0], u))
        while queue.heap:
            count = min(len(queue.heap), 1 + _AT_A_TIME // (2 * len(u) + 1))
            best = _advance(
                space, queue, [heapq.heappop(queue.heap)[2] for _ in range(count)], best
            )
        u = space.random.uniform(space.low, space.high)


def _advance(space: Space, queue: _Queue, chosen: list[_Candidate], best: float) -> float:
    """Tune each by one step. Returns the best merit of a design that has settled."""
    copies, u = np.array([each.copies for each in chosen]), np.array([each.u for each in chosen])
    step = tune(space, copies, u, np.array([each.radius for each in chosen]))
    moved = np.abs(step.u - u).max(axis=1, initial=0)
    for k, candidate in enumerate(chosen):
        # The model leaves out how ranges interact, and so it can overshoot.
        turned = (candidate.last_step * (step.u[k] - u[k])).sum() < 0
        candidate.radius = moved[k] / 3 if turned else candidate.radius * _SHRINKING
        candidate.last_step = step.u[k] - u[k]
        candidate.u, candidate.steps = step.u[k], candidate.steps + 1
        if candidate.steps == _STEPS_TO_BRANCH:
            _branch(space, queue, candidate, step.multipliers[k])
        # The model's error is about the square of its step.
        may_win = step.merit[k] - moved[k] ** 2 < best
        unsettled = may_win and moved[k] > _SETTLED and candidate.steps < _MOST_STEPS
        if unsettled or candidate.steps < _STEPS_TO_BRANCH:
            queue.push(step.merit[k], candidate)
        elif may_win:
            best = min(best, step.merit[k])
    return best


def _branch(space: Space, queue: _Queue, parent: _Candidate, multipliers: Array) -> None:
    """The best single changes are also tried together, which carries a large system far."""
    free = np.flatnonzero(space.lower < space.upper)
    moves = np.zeros((len(free), len(parent.copies)), np.int64)
    moves[np.arange(len(free)), free] = 1
    # A single copy of an item that needs several would do nothing.
    first = np.where(parent.copies == 0, space.model.items.required, 1)
    singles, merits = _try(space, queue, parent, np.vstack([moves * first, -moves]), multipliers)
    sums = np.cumsum(singles[np.argsort(merits, kind="stable")] - parent.copies, axis=0)
    together = sums[2 ** np.arange(1, len(sums).bit_length()) - 1]
    pairs = space.random.choice(len(free) ** 2, min(len(free) ** 2, _MOST_TRANSFERS), replace=False)
    transfers = (moves * first)[pairs // max(len(free), 1)] - moves[pairs % max(len(free), 1)]
    _try(space, queue, parent, np.vstack([together, transfers]), multipliers)


def _try(
    space: Space, queue: _Queue, parent: _Candidate, moves: Array, multipliers: Array
) -> tuple[Array, Array]:
    """Queue the new designs among these, by their Lagrangian at the parent's multipliers."""
    copies = queue.unseen(np.clip(parent.copies + moves, space.lower, space.upper))
    if not len(copies):
        return copies, np.zeros(0)
    # Half way between keeping the reliability of one copy, and that of all together.
    ratio = np.maximum(parent.copies, 1) / np.maximum(copies, 1)
    u = np.clip(parent.u * np.sqrt(ratio[:, space.items]), space.low, space.high)
    log_loss, shares = space.measure(copies, u)
    excess = np.where(
        multipliers > 0, multipliers * (shares - 1), DEAREST * np.maximum(shares - 1, 0)
    )
    merits = log_loss + excess.sum(axis=1)
    for k, merit in enumerate(merits.tolist()):
        queue.push(merit, _Candidate(copies[k], u[k]))
    return copies, merits
