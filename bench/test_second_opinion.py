"""RePyability's block diagram, an evaluator that we did not write, confirms returned designs."""

import pytest

import mmrap_fast as mm

from .baselines.solvers import repyability_reliability
from .harness import PAPER_BUDGETS, MissingError, cases, cheapest

pytest.importorskip("repyability")


def confirm(system, budget, method):
    result = mm.solve(system, budget, method, seed=0)
    assert repyability_reliability(system, result.copies) == pytest.approx(
        result.reliability, 1e-12
    )


@pytest.mark.parametrize("method", ["exact", "2dpso", "hybrid"])
def test_the_paper(method):
    for budget in PAPER_BUDGETS:
        confirm(mm.load_example(), budget, method)


@pytest.mark.parametrize("seed", range(5))
def test_generated_systems_with_parallel_groups(seed):
    system = mm.generate_system(30, seed=seed, parallel_share=0.3)
    confirm(system, 3 * cheapest(system).cost, "exact")


@pytest.mark.parametrize(
    ("family", "file"), [("fyffe1968", None), ("feng2024", None), ("trees", "tree100.csv")]
)
def test_benchmark_cases(family, file):
    try:
        chosen = cases(family, file)[::3]
    except MissingError as reason:
        pytest.skip(str(reason))
    for system, budget, _ in chosen:
        confirm(system, budget, "exact")
