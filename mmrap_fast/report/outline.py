"""The tree in reading order, and words for how an item's copies work together."""

from ..kernels.layout import CHOICE, PARALLEL
from ..model.system import System


def children_of(system: System) -> list[list[int]]:
    """Each item's children, in input order."""
    children: list[list[int]] = [[] for _ in system.names]
    for item, parent in enumerate(system.parent.tolist()):
        if parent >= 0:
            children[parent].append(item)
    return children


def depth_first(system: System) -> list[int]:
    children, order, pending = children_of(system), [], [int(system.level_order[0])]
    while pending:
        order.append(pending.pop())
        pending += reversed(children[order[-1]])
    return order


def short_name(system: System, item: int) -> str:
    """A repeated part's name without the module that was put before it."""
    parent = system._items.parent[item]
    return system.names[item].removeprefix(f"{system.names[parent]}/" if parent >= 0 else "")


def copy_notes(system: System, item: int) -> list[str]:
    """How the item's own copies differ from plain active ones."""
    items = system._items
    notes = {
        f"{items.required[item]} must work": items.required[item] > 1,
        "cold standby": items.cold[item],
        f"common cause {items.common_cause[item]:g}": items.common_cause[item] > 0,
    }
    return [note for note, holds in notes.items() if holds]


def group_notes(system: System, item: int) -> list[str]:
    """How the item's subtree differs from one plain series."""
    items = system._items
    notes = {
        f"x{items.quantity[item]} in series": items.quantity[item] > 1,
        "parallel": items.structure[item] == PARALLEL,
        "choice": items.structure[item] == CHOICE,
    }
    return [note for note, holds in notes.items() if holds]
