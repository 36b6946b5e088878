"""A bound for a network that is too dear to search: it fails whenever one of its cuts does.

Cuts that share no child fail independently, so they make a series of parallel groups that is at
least as reliable as the network.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..model.items import Network
from .network_search import Layers


def floor_by_cuts(network: Network, layers: Layers, columns: int) -> Array:
    """Entry k is below the chance of failing for any price under (k + 1) / columns."""
    layer_of = {child: layer for layer, child in enumerate(network.order)}
    fails, taken = np.zeros(columns + 1), set[int]()
    while cut := _smallest_cut(network, taken):
        taken |= cut
        group = np.ones(columns + 1)
        for child in cut:
            options = slice(*layers.first_option[layer_of[child] :][:2])
            own = np.ones(columns + 1)
            np.minimum.at(
                own,
                np.minimum(layers.price[options] * columns * (1 - 1e-9), columns).astype(int),
                layers.q[options],
            )
            group = _best_split(group, np.minimum.accumulate(own), np.multiply)
        fails = _best_split(fails, group, lambda a, b: a + (1 - a) * b)
    return fails


def _best_split(a: Array, b: Array, join: Callable[[Array, Array], Array]) -> Array:
    rest = np.arange(len(a))[:, None] - np.arange(len(a))
    return np.where(rest >= 0, join(a[None], b[rest]), 1).min(axis=1)


def _smallest_cut(network: Network, working: set[int]) -> set[int]:
    """The fewest children whose failing alone fails the rule, leaving out those ``working``."""
    size, fails = [0.0, math.inf], [False, False]
    for child, no, yes in network.decisions:
        fails.append(child not in working and size[no] + 1 < size[yes])
        size.append(size[no] + 1 if fails[-1] else size[yes])
    cut, at = set(), len(size) - 1
    while at > 1 and size[-1] < math.inf:
        child, no, yes = network.decisions[at - 2]
        cut |= {child} if fails[at] else set()
        at = no if fails[at] else yes
    return cut
