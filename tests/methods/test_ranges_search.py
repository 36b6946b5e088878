"""The searches, sweeps and run files, where reliabilities are chosen."""

import numpy as np
import pandas as pd
import pytest
from systems import counts, without_times

import mmrap_fast as mm

BUDGET = {"cost": 1000, "weight": 15}


@pytest.fixture(scope="module")
def actuator():
    return mm.load_example("actuator")


@pytest.mark.parametrize(("method", "excess"), [("hybrid", 1.001), ("pso", 2), ("ga", 2)])
def test_a_search_comes_near_the_proved_optimum(actuator, method, excess):
    least, seen = mm.solve(actuator, BUDGET).least_unreliability, []
    options = {"seed": 1, "max_evaluations": 5001}
    found = mm.solve(actuator, BUDGET, method, history=True, callback=seen.append, **options)
    assert least <= found.unreliability < excess * least
    assert (found.evaluations, found.optimal) == (5001, False)
    scores = mm.evaluate_swarm(actuator, found.copies, BUDGET, reliabilities=found.reliabilities)
    assert scores.feasible[0] and scores.unreliability[0] == found.unreliability
    assert found.history["unreliability"].iloc[-1] == seen[-1].unreliability == found.unreliability
    assert mm.solve(actuator, BUDGET, method, **options).unreliability == found.unreliability


@pytest.mark.parametrize("method", ["hybrid", "pso", "ga"])
def test_a_start_is_scored_first(actuator, method):
    best = mm.solve(actuator, BUDGET)
    again = mm.solve(actuator, BUDGET, method, start=best, max_evaluations=1)
    assert again.unreliability == best.unreliability


@pytest.mark.parametrize("method", ["hybrid", "pso", "ga"])
def test_formulas_without_a_range_and_ranges_without_copies_to_choose(method):
    one = {"name": "a", "cost_formula": "x^2 / (1 - r)", "min_copies": 1}
    ends = {"min_reliability": 0.5, "max_reliability": 0.99}
    for row, least in (
        ({"min_reliability": 0.9, "max_reliability": 0.9, "max_copies": 5}, 0.01),
        ({**ends, "max_copies": 1}, 0.02),
    ):
        system = mm.System.from_frame(pd.DataFrame([one | row]))
        found = mm.solve(system, 50, method, seed=0, max_evaluations=2000)
        assert found.unreliability == pytest.approx(least, rel=0.02)


def test_a_study_resumes_and_its_rows_repeat(actuator, tmp_path):
    path, methods = tmp_path / "runs.csv", ["hybrid", "ga", "exact"]
    options = {"replications": 3, "max_evaluations": 3000, "out": path}
    runs = mm.run_sweep(actuator, [600, 1000], methods, **options)
    path.write_bytes(b"".join(path.read_bytes().splitlines(True)[:6]))
    resumed = mm.run_sweep(actuator, [600, 1000], methods, resume=True, **options)
    pd.testing.assert_frame_equal(without_times(resumed), without_times(runs))
    for run in runs.itertuples():
        chosen = np.array(run.reliabilities.split(), float)
        scores = mm.evaluate_swarm(actuator, counts(run.design), run.budget, reliabilities=chosen)
        assert scores.feasible[0] and scores.unreliability[0] == run.unreliability
    summary = mm.summarize(runs).set_index("method")
    assert (summary.loc["ga", "gap"] > summary.loc["hybrid", "gap"].to_numpy()).all()
    assert (mm.compare_methods(runs[runs["method"] != "exact"])["effect"] == 1).all()

    dearer = actuator.to_frame().replace("x * 12 / sqrt(1 - r)", "x * 13 / sqrt(1 - r)")
    with pytest.raises(mm.InputError, match="the system was"):
        mm.run_sweep(mm.System.from_frame(dearer), [600, 1000], methods, resume=True, **options)
