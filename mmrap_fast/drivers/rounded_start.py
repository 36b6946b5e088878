"""On a large network the hybrid starts from the convex relaxation, rounded and refilled."""

import math
import threading
from dataclasses import replace

from ..arrays import Array
from ..exact.limits import DEFAULT_MEGABYTES, Limits
from ..exact.networks.rounding import round_and_refill
from ..methods.base import Search
from ..methods.running import MOST_SEARCHED, Controls, Searched, Watcher, search
from ..model.problem import Problem, starting_from
from ..model.settings import Design

_SHARE = 0.25  # of a run's evaluations and time
_MOST_EVALUATIONS = 20_000


def search_from_rounding(
    problem: Problem,
    method: Search,
    controls: Controls,
    budget: Array,
    seeds: Array,
    watcher: Watcher | None,
    cancel: threading.Event | None,
) -> Searched:
    """As `search`, at one budget. The runs share the start, and each is charged for it in full."""
    most, time_limit = controls.evaluations(method), controls.time_limit
    limits = Limits(_SHARE * (time_limit or math.inf), DEFAULT_MEGABYTES, cancel)
    allowed = min(int(_SHARE * most), _MOST_EVALUATIONS)
    proof, spent = limits.run(lambda: round_and_refill(problem, limits, allowed))
    seconds = limits.elapsed
    if proof.design and proof.design.copies.max() <= MOST_SEARCHED:
        problem = starting_from(problem, proof.design)
    left = time_limit and max(time_limit - seconds, 1e-9)
    controls = replace(controls, max_evaluations=most - spent, time_limit=left)

    def watch(iteration: int, evaluations: int, since: float, best: Design | None) -> object:
        return watcher and watcher(iteration, evaluations + spent, since + seconds, best)

    found = search(problem, method, controls, budget, seeds, watch if watcher else None, cancel)
    found.outcomes["evaluations"] += spent
    found.outcomes["found_after"] += spent
    found.log[:, 1] += spent
    return found._replace(seconds=found.seconds + seconds)
