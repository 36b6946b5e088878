"""One design for one budget or one target."""

import math
import secrets
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InfeasibleError, InputError, InputWarning, check_number, check_whole, listing
from ..exact.limits import Limits
from ..exact.proof import Proof
from ..exact.target import ANY_DESIGN, Target, UnreachableError, as_target, reach_target
from ..files.grammar.numbers import read_target
from ..kernels.interpreted.policy import interpreted_at_first
from ..methods.base import Method
from ..methods.running import MOST_SEARCHED, SEED_BITS, Controls, Watcher
from ..model.items import YEAR
from ..model.model import Model
from ..model.problem import get_problem, starting_from
from ..model.ranges import refuse_ranges
from ..model.redundancy import hazard
from ..model.resources import Budget, describe_budget, parse_budget
from ..model.scoring import finish, score_designs
from ..model.settings import Design, default_settings
from ..system import System, model_of
from .design_input import as_design
from .method_choice import Auto, Exact, as_method
from .one_run import Answer, proved_answer, run_method, warn_if_lost
from .progress import proof_progress
from .result import Progress, Result, make_result, public_arrays
from .task import Task

_NEAR = 1.2  # the next step seldom costs more than this times as much
_STEP = 1e-9  # the least relative gain that counts as a step along the front


@interpreted_at_first
def solve(
    system: System,
    budget: Budget | None = None,
    method: str | Method | Callable[[Task], object] = "auto",
    *,
    target: float | str | None = None,
    downtime_cost: float | None = None,
    years: float | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stall_evaluations: int | None = None,
    history: bool = False,
    callback: Callable[[Progress], object] | None = None,
    start: Any = None,
    progress: bool = False,
) -> Result:
    """Find the most reliable design within a budget, or the cheapest that reaches a target.

    Parameters
    ----------
    budget
        A cost, or a mapping from resource to limit. With a target it is optional.
    method
        A name, a settings object such as ``TwoStagePSO(particles=60)``, or a function of a `Task`.
    target
        A reliability or availability to reach, such as 0.999 or "99.9%", or the most downtime a
        year, such as "30 min". It needs the method "auto" or "exact", as the next two do.
    downtime_cost, years
        Find the least cost of ownership: the purchase, plus this much for each hour down.
    seed
        Without one, a fresh seed is drawn and kept in the result.
    time_limit, max_evaluations, stall_evaluations
        Stop after this many seconds, evaluations, or evaluations without a better design.
        A search stops at 14,520 evaluations unless one of the first two is given.
    history
        Record each new best design in ``result.history``.
    callback
        Called with a `Progress` after each iteration. A true value stops the search.
    start
        A functioning design, or a `Result`, that the search scores first.
    progress
        On a terminal, show a long proof's best design and bound. Ctrl-C then returns that design.
    """
    model = model_of(system)
    chosen, stated = as_method(method), parse_budget(model, budget)
    controls = Controls(max_evaluations, time_limit, stall_evaluations, bool(history))
    seed = secrets.randbits(SEED_BITS) if seed is None else seed
    check_whole("seed", seed, 0, 2**64 - 1)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    downtime = cost_of_being_down(model, downtime_cost, years)
    for_cost = target is not None or downtime is not None
    if isinstance(chosen, Exact) and (for_cost or not isinstance(chosen, Auto)):
        _warn_of_unused(vars(controls) | {"callback": callback, "start": start is not None})

    with proof_progress(model, stated, progress) as watch:
        if for_cost:
            if not isinstance(chosen, Exact):
                raise InputError(
                    f"{'a cost of ownership' if target is None else 'a target'} needs the method "
                    f"'auto' or 'exact', not {str(chosen)!r}"
                )
            answer = _cheapest(
                model,
                stated,
                _read_target(model, target),
                chosen,
                time_limit,
                watch,
                downtime or 0.0,
            )
        elif budget is None:
            raise InputError("give a budget, a target, or both")
        else:
            problem = get_problem(model, stated)
            if start is not None:
                problem = starting_from(problem, _check_start(model, start))
            watcher = _watcher(model, stated, callback) if callback else None
            answer = run_method(problem, chosen, controls, int(seed), watcher, watch=watch)
    if start is None:
        warn_if_lost(model, chosen, np.array([answer.found_at]), np.array([answer.evaluations]), 4)
    if answer.design is None:
        raise InfeasibleError(
            f"{chosen} found no design within {describe_budget(stated)} before it was stopped by "
            f"{answer.stop_reason}, though one may exist"
        )
    return make_result(system, stated, str(chosen), int(seed), answer, downtime)


@interpreted_at_first
def next_step(
    system: System,
    copies: Any,
    budget: Budget | None = None,
    *,
    time_limit: float | None = None,
    spares: Any = None,
) -> Result | None:
    """The cheapest design that is more reliable than this one, or None if there is none.

    After an optimal design, that is the next point of the front. ``budget`` gives any limits
    that the step must keep to. With shelves, the step may be a spare.
    """
    model = model_of(system)
    refuse_ranges(model, "next_step")
    scores = score_designs(model, as_design(model, copies, spares=spares).rows(None))
    stated = parse_budget(model, budget)
    loss = min(float(hazard(scores.reliability, scores.unreliability)[0]), 1e300)
    if loss == 0:
        return None
    target = Target(loss * (1 - _STEP), f"a higher {model.items.measure}")
    try:
        seconds, guess = Controls(None, time_limit).time_limit, _NEAR * min(scores.cost[0], 1e100)
        answer = _cheapest(model, stated, target, Exact(), seconds, guess=float(guess))
    except UnreachableError:
        return None
    return make_result(system, stated, Exact.name, 0, answer)


def cost_of_being_down(model: Model, an_hour: float | None, years: float | None) -> float | None:
    """What it would cost to be down for all the years."""
    if an_hour is None and years is None:
        return None
    if an_hour is None or years is None:
        raise InputError(
            "a cost of ownership needs both --downtime-cost and --years (downtime_cost=, years=)"
        )
    if model.items.measure != "availability":
        raise InputError(
            "a cost of ownership needs availability: a list with MTTR, and no mission time"
        )
    check_number("downtime_cost", an_hour, 0, 1e50)
    check_number("years", years, 0, 1e6)
    return float(an_hour) * YEAR * float(years)


def _warn_of_unused(controls: Mapping[str, object]) -> None:
    if unused := [name for name, value in controls.items() if value and name != "time_limit"]:
        message = f"the exact solver does not use {listing(unused)}, which control a search"
        warnings.warn(message, InputWarning, stacklevel=4)


def _read_target(model: Model, target: float | str | None) -> Target:
    if not isinstance(target, str):
        return ANY_DESIGN if target is None else as_target(target)
    value, hours_down = read_target(target)
    if hours_down and model.items.measure != "availability":
        raise InputError(f"the target {target!r} is a downtime, which needs a list with MTTR")
    return as_target(1 - value / YEAR, value / YEAR) if hours_down else as_target(value)


def _cheapest(
    model: Model,
    budget: dict[str, float],
    target: Target,
    method: Exact,
    seconds: float | None,
    watch: Callable[[Proof], object] | None = None,
    downtime: float = 0.0,
    guess: float = 0.0,
) -> Answer:
    limits = Limits(seconds or method.default_seconds, method.memory_mb, watch=watch)
    proof = limits.run(lambda: reach_target(model, budget, target, limits, downtime, guess))
    return replace(proved_answer(proof, limits), least_loss=0.0)


def _check_start(model: Model, start: Any) -> Design:
    if isinstance(start, Result):
        spares = start.spares if model.items.shelves else None
        design = as_design(model, start.copies, start.reliabilities, spares)
    else:
        design = as_design(model, start, default_settings(model, (len(model),)))
    if design.copies.max() > MOST_SEARCHED:
        raise InputError(f"a search takes at most {MOST_SEARCHED:,} copies of one item in start")
    scores = score_designs(model, design.rows(None))
    if not scores.feasible[0] or not math.isfinite(scores.cost[0]):
        raise InputError(
            "the start design must function, have a finite cost, and keep to min_copies, "
            "max_copies, choices and levels"
        )
    return design.take(model.tree.order)


def _watcher(
    model: Model, budget: Mapping[str, float], callback: Callable[[Progress], object]
) -> Watcher:
    def watch(iteration: int, evaluations: int, seconds: float, best: Design | None) -> object:
        designs, scores = finish(model, best or Design(np.zeros(len(model))), budget)
        progress = Progress(
            iteration=iteration,
            evaluations=evaluations,
            seconds=seconds,
            **public_arrays(model, designs.rows(0)),
            reliability=float(scores.reliability[0]),
            unreliability=float(scores.unreliability[0]),
            cost=float(scores.cost[0]),
        )
        return callback(progress)

    return watch
