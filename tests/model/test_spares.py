"""Spares on a shelf: the chain, the reader, the searches and the commands."""

import io
import itertools
import random

import naive
import numpy as np
import pandas as pd
import pytest
from systems import AMOUNTS, add_shelves, build, counts, draw_rows

import mmrap_fast as mm

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")
PUMP = {"name": "pump", "cost": 10, "mtbf_hours": 35040, "mttr_hours": 48, "lead_time_hours": 2016}
PLANT = """Item,Qty,Unit price,Weight (kg),MTBF (years),MTTR (h),Lead time (weeks),Spare price
Pump,1,9000,400,4,48,12,7000
Valve,6,300,10,10,4,3,
Panel,1,2500,30,20,8,,
"""


def stocking(*rows):
    return mm.System.from_frame(pd.DataFrame(rows), spares=True)


def read(text, **options):
    return mm.System.from_frame(pd.read_csv(io.StringIO(text)), **options)


def test_the_worked_values():
    copies, spares = np.array([[1, 1, 1, 2, 2, 3], [0, 1, 2, 0, 1, 0]])[..., None]
    scores = mm.evaluate_swarm(stocking(PUMP), copies, spares=spares)
    hours = [487.2962, 25.3176, 12.2277, 27.107, 1.0765, 1.5079]
    assert 8760 * scores.unreliability == pytest.approx(hours, abs=5e-5)
    assert scores.cost.tolist() == [10, 20, 30, 20, 30, 30]


def test_the_shared_values(instances):
    for row in pd.read_csv(instances / "spares" / "values.csv").to_dict("records"):
        truth = row.pop("unavailability")
        system = stocking({"name": "a", "cost": 1} | row)
        scores = mm.evaluate_swarm(system, system.copies, spares=system.spares)
        assert scores.unreliability[0] == pytest.approx(truth, rel=1e-10)


@pytest.mark.parametrize(
    ("r", "lead", "copies", "spares", "rule"),
    [
        (0.99999, 100, 3, 4, {}),  # 1e-15
        (0.9999, 30, 5, 3, {"standby": "cold", "crews": 1}),
        (0.999999, 500, 3, 2, {"quantity": 3}),
        (0.999, 200, 1, 30, {}),  # more spares than can matter
        (0.97, 30, 1, 1, {"quantity": 13}),  # fewer phases than copies
        (0.3, 5, 1, 0, {"quantity": 13}),  # too few phases at first
        (0.001, 900, 4, 1, {"required": 3}),  # hardly ever up
    ],
)
def test_both_chances_keep_their_digits(r, lead, copies, spares, rule):
    row = {"name": "a", "cost": 1, "mttr_hours": 10, "lead_time_hours": lead, **rule}
    truth = naive.own_reliability(row | {"reliability": r, "stock": spares}, copies)
    scores = mm.evaluate_swarm(stocking(row | {"availability": r}), [copies], spares=[spares])
    assert naive.same_chance(scores.reliability[0], scores.unreliability[0], truth, 1e-9)


def test_a_long_row_without_spares_is_a_plain_one_that_waits():
    scores = mm.evaluate_swarm(stocking(PUMP | {"quantity": 300}), [[1], [3]])
    plain = pd.DataFrame([PUMP | {"quantity": 300, "mttr_hours": 2064}]).iloc[:, [0, 1, 2, 3, 5]]
    truth = mm.evaluate_swarm(mm.System.from_frame(plain), [[1], [3]])
    assert scores.reliability == pytest.approx(truth.reliability, rel=1e-11)
    assert scores.unreliability == pytest.approx(truth.unreliability, rel=1e-11)


def test_a_row_too_large_is_refused_with_the_limit():
    with pytest.raises(mm.InputError, match=r"row 0.*limit is 1,000 installed"):
        stocking(PUMP | {"quantity": 5000})
    with pytest.raises(mm.InputError, match=r"'pump', with 4 copies.*limit is 1,000 installed"):
        mm.evaluate_swarm(stocking(PUMP | {"quantity": 300}), [4])
    with pytest.raises(mm.InputError, match=r"'pump'.*limit is [\d,]+ steps"):
        mm.evaluate_swarm(stocking(PUMP | {"quantity": 900, "mtbf_hours": 50}), [1], spares=[900])


def random_plant(seed):
    draw = random.Random(seed)
    while True:
        rows = draw_rows(draw, 4, bounded=True)
        add_shelves(draw, rows, AMOUNTS)
        if any("lead_time_hours" in row for row in rows):
            return rows, build(rows)


@pytest.mark.parametrize("seed", range(30))
def test_every_search_finds_a_true_design_and_hybrid_the_best(seed):
    rows, system = random_plant(seed)
    budget = {"cost": 40, "weight": 40}
    try:
        best = mm.solve(system, budget)
    except mm.InfeasibleError:
        return
    for method in ("hybrid", "2dpso", "ga"):
        try:
            found = mm.solve(system, budget, method, seed=0)
        except mm.InputError as error:
            assert method != "hybrid" and "bounds their copies" in str(error)
            continue
        stocked = naive.stocked(rows, found.spares.tolist())
        assert naive.feasible(stocked, found.copies.tolist(), budget)
        truth = naive.reliability(stocked, found.copies.tolist())
        assert naive.same_chance(found.reliability, found.unreliability, truth, 1e-10)
        assert method != "hybrid" or found.unreliability == pytest.approx(best.unreliability, 1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_what_one_more_copy_or_spare_brings(seed):
    rows, system = random_plant(seed)
    copies = np.array([row.get("required", 1) * ("cost" in row) for row in rows])
    spares = np.array([int("max_spares" in row) for row in rows])
    table = mm.sensitivity(system, copies, spares=spares)
    now = mm.evaluate_swarm(system, copies, spares=spares)
    assert table["copies_cost"].sum() == pytest.approx(now.cost[0])
    one_more = np.eye(len(rows), dtype=int)
    for kind, then in (
        ("copy", mm.evaluate_swarm(system, copies + one_more, spares=spares)),
        ("spare", mm.evaluate_swarm(system, copies + 0 * one_more, spares=spares + one_more)),
    ):
        shown = table[f"next_{kind}_gain"].notna().to_numpy()
        gain, cost = now.unreliability - then.unreliability, then.cost - now.cost
        assert table[f"next_{kind}_gain"][shown].tolist() == pytest.approx(gain[shown], 1e-6, 1e-15)
        assert table[f"next_{kind}_cost"][shown].tolist() == pytest.approx(cost[shown])


def test_without_bounds_the_optimum_is_still_that_of_enumeration():
    system = read(PLANT, spares=True)
    grid = np.array(list(itertools.product(*[range(1, 5)] * 3, range(5), range(12))))
    copies, spares = np.pad(grid[:, :3], ((0, 0), (0, 1))), np.pad(grid[:, 3:], ((0, 0), (0, 2)))
    for budget in (14_000, 21_000, 31_000, {"cost": 40_000, "weight": 600}):
        scores = mm.evaluate_swarm(system, copies, budget, spares=spares)
        least = scores.unreliability[scores.feasible].min()
        assert mm.solve(system, budget).unreliability == pytest.approx(least, rel=1e-11)
        assert mm.pareto_front(system, budget)["unreliability"].iloc[-1] == pytest.approx(least)
    owned = mm.solve(system, downtime_cost=20, years=10)
    assert owned.total_cost == pytest.approx((scores.cost + 1752e3 * scores.unreliability).min())
    assert owned.spares[0] > 0 and np.isnan(owned.reliabilities).all()


def test_a_spare_is_the_next_step_and_weighs_nothing():
    system = stocking(PUMP | {"weight": 5})
    step = mm.next_step(system, [1], {"weight": 5})
    assert (step.copies.tolist(), step.spares.tolist(), step.use["weight"]) == ([1], [1], 5)
    assert mm.next_step(system, [1], {"weight": 5}, spares=[1]).spares.tolist() == [2]


def test_sweeps_and_a_method_of_ones_own(tmp_path):
    def sample(task):
        while True:
            copies = task.random.integers(1, 3, (50, 4)) * (task.upper > 0)
            task.evaluate(
                copies, spares=task.random.integers(0, 3, (50, 4)) * (task.max_spares > 0)
            )

    system, options = read(PLANT, spares=True), {"max_evaluations": 2000, "replications": 2}
    arguments = (system, [21_000, 31_000], ["hybrid", sample, "exact"])
    runs = mm.run_sweep(*arguments, out=tmp_path / "runs.csv", **options)
    resumed = mm.run_sweep(*arguments, out=tmp_path / "runs.csv", resume=True, **options)
    pd.testing.assert_frame_equal(runs, resumed)
    for run in runs.itertuples():
        scores = mm.evaluate_swarm(system, run.design, run.budget, spares=run.spares)
        assert scores.feasible[0] and scores.unreliability[0] == run.unreliability
        assert sum(counts(run.spares)) > 0
    assert mm.summarize(runs)["hit_rate"][:2].tolist() == [1, 1]
    again = mm.solve(system, 31_000, "hybrid", seed=runs["seed"][3], max_evaluations=2000)
    assert again.found_after == runs["found_after"][3]
    assert mm.solve(system, 31_000, "ga", start=again, max_evaluations=1).cost == again.cost


def test_without_the_option_a_lead_time_is_only_mentioned():
    with pytest.warns(mm.InputWarning) as caught:
        system = read(PLANT)
    assert any("--spares" in str(each.message) for each in caught)
    assert "Lead time (weeks)" in system.resources and not mm.solve(system, 31_000).spares.any()
    with pytest.raises(mm.InputError, match="no shelves"):
        mm.evaluate_swarm(system, [1, 1, 1, 0], spares=[1, 0, 0, 0])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Lead time (weeks)", 12),
        ("lead_time", "12 wk"),
        ("Supplier lead time [days]", 84),
        ("Leadtime, d", 84),
        ("LT (wks)", 12),
        ("Delivery (weeks)", 12),
        ("Lieferzeit in Wochen", 12),
        ("Délai de livraison (jours)", 84),
    ],
)
def test_headers_for_a_lead_time(header, cell):
    row = {name: value for name, value in PUMP.items() if name != "lead_time_hours"}
    system = stocking(row | {header: cell, "Lead engineer": "AB", "Delivery cost (EUR)": 0})
    assert system.to_frame()["lead_time_hours"][0] == 2016


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"common_cause": 0.1}, "not modelled with common cause"),
        ({"quantity": 2, "standby": "cold"}, "not modelled with a quantity and standby"),
        ({"quantity": 2, "crews": 1}, "not modelled with a quantity and shared crews"),
        ({"mtbf_hours": None, "mttr_hours": None, "availability": 0.9}, "needs a failure rate"),
        ({"lead_time_hours": None, "spares": 1}, "only a row with a lead time"),
        ({"lead_time_hours": -1}, "negative"),
        ({"max_spares": 1.5}, "whole number"),
    ],
)
def test_a_mistake_names_its_row(cells, words):
    with pytest.raises(mm.InputError, match=f"row 1.*{words}"):
        stocking(PUMP | {"name": "sound"}, PUMP | cells)


def test_spares_need_lead_times_and_repair_and_keep_to_their_bound():
    with pytest.raises(mm.InputError, match="need a column for the lead time"):
        stocking({"name": "a", "cost": 1, "availability": 0.9})
    with pytest.raises(mm.InputError, match="a plant that is repaired"):
        mm.System.from_frame(pd.DataFrame([PUMP]), spares=True, mission_time=100)
    system = stocking(PUMP | {"max_spares": 1})
    assert mm.evaluate_swarm(system, [[1], [1]], spares=[[1], [2]]).feasible.tolist() == [1, 0]
    for spares in (-1, 0.5, 1001):
        with pytest.raises(mm.InputError, match=r"spares.*row 0|row 0.*spares"):
            mm.evaluate_swarm(system, [1], spares=[spares])


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_a_saved_design_keeps_its_shelves(mmrap, tmp_path, ending):
    (tmp_path / "plant.csv").write_text(PLANT)
    files = ["--out", f"d.{ending}", "--plot", "d.svg"]
    _, solved, _ = mmrap("solve", "plant.csv", "--spares", "--budget", "21k", *files)
    _, scored, _ = mmrap("evaluate", f"d.{ending}", "--budget", "21k")
    answers = [text.partition("\n\n")[2].splitlines() for text in (solved, scored)]
    assert answers[0][:-2] == answers[1][:-2] and answers[0][-1] == answers[1][-1]
    assert answers[0][2].split()[:3] == ["Pump", "1", "1"]
    assert (
        "1 more spare for Valve" in solved and "1 on the shelf" in (tmp_path / "d.svg").read_text()
    )
    assert "spares" in mmrap("front", "plant.csv", "--spares", "--budget", "21k")[1]


def test_an_endless_budget_ends_without_a_proof():
    best = mm.solve(stocking(PUMP), 1e6)
    assert (best.optimal, best.stop_reason) == (False, "precision") and best.unreliability < 1e-40
