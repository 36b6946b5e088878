"""The exact solver against RePyability, HiGHS and a plain merge. Every answer is compared."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .baselines.merge import plain_merge
from .baselines.solvers import highs_mixing, repyability_mixing, repyability_series
from .harness import (
    RATIO_HEADER,
    cases,
    duration,
    faster,
    fresh,
    instance,
    peak_megabytes,
    race,
    show,
    verdict,
)

Solver = Callable[[], float]


def proved(system: mm.System, budget: float | dict[str, float]) -> float:
    result = mm.solve(fresh(system), budget, "exact")
    assert result.optimal
    return result.reliability


def agreeing(*solvers: Solver, rounds: int, warm: bool = True) -> list[float]:
    answers: list[float] = []
    times = race(*(lambda s=s: answers.append(s()) for s in solvers), rounds=rounds, warm=warm)
    assert all(math.isclose(each, answers[0], rel_tol=1e-9) for each in answers), answers
    return times


def random_series(items: int, seed: int, **columns: np.ndarray) -> pd.DataFrame:
    chances = np.random.default_rng(seed).uniform(0.7, 0.99, items)
    return pd.DataFrame(
        {"name": [f"p{k}" for k in range(items)], "reliability": chances, **columns}
    )


def _ratios() -> Iterator[list[str]]:
    parts = random_series(200, 0, cost=np.random.default_rng(1).integers(1, 11, 200))
    budget = 3.0 * parts["cost"].sum()
    ours = partial(proved, mm.System.from_frame(parts), budget)
    times = agreeing(ours, partial(repyability_series, parts, budget), rounds=3)
    yield faster("a series of 200 components, against RePyability", *times, 100)

    totals, chosen = np.zeros(3), cases("fyffe1968", "mixed.csv")[::8]
    for system, limits, _ in chosen:
        types = system.to_frame().dropna(subset="cost")
        peers = (partial(peer, types, limits, 8) for peer in (repyability_mixing, highs_mixing))
        totals += agreeing(partial(proved, system, limits), *peers, rounds=3)
    mine, *others = totals / len(chosen)
    for name, other in zip(("RePyability", "HiGHS"), others, strict=True):
        target = 30 if name == "HiGHS" else 10
        yield faster(
            f"Fyffe with mixing (mean of {len(chosen)}), against {name}", mine, other, target
        )

    for size, target in ((1000, 5), (10_000, 10)):
        system, limits, _ = cases("trees", f"tree{size}.csv")[1]
        solvers = partial(proved, system, limits), partial(plain_merge, system, limits["cost"])
        times = agreeing(*solvers, rounds=5 if size == 1000 else 2, warm=size == 1000)
        yield faster(f"{size:,} items, against a plain merge", *times, target)


def three_resources(seed: int) -> tuple[mm.Result, float]:
    amounts = np.random.default_rng([seed, 1]).uniform(1, 10, (3, 200))
    columns = dict(zip(("cost", "weight", "volume"), amounts, strict=True))
    system = mm.System.from_frame(random_series(200, seed, **columns))
    began = time.perf_counter()
    result = mm.solve(system, {name: 3 * use.sum() for name, use in columns.items()}, time_limit=10)
    return result, time.perf_counter() - began


def _limits() -> Iterator[list[str]]:
    feng = [
        race(partial(proved, system, limits), rounds=3)[0]
        for system, limits, _ in cases("feng2024")
    ]
    measured = f"median {duration(np.median(feng))}, slowest {duration(max(feng))}"
    yield ["the 20 cases of Feng et al.", measured, "about 0.1 s" + verdict(max(feng) < 0.11)]

    path, dearest = instance("trees", "tree10000.csv"), cases("trees", "tree10000.csv")
    peak = peak_megabytes(
        f"import mmrap_fast as mm\nfor budget in {[limits for _, limits, _ in dearest]}:\n"
        f"    mm.solve(mm.read_system({str(path)!r}), budget, 'exact')"
    )
    yield ["10,000 items, whole process", f"{peak:.0f} MB", "under 1 GB" + verdict(peak < 1000)]

    three_resources(0)  # compiles
    results, seconds = zip(*map(three_resources, range(3)), strict=True)
    gap = max(1 - result.least_unreliability / result.unreliability for result in results)
    peak = peak_megabytes("from bench.exact import three_resources; three_resources(0)")
    yield [
        "200 items, three resources, `time_limit=10` (worst of 3)",
        f"{max(seconds):.2f} s, {peak:.0f} MB, bound within {100 * gap:.2g}%",
        "on time, under 1 GB, within 5%"
        + verdict(max(seconds) < 10.5 and peak < 1000 and gap < 0.05),
    ]


def main() -> None:
    show(RATIO_HEADER, _ratios())
    show(("measure", "ours", "target"), _limits())
