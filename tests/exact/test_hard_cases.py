"""The parts of the prover that small systems never reach, held against plainer means."""

import itertools
import warnings

import naive
import numpy as np
import pandas as pd
import pytest
from audit import ROUTES
from hypothesis import assume, given
from hypothesis import strategies as st
from systems import LEVELS, build, counts, random_budgets, random_rows

import mmrap_fast as mm
from mmrap_fast.exact import strategy
from mmrap_fast.exact.envelopes import cases


def take(route, monkeypatch):
    for setting in ROUTES[route]:
        monkeypatch.setattr(*setting)


@pytest.fixture
def by_envelopes(monkeypatch):
    take("narrow beams", monkeypatch)


@pytest.fixture
def by_cases(monkeypatch):
    """Split wherever a leaf allows it. The list gains the bound on the loss after each round."""
    take("cases", monkeypatch)
    bounds = []

    def watched(rounds):
        for work in cases.prove_by_cases(rounds):
            bounds.append(rounds.proof.least_loss)
            yield work

    monkeypatch.setattr(strategy, "prove_by_cases", watched)
    return bounds


def priced_list(seed, size, trains=False):
    """Prices in cents over three decades, with modules at about the price of their parts."""
    random = np.random.default_rng(seed)
    parent = [-1, *(int(random.integers(max(k - 6, 0), k)) // 2 for k in range(1, size))]
    rows, inside = [{} for _ in parent], np.zeros(size + 1)
    for k in reversed(range(size)):
        module = k in parent
        cost = round(
            inside[k] * random.uniform(0.9, 1.2) if module else 10 ** random.uniform(-1, 2), 2
        )
        rows[k] = {
            "name": f"p{k}",
            "parent": f"p{parent[k]}" if k else None,
            "cost": cost,
            "max_copies": 4,
        }
        rows[k] |= {
            "availability": 1 - 10 ** random.uniform(-3, -1) * (1 + module),
            "weight": round(random.uniform(1, 9), 1),
        }
        inside[parent[k]] += cost
        if module and random.random() < 0.2:
            rows[k]["structure"] = random.choice(["parallel", "choice"])
        if module and trains and random.random() < 0.5:
            rows[k] |= {
                "build": "assembled",
                "cost": round(cost / 10, 2),
                "required": random.choice([1, 1, 2]),
            }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mm.InputWarning)
        system = mm.System.from_frame(pd.DataFrame(rows))
    return system, round(3 * mm.solve(system, target=1e-9).cost, 2)


@pytest.mark.parametrize("trains", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_proofs_and_tolerances_agree_with_the_whole_front(by_envelopes, seed, trains):
    system, most = priced_list(seed, 16, trains)
    limits = {"weight": 600} if seed % 3 == 0 else {}
    front = mm.pareto_front(system, {"cost": most, **limits})
    for row in front.iloc[:: len(front) // 5 + 1].itertuples():
        best = mm.solve(system, {"cost": row.cost + 0.004, **limits}, "exact")
        assert (best.optimal, best.cost <= row.cost, best.unreliability) == (
            True,
            True,
            pytest.approx(row.unreliability, rel=1e-11),
        )
        assert mm.solve(system, limits, target=row.reliability * (1 - 1e-14)).cost <= row.cost
    for an_hour in (0.001, 0.1, 10):
        owned = mm.solve(system, {"cost": most, **limits}, downtime_cost=an_hour, years=2)
        least = (front["cost"] + an_hour * 2 * 8760 * front["unreliability"]).min()
        assert (owned.optimal, owned.total_cost) == (True, pytest.approx(least, rel=1e-11))
    for tolerance in (0.002, 0.05):
        near = mm.pareto_front(system, {"cost": most, **limits}, tolerance=tolerance)
        held = near["unreliability"].to_numpy()[
            np.searchsorted(near["cost"], front["cost"], "right") - 1
        ]
        assert near["cost"][0] == front["cost"][0]
        assert (held <= (1 + tolerance) * front["unreliability"]).all()


@pytest.mark.parametrize("trains", [False, True])
def test_proofs_by_cases_agree_with_the_whole_front(by_cases, trains):
    most_rounds = 0
    for seed in range(10):
        system, most = priced_list(seed, 14, trains)
        limits = {"weight": 0.7 * mm.solve(system, {"cost": most, "weight": 1e6}).use["weight"]}
        try:
            front = mm.pareto_front(system, {"cost": most, **limits})
        except mm.InfeasibleError:
            continue
        for row in front.iloc[:: len(front) // 3 + 1].itertuples():
            by_cases.clear()
            best = mm.solve(system, {"cost": row.cost + 0.004, **limits}, "exact")
            assert (best.optimal, best.cost <= row.cost) == (True, True)
            assert best.unreliability == pytest.approx(row.unreliability, rel=1e-11)
            assert max(by_cases, default=0) <= -np.log1p(-row.unreliability) * (1 + 1e-11)
            most_rounds = max(most_rounds, len(by_cases))
            target = row.reliability * (1 - 1e-14)
            assert mm.solve(system, limits, target=target).cost <= row.cost
        owned = mm.solve(system, {"cost": most, **limits}, downtime_cost=0.1, years=2)
        least = (front["cost"] + 0.2 * 8760 * front["unreliability"]).min()
        assert (owned.optimal, owned.total_cost) == (True, pytest.approx(least, rel=1e-11))
    assert most_rounds > 3


@given(random_rows(), random_budgets(), LEVELS)
def test_cases_agree_with_enumeration(by_cases, rows, budget, levels):
    designs = naive.feasible_designs(rows, budget, levels)
    assume(designs and len(budget) > 1)
    result = mm.solve(build(rows, levels), budget, "exact")
    assert result.optimal
    assert naive.same_chance(result.reliability, result.unreliability, max(designs)[0], 1e-10)


@given(random_rows(), random_budgets(), LEVELS, st.sampled_from([1e-6, 0.01, 0.3]))
def test_a_tolerance_holds_against_enumeration(rows, budget, levels, tolerance):
    designs = naive.feasible_designs(rows, budget, levels)
    assume(designs)
    front = mm.pareto_front(build(rows, levels), budget, tolerance=tolerance)
    listed = [
        (naive.reliability(rows, d), naive.use(rows, d)) for d in map(counts, front["design"])
    ]
    assert all(naive.feasible(rows, counts(design), budget, levels) for design in front["design"])
    for r, cost, _ in designs:
        assert any(
            price <= cost and 1 - kept <= (1 - r) * (1 + naive.exact(tolerance))
            for kept, price in listed
        )


@given(random_rows(), random_budgets(), LEVELS)
def test_envelopes_agree_with_enumeration(by_envelopes, rows, budget, levels):
    designs = naive.feasible_designs(rows, budget, levels)
    assume(designs)
    result = mm.solve(build(rows, levels), budget, "exact")
    assert result.optimal
    assert naive.same_chance(result.reliability, result.unreliability, max(designs)[0], 1e-10)


@given(
    random_rows(),
    random_budgets(),
    st.sampled_from([0, 1e-4, 0.01, 5]),
    st.sampled_from([None, 0.5]),
    st.booleans(),
)
def test_the_cost_of_ownership_agrees_with_enumeration(rows, budget, an_hour, target, limited):
    rows = [{key: row[key] for key in row if key != "switch"} | {"repaired": True} for row in rows]
    budget = budget if limited else {}
    totals = [
        cost + naive.exact(an_hour) * 8760 * 3 * (1 - r)
        for r, cost, _ in naive.feasible_designs(rows, budget)
        if float(r) >= (target or 1e-300)
    ]
    assume(totals)
    result = mm.solve(build(rows), budget, target=target, downtime_cost=an_hour, years=3)
    assert result.optimal
    assert naive.close(result.total_cost, min(totals), 1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_branching_agrees_with_enumeration(monkeypatch, seed):
    random, names = np.random.default_rng(seed), ["cost", "weight", "volume", "power"]
    use, r = (
        random.integers(1, 2000 if seed % 2 else 4, (9, 4)),
        random.choice([0.8, 0.9, 0.93, 0.99], 9),
    )
    frame = pd.DataFrame(use / 100, columns=names).assign(
        name=list("abcdefghi"), reliability=r, max_copies=3
    )
    designs, limits = (
        np.array(list(itertools.product((1, 2, 3), repeat=9))),
        19 * use.sum(axis=0) // 10,
    )
    designs = designs[(designs @ use <= limits).all(axis=1)]
    works, cost = (1 - (1 - r) ** designs).prod(axis=1), designs @ use[:, 0] / 100
    system, budget = mm.System.from_frame(frame), dict(zip(names, limits / 100, strict=True))
    monkeypatch.setattr(strategy, "SMALL_TREE", 1)
    monkeypatch.setattr(strategy, "relax", None)  # so that only branching can finish
    result = mm.solve(system, budget, "exact")
    assert (result.reliability, result.cost) == pytest.approx(
        (works.max(), cost[works > works.max() - 1e-14].min()), rel=1e-12
    )
    target = 0.97 * works.max()
    assert mm.solve(system, budget, target=target).cost == pytest.approx(
        cost[works >= target].min()
    )


def test_every_priced_case_is_proved(instances):
    cases = pd.read_csv(instances / "priced" / "cases.csv")
    assert len(cases) == 25
    for case in cases.itertuples():
        system = mm.read_system(instances / "priced" / case.file, mission_time=case.mission_time)
        result = mm.solve(system, case.cost_limit, "exact")
        assert (result.optimal, result.unreliability) == (
            True,
            pytest.approx(case.unreliability, rel=1e-10),
        )


def test_a_front_that_is_too_dear_falls_back_and_says_so(mmrap):
    system, most = priced_list(1, 120)[0], 2500
    system.to_frame().assign(structure=None, max_copies=None).to_csv("list.csv", index=False)
    status, out, err = mmrap("front", "list.csv", "--budget", most, "--memory-mb", 40)
    assert (status, "within 1%" in err, "down a year" in out) == (0, True, True)


def test_a_target_beyond_a_part_that_cannot_be_doubled_is_refused_without_a_search():
    parts = mm.generate_system(1000, seed=3, module_price=1.0).to_frame()
    frame = pd.concat(
        [parts, pd.DataFrame([{"name": "tank", "reliability": 0.9, "cost": 5, "max_copies": 1}])]
    )
    with pytest.raises(mm.InfeasibleError, match=r"best that can be reached is 0\.9(0*$|00)"):
        mm.solve(mm.System.from_frame(frame), target=0.95)


def test_the_lightest_design_is_not_the_cheapest_where_an_overhead_falls():
    row = {
        "name": "a",
        "reliability": 0.9,
        "cost": 0,
        "weight": 4,
        "overhead": 0.5,
        "max_copies": 2,
    }
    result = mm.solve(mm.System.from_frame(pd.DataFrame([row])), {"cost": 1, "weight": 4})
    assert (result.copies.tolist(), result.cost) == ([1], 0.5)


def test_a_slack_limit_adds_little_to_a_proof():
    parts = mm.generate_system(200, seed=1, module_price=1.0).to_frame()
    weight = np.random.default_rng(0).uniform(0.1, 3, len(parts)).round(2)
    system = mm.System.from_frame(parts.assign(weight=weight))
    most = 2 * mm.solve(system, target=1e-9).cost
    alone = mm.solve(system, most, "exact")
    both = mm.solve(system, {"cost": most, "weight": 1e6}, "exact")
    assert (both.optimal, both.design) == (True, alone.design)
    assert both.evaluations < 8 * alone.evaluations


@pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")
def test_a_module_that_is_enough_alone_leaves_no_search_of_its_parts():
    """The change buys endless ties, among parts that cannot function together."""
    random = np.random.default_rng(0)
    costs = np.round(10 ** random.uniform(-1, 3, 120), 2)
    parts = pd.DataFrame({"name": range(120), "parent": "top", "reliability": 0.9, "cost": costs})
    top = pd.DataFrame([{"name": "top", "reliability": 0.999, "cost": round(1.2 * costs.sum())}])
    system = mm.System.from_frame(pd.concat([top, parts], ignore_index=True))
    best = mm.solve(system, 1.5 * costs.sum(), "exact", time_limit=5)
    assert best.optimal and best.copies.sum() == 1 and best.evaluations < 200_000
