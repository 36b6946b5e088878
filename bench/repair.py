"""The cost of ownership against RePyability, and a priced list whose top modules are trains."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .harness import (
    RATIO_HEADER,
    TARGET_HEADER,
    against,
    duration,
    faster,
    fresh,
    instance,
    least_cost,
    race,
    show,
    timed,
)

_AN_HOUR, _YEARS, _PARTS = 5000, 10, 37


def _peer(parts: pd.DataFrame) -> Any:
    from repyability import RepairableRBD
    from surpyval import Exponential

    components = {
        row.name: {
            "reliability": Exponential.from_params([1 / row.mtbf_hours]),
            "repairability": Exponential.from_params([1 / row.mttr_hours]),
            "acquisition_cost": row.cost,
        }
        for row in parts.itertuples()
    }
    edges = list(itertools.pairwise(["in", *components, "out"]))
    return RepairableRBD(edges, components, downtime_cost_rate=float(_AN_HOUR))


def _ownership() -> Iterator[list[str]]:
    random = np.random.default_rng(_PARTS)
    parts = pd.DataFrame(
        {
            "name": [f"p{k}" for k in range(_PARTS)],
            "cost": random.uniform(200, 20_000, _PARTS).round(2),
            "mtbf_hours": random.uniform(5e3, 1e5, _PARTS),
            "mttr_hours": random.uniform(4, 72, _PARTS),
        }
    )
    system, diagram = mm.System.from_frame(parts), _peer(parts)
    other, theirs = timed(partial(diagram.allocate_redundancy, 8760.0 * _YEARS, method="exact"))
    ours = mm.solve(system, downtime_cost=_AN_HOUR, years=_YEARS)
    assert ours.optimal and ours.copies[:-1].tolist() == [theirs.units[k] for k in parts["name"]]
    assert math.isclose(ours.total_cost, theirs.total_cost, rel_tol=1e-9)
    assert math.isclose(ours.availability, theirs.availability, rel_tol=1e-12)
    (mine,) = race(lambda: mm.solve(fresh(system), downtime_cost=_AN_HOUR, years=_YEARS), rounds=5)
    yield faster(
        f"least cost of ownership of {_PARTS} parts, against RePyability", mine, other, 100
    )


def _trains() -> Iterator[list[str]]:
    for name in ("list261.csv", "list388.csv"):
        frame = pd.read_csv(instance("priced", name))
        top = (frame["level"] == 1) & (frame["level"].shift(-1) == 2)
        frame.loc[top, "cost"] = (frame["cost"] / 20).round(2)  # a housing
        frame.loc[0, ["cost", "fpmh"]] = np.nan
        system = mm.System.from_frame(
            frame.assign(build=np.where(top, "assembled", "")), mission_time=8760
        )
        budgets = [round(factor * least_cost(system)) for factor in (1.1, 1.5, 2.5, 4)]
        times, results = zip(
            *(timed(partial(mm.solve, fresh(system), each, "exact")) for each in budgets),
            strict=True,
        )
        done = sum(each.optimal for each in results)
        yield against(
            f"{len(system)} priced items with {top.sum()} sets of trains",
            f"{done} of 4 budgets proved, slowest {duration(max(times))}",
            "2 s",
            done == 4 and max(times) <= 2,
        )


def main() -> None:
    show(RATIO_HEADER, _ownership())
    show(TARGET_HEADER, _trains())
