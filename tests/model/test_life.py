"""Mean lives against closed forms, and outages against a simulation."""

import math
import random

import numpy as np
import pandas as pd
import pytest
from simulation import Row, simulate
from systems import draw_rows

import mmrap_fast as mm

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")
RATE = "failure_rate_per_hour"


def system_of(*rows, top=None, **options):
    head = [] if top is None else [{"name": "top", **top}]
    parent = {} if top is None else {"parent": "top"}
    body = [{"name": "abcdef"[k], "cost": 1, **parent, **row} for k, row in enumerate(rows)]
    return mm.System.from_frame(pd.DataFrame(head + body), **options)


def weibull(shape, scale, **more):
    return {"weibull_shape": shape, "weibull_scale_hours": scale, **more}


ONE = {RATE: 1e-4}
BRIDGE = {"structure": "network", "works_if": "a & c | b & d | e & (a & d | b & c)"}


@pytest.mark.parametrize(
    ("rows", "top", "copies", "mean"),
    [
        ([ONE | {"required": 2}], None, [3], 1e4 * 5 / 6),
        ([ONE], None, [500], 1e4 * sum(1 / k for k in range(1, 501))),
        ([ONE | {"standby": "cold"}], None, [40], 4e5),
        ([ONE | {"standby": "cold", "switch": 0.9}], None, [3], 2.71e4),
        ([ONE | {"standby": "warm", "dormancy": 0.25}], None, [2], 1e4 * (1 + 1 / 1.25)),
        ([ONE | {"common_cause": 0.1}], None, [2], 1e4 * (2 - 1 / 1.9)),
        ([ONE | {"quantity": 2.5}], None, [1], 4e3),
        (
            [{RATE: 1e-2}, {RATE: 1e-8}],
            {"structure": "parallel"},
            [0, 1, 1],
            1e8 + 1e2 - 1 / 0.01000001,
        ),
        ([{RATE: 1e-2}, {RATE: 1e-8}], {}, [0, 1, 1], 1 / 0.01000001),
        ([ONE] * 5, BRIDGE, [0, 1, 1, 1, 1, 1], 1e4 * 49 / 60),
        ([ONE, ONE], {"build": "assembled", **ONE}, [2, 1, 1], 1e4 / 3 * 1.5),
        ([ONE, ONE], {"cost": 5, "standby": "cold"}, [2, 0, 0], 1e4),
        ([weibull(0.2, 300)], None, [1], 300 * 120),
        ([weibull(60, 300)], None, [2], 300 * math.gamma(1 + 1 / 60) * (2 - 2 ** (-1 / 60))),
        ([weibull(0.5, 300, weibull_location_hours=5000)], None, [1], 5600),
        ([weibull(2, 3), weibull(2, 4)], {"cost": 5}, [1, 0, 0], 2.4 * math.gamma(1.5)),
        ([ONE, {RATE: 0}], {"structure": "parallel"}, [0, 1, 1], math.inf),
    ],
)
def test_mean_lives(rows, top, copies, mean):
    life = mm.life(system_of(*rows, top=top, mission_time=1), copies)
    assert life.mttf_hours == pytest.approx(mean, rel=1e-9)
    assert math.isnan(life.outages_a_year)


def test_the_worked_example_and_the_times_on_its_curve():
    system = mm.load_example("pump_station")
    best = mm.solve(system, 40_000)
    life = mm.life(system, best.copies)
    assert round(life.mttf_hours / 8760, 1) == 3.4
    assert life.reliability_at([0, 8760, np.inf]) == pytest.approx([1, best.reliability, 0], 1e-13)
    assert life.hours_to(best.reliability) == pytest.approx(8760, rel=1e-10)
    assert life.reliability_at(life.hours_to(1e-30)) == pytest.approx(1e-30, 1e-9, 0)


@pytest.mark.parametrize("seed", range(60))
def test_the_curve_is_the_reliability_of_every_mission(seed):
    draw = random.Random(seed)
    frame = pd.DataFrame(draw_rows(draw, 7, bounded=False))
    frame[RATE] = (1.001 - frame["reliability"]) / 1000
    frame = frame.drop(columns=["reliability", "repaired", "rule", "crews"], errors="ignore")
    copies = [draw.randint(1, 4) * (cost >= 0) for cost in frame["cost"]]
    life = mm.life(mm.System.from_frame(frame, mission_time=1), copies)
    for hours in (3, 900, 20_000):
        truth = mm.evaluate_swarm(mm.System.from_frame(frame, mission_time=hours), copies)
        assert life.reliability_at(hours) == pytest.approx(truth.reliability[0], 1e-10, 0)


def test_rows_without_life_data_are_named_if_the_design_needs_them():
    system = system_of(ONE, {"reliability": 0.9}, top={"structure": "parallel"}, mission_time=9)
    assert mm.life(system, [0, 1, 0]).mttf_hours == pytest.approx(1e4)
    with pytest.raises(mm.InputError, match="no life data for 'b'"):
        mm.life(system, [0, 1, 1])
    with pytest.raises(mm.InputError, match="no life data for 'a'"):
        mm.life(system_of({"availability": 0.9}), [1])


def repaired(mtbf, mttr, **more):
    return {"mtbf_hours": mtbf, "mttr_hours": mttr, **more}


def test_outages_in_closed_form():
    life = mm.life(system_of(repaired(1000, 50)), [2])
    assert (life.outages_a_year, life.mean_outage_hours) == pytest.approx((0.794557823, 25), 1e-9)
    assert math.isnan(life.mttf_hours + life.reliability_at(5) + life.hours_to(0.5))
    # Whatever the share of common cause, a single copy fails at its own rate.
    single = mm.life(system_of(repaired(1000, 50, common_cause=0.3)), [1])
    assert single.outages_a_year == pytest.approx(8760 / 1050)
    # A module bought whole, and a train of the same parts, fail at the sum of their rates.
    parts, up = (repaired(1000, 50), repaired(500, 10)), 1000 / 1050 * 500 / 510
    for top, copies in (({"cost": 5}, [2, 0, 0]), ({"build": "assembled"}, [2, 1, 1])):
        life = mm.life(system_of(*parts, top=top), copies)
        assert life.outages_a_year == pytest.approx(8760 * 2 * up * 0.003 * (1 - up))
    alike = [
        mm.life(system_of(repaired(900, 40, common_cause=0.2, required=2)), [3]),
        mm.life(
            system_of(
                repaired(900, 40), top={"build": "assembled", "common_cause": 0.2, "required": 2}
            ),
            [3, 1],
        ),
    ]
    assert alike[0].outages_a_year == pytest.approx(alike[1].outages_a_year)


def agrees_with(simulated, system, copies, spares=None):
    down = mm.evaluate_swarm(system, copies, spares=spares).unreliability[0]
    rate = mm.life(system, copies, spares=spares).outages_a_year / 8760
    return (down, rate) == pytest.approx(simulated, rel=0.04)


@pytest.mark.parametrize("spares", [None, 0, 2])
def test_a_simulated_network_agrees(spares):
    lead = None if spares is None else 60
    system = system_of(
        repaired(300, 30, lead_time_hours=lead, quantity=3),
        repaired(100, 30, lead_time_hours=lead, required=2, standby="warm", dormancy=0.3, crews=1),
        repaired(200, 50),
        top={"structure": "network", "works_if": "a & (b | c)"},
        spares=spares is not None,
    )
    stock = spares or 0
    rows = [
        Row(300, 30, 2, lead, stock, quantity=3),
        Row(100, 30, 3, lead, stock, k=2, dormancy=0.3, crews=1),
        Row(200, 50, 1),
    ]
    simulated = simulate(rows, lambda a, b, c: a and (b or c), 250_000)
    assert agrees_with(simulated, system, [0, 2, 3, 1], [0, stock, stock, 0])


def test_simulated_trains_with_a_shelf_each_agree():
    top = {"build": "assembled", **repaired(200, 20)}
    system = system_of(repaired(100, 10, lead_time_hours=80), top=top, spares=True)
    rows = [Row(200, 20, 1), Row(100, 10, 1, 80, 1), Row(200, 20, 1), Row(100, 10, 1, 80, 1)]
    simulated = simulate(rows, lambda a, b, c, d: (a and b) or (c and d), 150_000)
    assert agrees_with(simulated, system, [2, 1], [0, 1])


@pytest.mark.parametrize(
    ("example", "options", "label"),
    [("pump_station", ["--mission-time", "1y"], "mean life"), ("cooling_plant", [], "outages")],
)
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_saved_design_has_the_same_life(mmrap, example, options, label, ending):
    mmrap("example", example)
    budget = 40_000 if options else 220_000
    solved = mmrap("solve", f"{example}.csv", *options, "--budget", budget, "--out", f"d.{ending}")
    status, life, _ = mmrap("life", f"d.{ending}", "--plot", "life.svg")
    lines = [
        [x.split() for x in text.splitlines() if x.startswith(label)] for text in (solved[1], life)
    ]
    assert status == 0 and lines[0] == lines[1] != []


def test_a_reliability_that_was_edited_has_no_life():
    frame = mm.solve(system_of(ONE, mission_time=100), 2).to_frame()
    assert mm.life(mm.System.from_frame(frame), [1]).mttf_hours == pytest.approx(1e4)
    frame = frame.assign(reliability=0.5).drop(columns="failure_probability", errors="ignore")
    with pytest.raises(mm.InputError, match="no life data for 'a'"):
        mm.life(mm.System.from_frame(frame), [1])
