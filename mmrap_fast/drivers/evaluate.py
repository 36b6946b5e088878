"""Score the caller's designs, and bound them."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kernels.jit import check_compiler
from ..kernels.single import SUBTREE, Evaluator
from ..model.bounds import affordable, check_bounded
from ..model.problem import get_problem
from ..model.ranges import refuse_ranges
from ..model.resources import Budget, get_resources, parse_budget
from ..model.scoring import Scores, get_scorer
from ..model.tables import get_tables
from ..system import System, model_of
from .design_input import as_matrix, as_settings


def evaluate_swarm(
    system: System,
    positions: Any,
    budget: Budget | None = None,
    *,
    reliabilities: Any = None,
    spares: Any = None,
) -> Scores:
    """Score N designs in one compiled pass.

    ``positions`` is N x n counts with the columns in the order of ``system.names``, or a
    DataFrame with those names as columns in any order. One row of n gives arrays of length 1.
    ``budget`` is a cost, or a mapping from resource to limit; None limits nothing.
    ``reliabilities`` is N x n too, for the items that have a range; the other entries are ignored.
    So is ``spares``, in a system with shelves; without it, they are empty.
    """
    model = model_of(system)
    matrix = as_matrix(model, positions)
    return get_scorer(model, budget).score(
        matrix, as_settings(model, matrix, reliabilities, spares)
    )


def upper_bounds(system: System, budget: Budget) -> Array:
    """U of Eq. 16-19: the most copies of each item that leave enough for the rest to function."""
    model = model_of(system)
    refuse_ranges(model, "upper_bounds")
    stated = parse_budget(model, budget)
    resources = get_resources(model, tuple(stated))
    limits = resources.limits(np.array([list(stated.values())]))
    check_bounded(model, resources, np.isfinite(limits[0, :, 1]))
    return affordable(model, resources, limits)[0, model.tree.place]


def make_evaluator(system: System, budget: Budget) -> Evaluator:
    """What `score_design` needs to score single designs from the caller's ``@njit`` function."""
    check_compiler()
    model = model_of(system)
    refuse_ranges(model, "make_evaluator")
    if model.items.shelves:
        raise InputError("make_evaluator cannot score spares; use evaluate_swarm")
    problem, tree = get_problem(model, parse_budget(model, budget)), model.tree
    upper = np.maximum(upper_bounds(system, budget)[tree.order], problem.upper[0])
    upper, start = upper[tree.place], problem.start[0, tree.place]
    upper.flags.writeable = False  # it guards the tables
    return Evaluator(
        lower=tree.items["least"][tree.place].astype(np.int64),
        upper=upper,
        start=start,
        column=tree.order,
        tables=get_tables(model, problem.resources, upper[tree.order]),
        limits=np.ascontiguousarray(problem.limits[0]),
        unit=float(problem.resources.unit[0]),
        plain=not (tree.has_rules or tree.has_trains or len(problem.resources.names) > 1),
        subtrees=np.zeros(len(model) + len(tree.decisions), SUBTREE),
    )
