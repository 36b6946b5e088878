"""A lower bound on ln Q that is a sum over the classes, and exact at a chosen point.

Q is a polynomial with positive terms in each class's chances q and r = 1 - q, so ln Q is convex in
(ln q, ln r), and lies above its tangent: ln Q >= constant + sum of a ln q + b ln r. That holds for
every design. Q also rises with each q, so beyond the q at which a class's term is greatest, the
term may keep that value. The bound is then finite even for a class that has no copies.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...kernels.jit import FixedKernel, helper, inline

LEAST_LOG = -746.0  # stands for the logarithm of 0: its exponential rounds to 0
NEVER, ALWAYS, FIRST_CLASS = 0, 1, 2  # the values 0 and 1; then q and r of each class in turn
# A class's part in a cut: a and b, the ln q at which its term is greatest, and that greatest value;
# the share of Q that relaxing its r has lost; and a place for the caller.
_A, _B, _PEAK, _AT_PEAK, LOST, AT_KEY = range(6)


class Circuit(NamedTuple):
    """The chances of a subtree as arithmetic on those of its classes.

    A gate (a, b, c, d) appends the value a b + c d. Its d is the outcome if things go the other
    way, so in a real design the gate is never below d, and the relaxation keeps it there.
    """

    gates: Array  # [gate, 4], uint32: places in `values`
    ends: Array  # how many gates Q takes, and R; the places of Q and R
    values: Array
    slopes: Array  # the derivative of Q by each value
    lost: Array  # per value: what Q lacks because this one, as a gate's c, is below 1 - a
    multilinear: bool  # whether no class is repeated by a quantity


@helper
def evaluate(circuit: Circuit, first: int, end: int) -> None:
    """Compute a range of gates. The values before them must be in place."""
    gates, values = circuit.gates, circuit.values
    inputs = np.uint64(len(values) - len(gates))
    for k in range(np.uint64(first), np.uint64(end)):
        floor = values[gates[k, 3]]
        value = values[gates[k, 0]] * values[gates[k, 1]] + values[gates[k, 2]] * floor
        values[inputs + k] = max(value, floor)


@helper
def differentiate(circuit: Circuit, relaxed: bool) -> None:
    """Fill ``slopes``, after `evaluate`. Without ``relaxed``, no gate counts as held at its d."""
    gates, values, slopes = circuit.gates, circuit.values, circuit.slopes
    inputs, count = len(values) - len(gates), circuit.ends[0]
    for place in range(inputs + count):
        slopes[place] = circuit.lost[place] = 0
    slopes[circuit.ends[2]] = 1
    for back in range(np.uint64(count)):
        k = np.uint64(count - 1) - back
        slope, d = slopes[np.uint64(inputs) + k], gates[k, 3]
        if slope == 0:
            continue
        a, b, c, value = gates[k, 0], gates[k, 1], gates[k, 2], values[np.uint64(inputs) + k]
        circuit.lost[c] += slope * (values[d] + values[a] * (values[b] - values[d]) - value)
        if relaxed and value == values[d]:
            slopes[d] += slope
            continue
        slopes[a] += slope * values[b]
        slopes[b] += slope * values[a]
        slopes[c] += slope * values[d]
        slopes[d] += slope * values[c]


@helper
def failing(circuit: Circuit, point: Array) -> float:
    """Q, where ``point`` has ln q and ln r for each class."""
    for k in range(len(point)):
        circuit.values[FIRST_CLASS + 2 * k] = math.exp(point[k, 0])
        circuit.values[FIRST_CLASS + 2 * k + 1] = math.exp(point[k, 1])
    evaluate(circuit, 0, circuit.ends[0])
    return circuit.values[circuit.ends[2]]


@inline
def loss_after(circuit: Circuit, fails: float) -> float:
    """-ln R, after `failing`."""
    if fails < 0.5:
        return -math.log1p(-fails)
    evaluate(circuit, circuit.ends[0], circuit.ends[1])
    return -math.log(circuit.values[circuit.ends[3]])


@helper
def tangent(circuit: Circuit, point: Array, fails: float, terms: Array) -> float:
    """The constant of the tangent, after `failing`. Fills each class's row of ``terms``."""
    differentiate(circuit, True)
    constant = math.log(fails)
    for k in range(len(point)):
        place = FIRST_CLASS + 2 * k
        a = circuit.slopes[place] * circuit.values[place] / fails
        b = circuit.slopes[place + 1] * circuit.values[place + 1] / fails
        terms[k, _A], terms[k, _B], terms[k, _PEAK], terms[k, _AT_PEAK] = a, b, 0.0, 0.0
        terms[k, LOST] = circuit.lost[place + 1] / fails
        if a > 0:
            constant -= a * point[k, 0]
        if b > 0:
            constant -= b * point[k, 1]
            terms[k, _PEAK] = math.log(a) - math.log(a + b)
        if a > 0 and b > 0:
            terms[k, _AT_PEAK] = a * terms[k, _PEAK] + b * (math.log(b) - math.log(a + b))
    return constant


@inline
def term(terms: Array, k: int, log_q: float, log_r: float) -> float:
    """What an option of class k adds to the bound."""
    if log_q >= terms[k, _PEAK]:
        return terms[k, _AT_PEAK]
    return terms[k, _A] * log_q + terms[k, _B] * log_r


@FixedKernel
def importances(circuit: Circuit, point: Array, slopes: Array) -> float:
    """A real design's loss. Fills ``slopes`` with the derivative of Q by each class's q."""
    fails = failing(circuit, point)
    differentiate(circuit, False)
    for k in range(len(point)):
        slopes[k] = circuit.slopes[FIRST_CLASS + 2 * k] - circuit.slopes[FIRST_CLASS + 2 * k + 1]
    return loss_after(circuit, fails)
