"""What the settings of all methods share."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar, TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import InputError, check_number, check_whole
from ..kernels.layout import aligned
from ..kernels.rules import LANE_SETS
from ..kernels.runs import Runs
from ..kernels.screen import Screen, screen_margin, screen_tables
from ..kernels.simd import LANES
from ..kernels.swarm import SWARM, Swarm
from ..model.problem import Problem

SCREENED = True  # see `kernels/screen.py`; it changes no run
MAX_SWARM_BYTES = 2 << 30  # for each thread
Advance: TypeAlias = Callable[[Runs], None]


@dataclass(frozen=True, kw_only=True)
class Method:
    name: ClassVar[str]

    def __str__(self) -> str:
        """The name, with any settings that differ from the defaults. Sweeps label rows with it."""
        changed = [
            f"{field.name}={value:.15g}"
            for field in fields(self)
            if (value := getattr(self, field.name)) != field.default
        ]
        return f"{self.name}({' '.join(changed)})" if changed else self.name


@dataclass(frozen=True, kw_only=True)
class Search(Method):
    """A method that scores candidates until a limit stops it."""

    def own_limit(self) -> int | None:
        """The evaluations that the settings themselves ask for."""
        return None

    def iteration_size(self) -> int:
        """The evaluations in one iteration."""
        raise NotImplementedError

    def pace(self, problem: Problem) -> float:
        """Roughly the seconds of one evaluation. It sizes slices and batches, never a result."""
        return 2e-9 * len(problem.model)

    def check_size(self, problem: Problem) -> None:
        """Refuse settings whose work arrays would not fit."""

    def prepare(self, problem: Problem) -> Advance:
        """Allocate work arrays, and return a function that advances runs by one slice."""
        return self._prepare(problem)

    def _prepare(self, problem: Problem) -> Advance:
        """What a method overrides to supply `prepare`."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Population(Search):
    """A search with a population that starts from stage 1 of 2DPSO.

    ``iterations`` counts the moves after the first population; without it, the limit on
    evaluations decides. ``assemble`` is stage 1's chance of building a module from its parts.
    """

    particles: int = 120
    iterations: int | None = None
    assemble: float = 0.98

    def __post_init__(self) -> None:
        check_whole("particles", self.particles, 1, 10**7)
        if self.iterations is not None:
            check_whole("iterations", self.iterations, 0, 10**11)
        check_number("assemble", self.assemble, 0, 1)

    def own_limit(self) -> int | None:
        return None if self.iterations is None else int(self.particles) * (int(self.iterations) + 1)

    def iteration_size(self) -> int:
        return int(self.particles)

    def pace(self, problem: Problem) -> float:
        per_lane = 2e-9 * (len(problem.model) + self._float_rows(problem))
        return per_lane * max(1, LANES / int(self.particles))

    def _float_rows(self, problem: Problem) -> int:
        """How many float32 values the method keeps for each particle."""
        return 0

    def check_size(self, problem: Problem) -> None:
        size = int(self.particles) * (6 * len(problem.model) + 4 * self._float_rows(problem) + 12)
        if size > MAX_SWARM_BYTES:
            raise InputError(
                f"{self.particles:,} particles of {len(problem.model):,} items need "
                f"{size / 2**30:.1f} GB, above the limit of {MAX_SWARM_BYTES >> 30} GB; use fewer"
            )

    def _floats(self, problem: Problem) -> Array:
        """[block, row, lane]: the method's own values for each particle."""
        return aligned((-(-self.particles // LANES), self._float_rows(problem), LANES), np.float32)

    def _swarm(self, problem: Problem) -> Swarm:
        tree, n = problem.model.tree, len(problem.model)
        blocks = -(-int(self.particles) // LANES)
        state = np.zeros(1, SWARM)
        state["particles"], state["ruled"] = self.particles, tree.has_group_rules
        state["assemble"] = round(self.assemble * 65536)
        position, best, floor = aligned((3, blocks * n, LANES), np.uint16)
        return Swarm(
            state,
            position,
            best,
            floor,
            best_rank=aligned((blocks, LANES), np.int64),
            leader=np.zeros(n, np.uint16),
            stack=aligned((tree.stack_rows, LANES), np.float64),
            lanes=np.zeros(n + len(tree.decisions), LANE_SETS),
            fitness=aligned((LANES,), np.int64),
            cost=aligned((LANES,), np.float64),
            chosen=aligned((n, LANES), np.uint16),
            screen=Screen(
                _short_tables(problem)
                if SCREENED and not len(tree.specials)
                else np.zeros((0, 0, 0), np.float32),
                problem.model.remember("margin", lambda: screen_margin(tree.items)),
                bars=aligned((blocks, LANES), np.float32),
                stack=aligned((tree.stack_rows, LANES), np.float32),
            ),
        )


def _short_tables(problem: Problem) -> Array:
    resources, upper = problem.resources, problem.upper.max(axis=0)
    key = ("screen", upper.tobytes())
    return problem.model.remember(
        key, lambda: screen_tables(problem.tables, resources.amounts[0], resources.may_fall, upper)
    )
