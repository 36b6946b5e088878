"""What the settings of all methods share."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar, TypeAlias

import numpy as np

from ..arrays import UNLIMITED, Array
from ..errors import InputError, check_number, check_whole
from ..kernels.layout import aligned
from ..kernels.rules import LANE_SETS
from ..kernels.runs import Runs
from ..kernels.screen import Screen, cost_scale, screen_margin, screen_tables
from ..kernels.shuffles import SHORT
from ..kernels.simd import LANES
from ..kernels.swarm import SWARM, Swarm
from ..model.problem import Problem
from .ranges.space import Space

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

    def with_ranges(self) -> Callable[[Space], None] | None:
        """The form of the method that chooses reliabilities too, if it has one."""
        return None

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
            chosen=aligned((n, LANES), np.uint16),
            origin=np.zeros(LANES, np.uint8),
            fitness=aligned((LANES,), np.int64),
            cost=aligned((LANES,), np.float64),
            screen=Screen(
                *_screen_constants(problem),
                bars=aligned((blocks, LANES), np.float32),
                stack=aligned((tree.stack_rows, LANES), np.float32),
            ),
        )


def _screen_constants(problem: Problem) -> tuple[Array, float, float, float]:
    tree, resources, tables = problem.model.tree, problem.resources, problem.tables
    if not SCREENED or len(tree.specials) or problem.numbered:
        return np.zeros(0, np.uint16), 1.0, 0.0, 0.0
    scale = cost_scale(problem.limits[:, 0, 1])

    def make() -> tuple[Array, float, float, float]:
        short = screen_tables(tables, resources.amounts[0], resources.may_fall, scale)
        margin, required = screen_margin(tree.items), tree.items["required"]
        # The last entry of a short table cannot tell a count that functions from one that does not.
        telling = ((required < SHORT) | (required == UNLIMITED)).all()
        return short, scale, margin, 1 - margin if telling else 0.0

    return problem.model.remember(
        ("screen", resources.names, scale, tables.page.tobytes(), len(tables.values)), make
    )
