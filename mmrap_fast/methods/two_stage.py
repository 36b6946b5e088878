"""Yeh's two-stage discrete particle swarm (2DPSO)."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..errors import InputError, check_number
from ..kernels.jit import Kernel, inline
from ..kernels.layout import Tables
from ..kernels.random import close_generator, draw, open_generator, scale
from ..kernels.runs import Runs
from ..kernels.simd import Vector, likely, load, minimum, reinterpret, splat, store, where
from ..kernels.swarm import Swarm, next_block, settle
from ..model.problem import Problem
from .base import Advance, Population

# A draw, rho, takes one of DRAWS values from LOWEST on, so that a chance of 1 still fits 16 bits.
# It is signed because processors compare signed numbers in fewer steps.
DRAWS, LOWEST = 65535, -32768


class Thresholds(NamedTuple):
    """C_w, C_p and C_g of Eq. 44 on the scale of a draw, and how the rest of a draw is used."""

    keep: int
    own: int
    swarm: int
    stretch: int  # 65536 * 65536 / the number of draws from C_g on
    widest: int  # a wider range takes a second draw


@dataclass(frozen=True, kw_only=True)
class TwoStagePSO(Population):
    """The paper's method. By one uniform draw (Eq. 44), each count stays (chance ``c_w``), takes
    the particle's best (``c_p``), takes the swarm's best (``c_g``), or is drawn from L..U."""

    name: ClassVar[str] = "2dpso"
    c_w: float = 0.1
    c_p: float = 0.3
    c_g: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("c_w", "c_p", "c_g"):
            check_number(name, getattr(self, name), 0, 1)
        if not (total := self.c_w + self.c_p + self.c_g) <= 1 + 1e-12:
            raise InputError(f"c_w, c_p and c_g are chances that add up to {total:g}, above 1")

    def thresholds(self) -> Thresholds:
        sums = (self.c_w, self.c_w + self.c_p, self.c_w + self.c_p + self.c_g)
        keep, own, swarm = (round(total * DRAWS) for total in sums)
        rest = DRAWS - swarm
        return Thresholds(
            LOWEST + keep, LOWEST + own, LOWEST + swarm, (1 << 32) // max(rest, 2), rest // 16
        )

    def _prepare(self, problem: Problem) -> Advance:
        tables, swarm, thresholds = problem.tables, self._swarm(problem), self.thresholds()
        return lambda runs: advance_two_stage(tables, runs, swarm, thresholds)


@inline
def rest_of_draw(rho: Vector, limits: Thresholds) -> Vector:
    """(rho - C_g) / (1 - C_g), in 65536ths."""
    excess = reinterpret(rho - limits.swarm, np.uint16)
    return excess * (limits.stretch >> 16) + scale(excess, splat(limits.stretch, np.uint16))


@inline
def dither(evaluations: int, limits: Thresholds) -> int:
    """Lower digits for the rest of a draw, so that it covers a range evenly. Multiples of the
    golden ratio spread them over the gap between two of its values."""
    return ((evaluations & 0xFFFFFFFF) * 0x4F1BBCDD >> 15 & 0xFFFF) * (limits.stretch >> 16) >> 16


@inline
def move(rho: Vector, x: Vector, own: Vector, lead: int, fresh: Vector, at: Thresholds) -> Vector:
    """Eq. 44."""
    taken = where(rho < at.swarm, lead, fresh)
    return where(rho < at.own, where(rho < at.keep, x, own), taken)


@Kernel
def advance_two_stage(tables: Tables, runs: Runs, swarm: Swarm, limits: Thresholds) -> None:
    now, n = runs.progress[0], len(tables.items)
    while next_block(tables, runs, swarm):
        if now.iteration:
            upper, base = runs.upper[runs.budget[now.run]], swarm.state[0].block * n
            generator, digits = open_generator(runs.random), dither(now.evaluations, limits)
            for i in range(n):
                rho, generator = draw(generator)
                rho = minimum(reinterpret(rho, np.int16), LOWEST + DRAWS - 1)
                if likely(upper[i] < limits.widest):
                    fraction = rest_of_draw(rho, limits) + digits
                else:
                    fraction, generator = draw(generator)
                low = load(swarm.floor, base + i)
                fresh = low + scale(fraction, upper[i] + 1 - low)
                x, own = load(swarm.position, base + i), load(swarm.best, base + i)
                store(swarm.position, base + i, move(rho, x, own, swarm.leader[i], fresh, limits))
            close_generator(runs.random, generator)
        settle(tables, runs, swarm)
