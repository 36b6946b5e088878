"""The evaluator's steps for trains and networks. They stay out of line, so trees do not pay.

Vectors reach them through *slots*: pairs of rows, R and Q, counted from the end of the stack.
"""

import math

import numpy as np

from ..arrays import NETWORK, Array, Record, Records
from .chances import decide, of_trains, parallel, series
from .jit import helper, inline
from .simd import ALL, PART, PARTS, Vector, load_part, splat_part, store_part

PARTS_SLOT, OWN_SLOT = 2, 3  # a module's parts and own copies; 0 and 1 hold "fails" and "works"
FIRST_FREE_SLOT = 4


@inline
def load_slot(stack: Array, slot: int, part: int) -> tuple[Vector, Vector]:
    first = (len(stack) - 2 - 2 * slot) * PARTS + part
    return load_part(stack, first), load_part(stack, first + PARTS)


@inline
def store_slot(stack: Array, slot: int, part: int, r: Vector, q: Vector) -> None:
    first = (len(stack) - 2 - 2 * slot) * PARTS + part
    store_part(stack, first, r)
    store_part(stack, first + PARTS, q)


@helper
def join_special(
    item: Record, special: Record, decisions: Records, stack: Array, part: int
) -> None:
    """Replace OWN_SLOT by what the module's own copies and its parts do together."""
    r, q = load_slot(stack, PARTS_SLOT, part)
    if item.structure == NETWORK:
        never, always = splat_part(0, np.float64), splat_part(1, np.float64)
        store_slot(stack, 0, part, never, always)
        store_slot(stack, 1, part, always, never)
        for k in range(np.uint64(special.first), np.uint64(special.end)):
            step = decisions[k]
            child_r, child_q = load_slot(stack, step.child_slot, part)
            yes, no = load_slot(stack, step.yes_slot, part), load_slot(stack, step.no_slot, part)
            r, q = decide(child_r, child_q, yes, no)
            store_slot(stack, step.slot, part, r, q)
    if not item.assembled:
        own_r, own_q = load_slot(stack, OWN_SLOT, part)
        r, q = parallel(own_r, own_q, r, q)
        store_slot(stack, OWN_SLOT, part, r, q)
        return
    store_slot(stack, PARTS_SLOT, part, r, q)
    parts, own = len(stack) - 2 - 2 * PARTS_SLOT, len(stack) - 2 - 2 * OWN_SLOT
    for lane in range(part * PART, (part + 1) * PART):
        housing_r, housing_q = special.r, special.q
        if math.isnan(housing_r):
            housing_r, housing_q = (
                math.exp(-stack[own + 1, lane]),
                -math.expm1(-stack[own + 1, lane]),
            )
        one_r, one_q = series(housing_r, housing_q, stack[parts, lane], stack[parts + 1, lane])
        count = np.int64(stack[own, lane])
        stack[own, lane], stack[own + 1, lane] = of_trains(
            one_r, one_q, count, item.required, special.beta
        )


@helper
def rule_holds(special: Record, decisions: Records, lanes: Records) -> int:
    """The designs in which a network's rule holds, given those in which each child is working."""
    base = len(lanes) - len(decisions)
    lanes[base].working, lanes[base + 1].working, holds = 0, ALL, 0
    for k in range(special.first, special.end):
        step = decisions[k]
        holds = lanes[base + step.no].working | (
            lanes[step.child].working & lanes[base + step.yes].working
        )
        lanes[base + k].working = holds
    return holds
