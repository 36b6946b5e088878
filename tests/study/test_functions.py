"""A researcher's own function as a method, and the comparison of methods."""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path

import naive
import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats
from systems import LEVELS, build, random_budgets, random_rows, without_times

import mmrap_fast as mm
from mmrap_fast.study.significance import holm, signed_rank


def random_search(task):
    while True:
        task.evaluate(
            task.random.integers(0, np.minimum(task.upper, 2) + 1, (120, len(task.upper)))
        )


def test_a_function_stops_at_the_limit_and_gets_its_best_scored_design(paper):
    seen = []

    def boaster(task):
        while True:
            seen.append(np.minimum(task.start + task.random.integers(0, 2, (50, 11)), task.upper))
            with suppress(Exception):
                task.evaluate(seen[-1])

    result = mm.solve(paper, 250, boaster, seed=1, max_evaluations=333, history=True)
    scores = mm.evaluate_swarm(paper, np.concatenate(seen)[:333], 250)
    assert (result.method, result.evaluations, result.stop_reason) == (
        "boaster",
        333,
        "evaluations",
    )
    assert result.reliability == pytest.approx(
        (scores.reliability * scores.feasible).max(), rel=1e-13
    )
    assert result.history["evaluations"].iloc[-1] == result.found_after
    assert scores.reliability[result.found_after - 1] == pytest.approx(
        result.reliability, rel=1e-13
    )
    claim = mm.solve(paper, 250, lambda task: task.evaluate(task.start) and [2] * 11)
    assert (claim.cost, claim.stop_reason) == (70, "returned")
    assert mm.solve(paper, 250, random_search, time_limit=0.05).stop_reason == "time"
    assert mm.solve(paper, 250, random_search, stall_evaluations=200).stop_reason == "stall"


def test_the_same_rows_on_threads_on_a_pool_and_after_a_cut(paper, tmp_path):
    study, out = ([200, 250], ["2dpso", random_search], 3), tmp_path / "runs.csv"
    runs = without_times(mm.run_sweep(paper, *study, history=True, out=out))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert without_times(mm.run_sweep(paper, *study, history=True, executor=pool)).equals(runs)
    out.write_bytes(out.read_bytes()[:-1500])
    assert without_times(mm.run_sweep(paper, *study, history=True, out=out, resume=True)).equals(
        runs
    )
    assert (
        mm.solve(paper, 250, random_search, seed=runs["seed"].iloc[-1]).design
        == runs["design"].iloc[-1]
    )


def test_an_exception_names_the_run_and_loses_no_row(mmrap, paper, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("own.py").write_text(
        "def shaky(task):\n    task.evaluate(task.start)\n    1 / (task.budget['cost'] - 250)\n"
    )
    status, _, err = mmrap(
        "sweep", "--budgets", "200,250", "--method", "own:shaky", "--threads", 1, "--out", "r.csv"
    )
    assert (status, len(pd.read_csv("r.csv"))) == (2, 10)
    assert re.search("'shaky'.*cost=250.*seed [0-9]+.*ZeroDivisionError.*own.py, line 3", err)
    with pytest.raises(mm.MethodError) as caught:
        mm.run_sweep(paper, [200, 250], "own:shaky", threads=1)
    assert len(caught.value.runs) == 10


score_design = mm.score_design


@numba.njit
def score_inside(evaluator, design):
    return score_design(evaluator, design)


@given(random_rows(9), random_budgets(), LEVELS, st.data())
def test_one_design_from_compiled_code(rows, budget, levels, data):
    system = build(rows, levels)
    try:
        evaluator = mm.make_evaluator(system, budget)
    except mm.InfeasibleError:
        assume(False)
    design = np.array([data.draw(st.integers(0, most)) for most in evaluator.upper.tolist()])
    score, scores = score_inside(evaluator, design), mm.evaluate_swarm(system, design, budget)
    assert naive.same_chance(
        score.reliability, score.unreliability, naive.reliability(rows, design.tolist())
    )
    assert score[2:] == pytest.approx(
        (scores.cost[0], scores.fitness[0], scores.feasible[0]), rel=1e-12
    )
    for bad in (evaluator.upper + 1, 0 * design - 1, np.append(design, 0)):
        with pytest.raises(mm.InputError):
            score_inside(evaluator, bad)


@pytest.mark.parametrize("count", [6, 12, 30, 80])
@pytest.mark.parametrize("rounded", [False, True])
def test_the_rank_test_agrees_with_scipy(count, rounded):
    gains = np.random.default_rng(count).normal(0.8, 2, count).round(0 if rounded else 9)
    p_value, effect = signed_rank(gains)
    plus = stats.wilcoxon(gains, alternative="greater").statistic
    differing = np.count_nonzero(gains)
    assert p_value == pytest.approx(stats.wilcoxon(gains).pvalue, rel=1e-9)
    assert effect == pytest.approx(4 * plus / (differing * (differing + 1)) - 1)


def test_a_comparison_says_what_is_significant(paper):
    assert holm(np.array([0.01, 0.04, np.nan, 0.03])) == pytest.approx(
        [0.03, 0.06, np.nan, 0.06], nan_ok=True
    )
    runs = mm.run_sweep(paper, [250, 300], ["hybrid", random_search], 20, max_evaluations=2400)
    table, q = mm.compare_methods(runs), runs["unreliability"].to_numpy().reshape(2, 2, 20)
    assert table["significant"].all() and (table["effect"] > 0.9).all()
    assert table["p_value"][0] == pytest.approx(stats.wilcoxon(q[0, 0], q[1, 0]).pvalue)


def test_a_search_that_never_improves_says_so():
    with pytest.warns(mm.InputWarning, match="never improved.*'hybrid'"):
        mm.run_sweep(mm.generate_system(1000), 13_000, "2dpso", 2)


def with_a_class_inside(task):
    class Scorer:
        def score(self, designs: np.ndarray):
            task.evaluate(designs)

    Scorer().score(task.start)


def test_a_function_takes_along_what_its_classes_name(paper):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        runs = mm.run_sweep(paper, 250, with_a_class_inside, 1, executor=pool)
    assert runs["feasible"].all()
