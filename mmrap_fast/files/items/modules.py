"""A module with a price and no reliability is as reliable as one copy of each of its parts."""

from dataclasses import replace

import numpy as np

from ...arrays import CHOICE, NETWORK, SERIES, Array
from ...model.derived import derive_chances
from ...model.items import Items, post_order
from ..findings import Finding, Findings, error
from ..table.table import Table

_CANNOT = "it cannot follow from the parts, since {name!r} "
HAS_A_CHOICE = error(_CANNOT + "is a choice; fill it in")
HAS_A_VOTE = error(_CANNOT + "has required above 1; fill it in")


def derive_modules(
    table: Table, items: Items, ages: Array, findings: Findings
) -> tuple[Items, Array]:
    """Also returns which items lack a constant failure rate, derived modules included."""
    if not items.derived.any():
        return items, ages
    works, fails = items.reliability.tolist(), items.unreliability.tolist()
    derive_chances(items, works, fails)
    r, q = np.array(works), np.array(fails)
    r = np.where(items.derived & (q < 0.5), 1 - q, r)
    q = np.where(items.derived & (q >= 0.5), 1 - r, q)
    return replace(items, reliability=r, unreliability=q), _check(table, items, ages, findings)


def _check(table: Table, items: Items, ages: Array, findings: Findings) -> Array:
    """Report where one copy of each part says nothing about a module. Returns which items age."""
    parent, structure, aging = items.parent.tolist(), items.structure.tolist(), ages.tolist()
    votes, derived = (items.required > 1).tolist(), items.derived.tolist()
    # For each module, of its children so far: whether they age together, and the first obstacle.
    children: dict[int, tuple[bool, Finding | None]] = {}
    for item in post_order(parent):
        has_aged, obstacle = (
            aging[item],
            HAS_A_VOTE(name=items.names[item]) if votes[item] else None,
        )
        if item in children:
            if not items.assembled[item]:
                has_aged, obstacle = False, None
            parts_age, in_parts = children.pop(item)
            if structure[item] == CHOICE:
                in_parts = HAS_A_CHOICE(name=items.names[item])
            has_aged = has_aged or parts_age or structure[item] == NETWORK
            obstacle = obstacle or in_parts
        if derived[item]:
            aging[item] = has_aged
            if obstacle:
                findings.append(obstacle.at(table.cell(item, "reliability")))
        if (above := parent[item]) in children:
            has_aged = has_aged or children[above][0] or structure[above] != SERIES
            obstacle = children[above][1] or obstacle
        children[above] = has_aged, obstacle
    return np.array(aging)
