"""What a search knows, and its incumbent."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Records
from ...kernels.jit import helper, inline
from ..networks.cuts import Circuit, failing, loss_after
from ..proof import EQUAL, MARGIN
from .basis import SHARE, TOLERANCE, Relaxation, key_place
from .branches import is_segment

SEARCH = np.dtype(
    [
        # The question.
        ("target", "f8"),  # the most loss, if the cost is to be minimised; otherwise negative
        ("downtime", "f8"),
        ("scale", "f8"),  # of the cost, in the objective
        ("first_cut", "i8"),  # the rows before it never change
        ("gap", "f8"),  # a design must beat the incumbent by this share; with 0, ties count too
        ("aspiration", "f8"),  # a branch with a higher bound is left out, as if by an incumbent
        # A survey takes no incumbent and splits no line of segments. It marks the options that are
        # left in each branch that it does not split, as it splits none from this one on. 0 if not.
        ("survey", "i8"),
        ("work_left", "i8"),
        # The incumbent.
        ("found", "i8"),
        ("lowest", "f8"),
        ("loss", "f8"),
        ("cost", "f8"),
        # The present branch.
        ("phase", "i8"),
        ("bound", "f8"),
        ("whole", "i8"),  # whether its relaxation's solution may be chosen as it is
        ("branches", "i8"),  # visited so far
    ]
)
AT_ROOT, IN_A_BRANCH, BETWEEN = range(3)
LOG_Q, LOG_R = range(2)


class Choices(NamedTuple):
    """A class's options lie together, from the least reliable on."""

    use: Array  # [option, resource]
    logs: Array  # [option, 2]: ln q and ln r
    joined: Array  # per option: whether all between it and the next may be chosen too
    budget: Array


class Search(NamedTuple):
    state: Records  # SEARCH, one element
    stop: Array
    mix: Array  # per place: its share in the relaxation's solution
    point: Array  # [class, 2]: ln q and ln r of that solution
    centre: Array  # per class: ln q where the last cut was made
    terms: Array  # [class, 6]: of that cut
    picks: Array  # [2, class]: the solution's lowest option, and the share of the next
    best: Array  # the same for the incumbent
    marked: Array  # per option, by a survey


@inline
def is_linear(circuit: Circuit) -> bool:
    """With no circuit the classes are in series, and their losses add up."""
    return not len(circuit.values)


@inline
def log_failing(loss: float) -> float:
    return math.log(max(-math.expm1(-loss), 1e-300))


@inline
def tie_of(loss: float) -> float:
    """As `proof.tie`."""
    return EQUAL * min(loss, 1 + min(loss, 1e9) / 100)


@helper
def cutoff_of(search: Search, circuit: Circuit) -> float:
    """As the relaxation's t: the cost with a target, else the loss, or a circuit's ln Q."""
    state = search.state[0]
    factor = 1 - state.gap if state.gap else 1 + MARGIN
    if state.target >= 0:
        return min(state.cost * factor / state.scale, state.aspiration, 1e300)
    if is_linear(circuit):
        return min(state.lowest * factor, state.aspiration, 1e300)
    return min(log_failing(state.lowest) + math.log(factor), state.aspiration)


@inline
def pick(choices: Choices, search: Search, k: int, option: int) -> None:
    search.picks[0, k], search.picks[1, k] = option, 0
    search.point[k, LOG_Q], search.point[k, LOG_R] = (
        choices.logs[option, LOG_Q],
        choices.logs[option, LOG_R],
    )


@helper
def read_solution(lp: Relaxation, choices: Choices, search: Search) -> bool:
    """Fill ``mix``, ``point`` and ``picks``. Return whether the solution may be chosen as it is."""
    mix, whole = search.mix, True
    for j in range(lp.sizes[0].options):
        mix[j] = j == key_place(lp, j)
    for r in range(1, len(lp.basis)):
        if lp.basis[r] >= 0:
            mix[lp.place[lp.basis[r]]] += lp.vectors[SHARE, r]
            mix[key_place(lp, lp.place[lp.basis[r]])] -= lp.vectors[SHARE, r]
    for k in range(len(lp.key)):
        pick(choices, search, k, lp.key[k])
    for c in range(lp.sizes[0].classes):
        k, first, last = lp.owner[lp.option[lp.starts[c]]], -1, -1
        total = log_q = log_r = 0.0
        for j in range(lp.starts[c], lp.starts[c + 1]):
            if mix[j] <= TOLERANCE or not lp.alive[j]:
                mix[j] = 0
                continue
            first, last, total = (j if first < 0 else first), j, total + mix[j]
            log_q += mix[j] * choices.logs[lp.option[j], LOG_Q]
            log_r += mix[j] * choices.logs[lp.option[j], LOG_R]
        if first >= 0:
            pick(choices, search, k, lp.option[first])
        if last > first:
            search.point[k, LOG_Q], search.point[k, LOG_R] = log_q / total, log_r / total
            search.picks[1, k] = 1 - mix[first] / total
        on_a_segment = last == first + 1 and is_segment(lp, choices.joined, first)
        whole &= first >= 0 and (last == first or on_a_segment)
    return whole


@helper
def loss_at_point(lp: Relaxation, circuit: Circuit, point: Array) -> float:
    if is_linear(circuit):
        loss = 0.0
        for k in range(len(point)):
            loss -= point[k, LOG_R]
        return loss
    lp.sizes[0].work += circuit.ends[0] + 8 * len(point)
    return loss_after(circuit, failing(circuit, point))


@helper
def offer(lp: Relaxation, choices: Choices, circuit: Circuit, search: Search) -> None:
    """Take ``picks`` for the incumbent, if it is within the budget and better."""
    state, picks, use, cost = search.state[0], search.picks, choices.use, 0.0
    for resource in range(len(choices.budget) - 1, -1, -1):
        cost = 0.0
        for k in range(len(lp.key)):
            option = int(picks[0, k])
            cost += use[option, resource]
            if picks[1, k]:
                cost += picks[1, k] * (use[option + 1, resource] - use[option, resource])
        if cost > choices.budget[resource] * (1 + 4 * TOLERANCE * (state.gap > 0)):
            return
    loss = loss_at_point(lp, circuit, search.point)
    if state.target >= 0:
        cost -= state.downtime * math.expm1(-loss)
        cheaper = cost < state.cost or (cost == state.cost and loss < state.loss)
        better = cheaper and loss <= state.target * (1 + 3 * TOLERANCE * (state.gap > 0))
    else:
        state.lowest = min(state.lowest, loss)
        equal = state.lowest + tie_of(state.lowest)
        better = loss <= equal and (state.loss > equal or cost < state.cost)
    if better:
        state.loss, state.cost = loss, cost
        take_picks(search)


@inline
def take_picks(search: Search) -> None:
    search.state[0].found = 1
    for k in range(len(search.point)):
        search.best[0, k], search.best[1, k] = search.picks[0, k], search.picks[1, k]
