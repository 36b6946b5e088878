"""Chosen reliabilities: formulas, their bounds, the evaluator and proofs, against plain loops."""

import itertools
import math
import os
import random

import numpy as np
import pandas as pd
import pytest

import mmrap_fast as mm
from mmrap_fast.files.grammar.formulas import FormulaError, parse_formula
from mmrap_fast.model.intervals import Interval

# Each text with the same in Python. Several are neither convex nor rising.
FORMULAS = {
    "x * 2 / sqrt(1 - r)": lambda x, r: x * 2 / math.sqrt(1 - r),
    "x * (1 + 9 * sqrt(r - 0.5))": lambda x, r: x * (1 + 9 * math.sqrt(r - 0.5)),
    "x * 8 * r": lambda x, r: x * 8 * r,
    "x^2 + 7 * exp(-(25 * (r - 0.8))^2) + 5 * r": lambda x, r: (
        x**2 + 7 * math.exp(-((25 * (r - 0.8)) ** 2)) + 5 * r
    ),
    "x / -ln(r) + 2^x": lambda x, r: x / -math.log(r) + 2**x,
    "3 * x + 20 * (1 - r)": lambda x, r: 3 * x + 20 * (1 - r),
    "x + 6 / (1 + exp(-80 * (r - 0.7)))": lambda x, r: x + 6 / (1 + math.exp(-80 * (r - 0.7))),
    "(x + 1)^r * 4": lambda x, r: (x + 1) ** r * 4,
}
STRUCTURES = {
    "a & b & c": lambda a, b, c: a * b * c,
    "a | b | c": lambda a, b, c: 1 - (1 - a) * (1 - b) * (1 - c),
    "a & (b | c)": lambda a, b, c: a * (b + c - b * c),
    "choice": lambda a, b, c: np.where((a > 0) * 1 + (b > 0) + (c > 0) == 1, a + b + c, 0),
    "2 of (a, b, c)": lambda a, b, c: a * b + a * c + b * c - 2 * a * b * c,
}
RANGE = {"min_reliability": 0.5, "max_reliability": 0.97, "max_copies": 3}


class Case:
    """Two parts with ranges and one without, under limits on cost and perhaps weight."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.rule = list(STRUCTURES)[seed % 5]
        self.costs, self.weights = (draw.choices(list(FORMULAS), k=2) for _ in range(2))
        self.quantity = draw.choice([1, 1, 2])
        top = {"name": "top", "structure": "network", "works_if": self.rule}
        if plain := {0: "series", 1: "parallel", 3: "choice"}.get(seed % 5):
            top = {"name": "top", "structure": plain}
        rows = [
            {"name": name, "cost_formula": cost, "weight_formula": weight, **RANGE}
            for name, cost, weight in zip("ab", self.costs, self.weights, strict=True)
        ]
        rows[0]["quantity"] = self.quantity
        rows.append({"name": "c", "reliability": 0.8, "cost": 2.5, "weight": 1, "max_copies": 3})
        frame = pd.DataFrame([top, *({"parent": "top"} | row for row in rows)])
        self.system = mm.System.from_frame(frame)
        self.budget = {"cost": draw.uniform(15, 50)}
        if draw.random() < 0.5:
            self.budget["weight"] = draw.uniform(20, 50)

    def part(self, k, x, r):
        """R, cost and weight of part a or b."""
        times = self.quantity if k == 0 else 1
        uses = (FORMULAS[texts[k]](x, r) if x else 0 for texts in (self.costs, self.weights))
        return (1 - (1 - r) ** x) ** times, *(times * use for use in uses)

    def whole(self, a, b, x):
        works = STRUCTURES[self.rule](a[0], b[0], 1 - 0.2**x)
        return works, a[1] + b[1] + 2.5 * x, a[2] + b[2] + x

    def score(self, copies, chosen):
        chosen = np.nan_to_num(chosen, nan=0.9)
        return self.whole(*(self.part(k, copies[k + 1], chosen[k + 1]) for k in (0, 1)), copies[3])

    def grid(self):
        points = list(itertools.product(range(4), np.linspace(0.5, 0.97, 120)))
        a, b = (np.array([self.part(k, *point) for point in points]).T for k in (0, 1))
        scored = [np.broadcast_arrays(*self.whole(a[:, :, None], b, x)) for x in range(4)]
        works, cost, weight = np.stack(scored, axis=1).reshape(3, -1)
        within = (weight <= self.budget.get("weight", math.inf)) & (works > 0)
        return works[within], cost[within]


@pytest.mark.parametrize("seed", range(int(os.environ.get("MMRAP_AUDIT", "150")) // 3))
def test_no_design_on_a_fine_grid_beats_a_proof(seed):
    case = Case(seed)
    works, cost = case.grid()
    affordable = works[cost <= case.budget["cost"]]
    try:
        best = mm.solve(case.system, case.budget)
    except mm.InfeasibleError:
        assert not len(affordable)
        return
    r, *uses = case.score(best.copies, best.reliabilities)
    assert (best.optimal, best.reliability) == (True, pytest.approx(r, rel=1e-12))
    assert all(u <= most * (1 + 1e-13) for u, most in zip(uses, case.budget.values(), strict=False))
    least = 1 - affordable.max(initial=0)
    assert best.least_unreliability <= least * (1 + 1e-9)
    assert best.unreliability <= least * (1 + 1.1e-6)

    target = 0.98 * r
    cheapest = mm.solve(case.system, case.budget | {"cost": math.inf}, target=target)
    r, price, _ = case.score(cheapest.copies, cheapest.reliabilities)
    assert cheapest.optimal and r >= target * (1 - 1e-14)
    assert price <= cost[works >= target].min(initial=math.inf) * (1 + 1.1e-6)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7, 9])
def test_the_evaluator_agrees_with_plain_arithmetic(seed):
    case, draw = Case(seed), np.random.default_rng(seed)
    copies, chosen = draw.integers(0, 4, (70, 4)) * [0, 1, 1, 1], draw.uniform(0.5, 0.97, (70, 4))
    scores = mm.evaluate_swarm(case.system, copies, case.budget, reliabilities=chosen)
    r, cost, weight = np.array(list(map(case.score, copies, chosen))).T
    assert (scores.reliability, scores.cost) == (
        pytest.approx(r, 1e-12),
        pytest.approx(cost, 1e-12),
    )
    fits = (cost <= case.budget["cost"]) & (weight <= case.budget.get("weight", math.inf))
    assert (scores.feasible == fits & (r > 0)).all()


def test_compiled_formulas_agree_with_numpy_for_any_count():
    draw, checked = random.Random(1), 0
    copies = np.array([1, 2, 3, 9, 17, 40, 5000] * 20)[:, None]
    chosen = np.random.default_rng(0).uniform(0.5, 0.97, copies.shape)
    for _ in range(150):
        text = f"({random_text(draw, 3)})^2 + r^1.5 / r^-2"
        try:
            system = mm.System.from_frame(
                pd.DataFrame([{"name": "a", "cost_formula": text} | RANGE])
            )
        except mm.InputError:
            continue
        checked, truth = checked + 1, parse_formula(text).at(copies * 1.0, chosen)[:, 0]
        for rows in (copies[:, 0] < 4, copies[:, 0] < 99, copies[:, 0] > 0):
            scores = mm.evaluate_swarm(system, copies[rows], reliabilities=chosen[rows])
            assert scores.cost == pytest.approx(np.fmin(truth[rows], 1e100), rel=1e-11)
            assert scores.unreliability == pytest.approx(
                ((1 - chosen) ** copies)[rows, 0], 1e-12, 0
            )
    assert checked > 60


def test_the_published_cases_are_proved(instances):
    for case in pd.read_csv(instances / "rrap" / "cases.csv").itertuples():
        budget = {"cost": case.cost_limit, "volume": case.volume_limit, "weight": case.weight_limit}
        best = mm.solve(mm.read_system(instances / "rrap" / case.file), budget)
        assert best.optimal and all(best.use[name] <= budget[name] for name in budget)
        assert best.unreliability == pytest.approx(1 - case.optimum, rel=1.1e-6)
        assert best.least_unreliability <= 1 - case.optimum


def random_text(draw, depth):
    if not depth or draw.random() < 0.2:
        return draw.choice(["x", "r", "r", "2", "0.5", "3"])
    a, b = random_text(draw, depth - 1), random_text(draw, depth - 1)
    return draw.choice(
        [*(f"({a} {op} {b})" for op in "+-*/^"), f"-{a}", f"ln({a})", f"exp({a})", f"sqrt({a})"]
    )


def test_bounds_hold_the_values_and_slopes_of_random_formulas():
    draw, checked = random.Random(0), 0
    for _ in range(1500):
        formula, low = parse_formula(random_text(draw, 4)), draw.uniform(0.01, 0.8)
        r = np.linspace(low, low + draw.choice([0.01, 0.19]), 40)
        values = formula.at(2.0, r)
        value, slope = formula.over(np.array([2.0]), Interval(r[:1], r[-1:]))
        if slope and (np.abs(values) < 1e9).all():
            rounding, checked = 1e-9 * (1 + np.abs(values).max()), checked + 1
            slopes = np.diff(values) / np.diff(r)
            assert not ((values < value.low - rounding) | (values > value.high + rounding)).any()
            assert not ((slopes < slope.low - rounding) | (slopes > slope.high + rounding)).any()
    assert checked > 400


@pytest.mark.parametrize(
    ("text", "value"),
    [("2^3^2", 512), ("-x^2", -9), ("2^-1", 0.5), ("8 / 4 / 2", 1), ("1e1 - X - .5", 6.5)],
)
def test_precedence(text, value):
    assert parse_formula(text).at(3.0, 0.5) == value


def test_any_text_is_a_formula_or_a_plain_error():
    draw, read = random.Random(0), 0
    pieces = [*"xr12.e+-*/^() ,_'\u00b2\u0663", "ln(", "exp(", "x*r", "import", "1e999"]
    for _ in range(5000):
        try:
            formula = parse_formula("".join(draw.choices(pieces, k=draw.randint(0, 6))))
        except FormulaError as error:
            assert "letter" in str(error)
        else:
            read += formula.at(2.0, np.array([0.5])).size
    assert read > 100


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"cost_formula": "x * (r + "}, "column 'cost_formula'.*ends at letter 9"),
        ({"cost_formula": "x * log(r)"}, "has 'log' at letter 5"),
        ({"cost_formula": "x - 2"}, "negative at x = 1"),
        ({"cost_formula": "(r - 0.7123)^2 - 1e-9"}, "negative at x = 1, r = 0.712"),
        ({"cost_formula": "1 / (r - 0.7123)^2"}, "finite"),
        ({"cost_formula": "sqrt(0.9 - r)"}, "undefined"),
        ({"cost_formula": "(" * 60 + "x" + ")" * 60}, "nests deeper than 50"),
        ({"cost_formula": "x + " * 300 + "x"}, "limit of 1,000"),
        ({"max_copies": None}, "needs a max_copies"),
        ({"max_reliability": 1}, "max_reliability < 1"),
        ({"min_reliability": None}, "needs both ends"),
        ({"reliability": 0.9}, "both a range and life data"),
        ({"cost": 3}, "both a cost and a formula"),
        ({"required": 2}, "not modelled with required"),
        ({"common_cause": 0.1}, "not modelled with common cause"),
    ],
    ids=range(15),
)
def test_a_mistake_names_its_cell(cells, words):
    row = {"name": "a", "cost_formula": "x * r", **RANGE}
    with pytest.raises(mm.InputError, match=f"row 1.*{words}"):
        mm.System.from_frame(pd.DataFrame([row | {"name": "sound"}, row | cells]))


def test_such_columns_alone_are_notes_as_before():
    row = {"name": "a", "reliability": 0.9, "cost": 2}
    for notes in (
        {"cost_formula": "list less 5%"},
        {"min_reliability": 0.8, "max_reliability": 0.95},
    ):
        system = mm.System.from_frame(pd.DataFrame([row | notes]))
        assert mm.solve(system, 4).reliability == pytest.approx(0.99)


def test_formulas_that_are_the_only_prices_need_no_range():
    row = {"name": "a", "reliability": 0.9, "Cost formula": "10*x^2", "max_copies": 5}
    best = mm.solve(mm.System.from_frame(pd.DataFrame([row])), 100)
    assert (best.copies.tolist(), best.cost) == ([3], 90)


@pytest.mark.parametrize("ends", [("R min", "R max"), ("Min. reliability", "Reliability, maximum")])
def test_other_headers_for_a_range(ends):
    row = {"name": "a", ends[0]: 0.5, ends[1]: 0.9, "cost_formula": "10*x*r", "max_copies": 1}
    best = mm.solve(mm.System.from_frame(pd.DataFrame([row])), 8)
    assert best.reliability == pytest.approx(0.8)


def read_row(row, **options):
    return mm.System.from_frame(
        pd.DataFrame([{"name": "a", "R min": 0.5, "R max": 0.9, "max_copies": 1} | row]), **options
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("row", "columns"),
    [
        ({"Cost function": "10*x*r"}, {}),
        ({"Price equation": "10*r"}, {}),
        ({"c(r)": "10*r"}, {"c(r)": "cost_formula"}),
        ({"cost_formula": "10*r", "w": "x^2"}, {"w": "weight_formula"}),
    ],
)
def test_other_headers_for_a_formula(row, columns):
    assert mm.solve(read_row(row, columns=columns), 8).reliability == pytest.approx(0.8)


def test_a_greatest_count_under_another_header_is_suggested():
    row = {"name": "a", "R min": 0.5, "R max": 0.9, "n_max": 4, "cost_formula": "x*r"}
    with pytest.raises(mm.InputError, match="n_max=max_copies"):
        mm.System.from_frame(pd.DataFrame([row]))


def test_a_function_in_words_is_no_formula():
    system = read_row({"cost": 1, "reliability": 0.7, "Safety function": "trip"})
    assert mm.solve(system, 1).reliability == 0.7
    system = read_row({"cost_formula": "10*x*r", "Safety function": "trip"})
    assert mm.solve(system, 8).reliability == pytest.approx(0.8)


def test_a_price_is_never_dropped_beside_other_formulas():
    with pytest.raises(mm.InputError, match=r"--column 'Outlay=cost_formula'"):
        read_row({"Outlay": "10*x*r", "weight_formula": "x"})
    with pytest.raises(mm.InputError, match="no cost"):
        read_row({"weight_formula": "x"})
    rows = [{"name": "a", "weight_formula": "x"} | RANGE, {"name": "b", "cost": 1, "r": 0.9}]
    with pytest.warns(mm.InputWarning, match="'a': no price"):
        mm.System.from_frame(pd.DataFrame(rows))


def test_ranges_without_a_formula_ask_for_one():
    with pytest.raises(mm.InputError, match="no formula column"):
        mm.System.from_frame(pd.DataFrame([{"name": "a", "cost": 1} | RANGE]))


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_a_saved_design_is_the_same_and_meets_its_limits(mmrap, ending):
    mmrap("example", "actuator")
    limits = ["--budget", 1000, "--limit", "weight=15"]
    _, solved, _ = mmrap(
        "solve", "actuator.csv", *limits, "--out", f"d.{ending}", "--plot", "d.svg"
    )
    _, scored, _ = mmrap("evaluate", f"d.{ending}", *limits)
    assert scored.splitlines()[1:-1] == solved.splitlines()[1:-1]
    assert scored.split()[-2:] == ["status", "feasible"]


def test_what_cannot_choose_reliabilities_says_so():
    system = mm.load_example("actuator")
    for ask in (
        lambda: mm.solve(system, 1000, "2dpso"),
        lambda: mm.pareto_front(system, 1000),
        lambda: mm.run_sweep(system, [1000], ["hybrid", "bpso"]),
        lambda: mm.life(system, [0, 1, 1, 0, 1, 1, 1]),
        lambda: mm.make_evaluator(system, 1000),
    ):
        with pytest.raises(mm.InputError, match=r"'controller'.* a reliability to choose"):
            ask()
    with pytest.raises(mm.InputError, match="'controller': reliabilities= must give it"):
        mm.evaluate_swarm(system, [0, 1, 1, 0, 1, 1, 1])
    with pytest.raises(mm.InfeasibleError):
        mm.solve(system, 250)
    with pytest.raises(mm.InfeasibleError, match=r"reaches the target .* at any cost"):
        mm.solve(system, target=1 - 1e-13)


def test_a_method_of_ones_own_gets_the_best_that_it_scored():
    case, scored = Case(2), []

    def sample(task):
        while True:
            copies = task.random.integers(task.lower, task.upper + 1, (64, 4))
            chosen = task.random.uniform(0.5, 0.97, (64, 4))
            scored.extend(map(case.score, copies, chosen))
            task.evaluate(copies, chosen)

    found = mm.solve(case.system, 30, sample, seed=0, max_evaluations=500)
    best = max(r for r, cost, _ in scored[:500] if cost <= 30)
    assert (found.evaluations, found.optimal) == (500, False)
    assert found.reliability == pytest.approx(best, rel=1e-12)
    assert case.score(found.copies, found.reliabilities)[0] == pytest.approx(best, rel=1e-12)
