"""Ask one random system every kind of question, and hold each answer against enumerated designs."""

import itertools
import math
import random
import time
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

import naive
import numpy as np
import pytest
from systems import add_shelves, build, counts, draw_rows

import mmrap_fast as mm
from mmrap_fast.drivers.front import FrontOutOfReachError
from mmrap_fast.exact import approximate_front, network_fronts, strategy
from mmrap_fast.exact.envelopes import cases, rounds
from mmrap_fast.exact.knapsack import classes, solver
from mmrap_fast.exact.limits import Limits
from mmrap_fast.exact.prove import prove
from mmrap_fast.model.problem import get_problem
from mmrap_fast.model.resources import parse_budget
from mmrap_fast.system import model_of

PRICES = [0, 0.01, 0.01, 0.3, 1, 1, 2.5, 3, 7, 15, 40, 160, 250]
RESOURCES = ("cost", "weight", "volume")
ROUNDING = Fraction(1, 10**11)
MOST_ENUMERATED, MOST_EXACT_COPIES = 300, 8
NO_SHORT_CUT = [(strategy, "SMALL_TREE", 1), (approximate_front, "SMALL_SWEEP", 0)]
NARROW = [*NO_SHORT_CUT, (rounds, "FIRST_WIDTH", 2), (rounds, "SWEEPS_TO_CURVES", 1e-9)]
# A small system would take the shortest way. These settings send it along each of the others.
ROUTES = {
    "as shipped": [],
    "envelopes": NO_SHORT_CUT,
    "narrow beams": NARROW,
    "cases": [*NARROW, (cases, "FINEST_UNSPLIT", 1.0)],
    "knapsack": [
        *NO_SHORT_CUT,
        (classes, "FEWEST_CLASSES", 2),
        (solver, "FIRST_TRY", 1),
        (solver, "SLICE", 20),
    ],
    "circuits": [(network_fronts, "SMALL_NETWORK", 0), (classes, "FRONT_WORK", 10)],
    "deepening": [
        (network_fronts, "SMALL_NETWORK", 0),
        (solver, "FIRST_TRY", 1),
        (solver, "SLICE", 20),
    ],
}


class UnfinishedError(Exception):
    """The prover said that it ran out of time, which is no wrong answer."""


class Scored(NamedTuple):
    design: tuple
    r: Fraction
    use: dict


def lower(a, b):
    """Whether the chance a is below b by more than rounding, in R or in 1 - R."""
    return b - a > ROUNDING * min(b, 1 - a) + Fraction(1e-290)


class Audit:
    most_seconds = 10

    def __init__(self, seed, shelves=False):
        self.draw = draw = random.Random(seed)
        self.bounded = seed % 3 > 0 or shelves
        most_items = 6 if self.bounded else 10
        self.rows = rows = draw_rows(draw, most_items - shelves, self.bounded, PRICES)
        if shelves:
            add_shelves(draw, rows, PRICES)
        for row in rows:  # what costs nothing is held at one copy unless it has a bound
            if row.get("cost") == 0:
                row.setdefault("max_copies", 3)
        self.levels = draw.choice(["all", "all", "all", "one", "components"])
        if any("min_copies" in row and "cost" in row and "structure" in row for row in rows):
            self.levels = draw.choice(["all", "one"])
        self.route = draw.choice(list(ROUTES)) if self.bounded else "as shipped"
        self.system, self.seconds = build(rows, self.levels), {}
        ranges = [range(row.get("max_copies", 3) + 1 if "cost" in row else 1) for row in rows]
        self.shelves = any("lead_time_hours" in row for row in rows)
        if self.shelves:  # a design is the copies, and then the spares
            ranges += [range(row.get("max_spares", 0) + 1) for row in rows]
        self.complete = self.bounded and math.prod(map(len, ranges)) <= 4 * MOST_ENUMERATED
        designs = itertools.product(*ranges)
        if not self.complete:
            designs = {tuple(map(draw.choice, ranges)) for _ in range(MOST_ENUMERATED)}
        self.designs = [self.score(each) for each in sorted(designs) if self.is_valid(each)]

    def split(self, design):
        n = len(self.rows)
        return design[:n], design[n:] or (0,) * n

    def joined(self, copies, spares):
        spares = [0] * len(copies) if spares is None else spares  # if no shelf can be bought
        return [*map(int, copies), *map(int, spares if self.shelves else ())]

    def is_valid(self, design):
        design, spares = self.split(design)
        if any(s > row.get("max_spares", 0) for row, s in zip(self.rows, spares, strict=True)):
            return False
        return naive.obeys(self.rows, design, self.levels) and naive.functions(self.rows, design)

    def score(self, design):
        copies, spares = self.split(design)
        rows = naive.stocked(self.rows, spares)
        use = {name: naive.use(rows, copies, name) for name in RESOURCES}
        if max(design) <= MOST_EXACT_COPIES:
            return Scored(design, naive.reliability(rows, copies), use)
        scores = mm.evaluate_swarm(self.system, design)
        r, q = Fraction(scores.reliability[0]), Fraction(scores.unreliability[0])
        return Scored(design, 1 - q if q < 0.5 else r, use)

    def within(self, budget):
        limits = {name: naive.exact(limit) for name, limit in budget.items()}
        return [each for each in self.designs if all(each.use[k] <= limits[k] for k in limits)]

    def some_budget(self):
        """What some design uses exactly, or a little or much more, of one to three resources."""
        names = RESOURCES[: self.draw.choice([1, 1, 2, 3])]
        use = self.draw.choice(self.designs).use if self.designs else dict.fromkeys(names, 30)
        return {
            name: float(use[name] * self.draw.choice([1, 1, Fraction(11, 10), 3])) for name in names
        }

    def answer(self, design, budget):
        """An answer must be feasible, and the evaluator must agree."""
        design = tuple(design)
        found, (copies, spares) = self.score(design), self.split(design)
        scores = mm.evaluate_swarm(self.system, copies, budget, spares=spares)
        assert self.is_valid(design) and scores.feasible[0]
        assert all(found.use[k] <= naive.exact(most) * (1 + ROUNDING) for k, most in budget.items())
        assert naive.same_chance(scores.reliability[0], scores.unreliability[0], found.r, 1e-10)
        return found

    @contextmanager
    def asking(self, question, *details):
        self.question, began = (question, *details), time.perf_counter()
        yield
        self.seconds[question] = max(self.seconds.get(question, 0), time.perf_counter() - began)

    def attempt(self, rivals, *arguments, ask=mm.solve, **options):
        """Only a question that no enumerated design can meet may be refused."""
        try:
            result = ask(self.system, *arguments, time_limit=self.most_seconds, **options)
        except FrontOutOfReachError as error:
            raise UnfinishedError(self.question) from error
        except mm.InfeasibleError as error:
            if "may exist" in str(error):
                raise UnfinishedError(self.question) from error
            assert not rivals
            return None
        if isinstance(result, mm.Result) and not result.optimal:
            self.answer(self.joined(result.copies, result.spares), arguments[0])
            bound = 1 - Fraction(result.least_unreliability)
            assert all(each.r <= bound + ROUNDING for each in rivals)
            raise UnfinishedError(self.question)
        return result

    def best_for_a_budget(self, budget):
        rivals = self.within(budget)
        with self.asking("budget", budget):
            result = self.attempt(rivals, budget, "exact")
        if result:
            found = self.answer(self.joined(result.copies, result.spares), budget)
            assert rivals or not self.complete
            assert not any(lower(found.r, each.r) for each in rivals)
            best = max([found.r, *(each.r for each in rivals)])
            assert all(
                found.use["cost"] <= each.use["cost"] for each in rivals if each.r == best > 1e-290
            )

    def cheapest_for_a_target(self, budget):
        target = float(self.draw.choice([0.5, 0.999, *(each.r for each in self.designs[::5])]))
        if not 1e-200 < target < 1:
            return
        rivals = [each for each in self.within(budget) if float(each.r) >= target]
        with self.asking("target", budget, target):
            result = self.attempt(rivals, budget, target=target)
        if result:
            found = self.answer(self.joined(result.copies, result.spares), budget)
            assert not lower(found.r + Fraction(1, 2**53), Fraction(target))
            assert all(found.use["cost"] <= each.use["cost"] for each in rivals)

    def cheapest_to_own(self, budget):
        an_hour = self.draw.choice([0, 1e-4, 0.01, 1])
        rivals = [each for each in self.within(budget) if each.r > 1e-290]
        with self.asking("ownership", budget, an_hour):
            result = self.attempt(rivals, budget, downtime_cost=an_hour, years=3)
        if result:
            found = self.answer(self.joined(result.copies, result.spares), budget)
            totals = [
                each.use["cost"] + naive.exact(an_hour) * 8760 * 3 * (1 - each.r)
                for each in (found, *rivals)
            ]
            assert naive.close(result.total_cost, min(totals), 1e-10)

    def front(self, budget):
        rivals = self.within(budget)
        # Without bounds on the copies, a whole front can have millions of rows.
        tolerance = self.draw.choice([0, 0, 1e-6, 0.05] if self.bounded else [0.01, 0.05])
        with self.asking("front", budget, tolerance):
            front = self.attempt(rivals, budget, ask=mm.pareto_front, tolerance=tolerance)
        if front is None:
            return
        listed = [
            self.answer(counts(f"{row['design']} {row.get('spares', '')}"), budget)
            for row in front[:: len(front) // 60 + 1].to_dict("records")
        ]
        assert all(
            a.r < b.r and a.use["cost"] < b.use["cost"] for a, b in itertools.pairwise(listed)
        )
        for each in rivals:
            row = front.iloc[
                np.searchsorted(front["cost"], float(each.use["cost"]) * (1 + 1e-13), "right") - 1
            ]
            assert row["cost"] <= each.use["cost"] * (1 + ROUNDING) or each.r < 1e-290
            assert row["unreliability"] <= (1 - each.r) * (
                1 + Fraction(tolerance) + 10 * ROUNDING
            ) + Fraction(1e-290)

    def stopped_early(self, budget):
        """The clock is no good for a seeded test, so the prover is stopped by a limit on work."""
        rivals, model = self.within(budget), model_of(self.system)
        if not rivals:
            return
        limits = Limits(10, 512)
        limits.most_scored = self.draw.choice([0, 10, 30, 100, 300, 1000])
        with self.asking("stopped", budget, limits.most_scored):
            proof = prove(get_problem(model, parse_budget(model, budget)), limits)
        best = max(each.r for each in rivals)
        bound = Fraction(math.exp(-proof.least_loss))
        if proof.least_loss < 0.5:
            bound = 1 + Fraction(math.expm1(-proof.least_loss))
        assert not lower(bound, best)
        if proof.design is not None:
            found = self.answer(self.joined(*proof.design.take(model.tree.place)), budget)
            assert not (proof.complete and lower(found.r, best))

    def run(self):
        with pytest.MonkeyPatch.context() as patch:
            for setting in ROUTES[self.route]:
                patch.setattr(*setting)
            for ask in (
                self.best_for_a_budget,
                self.best_for_a_budget,
                self.front,
                self.stopped_early,
            ):
                ask(self.some_budget())
            self.cheapest_for_a_target(self.draw.choice([{}, self.some_budget()]))
            if self.rows[0]["repaired"]:
                self.cheapest_to_own(self.draw.choice([{}, self.some_budget()]))
