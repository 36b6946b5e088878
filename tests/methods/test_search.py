from contextlib import suppress

import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from systems import LEVELS, build, counts, random_budgets, random_rows, series, without_times

import mmrap_fast as mm
from mmrap_fast.example_files import data_folder
from mmrap_fast.kernels.jit import Kernel
from mmrap_fast.kernels.random import scale
from mmrap_fast.kernels.simd import LANES, load, reinterpret, splat, store, store_flags
from mmrap_fast.methods.binary import is_set
from mmrap_fast.methods.two_stage import DRAWS, LOWEST, dither, move, rest_of_draw

SEARCHES = ["2dpso", "bpso", "pso", "ga", "hybrid"]
BUDGETS = range(150, 341, 10)
each_search = pytest.mark.parametrize("method", SEARCHES)


@Kernel
def move_once(rows, leader, thresholds):
    rho, low, span = reinterpret(load(rows, 0), np.int16) + LOWEST, load(rows, 3), load(rows, 4)
    fresh = low + scale(rest_of_draw(rho, thresholds), span)
    store(rows, 1, move(rho, load(rows, 1), load(rows, 2), leader, fresh, thresholds))


def moved(method, rho, x, own, leader, low, upper):
    rows = np.zeros((5, LANES), np.uint16)
    rows[0], rows[1:] = np.multiply(rho, DRAWS), [[x], [own], [low], [upper + 1 - low]]
    move_once(rows, np.uint16(leader), method.thresholds())
    return rows[1]


def test_the_worked_move_of_equation_44():
    method = mm.TwoStagePSO(c_w=0.1, c_p=0.25, c_g=0.35)
    rho = (0.9101, 0.45, 0.28, 0.05, 0.87)  # the paper's 0.91 lies exactly on a boundary
    x, own, leader = (1, 2, 3, 4, 5), (6, 7, 3, 2, 4), (4, 3, 5, 3, 2)
    low, upper = (0, 1, 2, 1, 0), (9, 10, 6, 6, 5)
    cases = zip(rho, x, own, leader, low, upper, strict=True)
    assert [moved(method, *case)[0] for case in cases] == [7, 3, 3, 4, 3]


def test_equation_44_takes_each_branch_with_its_chance():
    draws = (np.arange(65504).reshape(-1, LANES) + 0.5) / DRAWS
    taken = np.concatenate([moved(mm.TwoStagePSO(), rho, 10, 11, 12, 1, 4) for rho in draws])
    shares = np.bincount(taken) / len(taken)
    assert shares == pytest.approx([0, *[0.025] * 4, *[0] * 5, 0.1, 0.3, 0.5], abs=6e-4)


@Kernel
def redraw(thresholds, span, draws, counts):
    for block in range(len(counts)):
        for row in range(len(draws) // LANES):
            fraction = rest_of_draw(load(draws, row), thresholds) + dither(32 * block, thresholds)
            store(counts[block], row, scale(fraction, splat(span, np.uint16)))


@pytest.mark.parametrize("c_g", [0.1, 0.5, 0.59])
def test_a_redrawn_count_is_even_over_the_widest_range(c_g):
    thresholds = mm.TwoStagePSO(c_g=c_g).thresholds()
    draws = np.arange(thresholds.swarm, LOWEST + DRAWS, dtype=np.int16)
    padded = np.resize(draws, len(draws) + -len(draws) % LANES)
    counts = np.zeros((200, len(padded)), np.uint16)
    redraw(thresholds, thresholds.widest, padded, counts)
    shares = np.bincount(counts[:, : len(draws)].ravel()) / (200 * len(draws))
    assert shares * thresholds.widest == pytest.approx(
        np.ones(thresholds.widest), abs=0.005 + 2 * thresholds.widest / 65536
    )


@Kernel
def set_bits(draws, velocity, shift, flags):
    for row in range(len(draws) // LANES):
        store_flags(flags, row, is_set(load(draws, row), splat(velocity, np.int16), shift))


@pytest.mark.parametrize(("pull", "fastest"), [(0, 0), (0.5, 6), (2, 4), (0, 16), (100, 16)])
def test_bpso_sets_a_bit_with_the_chance_of_equation_7(pull, fastest):
    steps = mm.BinaryPSO(c1=pull, c2=pull, max_velocity=fastest).steps()
    unit, flags = 4096 >> steps.shift, np.zeros(65536, bool)
    assert steps.c1 + steps.c2 + steps.fastest < 2**15
    assert (steps.c1 / unit, steps.fastest / unit) == pytest.approx((pull, fastest), abs=0.01)
    for velocity in np.linspace(-steps.fastest, steps.fastest, 201).astype(int).tolist():
        set_bits(np.arange(65536, dtype=np.uint16), velocity, steps.shift, flags)
        assert flags.mean() == pytest.approx(1 / (1 + np.exp(-velocity / unit)), abs=3e-4)


@each_search
@given(random_rows(), random_budgets(), LEVELS, st.integers(0, 99))
def test_reports_only_feasible_designs_and_never_beats_the_optimum(
    method, rows, budget, levels, seed
):
    designs = naive.feasible_designs(rows, budget, levels)
    assume(designs)
    try:
        result = mm.solve(build(rows, levels), budget, method, seed=seed, max_evaluations=2000)
    except mm.InfeasibleError:
        assert len(budget) > 1  # with one limit, the cheapest design is always among the first
        return
    design = result.copies.tolist()
    truth = naive.reliability(rows, design)
    assert naive.feasible(rows, design, budget, levels)
    assert naive.same_chance(result.reliability, result.unreliability, truth)
    assert truth <= max(r for r, _, _ in designs)
    assert (result.optimal, result.upper_bound, result.evaluations) == (False, 1, 2000)
    for item in np.flatnonzero(design):  # no stranded parts
        fewer = [0 if k == item else count for k, count in enumerate(design)]
        if truth < 1 and naive.obeys(rows, fewer, levels):
            redundant = naive.reliability(rows, fewer) == truth
            assert not redundant or any(row.get("reliability") == 1 for row in rows)


def test_quality_on_the_papers_problem(paper):
    runs = mm.run_sweep(paper, BUDGETS, ["2dpso", "hybrid", "exact"], replications=100)
    summary = mm.summarize(runs).groupby("method")
    assert summary["mean"].mean()["2dpso"] >= 0.9350
    assert summary["hit_rate"].mean()["2dpso"] >= 0.30
    assert summary["hit_rate"].mean()["hybrid"] >= 0.99
    assert summary["hit_rate"].min()["hybrid"] >= 0.95
    scores = mm.evaluate_swarm(paper, list(map(counts, runs["design"])))
    assert (scores.reliability == runs["reliability"]).all()
    assert ((scores.cost == runs["cost"]) & (scores.cost <= runs["budget"])).all()


def test_the_published_best_values_are_the_optima(paper):
    published = pd.read_csv(data_folder() / "yeh2009_results.csv").query("method == '2dpso'")
    optima = mm.run_sweep(paper, published["budget"], "exact")["reliability"]
    assert optima.tolist() == pytest.approx(published["reliability"].tolist(), abs=1.5e-6)


def test_hybrid_finds_an_optimum_of_modules_alone():
    system = mm.generate_system(25, seed=4, module_price=0.5)
    runs = mm.run_sweep(system, 200, ["hybrid", "exact"])
    assert mm.summarize(runs)["hit_rate"][0] >= 0.9


@each_search
def test_each_limit_gives_its_reason(paper, method):
    def run(**controls):
        return mm.solve(paper, 250, method, seed=1, **controls)

    assert (run().evaluations, run().stop_reason) == (14_520, "evaluations")
    assert [run(max_evaluations=limit).evaluations for limit in (1, 77, 20_001)] == [1, 77, 20_001]
    stalled = run(stall_evaluations=300)
    assert stalled.stop_reason == "stall"
    assert 300 <= stalled.evaluations - stalled.found_after < 300 + LANES
    assert run(time_limit=0.1).stop_reason == "time"
    assert run(time_limit=60, max_evaluations=500).stop_reason == "evaluations"


@each_search
def test_watching_a_run_does_not_change_it(paper, method):
    seen = []
    plain = mm.solve(paper, 300, method, seed=2)
    watched = mm.solve(paper, 300, method, seed=2, history=True, callback=seen.append)
    assert (plain.design, plain.found_after) == (watched.design, watched.found_after)
    assert [progress.evaluations for progress in seen] == list(range(120, 14_521, 120))
    assert [progress.iteration for progress in seen] == list(range(121))
    assert (seen[-1].copies == plain.copies).all()
    assert plain.history.empty
    assert watched.history["reliability"].is_monotonic_increasing
    assert watched.history["reliability"].iloc[-1] == pytest.approx(plain.reliability, rel=1e-12)
    assert watched.history["evaluations"].iloc[-1] == plain.found_after


@each_search
def test_a_callback_stops_the_run(paper, method):
    result = mm.solve(paper, 300, method, callback=lambda progress: progress.iteration == 2)
    assert (result.stop_reason, result.evaluations) == ("callback", 360)


@each_search
def test_the_start_is_scored_first(paper, method):
    best = mm.solve(paper, 280)
    assert mm.solve(paper, 280, method, start=best.copies, max_evaluations=1).design == best.design
    assert mm.solve(paper, 150, method, start=best.copies, seed=0).cost <= 150
    with pytest.raises(mm.InputError, match="start design must function"):
        mm.solve(paper, 280, method, start=[0] * 11)


@each_search
def test_counts_beyond_the_short_tables(method):
    result = mm.solve(series((0.01, 1)), 300, method, seed=0)
    assert 40 < result.copies[0] <= 300
    assert result.unreliability == pytest.approx(0.99 ** result.copies[0], rel=1e-12)


def test_a_fresh_seed_is_recorded_and_global_state_is_untouched(paper):
    before = np.random.get_state()[1].copy()
    first, second = (mm.solve(paper, 250, "2dpso") for _ in range(2))
    assert first.seed != second.seed
    assert mm.solve(paper, 250, "2dpso", seed=first.seed).found_after == first.found_after
    assert (np.random.get_state()[1] == before).all()


def test_settings_are_used_and_checked(paper):
    assert mm.solve(paper, 250, mm.TwoStagePSO(particles=7, iterations=3)).evaluations == 28
    assert mm.solve(paper, 250, mm.TwoStagePSO(c_w=1, c_p=0, c_g=0), seed=0).found_at == 0
    for make in (
        lambda: mm.TwoStagePSO(c_w=0.9),
        lambda: mm.TwoStagePSO(c_p=float("nan")),
        lambda: mm.BinaryPSO(particles=10**9),
        lambda: mm.GA(particles=2.5),
        lambda: mm.solve(paper, 250, "ga", time_limit=0),
        lambda: mm.solve(mm.generate_system(1000), 1e5, mm.PSO(particles=10**7)),
    ):
        with pytest.raises(mm.InputError):
            make()
    with pytest.warns(mm.InputWarning, match="does not use 'max_evaluations'"):
        mm.solve(paper, 250, "exact", max_evaluations=5)


def test_hybrid_climbs_out_of_a_reliability_that_underflows():
    result = mm.solve(series(*[(0.4, 1)] * 1000), 12_000, "hybrid", seed=0, max_evaluations=200_000)
    assert result.reliability > 0.01  # one copy of each gives 1e-398, and twelve of each 0.113


@pytest.mark.parametrize("method", [*SEARCHES, "exact"])
def test_a_part_that_never_works_still_gives_a_functioning_design(method):
    assert mm.solve(series((0.0, 1), (0.8, 2)), 30, method, seed=0).copies.tolist() == [1, 1, 0]


@pytest.mark.parametrize("method", SEARCHES[:-1])
@given(
    random_rows(12, bounded=False), random_budgets(), st.sampled_from([1, 10]), st.integers(0, 99)
)
def test_the_screen_changes_no_run(method, rows, budget, scale, seed):
    """The random chances reach 1e-9 from both ends, and copies take them further."""
    kept = (
        "name",
        "parent",
        "reliability",
        "cost",
        "weight",
        "overhead",
        "quantity",
        "required",
        "max_copies",
    )
    rows = [
        {key: row[key] for key in row if key in kept}
        | {"structure": {"network": "series"}.get(row.get("structure"), row.get("structure"))}
        for row in rows
    ]
    system, budget, runs = build(rows), {name: scale * limit for name, limit in budget.items()}, []
    for screened in (True, False):
        with pytest.MonkeyPatch.context() as patch, suppress(mm.InfeasibleError):
            patch.setattr("mmrap_fast.methods.base.SCREENED", screened)
            runs.append(
                mm.run_sweep(system, budget, method, 2, seed, max_evaluations=3000, history=True)
            )
    assert not runs or without_times(runs[0]).equals(without_times(runs[1]))
