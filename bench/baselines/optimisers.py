"""pyswarms and pymoo on any objective. Both start from cheap designs, as our swarms do."""

import contextlib
import math
import tempfile
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..harness import PAPER_EVALUATIONS

# From N x n counts to their reliability, penalised fitness and feasibility.
Score = Callable[[NDArray], tuple[NDArray, NDArray, NDArray]]
_POPULATION = 120


class _StopError(Exception):
    pass


class Tally:
    """Counts the candidates, keeps the best feasible one, and ends the run at its limit."""

    def __init__(self, score: Score, seconds: float | None = None, goal: float = math.inf) -> None:
        self.score, self.goal, self.best, self.evaluations = score, goal, 0.0, 0
        self.most = math.inf if seconds else PAPER_EVALUATIONS
        self.deadline = time.perf_counter() + (seconds or math.inf)

    def __call__(self, x: NDArray) -> NDArray:
        x = x[: min(len(x), self.most - self.evaluations)]
        reliability, fitness, feasible = self.score(x)
        self.best = max(self.best, (reliability * feasible).max())
        self.evaluations += len(x)
        done = self.evaluations >= self.most or self.best >= self.goal
        if done or time.perf_counter() > self.deadline:
            raise _StopError
        return -fitness


def _first_population(start: NDArray, upper: NDArray, seed: int) -> NDArray:
    """The cheapest design, and others that add a copy to a random share of the items."""
    random = np.random.default_rng(seed)
    shares = np.append(0, random.random(_POPULATION - 1))[:, None]
    return np.minimum(start + (random.random((_POPULATION, len(start))) < shares), upper)


def run_pyswarms(tally: Tally, start: NDArray, upper: NDArray, seed: int) -> float:
    """Global-best PSO with the constriction coefficients, rounded for scoring."""
    # pyswarms writes a log file into the current folder, and has no seed argument.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        from pyswarms.single import GlobalBestPSO

        np.random.seed(seed)
        swarm = GlobalBestPSO(
            _POPULATION,
            len(upper),
            {"w": 0.7298, "c1": 1.49618, "c2": 1.49618},
            bounds=(np.full(len(upper), -0.49), upper + 0.49),
            bh_strategy="nearest",
            init_pos=_first_population(start, upper, seed).astype(float),
        )
        with contextlib.suppress(_StopError):
            swarm.optimize(lambda x: tally(np.rint(x).astype(np.int64)), 10**9, verbose=False)
    return tally.best


def run_pymoo(tally: Tally, start: NDArray, upper: NDArray, seed: int) -> float:
    """The integer GA that pymoo's manual recommends, on a vectorised problem."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.optimize import minimize

    class Allocation(Problem):
        def _evaluate(self, x: NDArray, out: dict, *_: object, **__: object) -> None:
            out["F"] = tally(x.astype(np.int64))

    operator = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    algorithm = GA(
        pop_size=_POPULATION,
        sampling=_first_population(start, upper, seed),
        crossover=SBX(**operator),
        mutation=PM(**operator),
        eliminate_duplicates=True,
    )
    problem = Allocation(n_var=len(upper), n_obj=1, xl=0, xu=upper, vtype=int)
    with contextlib.suppress(_StopError):
        minimize(problem, algorithm, ("n_gen", 10**9), seed=seed, copy_algorithm=False)
    return tally.best
