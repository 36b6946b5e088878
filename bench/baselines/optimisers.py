"""pyswarms and pymoo as methods. Both start from cheap designs, as our swarms do."""

import contextlib
import tempfile

import numpy as np
from numpy.typing import NDArray

import mmrap_fast as mm

_POPULATION = 120


def _first_population(task: mm.Task) -> NDArray:
    """The cheapest design, and others that add a copy to a random share of the items."""
    random, start, upper = task.random, task.start, task.upper
    shares = np.append(0, random.random(_POPULATION - 1))[:, None]
    return np.minimum(start + (random.random((_POPULATION, len(start))) < shares), upper)


def pyswarms(task: mm.Task) -> None:
    """Global-best PSO with the constriction coefficients, rounded for scoring."""
    # pyswarms writes a log file into the current folder, and has no seed argument.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        from pyswarms.single import GlobalBestPSO

        np.random.seed(task.random.integers(2**32))
        swarm = GlobalBestPSO(
            _POPULATION,
            len(task.upper),
            {"w": 0.7298, "c1": 1.49618, "c2": 1.49618},
            bounds=(np.full(len(task.upper), -0.49), task.upper + 0.49),
            bh_strategy="nearest",
            init_pos=_first_population(task).astype(float),
        )
        swarm.optimize(lambda x: -task.evaluate(np.rint(x)).fitness, 10**9, verbose=False)


def pymoo(task: mm.Task) -> None:
    """The integer GA that pymoo's manual recommends, on a vectorised problem."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.optimize import minimize

    class Allocation(Problem):
        def _evaluate(self, x: NDArray, out: dict, *_: object, **__: object) -> None:
            out["F"] = -task.evaluate(x).fitness

    operator = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    algorithm = GA(
        pop_size=_POPULATION,
        sampling=_first_population(task),
        crossover=SBX(**operator),
        mutation=PM(**operator),
        eliminate_duplicates=True,
    )
    problem = Allocation(n_var=len(task.upper), n_obj=1, xl=0, xu=task.upper, vtype=int)
    seed = int(task.random.integers(2**32))
    minimize(problem, algorithm, ("n_gen", 10**9), seed=seed, copy_algorithm=False)
