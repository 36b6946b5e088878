"""A standard integer genetic algorithm. The paper quotes a GA's results but not its operators."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..errors import check_number
from ..kernels.jit import Kernel, inline
from ..kernels.layout import Tables, aligned
from ..kernels.random import close_generator, draw, open_generator, scale, word
from ..kernels.runs import Runs
from ..kernels.simd import LANES, load, maximum, minimum, splat, store, where
from ..kernels.swarm import Swarm, next_block, settle
from ..model.problem import Problem
from .base import Advance, Population
from .ranges.populations import genetic
from .ranges.space import Space


@dataclass(frozen=True, kw_only=True)
class GA(Population):
    """Each of the ``particles`` mates with the winner of a binary tournament, by uniform crossover.

    On average ``mutations`` of the child's counts then change: three in four by a step of one,
    the others to any value in their range. A fitter child replaces its first parent.
    """

    name: ClassVar[str] = "ga"
    mutations: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("mutations", self.mutations, 0, 1e6)

    def with_ranges(self) -> Callable[[Space], None]:
        return lambda space: genetic(space, self.particles, self.mutations)

    def _prepare(self, problem: Problem) -> Advance:
        tables, swarm, n = problem.tables, self._swarm(problem), len(problem.model)
        rate = min(int(np.ceil(self.mutations / n * 65536)), 65535)
        mates = aligned((n, LANES), np.uint16)
        return lambda runs: advance_genetic(tables, runs, swarm, mates, rate)


@inline
def _choose_mates(swarm: Swarm, random: Array, mates: Array) -> None:
    particles, n = np.uint64(swarm.state[0].particles), np.uint64(len(mates))
    half, lanes = np.uint64(32), np.uint64(LANES)
    for lane in range(lanes):
        pair = word(random)
        a, b = (pair >> half) * particles >> half, np.uint32(pair) * particles >> half
        fitter = swarm.best_rank[b // lanes, b % lanes] > swarm.best_rank[a // lanes, a % lanes]
        a ^= (a ^ b) * np.uint64(fitter)  # a branch here would be mispredicted half the time
        for i in range(n):
            mates[i, lane] = swarm.best[a // lanes * n + i, a % lanes]


@Kernel
def advance_genetic(tables: Tables, runs: Runs, swarm: Swarm, mates: Array, rate: int) -> None:
    """The population is ``swarm.best``. ``rate`` is the chance of mutation, in 65536ths."""
    now, n = runs.progress[0], len(tables.items)
    while next_block(tables, runs, swarm):
        if now.iteration:
            upper, base = runs.upper[runs.budget[now.run]], swarm.state[0].block * n
            _choose_mates(swarm, runs.random, mates)
            generator = open_generator(runs.random)
            for i in range(n):
                least = tables.items[i].least
                coins, generator = draw(generator)
                x = where((coins & 1) == 0, load(swarm.best, base + i), load(mates, i))
                stepped = where((coins & 2) == 0, x + 1, maximum(x, least + 1) - 1)
                rho, generator = draw(generator)
                fresh = scale(rho, splat(upper[i] + 1 - least, np.uint16)) + least
                mutant = where((coins & 12) == 0, fresh, minimum(stepped, upper[i]))
                rho, generator = draw(generator)
                store(swarm.position, base + i, where(rho < rate, mutant, x))
            close_generator(runs.random, generator)
        settle(tables, runs, swarm)
