"""Grids of links: proofs, runs that are stopped early, and grids with more to choose."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .harness import TARGET_HEADER, against, duration, instance, show, timed


def _published() -> Iterator[list[str]]:
    cases = pd.read_csv(instance("grids", "cases.csv"))
    systems = [mm.read_system(instance("grids", name)) for name in cases["file"]]
    asked = [
        partial(mm.solve, *pair, "exact") for pair in zip(systems, cases["cost_limit"], strict=True)
    ]
    for ask in asked:  # a program's first proof is interpreted, and the next ones compile
        ask(time_limit=0.2)
    times, results = zip(*(timed(partial(ask, time_limit=60)) for ask in asked), strict=True)
    proved = np.array([result.optimal for result in results])
    found = np.array([result.unreliability for result in results])
    assert np.allclose(found[proved], cases["unreliability"][proved], 1e-9, 0)
    half = cases["reference_seconds"].sum() / 2
    yield against(
        "`grids`, 60 s each",
        f"{proved.sum()} of {len(cases)} proved; {duration(sum(times))} in all, "
        f"median {duration(np.median(times))}",
        f"all; {duration(half)}, median 0.2 s",
        proved.all() and sum(times) <= half and np.median(times) <= 0.2,
    )
    stopped = [ask(time_limit=1) for ask in asked]
    excess = max([each.unreliability for each in stopped] / cases["unreliability"])
    below = max(cases["unreliability"] / [each.least_unreliability for each in stopped])
    yield against(
        "the same, stopped at 1 s",
        f"the worst design {excess:.3g} times the least, the worst bound {below:.3g} times below",
        "1.1 and 3",
        excess <= 1.1 and below <= 3,
    )


def _variants(seed: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, float]]]:
    frame, random = pd.read_csv(instance("grids", "grid5.csv")), np.random.default_rng(seed)
    links, budget = frame["cost"].notna(), 2 * frame["cost"].sum()
    weight = random.integers(1, 11, len(frame)) * links
    yield (
        "a second limit",
        frame.assign(weight=weight),
        {"cost": budget, "weight": 1.5 * weight.sum()},
    )
    first = frame[links].drop(columns=["from", "to"])
    first = first.assign(parent=first["name"], name=first["name"] + "a")
    second = first.assign(
        name=first["parent"] + "b",
        reliability=random.uniform(0.6, 0.95, len(first)),
        cost=random.integers(1, 11, len(first)),
    )
    groups = frame.drop(columns=["cost", "reliability"])
    groups.loc[links, "structure"] = "parallel"
    yield "two part types", pd.concat([groups, first, second]), {"cost": budget}


def _richer() -> Iterator[list[str]]:
    runs: dict[str, list[tuple[float, mm.Result]]] = {}
    for seed in range(3):
        for name, frame, budget in _variants(seed):
            ask = partial(mm.solve, mm.System.from_frame(frame), budget, "exact", time_limit=10)
            runs.setdefault(name, []).append(timed(ask))
    for name, timings in runs.items():
        proved = sum(result.optimal for _, result in timings)
        slowest = duration(max(seconds for seconds, _ in timings))
        ours = f"{proved} of {len(timings)} proved, slowest {slowest}"
        yield against(f"5 by 5, with {name}", ours, "10 s", proved == len(timings))


def main() -> None:
    show(TARGET_HEADER, (row for rows in (_published(), _richer()) for row in rows))
