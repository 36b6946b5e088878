"""What a method found, and the last step that every reported design goes through."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..kernels.jit import Array
from ..kernels.stranded import clear_stranded
from ..model.resources import get_resources
from ..model.system import System
from .evaluate import Scores, evaluate_swarm


@dataclass
class Answer:
    design: Array | None  # in post-order
    evaluations: int
    stop_reason: str
    optimal: bool = False
    least_loss: float = 0.0  # proved: no design within the limits has a lower -log R
    found_at: int = 0
    found_after: int = 0
    seconds: float = 0.0
    log: Array = field(default_factory=lambda: np.zeros((0, 4), np.int64))  # as `Runs.log`


def finish(system: System, designs: Array, budget: Mapping[str, float]) -> tuple[Array, Scores]:
    """Clear stranded copies from post-order designs. Return them in input order, scored afresh."""
    designs = np.array(designs, np.int64, order="C", ndmin=2)
    falling = np.flatnonzero(get_resources(system, ("cost",)).may_fall)
    before = designs[:, falling]
    clear_stranded(system._tree.items, designs, np.zeros((3, len(system)), np.int64))
    if len(falling):  # where a rule keeps some of those copies, fewer might cost more
        designs[:, falling] = np.where(designs[:, falling] > 0, before, 0)
    designs = designs.take(system._tree.place, axis=1)
    return designs, evaluate_swarm(system, designs, budget)


def resource_use(system: System, designs: Array, name: str) -> Array:
    """How much of a further resource each design, in input order, uses."""
    resources = get_resources(system, ("cost", name))
    return designs @ resources.amounts[1, system._tree.place] / resources.unit[1]
