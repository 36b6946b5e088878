"""What it costs a researcher's own method to score through us."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

import mmrap_fast as mm

from .baselines.arrays import ArrayProblem
from .baselines.scalar import c_scorer
from .harness import RATIO_HEADER, no_slower, race, show
from .swarm import PAPER

_CALLS, _ROWS = 500, 20_000


@numba.njit
def _score_each(evaluator: Any, designs: np.ndarray) -> float:
    total = 0.0
    for k in range(len(designs)):
        total += mm.score_design(evaluator, designs[k]).fitness
    return total


def _rows() -> Iterator[list[str]]:
    problem, times = ArrayProblem(PAPER, 250), []
    designs = np.random.default_rng(0).integers(0, problem.upper + 1, (_ROWS, len(PAPER)))
    batch = designs[:120]

    def timing(task: mm.Task) -> None:
        batch[0] = task.start
        ways = (partial(task.evaluate, batch), partial(mm.evaluate_swarm, PAPER, batch, 250))
        times.extend(
            race(
                *(lambda way=way: any(not way() for _ in range(_CALLS)) for way in ways), rounds=41
            )
        )

    mm.solve(PAPER, 250, timing, max_evaluations=10**9)
    yield no_slower(
        "`task.evaluate` against `evaluate_swarm`, 120 rows",
        *(each / _CALLS for each in times),
        1.5,
    )
    ours, other = (
        partial(_score_each, mm.make_evaluator(PAPER, 250), designs),
        c_scorer(problem, designs),
    )
    assert math.isclose(ours(), other(), rel_tol=1e-9)
    yield no_slower(
        "`score_design` in compiled code against C, per design",
        *(each / _ROWS for each in race(ours, other, rounds=41)),
        2,
    )


def main() -> None:
    show(RATIO_HEADER, _rows())
