"""Prove a system with ranges. A circuit cannot stand for a choice, so each way to make the choices
is a case of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from ...arrays import CHOICE, PARALLEL
from ...errors import InfeasibleError
from ...model.model import Model
from ...model.problem import get_problem
from ..limits import Limits, StoppedError
from ..proof import Goal, Proof
from .refine import OPTIMAL_WITHIN, Refinement, gap_to


def prove_with_ranges(
    model: Model, budget: Mapping[str, float], limits: Limits, goal: Goal
) -> Proof:
    """For a target, a cap on the cost rises until some design is under it."""
    cap = budget["cost"]
    if goal.target is not None:
        cap = min(cap, _first_cap(model))
    while True:
        proof = _prove_cases(model, {**budget, "cost": cap}, limits, goal)
        stopped = proof.stop_reason not in ("proved", "precision")
        if proof.design or stopped or cap >= min(budget["cost"], 1e100):
            return proof
        cap = min(max(4 * cap, cap**1.2), budget["cost"])


def _prove_cases(model: Model, budget: Mapping[str, float], limits: Limits, goal: Goal) -> Proof:
    """Each case starts with the incumbent of those before it. The bound is the least of theirs."""
    get_problem(model, budget)  # refuses a budget that is too small for all of them
    proof, cases, bounds, precise = Proof(goal), _cases_of(model), [], True
    for case in cases:
        limits.proof = proof = replace(proof, least_loss=0.0, least_cost=0.0)
        try:
            Refinement(case, budget, limits, proof).run()
        except InfeasibleError:
            continue
        except StoppedError as stop:
            precise = False
            if stop.args[0] != "precision":
                proof.stop_reason = "interrupt" if limits.interrupted else stop.args[0]
        bounds.append((proof.least_loss, proof.least_cost))
        if proof.stop_reason != "proved":
            bounds += [(0.0, 0.0) for _ in islice(cases, 1)]  # nothing is known of the rest
            break
    proof.least_loss, proof.least_cost = map(min, zip(*bounds or [(0.0, 0.0)], strict=True))
    # A case that ended short of its own proof may have been beaten by a later one.
    bound = proof.least_loss if goal.target is None else proof.least_cost
    if proof.stop_reason == "proved" and not (precise or gap_to(bound, proof) <= OPTIMAL_WITHIN):
        proof.stop_reason = "precision"
    proof.complete = proof.stop_reason == "proved"
    return proof


def _first_cap(model: Model) -> float:
    """Twice what one of everything costs, at the foot of each range."""
    costs = model.items.resources["cost"].copy()
    for item, span in model.items.ranges.items():
        if "cost" in span.formulas:
            costs[item] = span.formulas["cost"].at(max(model.items.min_copies[item], 1.0), span.low)
    plain = get_problem(model, {"cost": 1e12 * max(costs.max(), 1)})
    least = plain.least_cost / plain.resources.unit[0]
    return 2 * float(max(costs[model.tree.order] @ model.tree.units, least, 1e-9))


def _cases_of(model: Model) -> Iterator[Model]:
    """Models without a choice above a range or a network, which together hold every design."""
    items, tree = model.items, model.tree
    start, needs_a_circuit = tree.items["start"], tree.place[[*items.ranges, *items.networks]]
    for place in np.flatnonzero(tree.items["structure"] == CHOICE)[::-1].tolist():
        if ((start[place] <= needs_a_circuit) & (needs_a_circuit < place)).any():
            break
    else:
        yield model
        return
    children = np.flatnonzero(tree.items["parent"] == place)
    structure = items.structure.copy()
    structure[tree.order[place]] = PARALLEL
    forced = children[tree.forced[children]]
    possible = forced if len(forced) else children
    for child in possible.tolist():
        rivals = tree.order[np.r_[start[place] : start[child], child + 1 : place]]
        most, inner = items.max_copies.copy(), structure.copy()
        most[rivals[items.buyable[rivals]]] = 0
        inner[rivals[inner[rivals] == CHOICE]] = PARALLEL  # nothing is left to choose there
        yield from _cases_of(Model(replace(items, structure=inner, max_copies=most), model.levels))
