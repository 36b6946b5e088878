"""One run of any method on one budget."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..errors import InfeasibleError, InputWarning
from ..exact.limits import Limits
from ..exact.proof import Proof
from ..exact.prove import prove
from ..kernels.runs import STOP_REASONS
from ..methods.base import Method, Population, Search
from ..methods.hybrid.method import Hybrid
from ..methods.running import MOST_SEARCHED, Controls, Searched, Watcher
from ..model.model import Model
from ..model.problem import Problem, conflict, starting_from
from ..model.resources import within_text
from ..model.settings import Design
from .method_choice import Auto, Exact
from .searches import check_search, run_searches

_LOST_ITEMS, _LOST_ITERATIONS = 30, 5
_EXACT_SHARE = 0.8  # of the time that "auto" has


@dataclass
class Answer:
    design: Design | None  # in post-order
    evaluations: int
    stop_reason: str
    optimal: bool = False
    least_loss: float = 0.0  # proved: no design within the limits has a lower -log R
    found_at: int = 0
    found_after: int = 0
    seconds: float = 0.0
    log: Array = field(default_factory=lambda: np.zeros((0, 4), np.int64))  # as `Runs.log`


def run_method(
    problem: Problem,
    method: Method,
    controls: Controls,
    seed: int,
    watcher: Watcher | None = None,
    cancel: threading.Event | None = None,
    watch: Callable[[Proof], object] | None = None,
) -> Answer:
    if isinstance(method, Search):
        return _run_search(problem, method, controls, seed, watcher, cancel)
    assert isinstance(method, Exact)
    seconds, then_search = controls.time_limit or method.default_seconds, isinstance(method, Auto)
    limits = Limits(seconds * (_EXACT_SHARE if then_search else 1), method.memory_mb, cancel, watch)
    proof = limits.run(lambda: prove(problem, limits))
    ranged = bool(problem.model.items.ranges)  # then the start knows nothing of the formulas
    if proof.design is None and proof.complete and ranged:
        raise InfeasibleError(f"no design in the ranges works {within_text(problem.budgets[0])}")
    if proof.design is None and proof.complete and not problem.start_fits[0]:
        raise InfeasibleError(conflict(problem.budgets[0]))
    answer = proved_answer(proof, limits)
    if answer.design is None and problem.start_fits[0] and not ranged:
        answer.design = Design(problem.start[0])
    left = Auto.default_seconds if seconds == np.inf else seconds - answer.seconds
    if then_search and proof.stop_reason in ("time", "memory") and left > 0:
        if answer.design is not None and answer.design.copies.max() > MOST_SEARCHED:
            return answer
        begun = problem if answer.design is None else starting_from(problem, answer.design)
        try:
            polished = _run_search(
                begun, Hybrid(), replace(controls, time_limit=left), seed, watcher, cancel
            )
        except KeyboardInterrupt:
            if watch is None:
                raise
            return replace(answer, stop_reason="interrupt")
        polished.log[:, 1] += answer.evaluations
        polished.found_after += answer.evaluations
        polished.evaluations += answer.evaluations
        polished.seconds += answer.seconds
        if polished.design is None:
            return answer
        return replace(polished, least_loss=answer.least_loss)
    return answer


def proved_answer(proof: Proof, limits: Limits) -> Answer:
    return Answer(
        design=proof.design,
        evaluations=limits.scored,
        stop_reason=proof.stop_reason,
        optimal=proof.complete,
        least_loss=proof.least_loss,
        found_after=limits.scored,
        seconds=limits.elapsed,
    )


def _run_search(
    problem: Problem,
    method: Search,
    controls: Controls,
    seed: int,
    watcher: Watcher | None,
    cancel: threading.Event | None,
) -> Answer:
    check_search(problem, method)
    budget, seeds = np.zeros(1, np.int64), np.array([seed], np.uint64)
    return searched_answer(run_searches(problem, method, controls, budget, seeds, watcher, cancel))


def searched_answer(found: Searched) -> Answer:
    exists, found_at, found_after, evaluations, reason = found.outcomes[0].tolist()
    return Answer(
        design=found.designs.rows(0) if exists else None,
        evaluations=evaluations,
        stop_reason=STOP_REASONS[reason],
        found_at=found_at,
        found_after=found_after,
        seconds=float(found.seconds[0]),
        log=found.log,
    )


def warn_if_lost(
    model: Model, method: Method, found_at: Array, evaluations: Array, stacklevel: int = 3
) -> None:
    """In a small system the first population may hold the optimum; in a large one it will not."""
    if isinstance(method, Population) and len(model) >= _LOST_ITEMS:
        lost = int(((found_at == 0) & (evaluations > _LOST_ITERATIONS * method.particles)).sum())
        if lost:
            message = (
                f"{method} never improved on its first population in {lost} of {len(found_at)} "
                f"run(s). Among {len(model):,} items, its moves seldom find a better design; use "
                "'hybrid' for a search, or 'auto' for a proof"
            )
            warnings.warn(message, InputWarning, stacklevel=stacklevel)
