"""Score the caller's designs, and bound them."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..model.bounds import affordable, check_bounded
from ..model.resources import Budget, get_resources, parse_budget
from ..model.scoring import Scores, score_designs
from ..system import System, model_of
from .design_input import as_matrix


def evaluate_swarm(system: System, positions: Any, budget: Budget | None = None) -> Scores:
    """Score N designs in one compiled pass.

    ``positions`` is N x n counts with the columns in the order of ``system.names``, or a
    DataFrame with those names as columns in any order. One row of n gives arrays of length 1.
    ``budget`` is a cost, or a mapping from resource to limit; None limits nothing.
    """
    model = model_of(system)
    return score_designs(model, as_matrix(model, positions), budget)


def upper_bounds(system: System, budget: Budget) -> Array:
    """U of Eq. 16-19: the most copies of each item that leave enough for the rest to function."""
    model = model_of(system)
    stated = parse_budget(model, budget)
    resources = get_resources(model, tuple(stated))
    limits = resources.limits(np.array([list(stated.values())]))
    check_bounded(model, resources, np.isfinite(limits[0, :, 1]))
    return affordable(model, resources, limits)[0, model.tree.place]
