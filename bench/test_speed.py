"""pytest-benchmark: the paper's sweep on one thread, and the evaluator. Compiling is not timed."""

from functools import partial

import numpy as np
import pytest

import mmrap_fast as mm

from . import swarm
from .baselines.arrays import ArrayProblem

SWEEPS = {name: partial(swarm.our_sweep, name) for name in ("2dpso", "bpso", "pso", "ga", "hybrid")}
SWEEPS |= {"C": swarm.c_sweep, "NumPy": swarm.numpy_sweep, "pyswarms": swarm.pyswarms_sweep}


@pytest.mark.benchmark(group="the paper's sweep")
@pytest.mark.parametrize("name", SWEEPS)
def test_sweep(benchmark, name):
    best = benchmark.pedantic(SWEEPS[name], rounds=3, warmup_rounds=1)
    benchmark.extra_info["mean reliability"] = np.mean(best)
    assert 0.92 < np.mean(best) < 0.93868  # the optima average 0.93867


@pytest.mark.parametrize("rows", [120, 10_000])
@pytest.mark.parametrize("name", ["evaluate_swarm", "NumPy"])
def test_evaluator(benchmark, name, rows):
    problem = ArrayProblem(swarm.PAPER, 250)
    x = np.random.default_rng(0).integers(0, problem.upper + 1, (rows, 11))
    ours, theirs = partial(mm.evaluate_swarm, swarm.PAPER, x, 250), partial(problem.evaluate, x)
    assert ours().fitness == pytest.approx(theirs()[2])
    benchmark.group = f"scoring {rows} designs"
    benchmark(theirs if name == "NumPy" else ours)
