"""A line on the terminal that follows a long proof."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from ..exact.proof import Proof
from ..model.model import Model
from ..model.resources import get_resources

_QUIET = 1.0  # seconds before it first shows


@contextmanager
def proof_progress(
    model: Model, budget: Mapping[str, float], wanted: bool
) -> Iterator[Callable[[Proof], None] | None]:
    began, shown = time.perf_counter(), ""

    def show(proof: Proof) -> None:
        nonlocal shown
        seconds = time.perf_counter() - began
        if seconds > _QUIET and sys.stderr.isatty():
            line = f"proving, {seconds:.0f} s: {_state(proof, model, budget)}"
            print(f"\r{line:<{len(shown)}}", end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show if wanted else None
    finally:
        if shown:
            print(f"\r{'':<{len(shown)}}\r", end="", file=sys.stderr, flush=True)


def _state(proof: Proof, model: Model, budget: Mapping[str, float]) -> str:
    if proof.design is None:
        return "no design yet"
    if proof.goal.target is not None:
        unit = get_resources(model, tuple(budget)).unit[0]
        return f"best cost {proof.cost / unit:.9g}, bound {proof.least_cost / unit:.9g}"
    best, bound = -math.expm1(-proof.loss), -math.expm1(-proof.least_loss)
    return f"best fails with {best:.6e}, bound {bound:.6e}"
