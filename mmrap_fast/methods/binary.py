"""The binary particle swarm (BPSO) that the paper compares with."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import check_number
from ..kernels.jit import Kernel, inline
from ..kernels.layout import Tables, aligned
from ..kernels.random import close_generator, draw, open_generator, scale
from ..kernels.runs import Runs
from ..kernels.simd import LANES, Vector, load, maximum, minimum, reinterpret, splat, store, where
from ..kernels.swarm import Swarm, next_block, settle
from ..model.problem import Problem
from .base import Advance, Population


class Steps(NamedTuple):
    """The settings in 16-bit fixed point, where a velocity of 1 is ``4096 >> shift``."""

    c1: int
    c2: int
    fastest: int
    shift: int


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

    def steps(self) -> Steps:
        """The finest in which a velocity cannot overflow before it is limited."""
        shift = int((self.c1 + self.c2 + self.max_velocity + 0.1) / 8).bit_length()
        c1, c2, fastest = (
            round(v * (4096 >> shift)) for v in (self.c1, self.c2, self.max_velocity)
        )
        return Steps(c1, c2, min(fastest, 65535 >> shift), shift)

    def _prepare(self, problem: Problem) -> Advance:
        tables, swarm, steps = problem.tables, self._swarm(problem), self.steps()
        velocities = aligned((len(swarm.best_rank), self._float_rows(problem), LANES), np.int16)
        return lambda runs: advance_binary(tables, runs, swarm, velocities, steps)


@inline
def is_set(rho: Vector, velocity: Vector, shift: int) -> Vector:
    """Whether a draw sets the bit. The chance is the sigmoid of the velocity, to within 3e-4."""
    y = reinterpret(maximum(velocity, 0 - velocity), np.uint16) << shift
    # exp(-|velocity|) in 65536ths, as the 16th power of a Taylor series.
    odds = scale(y, scale(y, 32768 - scale(y, splat(65536 // 6, np.uint16))) ^ 65535) ^ 65535
    for _ in range(4):
        odds = scale(odds, odds)
    return (rho < scale(odds, rho ^ 65535)) ^ (velocity > 0)


@Kernel
def advance_binary(tables: Tables, runs: Runs, swarm: Swarm, velocities: Array, at: Steps) -> None:
    now, n, none = runs.progress[0], len(tables.items), splat(0, np.uint16)
    while next_block(tables, runs, swarm):
        if now.iteration:
            upper, base = runs.upper[runs.budget[now.run]], swarm.state[0].block * n
            velocity, row = velocities[swarm.state[0].block], 0
            generator = open_generator(runs.random)
            for i in range(n):
                least = tables.items[i].least
                x, code, bit = load(swarm.position, base + i) - least, none, 1
                from_own = x ^ (load(swarm.best, base + i) - least)
                from_leader = x ^ (swarm.leader[i] - least)
                while bit <= upper[i] - least:
                    # The two bytes of one draw lead the two random factors of Eq. 5.
                    rho, generator = draw(generator)
                    pull = scale(rho, where(from_own & bit == 0, 0, none + at.c1))
                    pull += scale(
                        rho << 8 | rho >> 8, where(from_leader & bit == 0, 0, none + at.c2)
                    )
                    if now.iteration > 1:
                        v = load(velocity, row)
                    else:  # a particle sets out leaning toward the bits that stage 1 gave it
                        v = where(
                            x & bit == 0, -(at.fastest // 2), splat(at.fastest // 2, np.int16)
                        )
                    v += reinterpret(where(x & bit == 0, pull, 0 - pull), np.int16)
                    v = maximum(minimum(v, at.fastest), -at.fastest)
                    store(velocity, row, v)
                    rho, generator = draw(generator)
                    code |= where(is_set(rho, v, at.shift), none + bit, 0)
                    bit, row = 2 * bit, row + 1
                store(swarm.position, base + i, minimum(code, upper[i] - least) + least)
            close_generator(runs.random, generator)
        settle(tables, runs, swarm)
