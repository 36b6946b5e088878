"""RePyability and HiGHS on a series of subsystems, and RePyability as a second evaluator."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import mmrap_fast as mm


def _fixed(reliability: float) -> Any:
    from surpyval import FixedEventProbability

    return FixedEventProbability.from_params(1 - reliability)


def _chain(models: Mapping[str, Any]) -> Any:
    from repyability import NonRepairableRBD

    return NonRepairableRBD(list(itertools.pairwise(["in", *models, "out"])), dict(models))


def repyability_series(parts: pd.DataFrame, budget: float) -> float:
    diagram = _chain({row.name: _fixed(row.reliability) for row in parts.itertuples()})
    costs = dict(zip(parts["name"], parts["cost"].astype(float), strict=True))
    return diagram.allocate_redundancy(costs, budget=budget, method="exact").reliability


def _options(types: pd.DataFrame, budget: Mapping[str, float]) -> dict[str, list[Any]]:
    from repyability import ComponentOption

    options: dict[str, list[Any]] = {}
    for row in types.to_dict("records"):
        use = {name: row[name] for name in budget}
        option = ComponentOption(row["name"], _fixed(row["reliability"]), use)
        options.setdefault(row["parent"], []).append(option)
    return options


def repyability_network(
    types: pd.DataFrame, paths: list[list[str]], budget: Mapping[str, float]
) -> float:
    """Subsystems that mix part types, in a diagram that has exactly these paths."""
    from repyability import NonRepairableRBD

    options = _options(types, budget)
    edges = {edge for path in paths for edge in itertools.pairwise(["in", *path, "out"])}
    diagram = NonRepairableRBD(sorted(edges), {name: _fixed(0.5) for name in options})
    return diagram.allocate_redundancy(
        options, budget=dict(budget), mixing=True, method="exact"
    ).reliability


def repyability_mixing(types: pd.DataFrame, budget: Mapping[str, float], most: int) -> float:
    """``types`` has a row for each part type, whose parent is its subsystem."""
    options = _options(types, budget)
    diagram = _chain({name: _fixed(0.5) for name in options})
    found = diagram.allocate_redundancy(
        options, budget=dict(budget), max_units=most, mixing=True, method="exact"
    )
    return found.reliability


def repyability_ranges(
    uses: Mapping[str, object],
    paths: Sequence[Sequence[str]],
    budget: Mapping[str, float],
    bounds: tuple[float, float],
    most: int,
) -> float:
    """Chosen reliabilities, on these paths. A stage's use is a function of r and x."""
    from repyability import NonRepairableRBD

    edges = {edge for path in paths for edge in itertools.pairwise(["in", *path, "out"])}
    diagram = NonRepairableRBD(sorted(edges), {name: _fixed(0.5) for name in uses})
    found = diagram.allocate_reliability_redundancy(
        uses, budget=budget, bounds=bounds, max_units=most
    )
    return found.reliability


def highs_mixing(types: pd.DataFrame, budget: Mapping[str, float], most: int) -> float:
    """One binary variable for each undominated mix of each subsystem; log R is then linear."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    mixes = []
    for _, group in types.groupby("parent"):
        counts = np.indices((most + 1,) * len(group)).reshape(len(group), -1).T
        counts = counts[(counts.sum(axis=1) > 0) & (counts.sum(axis=1) <= most)]
        loss = -np.log1p(-((1 - group["reliability"].to_numpy()) ** counts).prod(axis=1))
        points = np.column_stack([loss, counts @ group[list(budget)].to_numpy()])
        no_worse = np.logical_and.reduce([column[:, None] <= column for column in points.T])
        mixes.append(points[~(no_worse & ~no_worse.T).any(axis=0)])
    points = np.concatenate(mixes)
    one_each = np.repeat(np.eye(len(mixes)), list(map(len, mixes)), axis=1)
    rules = [
        LinearConstraint(one_each, 1, 1),
        LinearConstraint(points[:, 1:].T, 0, [*budget.values()]),
    ]
    # Scaling keeps the differences between designs above the solver's tolerances.
    found = milp(
        1e4 * points[:, 0], integrality=1, bounds=Bounds(0, 1), constraints=rules,
        options={"mip_rel_gap": 0},
    )  # fmt: skip
    return math.exp(-points[:, 0] @ found.x.round())


def repyability_reliability(system: mm.System, copies: Sequence[int]) -> float:
    """Score a design of active copies as nested block diagrams, with a node for each copy."""
    from repyability import NonRepairableRBD

    frame = system.to_frame()

    def children(item: int) -> list[int]:
        return np.flatnonzero(system.parent == item).tolist()

    def in_series(item: int) -> bool:
        return "structure" not in frame or frame["structure"][item] not in ("parallel", "choice")

    def side_by_side(branches: dict[str, Any]) -> Any:
        edges = [edge for name in branches for edge in (("in", name), (name, "out"))]
        return NonRepairableRBD(edges, branches) if branches else None

    def one_copy(item: int) -> Any:
        """A module with no reliability of its own holds one of each part."""
        if not math.isnan(frame["reliability"][item]):
            return _fixed(frame["reliability"][item])
        parts = {f"part {k}": one_copy(k) for k in children(item)}
        return _chain(parts) if in_series(item) else side_by_side(parts)

    def diagram(item: int) -> Any:
        parts = {f"part {k}": part for k in children(item) if (part := diagram(k)) is not None}
        branches = {f"copy {k}": one_copy(item) for k in range(copies[item])}
        if not in_series(item):
            branches |= parts
        elif parts and len(parts) == len(children(item)):
            branches["assembled"] = _chain(parts)
        return side_by_side(branches)

    return float(np.ravel(diagram(system.level_order[0]).sf(1))[0])
