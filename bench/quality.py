"""How good each search's answers are, against proved optima."""

import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

import mmrap_fast as mm

from .baselines.optimisers import pymoo, pyswarms
from .harness import PAPER_BUDGETS, RATIO_HEADER, cases, cheapest, faster, show, verdict
from .swarm import PAPER

OURS = ("hybrid", "2dpso", "bpso", "ga", "pso")
PEERS = {"pymoo": pymoo, "pyswarms": pyswarms}
Case = tuple[mm.System, float | dict[str, float]]
_SAME = 1e-9


def excesses(family: list[Case], runs: int, seconds: float | None = None) -> dict[str, np.ndarray]:
    """Per method, [case, run]: by what share the unreliability exceeds the least possible."""
    optima = [mm.solve(*case, "exact") for case in family]
    assert all(optimum.optimal for optimum in optima)
    found = {
        name: [
            mm.run_sweep(*case, name, runs, time_limit=seconds)["unreliability"] for case in family
        ]
        for name in OURS
    }
    few = min(runs, max(2, 60 // len(family))) if seconds is None else runs  # the peers are slow
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name, peer in PEERS.items():
            mm.run_sweep(*family[0], peer, 8, executor=pool, max_evaluations=240)  # for the imports
            sweep = partial(
                mm.run_sweep, methods=peer, replications=few, executor=pool, time_limit=seconds
            )
            found[name] = [
                sweep(*case, seed=seed)["unreliability"] for seed, case in enumerate(family)
            ]
    least = np.array([[optimum.unreliability] for optimum in optima])
    return {name: np.array(values) / least - 1 for name, values in found.items()}


def generated(module_price: float, sizes: range, multiples: tuple[float, ...]) -> list[Case]:
    systems = [mm.generate_system(n, seed=1000 + n, module_price=module_price) for n in sizes]
    return [(each, round(k * cheapest(each).cost)) for each in systems for k in multiples]


def _row(case: str, values: dict[str, float], form: str, target: str, met: bool) -> list[str]:
    return [case, *(format(value, form) for value in values.values()), target + verdict(met)]


def _rows() -> Iterator[list[str]]:
    found = excesses([(PAPER, budget) for budget in PAPER_BUDGETS], 200)
    rates = {name: (excess < _SAME).mean() for name, excess in found.items()}
    yield _row("the paper: runs optimal", rates, ".1%", "99%", rates["hybrid"] >= 0.99)
    rates = {name: (excess < _SAME).mean(axis=1).min() for name, excess in found.items()}
    yield _row("the same, at the worst budget", rates, ".1%", "95%", rates["hybrid"] >= 0.95)
    for kind, price in (("cheap", 0.6), ("dear", 1.5)):
        found = excesses(generated(price, range(10, 31, 2), (2, 3, 4)), 50)
        rates = {name: (excess < _SAME).mean() for name, excess in found.items()}
        case = f"10 to 30 items, {kind} modules: runs optimal"
        yield _row(case, rates, ".1%", "90%", rates["hybrid"] >= 0.9)
    found = excesses([case[:2] for case in cases("fyffe1968", "mixed.csv")], 5, seconds=1)
    solved = {name: (excess.min(axis=1) < _SAME).sum() for name, excess in found.items()}
    yield _row(
        "Fyffe, 1 s: cases of 33 solved in 5 runs", solved, "d", "30", solved["hybrid"] >= 30
    )
    for size, most in ((100, 0.01), (1000, 0.05)):
        found = excesses([case[:2] for case in cases("trees", f"tree{size}.csv")], 4, seconds=2)
        gaps = {name: max(np.median(excess, axis=1).max(), 0) for name, excess in found.items()}
        case = f"{size:,} items, 2 s: median excess unreliability, worst of 3 budgets"
        yield _row(case, gaps, ".1%", f"{most:.0%}", gaps["hybrid"] <= most)


def _time_to_optimum() -> Iterator[list[str]]:
    """All the time spent, divided by the runs that reached the optimum and stopped there."""
    spent, reached = np.zeros(3), np.zeros(3)
    for budget in PAPER_BUDGETS:
        goal = mm.solve(PAPER, budget).reliability - 1e-12
        for run in mm.run_sweep(PAPER, budget, "hybrid", 50).itertuples():
            limit = run.found_after if run.reliability >= goal else run.evaluations
            began = time.perf_counter()
            result = mm.solve(PAPER, budget, "hybrid", seed=run.seed, max_evaluations=limit)
            spent[:2] += result.seconds, time.perf_counter() - began
            reached[:2] += result.reliability >= goal
        for seed in range(budget, budget + 4):
            result = mm.solve(
                PAPER,
                budget,
                pymoo,
                seed=seed,
                callback=lambda now, goal=goal: now.reliability >= goal,
            )
            reached[2] += result.reliability >= goal
            spent[2] += result.seconds
    search, call, peer = spent / reached
    yield faster("time to the optimum, `hybrid` against pymoo", search, peer, 1000)
    yield faster("the same, with all of a `solve` call around it", call, peer, 1000)


def main() -> None:
    warnings.filterwarnings("ignore", ".* never improved on")  # the table shows that
    show(RATIO_HEADER, _time_to_optimum())
    show(("case", *OURS, *PEERS, "target for hybrid"), _rows())
