"""Spares on a shelf, and the life of a design."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .harness import TARGET_HEADER, against, duration, fresh, instance, least_cost, show, timed


def repaired_list(name: str, spares: bool = True) -> mm.System:
    """A priced list with repairs of 2 to 72 hours, and lead times of 1 to 26 weeks."""
    frame, random = pd.read_csv(instance("priced", name)), np.random.default_rng(0)
    frame["mttr_hours"] = random.integers(2, 73, len(frame))
    if spares:
        frame["lead_time_hours"] = 168 * random.integers(1, 27, len(frame))
    return mm.System.from_frame(frame, spares=spares)


def _least_time(work: partial, system: mm.System) -> float:
    return min(timed(lambda: fresh(system) and work())[0] for _ in range(3))


def _proofs() -> Iterator[list[str]]:
    system = repaired_list("list388.csv")
    budgets = [round(factor * least_cost(system)) for factor in (1.1, 1.5, 2.5, 4)]
    mm.solve(system, budgets[0])
    times, results = zip(
        *(timed(partial(mm.solve, fresh(system), each, "exact")) for each in budgets), strict=True
    )
    done = sum(each.optimal for each in results)
    ours = f"{done} of 4 budgets proved, in {duration(min(times))} to {duration(max(times))}"
    yield against("388 priced items with lead times", ours, "2 s", done == 4 and max(times) <= 2)
    found = [mm.solve(system, each, "hybrid", seed=0, time_limit=2) for each in budgets]
    excess = [a.unreliability / b.unreliability - 1 for a, b in zip(found, results, strict=True)]
    yield [
        "`hybrid`, 2 s, on them",
        f"excess: median {np.median(excess):.1%}, worst {max(excess):.1%}",
        "",
    ]


def _chains() -> Iterator[list[str]]:
    row = {"name": "a", "cost": 1, "mtbf_hours": 5000, "mttr_hours": 8, "lead_time_hours": 720}
    system = mm.System.from_frame(pd.DataFrame([row | {"quantity": 50}]), spares=True)
    copies, spares = np.indices((3, 21)).reshape(2, -1, 1)
    seconds = _least_time(partial(mm.evaluate_swarm, system, copies + 1, spares=spares), system)
    measure = "a quantity of 50, for 1 to 3 copies and 0 to 20 spares"
    yield against(measure, duration(seconds), "0.1 s", seconds <= 0.1)


def _lives() -> Iterator[list[str]]:
    frame = pd.read_csv(instance("priced", "list957.csv"))
    shapes = np.random.default_rng(0).uniform(0.8, 3, len(frame))
    aging = frame.drop(columns="fpmh").assign(
        weibull_scale_hours=1e6 / frame["fpmh"], weibull_shape=shapes + 0 * frame["fpmh"]
    )
    for name, system in (
        ("constant rates", mm.System.from_frame(frame, mission_time=8760)),
        ("Weibull lives", mm.System.from_frame(aging, mission_time=8760)),
        ("repair", repaired_list("list957.csv", spares=False)),
    ):
        copies = mm.solve(system, 2 * least_cost(system)).copies
        seconds = _least_time(partial(mm.life, system, copies), system)
        yield against(f"`life` of 957 items, {name}", duration(seconds), "0.1 s", seconds <= 0.1)


def main() -> None:
    show(TARGET_HEADER, (row for part in (_proofs, _chains, _lives) for row in part()))
