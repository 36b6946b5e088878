"""The seed of each run of a sweep."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..kernels.random import scramble
from ..methods.running import SEED_BITS


def budget_keys(seed: int, budgets: Sequence[Mapping[str, float]]) -> Array:
    """A hash of the sweep's seed with each budget's limits, and of nothing else in the sweep."""
    keys = scramble(np.full(len(budgets), seed, np.uint64) + np.uint64(1))
    for limit in np.array([list(budget.values()) for budget in budgets]).view(np.uint64).T:
        keys = scramble(keys + scramble(limit))
    return keys


def run_seeds(keys: Array, replication: Array) -> Array:
    """All methods get the same seeds, so that adding one changes no other's runs."""
    mixed = scramble(keys + scramble(replication.astype(np.uint64) + np.uint64(1)))
    return (mixed >> np.uint64(64 - SEED_BITS)).astype(np.int64)
