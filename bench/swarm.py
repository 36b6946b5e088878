"""2DPSO and the evaluator, against C, NumPy and pyswarms."""

import functools
import tracemalloc
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import mmrap_fast as mm
from mmrap_fast.kernels.simd import INSTRUCTIONS

from .baselines.arrays import ArrayProblem, numpy_2dpso
from .baselines.optimisers import pyswarms
from .baselines.scalar import c_2dpso
from .harness import (
    PAPER_BUDGETS,
    PAPER_EVALUATIONS,
    RATIO_HEADER,
    cases,
    faster,
    no_slower,
    race,
    show,
)

PAPER = mm.load_example("yeh2009")
REPLICATIONS = 10


def our_sweep(method: str = "2dpso", threads: int = 1) -> list[float]:
    return mm.run_sweep(PAPER, PAPER_BUDGETS, method, threads=threads)["reliability"].tolist()


@functools.cache
def problems() -> list[ArrayProblem]:
    """Built once: the baselines are not charged for their tables."""
    return [ArrayProblem(PAPER, budget) for budget in PAPER_BUDGETS]


def c_sweep(branch_free: bool = False) -> list[float]:
    return [r for problem in problems() for r in c_2dpso(problem, range(REPLICATIONS), branch_free)]


def numpy_sweep() -> list[float]:
    return [numpy_2dpso(problem, seed) for problem in problems() for seed in range(REPLICATIONS)]


def pyswarms_sweep() -> list[float]:
    return mm.run_sweep(PAPER, PAPER_BUDGETS, pyswarms, threads=1)["reliability"].tolist()


def _sweeps() -> Iterator[list[str]]:
    each = len(PAPER_BUDGETS) * REPLICATIONS * PAPER_EVALUATIONS
    for name, baseline, target, rounds in (
        ("plain scalar C", c_sweep, 20 if INSTRUCTIONS == "avx512f" else 15, 15),
        ("scalar C tuned to be branch-free", functools.partial(c_sweep, True), 6, 15),
        ("whole-array NumPy", numpy_sweep, 30, 5),
        ("pyswarms", pyswarms_sweep, 100, 3),
        ("our BPSO", functools.partial(our_sweep, "bpso"), None, 5),
    ):
        ours, other = race(our_sweep, baseline, rounds=rounds)
        yield faster(f"2DPSO against {name}, per candidate", ours / each, other / each, target)
    with ThreadPoolExecutor(2) as pool:
        long = functools.partial(mm.run_sweep, PAPER, PAPER_BUDGETS, replications=600)
        two, one, c_two, c_one = race(
            functools.partial(long, threads=2),
            functools.partial(long, threads=1),
            lambda: list(
                pool.map(lambda each: c_2dpso(each, range(REPLICATIONS), False), problems())
            ),
            c_sweep,
            rounds=7,
        )
    yield faster("plain C on two threads against one", c_two, c_one, None)
    goal = round(0.9 * c_one / c_two, 2)
    yield faster("a sweep of 600 replications on two threads against one", two, one, goal)
    times = race(functools.partial(our_sweep, threads=2), our_sweep, rounds=41)
    yield faster("the default sweep on two threads against one", *times, 0.97)


def _flat_list() -> Iterator[list[str]]:
    random, runs = np.random.default_rng(0), 30
    parts = {"reliability": random.uniform(0.8, 0.95, 30), "cost": random.integers(1, 11, 30)}
    flat = mm.System.from_frame(pd.DataFrame({"name": range(30), **parts}))
    times = race(
        functools.partial(mm.run_sweep, flat, 500, replications=runs, threads=1),
        functools.partial(c_2dpso, ArrayProblem(flat, 500), range(runs), False),
        rounds=15,
    )
    each = (seconds / runs / PAPER_EVALUATIONS for seconds in times)
    yield faster("2DPSO on a flat list of 30 parts against plain C, per candidate", *each, 16)


def _evaluator() -> Iterator[list[str]]:
    problem = ArrayProblem(PAPER, 250)
    # Once it has freed a large block, glibc keeps its pages. NumPy is five times slower without.
    np.empty(30 << 20, np.uint8)
    for rows, kind, target, calls in (
        (10_000, "int64", None, 20),
        (10_000, "uint8", 10, 20),
        (10_000, "uint16", None, 20),
        (120, "int64", 4, 500),
    ):
        x = np.random.default_rng(0).integers(0, problem.upper + 1, (rows, len(PAPER))).astype(kind)

        def ours(x: np.ndarray = x, calls: int = calls) -> None:
            for _ in range(calls):
                mm.evaluate_swarm(PAPER, x, 250)

        def other(x: np.ndarray = x, calls: int = calls) -> None:
            for _ in range(calls):
                problem.evaluate(x)

        times = [seconds / calls for seconds in race(ours, other, rounds=21)]
        yield faster(f"`evaluate_swarm` against NumPy, {rows:,} rows of {kind}", *times, target)


def _scaling() -> Iterator[list[str]]:
    small = len(PAPER_BUDGETS) * REPLICATIONS * PAPER_EVALUATIONS * len(PAPER)
    for size in (1000, 10_000):
        system, budget, _ = cases("trees", f"tree{size}.csv")[1]
        runs = 20_000 // size
        sweep = functools.partial(mm.run_sweep, system, budget, replications=runs, threads=1)
        large, paper = race(sweep, our_sweep, rounds=5)
        measure = f"2DPSO per item and particle, {size:,} items against 11"
        yield no_slower(measure, large / (runs * PAPER_EVALUATIONS * size), paper / small, 2)


def _memory() -> Iterator[list[str]]:
    for size, particles in ((1000, 1200), (1000, 12_000), (10_000, 1200)):
        system, budget, _ = cases("trees", f"tree{size}.csv")[1]
        mm.solve(system, budget, "2dpso", max_evaluations=1)
        tracemalloc.start()
        mm.solve(system, budget, mm.TwoStagePSO(particles=particles, iterations=1))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [f"{size:,}", f"{particles:,}", f"{peak / size / particles:.1f}"]


def main() -> None:
    warnings.filterwarnings("ignore", ".*never improved")  # speed is timed on fixed work
    show(
        RATIO_HEADER,
        (row for part in (_sweeps, _flat_list, _evaluator, _scaling) for row in part()),
    )
    show(("items", "particles", "peak bytes per item and particle"), _memory())
