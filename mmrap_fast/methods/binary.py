"""The binary particle swarm (BPSO) that the paper compares with."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..errors import check_number
from ..kernels.jit import Kernel, inline
from ..kernels.layout import Tables
from ..kernels.random import as_unit, close_generator, draw, open_generator
from ..kernels.runs import Runs
from ..kernels.simd import Vector, convert, load, maximum, minimum, splat, store, where
from ..kernels.swarm import Swarm, next_block, settle
from ..model.problem import Problem
from .base import Advance, Population


@dataclass(frozen=True, kw_only=True)
class BinaryPSO(Population):
    """Counts are coded in bits. A bit's velocity follows Eq. 5 without inertia, is held within
    ``max_velocity``, and sets the bit with chance 1 / (1 + exp(-velocity)) (Eq. 7-9)."""

    name: ClassVar[str] = "bpso"
    c1: float = 2.0
    c2: float = 2.0
    max_velocity: float = 4.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("c1", self.c1, 0, 100)
        check_number("c2", self.c2, 0, 100)
        check_number("max_velocity", self.max_velocity, 0, 16)

    def _float_rows(self, problem: Problem) -> int:
        return int(np.frexp(problem.upper.max(axis=0))[1].sum())

    def _prepare(self, problem: Problem) -> Advance:
        tables, swarm, velocity = problem.tables, self._swarm(problem), self._floats(problem)
        settings = (float(self.c1), float(self.c2), float(self.max_velocity))
        return lambda runs: advance_binary(tables, runs, swarm, velocity, settings)


@inline
def odds_against(velocity: Vector) -> Vector:
    """exp(-velocity), as the 16th power of a Taylor series. The sigmoid is good to 1e-5."""
    y = velocity * (-1 / 16)
    power = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120)))))
    for _ in range(4):
        power *= power
    return power


@Kernel
def advance_binary(
    tables: Tables,
    runs: Runs,
    swarm: Swarm,
    velocities: Array,
    settings: tuple[float, float, float],
) -> None:
    now, n = runs.progress[0], len(tables.items)
    c1, c2, fastest = settings
    while next_block(tables, runs, swarm):
        if now.iteration:
            upper, base = runs.upper[runs.budget[now.run]], swarm.state[0].block * n
            velocity, row = velocities[swarm.state[0].block], 0
            generator = open_generator(runs.random)
            for i in range(n):
                least = tables.items[i].least
                x, own = load(swarm.position, base + i) - least, load(swarm.best, base + i) - least
                lead, code, bit = swarm.leader[i] - least, splat(0, np.uint16), 0
                while (upper[i] - least) >> bit:
                    here = convert((x >> bit) & 1, np.float32)
                    # A particle sets out leaning toward the bits that stage 1 gave it.
                    v = load(velocity, row) if now.iteration > 1 else (here - 0.5) * fastest
                    rho, generator = draw(generator)
                    v += as_unit(rho) * c1 * (convert((own >> bit) & 1, np.float32) - here)
                    rho, generator = draw(generator)
                    v += as_unit(rho) * c2 * (((lead >> bit) & 1) - here)
                    v = maximum(minimum(v, fastest), -fastest)
                    store(velocity, row, v)
                    rho, generator = draw(generator)
                    code = where(as_unit(rho) * (1 + odds_against(v)) < 1, code | (1 << bit), code)
                    bit += 1
                    row += 1
                store(swarm.position, base + i, minimum(code, upper[i] - least) + least)
            close_generator(runs.random, generator)
        settle(tables, runs, swarm)
