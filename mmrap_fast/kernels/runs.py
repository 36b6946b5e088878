"""What every search shares: a batch of runs, their limits, and the best design of each.

A search kernel works through one *slice* of evaluations and returns, so that Python can look at
the clock, call back or take Ctrl-C. Calling it again carries on; slicing changes no result.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Record, Records
from .chances import NO_RANK, TIE, rank
from .jit import FixedKernel, inline
from .random import seed_state

STOP_REASONS = ("", "evaluations", "stall", "time", "callback", "returned")
RUNNING, OUT_OF_EVALUATIONS, STALLED, OUT_OF_TIME, CALLED_OFF, RETURNED = range(6)
NO_BETTER, STALLING = -1, -2

PROGRESS = np.dtype(
    [
        # Set by the caller.
        ("max_evaluations", "i8"),
        ("stall_evaluations", "i8"),
        ("slice_left", "i8"),  # evaluations left in this call
        ("halt", "i8"),  # a reason to end the current run
        # The current run.
        ("run", "i8"),
        ("evaluations", "i8"),
        ("iteration", "i8"),
        ("rank", "i8"),  # of the best feasible design
        ("cost", "f8"),
        ("found_at", "i8"),
        ("found_after", "i8"),  # evaluations
        ("logged", "i8"),
    ]
)
OUTCOME = np.dtype(
    [(name, "i8") for name in ("found", "found_at", "found_after", "evaluations", "stop_reason")]
)
LOG_HEADROOM = 64  # the most entries that one step of a search may add


class Runs(NamedTuple):
    progress: Records  # PROGRESS, one element
    seeds: Array  # per run
    budget: Array  # per run: its index into the next three
    limits: Array  # [budget, resource, 2], as `penalty` reads them
    upper: Array  # [budget, item]
    start: Array  # [budget, item]: a design that obeys the rules
    random: Array  # the generator's state
    designs: Array  # [run, item], written
    outcomes: Records  # OUTCOME per run, written
    log: Array  # run, evaluations, iteration and rank at each improvement; no rows if not wanted


@inline
def may_continue(runs: Runs) -> bool:
    """Close the current run if it has met a limit; say whether this call should take a step."""
    now = runs.progress[0]
    reason = now.halt
    if now.evaluations >= now.max_evaluations:
        reason = OUT_OF_EVALUATIONS
    elif now.evaluations - now.found_after >= now.stall_evaluations:
        reason = STALLED
    if reason != RUNNING and now.evaluations:
        outcome = runs.outcomes[now.run]
        outcome.found = now.rank != NO_RANK
        outcome.found_at = now.found_at
        outcome.found_after = now.found_after
        outcome.evaluations = now.evaluations
        outcome.stop_reason = reason
        now.run += 1
        now.evaluations = now.found_after = now.halt = 0
    log_full = 0 < len(runs.log) < now.logged + LOG_HEADROOM
    return now.slice_left > 0 and now.run < len(runs.seeds) and not log_full


@inline
def begin_run(runs: Runs) -> None:
    now = runs.progress[0]
    seed_state(runs.random, runs.seeds[now.run])
    now.iteration = now.found_at = 0
    now.rank = NO_RANK
    now.cost = np.inf


@inline
def improves(now: Record, rank: int, cost: float) -> bool:
    """Whether a feasible design is more reliable than the best, or as reliable and cheaper."""
    return rank > now.rank + TIE or (rank >= now.rank - TIE and cost < now.cost)


@inline
def note_best(runs: Runs, rank: int, cost: float, evaluations: int) -> None:
    """Record a new best design, which the caller copies into ``runs.designs``."""
    now = runs.progress[0]
    # Keeping the higher rank stops a chain of ties from drifting downward.
    now.rank = max(rank, now.rank)
    now.cost = cost
    now.found_at = now.iteration
    now.found_after = evaluations
    if len(runs.log):
        runs.log[now.logged, 0] = now.run
        runs.log[now.logged, 1] = evaluations
        runs.log[now.logged, 2] = now.iteration
        runs.log[now.logged, 3] = now.rank
        now.logged += 1


@FixedKernel
def next_better(
    progress: Records, r: Array, q: Array, cost: Array, feasible: Array, first: int
) -> int:
    """Count the scored designs from ``first`` on, up to one that is a new best, and return its row.

    At the end of the batch, which is an iteration, return NO_BETTER or STALLING.
    """
    now = progress[0]
    before = now.evaluations - first
    for row in range(np.uint64(first), np.uint64(len(r))):
        if feasible[row] and improves(now, rank(r[row], q[row]), cost[row]):
            now.rank, now.cost = max(rank(r[row], q[row]), now.rank), cost[row]
            now.evaluations = now.found_after = before + np.int64(row) + 1
            now.found_at = now.iteration
            return int(np.int64(row))
    now.evaluations, now.iteration = before + len(r), now.iteration + (len(r) > 0)
    return STALLING if now.evaluations - now.found_after >= now.stall_evaluations else NO_BETTER
