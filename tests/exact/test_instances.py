"""Systems with known optima, from the folder that MMRAP_INSTANCES names."""

import functools

import pandas as pd
import pytest

import mmrap_fast as mm

read = functools.cache(mm.read_system)


@pytest.mark.parametrize(
    ("family", "count"), [("yeh2009", 20), ("fyffe1968", 66), ("feng2024", 20), ("trees", 9)]
)
def test_every_case_is_solved(instances, family, count):
    cases = pd.read_csv(instances / family / "cases.csv").to_dict("records")
    assert len(cases) == count
    for case in cases:
        budget = {key.removesuffix("_limit"): case[key] for key in case if key.endswith("_limit")}
        result = mm.solve(read(instances / family / case["file"]), budget, "exact")
        assert result.optimal
        assert result.reliability == pytest.approx(case["optimum"], abs=1e-9)
        assert result.cost == case.get("cheapest_cost", result.cost)


@pytest.mark.parametrize(
    ("levels", "column"),
    [("all", "optimum"), ("one", "optimum_one_level"), ("components", "optimum_components_only")],
)
def test_the_paper_at_each_level(instances, paper, levels, column):
    cases, system = pd.read_csv(instances / "yeh2009" / "cases.csv"), paper.with_levels(levels)
    swept = mm.run_sweep(system, cases["cost_limit"], "exact")["reliability"].tolist()
    solved = [mm.solve(system, budget).reliability for budget in cases["cost_limit"]]
    assert swept == pytest.approx(cases[column].tolist(), abs=1e-9)
    assert solved == pytest.approx(cases[column].tolist(), abs=1e-9)


def test_the_listed_designs_score_their_optima(instances):
    system = read(instances / "yeh2009" / "system.csv")
    for case in pd.read_csv(instances / "yeh2009" / "cases.csv").itertuples():
        scores = mm.evaluate_swarm(system, case.design, case.cost_limit)
        assert scores.reliability[0] == pytest.approx(case.optimum, abs=1e-9)
        assert (scores.cost[0], scores.feasible[0]) == (case.cheapest_cost, True)
