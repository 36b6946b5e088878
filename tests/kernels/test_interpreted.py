"""A kernel that runs as Python leaves the same bits in every array as its compiled form."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
from exact.audit import Audit, UnfinishedError

import mmrap_fast as mm
from mmrap_fast.kernels import jit
from mmrap_fast.kernels.clock import CLOCK
from mmrap_fast.kernels.interpreted.allowance import IN_ALL, Allowance
from mmrap_fast.kernels.interpreted.policy import interpreting
from mmrap_fast.kernels.interpreted.source import GaveUpError, interpret

pytestmark = [
    pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning"),
    pytest.mark.skipif(np.__version__ < "2", reason="kernels are always compiled before NumPy 2"),
]
SYSTEMS = int(os.environ.get("MMRAP_AUDIT", "150")) // 15


def arrays_of(value):
    if isinstance(value, tuple):
        return [array for each in value for array in arrays_of(each)]
    return [value] if isinstance(value, np.ndarray) and value.flags.writeable else []


@pytest.fixture
def compared(monkeypatch):
    """Run the first calls of each kernel both ways. Gives how many were compared, by name."""
    counts, compiled = {}, jit.Kernel.__call__

    def both(kernel, *arguments):
        name, arrays = kernel._function.__name__, arrays_of(arguments)
        if counts.get(name, 0) >= 6:
            return compiled(kernel, *arguments)
        before = [array.copy() for array in arrays]
        try:
            with CLOCK.stopped():
                in_python = interpret(kernel._function, arguments, 0.3)
        except GaveUpError as error:
            assert isinstance(error.__cause__, GaveUpError | None), repr(error.__cause__)
            counts[name] = counts.get(name, 0) + 3
            return compiled(kernel, *arguments)
        after = [array.copy() for array in arrays]
        for array, copy in zip(arrays, before, strict=True):
            array[...] = copy
        with interpreting(False):
            result = compiled(kernel, *arguments)
        assert result == in_python, name
        for array, copy in zip(arrays, after, strict=True):
            same = array.tobytes() == copy.tobytes() or np.array_equal(
                array, copy, array.dtype == float
            )
            assert same, name
        counts[name] = counts.get(name, 0) + 1
        return result

    monkeypatch.setattr(jit.FixedKernel, "__call__", both)
    return counts


@pytest.mark.parametrize("seed", [seed for seed in range(3 * SYSTEMS // 2) if seed % 3])
def test_random_systems(compared, seed):
    try:
        Audit(seed, shelves=seed % 4 == 0).run()
    except UnfinishedError:
        pytest.fail("interpreting counted against the time")


def test_envelopes_formulas_lives_and_whole_blocks(compared):
    station = mm.load_example("pump_station")
    mm.life(station, mm.solve(station, 45_000).copies)
    mm.solve(mm.load_example("actuator"), 1000)
    designs = np.random.default_rng(0).integers(0, 12, (70, 11))
    for kind in (np.int64, np.uint8):
        compared.pop("score_matrix", None)
        mm.evaluate_swarm(mm.load_example(), designs.astype(kind), 250)
    assert {"bound_inside", "bound_outside", "dive", "fill_entries", "score_in_turn"} <= {*compared}


def count_up(counter, steps):
    for _ in range(steps):
        for _ in range(1):
            counter[0] += 1


def test_a_call_that_takes_too_long_starts_again_compiled():
    kernel, counter = jit.FixedKernel(count_up), np.zeros(1, np.int64)
    kernel.allowance = Allowance(None, compiled=False)
    kernel.allowance.seconds_left, began = 0.05, (time.perf_counter(), CLOCK.now())
    with interpreting(True):
        kernel(counter, 10**9)
    assert counter[0] == 10**9
    assert time.perf_counter() - began[0] > CLOCK.now() - began[1] + 0.05


def test_a_kernel_that_is_interpreted_run_after_run_is_compiled_in_the_end(tmp_path):
    runs = 0
    while (allowance := Allowance(tmp_path / "tally", compiled=False)).seconds_left > 0:
        for _ in range(16):
            allowance.spend(1 / 32)
        runs += 1
    assert runs == IN_ALL / 0.5


@pytest.mark.parametrize(
    "question", ["yeh2009 --budget 250", "cooling_bom --downtime-cost 5000 --years 10"]
)
def test_a_first_solve_compiles_nothing_and_prints_the_same(mmrap, tmp_path, question):
    first = subprocess.run(
        [sys.executable, "-m", "mmrap_fast", "solve", *question.split()],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
    )
    assert (first.returncode, first.stderr, list(tmp_path.rglob("*.nbc"))) == (0, "", [])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit.FixedKernel, "_call_first", jit.Kernel._call_first)
        assert first.stdout == mmrap("solve", *question.split())[1]
