"""Remove the copies that cost money and give nothing."""

import numpy as np

from ..arrays import NETWORK, SERIES, Array, Record, Records
from .jit import FixedKernel, helper

STANDING = np.dtype(
    [
        ("parts_work", "i8"),  # 1 if its children together function
        ("works", "i8"),
        ("needed", "i8"),  # for a network's child: 1 if some working path has it
        ("spare", "i8"),  # how many copies its children can lose within its bounds
    ]
)


@helper
def _mark_needed(special: Record, decisions: Records, standing: Records, work: Array) -> bool:
    """Mark the children that matter when the others that do not function are left out.

    Decisions that have become the same share a number in ``work[0]``, by the table ``work[1]``.
    Returns whether the rule holds.
    """
    same, table, size = work[0], work[1], 2 * (special.end - special.first)
    same[0], same[1] = 0, 1
    for k in range(size):
        table[k] = 0
    for k in range(special.first, special.end):
        step = decisions[k]
        no, yes = same[step.no], same[step.yes]
        same[k] = no
        if standing[step.child].works and yes != no:
            place = (no * 1_000_003 + yes * 7919 + step.child) % size
            while table[place]:
                other = decisions[table[place]]
                if other.child == step.child and same[other.no] == no and same[other.yes] == yes:
                    break
                place = (place + 1) % size
            table[place] = same[k] = table[place] if table[place] else k
    reached = table
    for k in range(special.first, special.end):
        reached[k] = k == same[special.end - 1]
    for k in range(special.end - 1, special.first - 1, -1):
        if reached[k]:
            step = decisions[k]
            standing[step.child].needed = reached[same[step.no]] = reached[same[step.yes]] = 1
    return same[special.end - 1] != 0


@FixedKernel
def clear_stranded(
    items: Records,
    specials: Records,
    decisions: Records,
    designs: Array,
    standing: Records,
    work: Array,
) -> None:
    """Clear stranded copies in each row of ``designs`` (int64, post-order), where rules allow.

    ``standing`` has a record for each item, and ``work`` two rows twice as long as the decisions.
    """
    for row in range(len(designs)):
        x = designs[row]
        for i in range(len(items)):
            item, own = items[i], standing[i]
            if item.start == i:
                own.parts_work = 0
            elif item.structure == NETWORK:
                own.parts_work = _mark_needed(specials[i], decisions, standing, work)
            if item.assembled:
                own.parts_work &= x[i] >= item.required
            own.works = own.parts_work or (x[i] >= item.required and not item.assembled)
            own.needed = item.parent < 0 or item.joins != NETWORK
            if item.parent < 0:
                continue
            above = standing[item.parent]
            if item.eldest:
                above.parts_work, above.spare = own.works, -items[item.parent].sum_least
            elif own.works != (item.joins == SERIES):
                above.parts_work = own.works
            above.spare += x[i]
        for i in range(len(items) - 1, -1, -1):
            item, own, above = items[i], standing[i], standing[items[i].parent]
            if item.parent >= 0:
                own.needed &= above.needed & above.parts_work
            if not (own.needed and own.works) or x[i] < item.required:
                removed = x[i] - item.least
                if item.parent >= 0:
                    removed = min(removed, above.spare)
                    above.spare -= removed
                x[i] -= max(removed, 0)
