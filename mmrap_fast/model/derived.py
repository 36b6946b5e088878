"""One copy of a module without figures of its own is like one copy of each component under it."""

from collections.abc import Mapping, MutableSequence
from typing import Any

from ..algebra import decide, parallel, repeated, series
from ..arrays import SERIES
from .items import Items, Network, post_order

Pair = tuple[Any, Any]  # R and Q, as numbers or arrays


def derive_chances(items: Items, r: MutableSequence[Any], q: MutableSequence[Any]) -> None:
    """Overwrite the entries of the derived items, from those of the others."""
    parent, quantity = items.parent.tolist(), items.quantity.tolist()
    derived, in_series = items.derived.tolist(), (items.structure == SERIES).tolist()
    children: dict[int, Pair] = {}  # of each module, those seen so far together
    whole: dict[int, Pair] = {}  # of each item, for its quantity
    for item in post_order(parent):
        own = r[item], q[item]
        if item in children:
            parts = children.pop(item)
            if item in items.networks:
                parts = _by_rule(items.networks[item], whole)
            own = series(*own, *parts) if items.assembled[item] else parts
        if derived[item]:
            r[item], q[item] = own
        whole[item] = own = repeated(*own, quantity[item])
        if (above := parent[item]) in children:
            own = (series if in_series[above] else parallel)(*children[above], *own)
        children[above] = own


def _by_rule(network: Network, whole: Mapping[int, Pair]) -> Pair:
    known: list[Pair] = [(0.0, 1.0), (1.0, 0.0)]
    for child, no, yes in network.decisions.tolist():
        known.append(decide(*whole[child], known[yes], known[no]))
    return known[-1]
