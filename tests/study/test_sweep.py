import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from systems import series, without_times

import mmrap_fast as mm
from mmrap_fast.study import workers
from mmrap_fast.study.intervals import share_interval, t_factor

METHODS = ["2dpso", "bpso", "pso", "ga", "hybrid", "exact"]
BUDGETS = [150, 250, 340]


@pytest.fixture(scope="module")
def runs(paper):
    return mm.run_sweep(paper, BUDGETS, METHODS, replications=5, seed=7, threads=1)


def test_one_row_for_each_run(runs):
    assert runs.groupby("method", sort=False).size().tolist() == [15] * 5 + [3]
    assert runs["replication"][:6].tolist() == [0, 1, 2, 3, 4, 0]
    assert runs["seed"][:15].is_unique
    assert runs["seed"].max() < 1e15


@pytest.mark.parametrize("threads", [2, 7])
def test_threads_change_no_row(paper, runs, threads):
    again = mm.run_sweep(paper, BUDGETS, METHODS, replications=5, seed=7, threads=threads)
    assert without_times(again).equals(without_times(runs))


def test_a_process_pool_changes_no_row(paper, runs):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        again = mm.run_sweep(paper, BUDGETS, METHODS, replications=5, seed=7, executor=pool)
    assert without_times(again).equals(without_times(runs))


@pytest.mark.parametrize("method", METHODS[:-1])
def test_a_run_does_not_depend_on_the_others(paper, runs, method):
    alone = mm.run_sweep(paper, 250, method, replications=3, seed=7)
    among = runs.query("method == @method and budget == 250 and replication < 3")
    assert without_times(alone).equals(without_times(among).reset_index(drop=True))
    for row in alone.itertuples():
        result = mm.solve(paper, 250, method, seed=row.seed)
        assert (result.design, result.found_after) == (row.design, row.found_after)


def test_a_budget_that_is_too_small_leaves_the_others(paper):
    with pytest.warns(mm.InputWarning, match="least cost of a working design is 70"):
        assert set(mm.run_sweep(paper, [60, 150, 20])["budget"]) == {150}
    with pytest.raises(mm.InfeasibleError):
        mm.run_sweep(paper, [60])


def test_further_limits_get_their_own_columns():
    system = series((0.9, 1), (0.8, 2), weight=1.5)
    budgets = [{"cost": 9, "weight": weight} for weight in (3, 6)]
    summary = mm.summarize(runs := mm.run_sweep(system, budgets, ["ga", "exact"], 2))
    assert runs["use_weight"].tolist() == [3, 3, 6, 6, 3, 6]
    assert summary["limit_weight"].tolist() == [3, 6, 3, 6]
    assert summary["optimum"].tolist() == pytest.approx([0.72, 0.9504] * 2)


@pytest.mark.parametrize(
    "arguments",
    [
        {"budgets": range(1, 10**12)},
        {"budgets": []},
        {"budgets": [200, 200.0]},
        {"budgets": 200, "replications": 10**12},
        {"budgets": range(200, 9000), "replications": 10**6},
        {"budgets": 200, "methods": ["ga", "ga"]},
        {"budgets": 200, "threads": 0},
        {"budgets": 200, "executor": "dask"},
        {"budgets": 200, "resume": True},
    ],
)
def test_refuses_what_cannot_run(paper, arguments):
    with pytest.raises(mm.InputError):
        mm.run_sweep(paper, **arguments)


class Meter(ThreadPoolExecutor):
    """Notes the size of each task, and loses its studies once, as a restarted worker would."""

    def __init__(self):
        super().__init__(1)
        self.sizes = []

    def submit(self, function, *arguments):
        self.sizes.append(len(pickle.dumps(arguments)))
        if len(self.sizes) == 10:
            super().submit(workers._studies.clear)
        return super().submit(function, *arguments)


def test_a_large_system_is_not_sent_with_every_run():
    system, settings = mm.generate_system(2000), {"time_limit": 60, "max_evaluations": 64}
    with Meter() as meter:
        runs = mm.run_sweep(system, 20_000, replications=40, executor=meter, **settings)
    expected = mm.run_sweep(system, 20_000, replications=40, **settings)
    assert without_times(runs).equals(without_times(expected))
    assert 2 <= sum(size > 5000 for size in meter.sizes) <= 4


def test_the_summary_agrees_with_scipy(paper):
    runs = mm.run_sweep(paper, 250, "2dpso", replications=40)
    optimum = mm.run_sweep(paper, 250, "exact")
    row, values = mm.summarize(runs, optimum).iloc[0], runs["reliability"]
    hits = int(np.isclose(values, optimum["reliability"][0], rtol=1e-12).sum())
    interval = stats.t.interval(0.95, 39, values.mean(), stats.sem(values))
    assert 0 < hits < 40
    assert (row["best"], row["worst"], row["reached_best"]) == (values.max(), values.min(), hits)
    assert [row["std"], row["mean_low"], row["mean_high"]] == pytest.approx(
        [values.std(), *interval]
    )
    assert row["gap"] == pytest.approx(optimum["reliability"][0] - values.mean())
    assert row["hit_rate"] == hits / 40
    assert np.isnan(mm.summarize(runs)["optimum"][0])


def test_intervals_agree_with_scipy():
    for freedom in (1, 2, 3, 4, 9, 50, 300, 301, 10**5):
        assert t_factor(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-7)
    for hits in (0, 3, 10):
        expected = stats.binomtest(hits, 10).proportion_ci(method="wilson")
        assert share_interval(hits / 10, 10) == pytest.approx(expected)


def test_both_kinds_of_mpi(runs):
    two = runs.iloc[[0, 15]].assign(reliability=[0.95, 0.8], unreliability=[0.05, 0.2])
    row = mm.compare_methods(two).iloc[0]
    assert (row["method"], row["baseline"]) == ("2dpso", "bpso")
    assert [row["mpi_mean"], row["paper_mpi_mean"]] == pytest.approx([75, -18.75])


def test_a_summary_tells_tiny_unreliabilities_apart(runs):
    two = pd.concat([runs[:1]] * 2).assign(reliability=1.0, unreliability=[1e-17, 1e-20])
    row = mm.summarize(two).iloc[0]
    assert (row["reached_best"], row["best_unreliability"]) == (1, 1e-20)
