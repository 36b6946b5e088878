"""Chosen reliabilities: the published cases, a long series, RePyability and the evaluator."""

import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .baselines.solvers import repyability_ranges
from .harness import (
    RATIO_HEADER,
    TARGET_HEADER,
    against,
    duration,
    faster,
    instance,
    race,
    show,
    timed,
    verdict,
)

_NAMES = ("cost", "volume", "weight")
_CLASSIC = ("series", "series_parallel", "bridge", "overspeed")
_PATHS = {"series_parallel": "s1 s2, s3 s5, s4 s5", "bridge": "s1 s2, s3 s4, s1 s5 s4, s3 s5 s2"}


def _cases() -> dict[str, tuple[mm.System, dict[str, float], float]]:
    return {
        case["file"].removesuffix(".csv"): (
            mm.read_system(instance("rrap", case["file"])),
            {name: case[f"{name}_limit"] for name in _NAMES},
            case["optimum"],
        )
        for case in pd.read_csv(instance("rrap", "cases.csv")).to_dict("records")
    }


def _long_series(seed: int, stages: int = 200) -> tuple[mm.System, dict[str, float]]:
    """Like the published series, with limits from tight to loose."""
    random = np.random.default_rng(seed)
    cost = "{:.3g} * (1000 / -ln(r))^1.5 * (x + exp(x/4))".format
    columns = {
        "name": [f"s{k}" for k in range(stages)],
        "cost_formula": list(map(cost, random.uniform(3e-6, 8e-5, stages))),
        "volume_formula": [f"{each} * x^2" for each in random.integers(1, 6, stages)],
        "weight_formula": [f"{each} * x * exp(x/4)" for each in random.integers(6, 11, stages)],
    }
    frame = pd.DataFrame(columns).assign(
        min_reliability=0.5, max_reliability=0.999999, max_copies=10
    )
    return mm.System.from_frame(frame), dict(
        zip(_NAMES, random.uniform([35, 24, 42], [90, 34, 60]) * stages, strict=True)
    )


def _targets() -> Iterator[list[str]]:
    for name, (system, budget, optimum) in _cases().items():
        best = mm.solve(system, budget)
        assert best.optimal and math.isclose(best.unreliability, 1 - optimum, rel_tol=1.1e-6)
        seconds = min(timed(partial(mm.solve, system, budget))[0] for _ in range(3))
        yield against(f"`{name}`", f"proved in {duration(seconds)}", "0.5 s", seconds <= 0.5)
    times, results = zip(
        *(
            timed(partial(mm.solve, *_long_series(seed), "exact", time_limit=10))
            for seed in range(8)
        ),
        strict=True,
    )
    gap = max(each.unreliability / each.least_unreliability - 1 for each in results)
    done = sum(each.optimal for each in results)
    ours = f"{done} of 8 proved, median {duration(np.median(times))}; widest gap {gap:.2%}"
    yield against("series of 200 stages, `time_limit=10`", ours, "all proved", done == 8)


def _coefficients(system: mm.System) -> np.ndarray:
    """[stage, resource]: the number with which each formula starts."""
    texts = system.to_frame()[[f"{name}_formula" for name in _NAMES]].dropna()
    return texts.map(lambda text: float(re.match(r"\S+", text)[0])).to_numpy()


def _uses(factors: np.ndarray, r: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    wiring, scale = np.exp(x / 4), 1000 / -np.log(r)
    shapes = (scale * np.sqrt(scale) * (x + wiring), x * x, x * wiring)
    return {name: factors[..., k] * shapes[k] for k, name in enumerate(_NAMES)}


def _repyability(name: str, system: mm.System, budget: dict[str, float]) -> float:
    stages = [f"s{k + 1}" for k in range(len(_coefficients(system)))]
    uses = {s: partial(_uses, row) for s, row in zip(stages, _coefficients(system), strict=True)}
    paths = [path.split() for path in _PATHS.get(name, " ".join(stages)).split(",")]
    return repyability_ranges(uses, paths, budget, (0.5, 0.999999), 10)


def _numpy_bridge(
    factors: np.ndarray, x: np.ndarray, r: np.ndarray, budget: dict[str, float]
) -> tuple:
    a, b, c, d, e = (1 - (1 - r) ** x).T
    works = e * (a + c - a * c) * (b + d - b * d) + (1 - e) * (1 - (1 - a * b) * (1 - c * d))
    uses = {name: use.sum(axis=1) for name, use in _uses(factors, r, x).items()}
    return works, uses["cost"], np.all([uses[name] <= budget[name] for name in _NAMES], axis=0)


def _ratios() -> Iterator[list[str]]:
    cases = _cases()
    for name in _CLASSIC:
        system, budget, optimum = cases[name]
        seconds, found = timed(partial(_repyability, name, system, budget))
        assert math.isclose(found, optimum, rel_tol=1e-5)
        ours = min(timed(partial(mm.solve, system, budget))[0] for _ in range(3))
        yield faster(f"`{name}`, against RePyability", ours, seconds, 30)
    (system, budget, _), random = cases["bridge"], np.random.default_rng(0)
    x, r = (
        random.integers(1, 6, (10_000, 6)) * [0, 1, 1, 1, 1, 1],
        random.uniform(0.5, 0.95, (10_000, 6)),
    )
    ours = partial(mm.evaluate_swarm, system, x, budget, reliabilities=r)
    plain = partial(_numpy_bridge, _coefficients(system), x[:, 1:] * 1.0, r[:, 1:].copy(), budget)
    assert np.allclose([ours().reliability, ours().cost], plain()[:2], 1e-12, 0)
    yield faster("`evaluate_swarm` on the bridge, against NumPy", *race(ours, plain, rounds=21), 3)


def differential_evolution(task: mm.Task, size: int = 3) -> None:
    """SciPy's, on the copies and ln(1 - r), with whole generations scored at once.

    A population of 3 for each variable does better here than 6, or than its default of 15.
    """
    from scipy.optimize import differential_evolution

    stages = np.flatnonzero(~np.isnan(task.min_reliability))
    low, high = task.min_reliability[stages], task.max_reliability[stages]

    def unfitness(points: np.ndarray) -> np.ndarray:
        copies, chosen = np.zeros((2, points.shape[1], len(task.names)))
        copies[:, stages], logs = np.split(points.T, 2, axis=1)
        chosen[:, stages] = np.clip(-np.expm1(logs), low, high)
        return 1 - task.evaluate(copies, chosen).fitness

    bounds = np.array(
        [[*task.lower[stages], *np.log1p(-high)], [*task.upper[stages], *np.log1p(-low)]]
    )
    while True:  # it starts again if it converges
        differential_evolution(
            unfitness, bounds.T, popsize=size, tol=1e-7, maxiter=10**6, polish=False,
            vectorized=True, updating="deferred", integrality=np.repeat([1, 0], len(stages)),
            seed=task.random,
        )  # fmt: skip


def _searches(methods: list) -> Iterator[list[str]]:
    for name, (system, budget, optimum) in _cases().items():
        runs = mm.run_sweep(system, budget, methods, 15, threads=1, max_evaluations=20_000)
        excess = (runs["unreliability"] / (1 - optimum) - 1).groupby(runs["method"], sort=False)
        cells = [f"{max(each, 0):.3%}" for each in excess.median()]
        goal = "0.1%" + verdict(excess.median()["hybrid"] <= 1e-3)
        seconds = duration(runs["seconds"][:15].mean())
        yield [f"`{name}`", *cells, seconds, goal if name in _CLASSIC else ""]


def main() -> None:
    show(TARGET_HEADER, _targets())
    show(RATIO_HEADER, _ratios())
    header = ("median excess", "hybrid", "pso", "ga", "SciPy's DE", "a hybrid run", "target")
    show(header, _searches(["hybrid", "pso", "ga", differential_evolution]))
