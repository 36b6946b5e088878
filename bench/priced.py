"""Proofs, fronts and the hybrid on price lists in cents, and on trees whose modules are dear."""

import itertools
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .harness import (
    TARGET_HEADER,
    against,
    duration,
    fresh,
    instance,
    least_cost,
    peak_megabytes,
    show,
    timed,
)


def priced() -> pd.DataFrame:
    table = pd.read_csv(instance("priced", "cases.csv"))
    table["system"] = [
        mm.read_system(instance("priced", name), mission_time=8760) for name in table["file"]
    ]
    return table.assign(small=[len(system) <= 400 for system in table["system"]])


def trees(items: int, seeds: range) -> list[tuple[mm.System, float]]:
    systems = [
        mm.generate_system(items, seed=seed, module_price=price, parallel_share=share)
        for price in (0.8, 1.0)
        for share in (0, 0.3)
        for seed in seeds
    ]
    return [(system, 2 * least_cost(system)) for system in systems]


def prove(
    system: mm.System, budget: float | dict[str, float], seconds: float = 60
) -> tuple[float, mm.Result]:
    return timed(lambda: mm.solve(fresh(system), budget, "exact", time_limit=seconds))


def _proofs(table: pd.DataFrame) -> Iterator[list[str]]:
    prove(table["system"][1], table["cost_limit"][1])
    for small, rows in table.groupby("small", sort=False):
        times, results = zip(*map(prove, rows["system"], rows["cost_limit"]), strict=True)
        assert np.allclose(
            [each.unreliability for each in results], rows["unreliability"], 1e-10, 0
        )
        done, reference = sum(each.optimal for each in results), rows["reference_seconds"]
        ours = (
            f"{done} of {len(rows)} proved; median {duration(np.median(times))}, slowest "
            f"{duration(max(times))} (prototype: {duration(reference.median())}, "
            f"{duration(reference.max())})"
        )
        if small:
            yield against(
                "`priced`, up to 400 items",
                ours,
                "median 0.1 s, slowest 1 s",
                done == len(rows) and np.median(times) <= 0.1 and max(times) <= 1,
            )
        else:
            path, budgets = (
                instance("priced", rows["file"].iloc[-1]),
                rows["cost_limit"][-3:].tolist(),
            )
            peak = peak_megabytes(
                f"import mmrap_fast as mm\nfor budget in {budgets}: "
                f"mm.solve(mm.read_system({str(path)!r}, mission_time=8760), budget)"
            )
            yield against(
                "`priced`, about 1,000 items",
                f"{ours}; {peak:.0f} MB",
                "10 s and 1 GB",
                done == len(rows) and max(times) <= 10 and peak < 1000,
            )
        largest = rows.loc[rows.groupby("file")["cost_limit"].idxmax()]
        fronts = [
            timed(partial(mm.pareto_front, fresh(each.system), each.cost_limit, tolerance=0.01))[0]
            for each in largest.itertuples()
        ]
        most = 2 if small else 10
        yield against(
            "their fronts to 1%",
            f"median {duration(np.median(fronts))}, slowest {duration(max(fronts))}",
            f"{most} s",
            max(fronts) <= most,
        )
    times, results = zip(*itertools.starmap(prove, trees(1000, range(10, 13))), strict=True)
    done = sum(each.optimal for each in results)
    yield against(
        "generated, 1,000 items",
        f"{done} of 12 proved, slowest {duration(max(times))}",
        "0.5 s",
        done == 12 and max(times) <= 0.5,
    )
    for items in (10_000, 100_000):
        times, results = zip(
            *(prove(*case, 8) for case in trees(items, range(10, 11))), strict=True
        )
        gap = max(each.unreliability / each.least_unreliability - 1 for each in results)
        ours = (
            f"{sum(each.optimal for each in results)} of 4 proved, widest gap {100 * gap:.3g}%, "
            f"slowest {duration(max(times))}"
        )
        yield against(
            f"generated, {items:,} items, `time_limit=8`",
            ours,
            "0.1% in 10 s",
            gap <= 1e-3 and max(times) <= 10,
        )


def _weighted(table: pd.DataFrame) -> list[str]:
    """Random weights, with a limit of 85% of what the best design would otherwise weigh."""
    random, outcomes = np.random.default_rng(0), []
    for each in table[table["small"]].itertuples():
        parts, weight = each.system.to_frame(), np.zeros(len(each.system) + 1)
        units = parts.get("quantity", pd.Series(1, parts.index)).to_numpy()
        for item in each.system.level_order[::-1]:
            own = weight[item] * random.uniform(0.8, 1.2) or random.uniform(0.05, 3)
            weight[item] = round(own, 2)
            weight[each.system.parent[item]] += units[item] * weight[item]
        system = mm.System.from_frame(parts.assign(weight=weight[:-1] * parts["cost"].notna()))
        free = mm.solve(system, {"cost": each.cost_limit, "weight": 1e12}).use["weight"]
        with suppress(mm.InfeasibleError):
            outcomes.append(prove(system, {"cost": each.cost_limit, "weight": 0.85 * free}, 10))
    times, results = zip(*outcomes, strict=True)
    gap = max(each.unreliability / each.least_unreliability - 1 for each in results)
    ours = (
        f"{sum(each.optimal for each in results)} of {len(results)} proved; median "
        f"{duration(np.median(times))}, widest gap {100 * gap:.2g}%"
    )
    measure = "`priced`, up to 400 items, with a tight limit on weight too, `time_limit=10`"
    met = all(each.optimal for each in results) and max(times) <= 5
    return against(
        measure, f"{ours}; {sum(each <= 5 for each in times)} within 5 s", "all, in 5 s", met
    )


def _hybrid(table: pd.DataFrame) -> Iterator[list[str]]:
    def excess(system: mm.System, budget: float) -> float:
        found = mm.solve(system, budget, "hybrid", seed=7, time_limit=2).unreliability
        return found / mm.solve(system, budget).unreliability - 1

    families = {
        "`priced`": table[["system", "cost_limit"]].to_numpy(),
        "generated, 1,000 items": trees(1000, range(10, 13)),
    }
    for name, family in families.items():
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            found = list(pool.map(excess, *zip(*family, strict=True)))
        ours = f"excess: median {np.median(found):.2%}, worst {max(found):.1%}"
        yield against(
            f"`hybrid`, 2 s, on {name}",
            ours,
            "median 1%, worst 5%",
            np.median(found) <= 0.01 and max(found) <= 0.05,
        )


def main() -> None:
    table = priced()
    show(TARGET_HEADER, itertools.chain(_proofs(table), map(_weighted, [table]), _hybrid(table)))
