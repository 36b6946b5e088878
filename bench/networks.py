"""Networks: the published cases, RePyability, the hybrid and the evaluator."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .baselines.solvers import repyability_network
from .exact import agreeing, proved
from .harness import (
    RATIO_HEADER,
    TARGET_HEADER,
    against,
    cases,
    duration,
    faster,
    instance,
    no_slower,
    race,
    show,
    timed,
)

_FAMILY = "feng2024_networks"


def _targets() -> Iterator[list[str]]:
    family = cases(_FAMILY)
    for system, limits, _ in family:  # compiles whatever they need
        proved(system, limits)
    times, found = zip(
        *(timed(partial(proved, system, limits)) for system, limits, _ in family), strict=True
    )
    assert np.allclose(found, [case[2] for case in family], 0, 1e-9)
    reference = pd.read_csv(instance(_FAMILY, "cases.csv"))["reference_seconds"].sum()
    yield against(
        "the 180 cases: median", duration(np.median(times)), "5 ms", np.median(times) <= 5e-3
    )
    yield against("the slowest", duration(max(times)), "2 s", max(times) <= 2)
    yield against(
        "all together",
        duration(sum(times)),
        f"the prototype's {duration(reference)}",
        sum(times) < reference,
    )

    def hits(case: tuple[mm.System, dict[str, float], float]) -> bool:
        system, limits, optimum = case
        # Reaching the optimum ends the run early, which changes no answer.
        for evaluations in (20_000, None):
            with suppress(mm.InfeasibleError):
                if (
                    mm.solve(
                        system, limits, "hybrid", seed=1, time_limit=1, max_evaluations=evaluations
                    ).reliability
                    > optimum - 1e-9
                ):
                    return True
        return False

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        share = np.mean(list(pool.map(hits, family)))
    yield against("`hybrid`, 1 s, on the 180 cases", f"{share:.1%} optimal", "95%", share >= 0.95)


def _ratios() -> Iterator[list[str]]:
    paths = [["s1", "s2"], ["s3", "s4"], ["s1", "s5", "s4"], ["s3", "s5", "s2"]]
    for name in ("sys01_ns5_nh2_m2_seed1.csv", "sys01_ns5_nh4_m2_seed1.csv"):
        ((system, limits, _),) = cases(_FAMILY, name)
        peer = partial(repyability_network, system.to_frame().dropna(subset="cost"), paths, limits)
        yield faster(
            f"the bridge with {len(system) // 5 - 1} part types, against RePyability",
            *agreeing(partial(proved, system, limits), peer, rounds=1),
            30,
        )
    for name in ("sys11_ns12_nh2_m2_seed1.csv", "sys12_ns12_nh2_m2_seed2.csv"):
        ((system, limits, _),) = cases(_FAMILY, name)
        series = mm.System.from_frame(
            system.to_frame().drop(columns="works_if").replace("network", "series")
        )
        designs = np.random.default_rng(0).integers(0, 3, (10_000, len(system))) * ~np.isin(
            range(len(system)), system.parent
        )
        times = race(
            *(partial(mm.evaluate_swarm, each, designs, limits) for each in (system, series)),
            rounds=31,
        )
        yield no_slower(f"`evaluate_swarm` on {name[:5]}, against a series of its items", *times, 2)


def main() -> None:
    show(TARGET_HEADER, _targets())
    show(RATIO_HEADER, _ratios())
