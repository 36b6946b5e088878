"""The continuous particle swarm (PSO), with positions rounded to counts for scoring."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..errors import check_number
from ..kernels.jit import Kernel
from ..kernels.layout import Tables
from ..kernels.random import as_unit, close_generator, draw, open_generator
from ..kernels.runs import Runs
from ..kernels.simd import LANES, as_mask, convert, load, maximum, minimum, store, where
from ..kernels.swarm import Swarm, next_block, settle
from ..model.problem import Problem
from .base import Advance, Population
from .ranges.populations import particle_swarm
from .ranges.space import Space


@dataclass(frozen=True, kw_only=True)
class PSO(Population):
    """Eq. 5-6. The defaults are the usual constriction coefficients."""

    name: ClassVar[str] = "pso"
    inertia: float = 0.7298
    c1: float = 1.49618
    c2: float = 1.49618

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("inertia", self.inertia, 0, 2)
        check_number("c1", self.c1, 0, 100)
        check_number("c2", self.c2, 0, 100)

    def with_ranges(self) -> Callable[[Space], None]:
        return lambda space: particle_swarm(space, self.particles, self.inertia, self.c1, self.c2)

    def _float_rows(self, problem: Problem) -> int:
        return 3 * len(problem.model)

    def _prepare(self, problem: Problem) -> Advance:
        tables, swarm, floats = problem.tables, self._swarm(problem), self._floats(problem)
        leader = np.zeros(len(problem.model), np.float32)
        settings = (float(self.inertia), float(self.c1), float(self.c2))
        return lambda runs: advance_continuous(tables, runs, swarm, floats, leader, settings)


@Kernel
def advance_continuous(
    tables: Tables,
    runs: Runs,
    swarm: Swarm,
    floats: Array,
    leader: Array,
    settings: tuple[float, float, float],
) -> None:
    """A block of ``floats`` has n rows each of positions, velocities and best positions."""
    now, state, n = runs.progress[0], swarm.state[0], len(tables.items)
    inertia, c1, c2 = settings
    while next_block(tables, runs, swarm):
        upper, base, own = runs.upper[runs.budget[now.run]], state.block * n, floats[state.block]
        if now.iteration and state.block == 0:
            for i in range(n):
                leader[i] = floats[state.leader // LANES, 2 * n + i, state.leader % LANES]
        generator = open_generator(runs.random)
        for i in range(n):
            first, generator = draw(generator)
            second, generator = draw(generator)
            if now.iteration == 0:
                x = convert(load(swarm.position, base + i), np.float32) + as_unit(first) - 0.5
                v = as_unit(second) * 2 - 1
            else:
                x, least = load(own, i), tables.items[i].least
                v = load(own, n + i) * inertia + as_unit(first) * c1 * (load(own, 2 * n + i) - x)
                v += as_unit(second) * c2 * (leader[i] - x)
                v = maximum(minimum(v, upper[i] + 1), -1.0 - upper[i])
                x = maximum(minimum(x + v, upper[i] + 0.49), least - 0.49)
                store(swarm.position, base + i, convert(convert(x + 0.5, np.int32), np.uint16))
            store(own, i, x)
            store(own, n + i, v)
        close_generator(runs.random, generator)
        improved = settle(tables, runs, swarm)
        if improved:
            for i in range(n):
                store(own, 2 * n + i, where(as_mask(improved), load(own, i), load(own, 2 * n + i)))
