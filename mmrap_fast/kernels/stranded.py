"""Remove the copies that cost money and give nothing."""

from .jit import Array, Kernel, Records
from .layout import SERIES


@Kernel
def clear_stranded(items: Records, designs: Array, marks: Array) -> None:
    """Clear stranded copies in each row of ``designs`` (int64, post-order), where rules allow.

    ``marks`` (3 x n) is a work array.
    """
    joint, useful, spare = marks[0], marks[1], marks[2]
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
