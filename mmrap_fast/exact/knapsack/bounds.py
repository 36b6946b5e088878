"""Bound one branch: by its most reliable corner, and by the relaxation with cuts."""

import math

import numpy as np

from ...kernels.jit import helper, inline
from ...kernels.simd import is_set
from ..networks.cuts import AT_KEY, FIRST_CLASS, Circuit, differentiate, failing, tangent, term
from ..proof import MARGIN
from .basis import ROOM, SHARE, SLOPE, TOLERANCE, Relaxation, key_place, row_changed
from .simplex import solve
from .state import (
    LOG_Q,
    LOG_R,
    Choices,
    Search,
    cutoff_of,
    is_linear,
    log_failing,
    loss_at_point,
    offer,
    pick,
    read_solution,
    tie_of,
)

_MOST_ROUNDS, _MOST_AT_ROOT = 12, 200  # of cuts
_ROUNDING = 1e-6  # far more than a circuit gathers, as a share
_WORTH = 0.4  # the share of the way to the cutoff that a cut must promise
_STEADY = 0.6  # cuts are made this far back toward the last one, which damps their zigzag


@helper
def least_use(lp: Relaxation, choices: Choices, resource: int, forbid: bool) -> float:
    """Of any design in the branch. With ``forbid``, options that would exceed the limit go."""
    use, least, total = choices.use, lp.priced[2], 0.0
    for k in range(len(lp.key)):
        least[k] = use[lp.key[k], resource]
    for c in range(lp.sizes[0].classes):
        k, low = lp.owner[lp.option[lp.starts[c]]], np.inf
        for j in range(lp.starts[c], lp.starts[c + 1]):
            if lp.alive[j]:
                low = min(low, use[lp.option[j], resource])
        least[k] = low
    for k in range(len(lp.key)):
        total += least[k]
    spare = choices.budget[resource] * (1 + 1e-12) - total
    if forbid and spare >= 0:
        for j in range(lp.sizes[0].options):
            lp.alive[j] &= use[lp.option[j], resource] - least[lp.owner[lp.option[j]]] <= spare
    return total


@inline
def _probe(lp: Relaxation, choices: Choices, circuit: Circuit, search: Search) -> bool:
    """After the corner is evaluated, forbid each option that fails too often even there. Return
    False if the corner itself does.

    Q is linear in each class's q, so one gradient tries them all. Above all, this finds the classes
    that the branch cannot do without, whose r the cuts may then count on.
    """
    target, fails = search.state[0].target, circuit.values[circuit.ends[2]]
    most = math.exp(min(log_failing(target) if target >= 0 else cutoff_of(search, circuit), 0))
    spare = most * (1 + _ROUNDING) - fails
    if spare < 0:
        return False
    differentiate(circuit, False)
    lp.sizes[0].work += circuit.ends[0]
    for c in range(lp.sizes[0].classes):
        place = FIRST_CLASS + 2 * lp.owner[lp.option[lp.starts[c]]]
        slope = circuit.slopes[place] * (1 - _ROUNDING) - circuit.slopes[place + 1]
        if slope > spare:
            highest = math.log(circuit.values[place] + spare / slope) + _ROUNDING
            for j in range(lp.starts[c], lp.starts[c + 1]):
                option = lp.option[j]  # the start of a segment stays if its end does
                lp.alive[j] &= choices.logs[option + choices.joined[option], LOG_Q] <= highest
    return True


@helper
def corner_rules_out(lp: Relaxation, choices: Choices, circuit: Circuit, search: Search) -> bool:
    """Whether even each class's most reliable option, at the price of its cheapest, is no better.

    This is exact to rounding. It tells ties, and works where R is too small for ln Q to show it.
    """
    state, logs, cost = search.state[0], choices.logs, 0.0
    for resource in range(len(choices.budget) - 1, -1, -1):
        cost = least_use(lp, choices, resource, not state.gap)
        if cost > choices.budget[resource] * (1 + 1e-12):
            return True
    for k in range(len(lp.key)):
        pick(choices, search, k, lp.key[k])
    for c in range(lp.sizes[0].classes):
        best = -1
        for j in range(lp.starts[c], lp.starts[c + 1]):
            if lp.alive[j] and (best < 0 or logs[lp.option[j], LOG_R] >= logs[best, LOG_R]):
                best = lp.option[j]
        if best < 0:
            return True
        pick(choices, search, lp.owner[best], best)
    loss = loss_at_point(lp, circuit, search.point)
    if circuit.multilinear and not _probe(lp, choices, circuit, search):
        return True
    if state.gap:
        return False
    if state.target >= 0:
        total = cost - state.downtime * math.expm1(-loss)
        level = total >= state.cost * (1 - 1e-14) and (state.downtime > 0 or loss >= state.loss)
        return loss > state.target or total > state.cost or level
    tie = tie_of(state.lowest) if state.lowest < np.inf else 0.0
    return loss > state.lowest + tie or (loss >= state.lowest - tie / 4 and cost >= state.cost)


@inline
def _slackest_cut(lp: Relaxation, first_cut: int) -> int:
    """The column of its slack, or 0 if no cut has any."""
    column = 0
    for r in range(1, len(lp.basis)):
        free = lp.basis[r] < 0 and ~lp.basis[r] >= first_cut
        if free and (not column or lp.vectors[SHARE, r] > lp.vectors[SHARE, column]):
            column = r
    return column


@helper
def _add_cut(
    lp: Relaxation, choices: Choices, search: Search, constant: float, objective: bool, log_q: float
) -> bool:
    """Put the cut in ``terms`` in the place of the slackest. False if none has slack."""
    state, terms, logs = search.state[0], search.terms, choices.logs
    column = _slackest_cut(lp, state.first_cut)
    if not column:
        return False
    # The row is offset + factor * (the bound on ln Q) + per_cost * cost <= t, or <= 0.
    row, offset, factor, per_cost = ~lp.basis[column], 0.0, 1.0, 0.0
    if not objective:
        offset = -log_failing(state.target) - MARGIN
    elif state.downtime:  # Q lies above its tangent in ln Q
        log_q = min(log_q, math.log(3 * state.scale / state.downtime))
        factor, per_cost = state.downtime * math.exp(log_q) / state.scale, 1 / state.scale
        offset = factor * (1 - log_q)
    room = -offset - factor * constant
    for k in range(len(lp.key)):
        key = lp.key[k]
        terms[k, AT_KEY] = factor * term(terms, k, logs[key, LOG_Q], logs[key, LOG_R])
        terms[k, AT_KEY] += per_cost * choices.use[key, 0]
        room -= terms[k, AT_KEY]
    for j in range(lp.sizes[0].options):
        option, k = lp.option[j], lp.owner[lp.option[j]]
        own = factor * term(terms, k, logs[option, LOG_Q], logs[option, LOG_R])
        lp.rows[row, j] = own + per_cost * choices.use[option, 0] - terms[k, AT_KEY]
    lp.vectors[ROOM, row], lp.vectors[SLOPE, row] = room, objective
    row_changed(lp, column)
    return True


@inline
def _cost_of_mix(lp: Relaxation, choices: Choices, search: Search) -> float:
    cost = 0.0
    for k in range(len(lp.key)):
        cost += choices.use[lp.key[k], 0]
    for j in range(lp.sizes[0].options):
        cost += (search.mix[j] - (j == key_place(lp, j))) * choices.use[lp.option[j], 0]
    return cost


@inline
def may_be_idle(lp: Relaxation, choices: Choices, c: int) -> bool:
    """Whether an open class still has an option that never works."""
    first = lp.starts[c]
    return lp.alive[first] and choices.logs[lp.option[first], LOG_R] == -np.inf


@inline
def _move_to_cut(
    lp: Relaxation, choices: Choices, search: Search, whole: bool, first: bool
) -> bool:
    """Move ``point`` to where a cut does most good. Return whether it is still a design."""
    point = search.point
    # The relaxation could mix in that option and lose nothing, so no cut may count on this r.
    for c in range(lp.sizes[0].classes):
        k = lp.owner[lp.option[lp.starts[c]]]
        if may_be_idle(lp, choices, c) and point[k, LOG_R] > -np.inf:
            point[k, LOG_R], whole = -np.inf, False
    for k in range(len(point)):
        if not (whole or first):
            point[k, LOG_Q] += _STEADY * (search.centre[k] - point[k, LOG_Q])
            point[k, LOG_R] = min(point[k, LOG_R], math.log(-math.expm1(point[k, LOG_Q])))
        search.centre[k] = point[k, LOG_Q]
    return whole


@helper
def _separate(
    lp: Relaxation, choices: Choices, circuit: Circuit, search: Search, bound: float, whole: bool
) -> bool:
    """Add a cut at ``point`` if that is worth while, and say whether it was."""
    state, fails = search.state[0], failing(circuit, search.point)
    if fails < 1e-300:
        return False
    constant = tangent(circuit, search.point, fails, search.terms)
    lp.sizes[0].work += 2 * circuit.ends[0] + 16 * len(lp.key)
    value = log_q = math.log(fails)
    tolerance = 2 * TOLERANCE
    if state.target >= 0:
        if log_q - log_failing(state.target) > (tolerance if whole or state.gap else 0.02):
            return _add_cut(lp, choices, search, constant, False, log_q)
        if not state.downtime:
            return False
        value = (_cost_of_mix(lp, choices, search) + state.downtime * fails) / state.scale
    if not whole:  # a cut that leaves the bound far short of the cutoff only delays the branching
        tolerance = max(tolerance, _WORTH * min(cutoff_of(search, circuit) - bound, 1.0))
    return value - bound > tolerance and _add_cut(lp, choices, search, constant, True, log_q)


@helper
def relaxed_bound(lp: Relaxation, choices: Choices, circuit: Circuit, search: Search) -> float:
    """Solve the relaxation, with as many cuts as are worth while. The solution is in ``mix``."""
    state, rounds = search.state[0], 0
    most = _MOST_AT_ROOT if state.gap or not state.branches else _MOST_ROUNDS
    while True:
        bound = solve(lp, cutoff_of(search, circuit))
        if bound > cutoff_of(search, circuit):
            return bound
        state.whole = whole = read_solution(lp, choices, search)
        if whole and not state.survey:
            offer(lp, choices, circuit, search)
        if is_linear(circuit) or rounds >= most or is_set(search.stop):
            return bound
        whole = _move_to_cut(lp, choices, search, whole, rounds == 0)
        if not _separate(lp, choices, circuit, search, bound, whole):
            return bound
        rounds += 1
