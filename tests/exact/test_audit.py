"""No enumerated design contradicts the prover. MMRAP_AUDIT sets how many systems are drawn."""

import os

import pytest
from audit import Audit, UnfinishedError

from mmrap_fast.exact.envelopes import rounds
from mmrap_fast.exact.knapsack import solver

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")
SYSTEMS = int(os.environ.get("MMRAP_AUDIT", "150"))
FOUND_A_FAULT = [29, 492, 690, 889]  # a dearer design among those that cannot fail
# Some question takes over 2 s. Nearly all hold a network whose whole front is needed, and is long.
SLOW = """
6 30 96 117 147 153 186 330 498 600 711 723 843 894 1014 1149 1161 1485 1512 1533 1647 1701 1746
1776 1878 1947 2007 2076 2100 2118 2151 2193 2244 2349 2418
""".split()


@pytest.mark.parametrize("seed", sorted({*range(SYSTEMS), *FOUND_A_FAULT}))
def test_random_systems(seed):
    audit = Audit(seed)
    if str(seed) in SLOW:
        audit.most_seconds = 1
    try:
        audit.run()
    except UnfinishedError:
        if str(seed) not in SLOW:
            raise
        pytest.xfail("the prover does not finish this system in time")


@pytest.mark.parametrize("seed", range(SYSTEMS // 2))
def test_random_systems_with_shelves(seed):
    Audit(seed, shelves=True).run()


def run_bounded_systems():
    for seed in range(1000):
        if seed % 3:
            Audit(seed).run()


def test_the_audit_finds_envelopes_that_prune_too_much(monkeypatch):
    outside = rounds.Envelopes.outside
    monkeypatch.setattr(
        rounds.Envelopes,
        "outside",
        lambda self, losses, over, resolution: outside(self, losses / 2, over, resolution),
    )
    monkeypatch.setattr(
        rounds.Envelopes, "dive", lambda self, *_, **__: self.program.store.pool[:0]
    )
    with pytest.raises(AssertionError):
        run_bounded_systems()


def test_the_audit_finds_a_bound_that_is_too_high(monkeypatch):
    as_value = solver.Knapsack.as_value
    monkeypatch.setattr(solver.Knapsack, "as_value", lambda self, t: 1.5 * as_value(self, t))
    with pytest.raises(AssertionError):
        run_bounded_systems()
