"""Remove the copies that cost money and give nothing."""

from ..arrays import SERIES, Array, Records
from .jit import Kernel


@Kernel
def clear_stranded(items: Records, designs: Array, work: tuple[Array, Array, Array]) -> None:
    """Clear stranded copies in each row of ``designs`` (int64, post-order), where rules allow.

    ``work`` is three arrays of n integers.
    """
    joint, useful, spare = work
    for row in range(len(designs)):
        x = designs[row]
        for i in range(len(items)):
            item = items[i]
            if item.start == i:
                joint[i] = 0
            works = x[i] >= item.required or joint[i] != 0
            if item.parent < 0:
                continue
            if item.eldest:
                joint[item.parent] = works
                spare[item.parent] = -items[item.parent].sum_least
            elif works != (item.joins == SERIES):
                joint[item.parent] = works
            spare[item.parent] += x[i]
        for i in range(len(items) - 1, -1, -1):
            item = items[i]
            parent = item.parent
            useful[i] = parent < 0 or (useful[parent] != 0 and joint[parent] != 0)
            if not useful[i] or x[i] < item.required:
                removed = x[i] - item.least
                if parent >= 0:
                    removed = min(removed, spare[parent])
                    spare[parent] -= removed
                x[i] -= max(removed, 0)
