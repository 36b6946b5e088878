from dataclasses import dataclass
from typing import ClassVar

import mmrap_fast as mm
from mmrap_fast.kernels.jit import Kernel
from mmrap_fast.kernels.random import close_generator, draw, open_generator
from mmrap_fast.kernels.simd import load, minimum, store, where
from mmrap_fast.kernels.swarm import next_block, settle
from mmrap_fast.methods.base import Population


@dataclass(frozen=True, kw_only=True)
class Greedy(Population):
    name: ClassVar[str] = "greedy"

    def _prepare(self, problem):
        tables, swarm = problem.tables, self._swarm(problem)
        return lambda runs: advance_greedy(tables, runs, swarm)


@Kernel
def advance_greedy(tables, runs, swarm):
    now, n = runs.progress[0], len(tables.items)
    while next_block(tables, runs, swarm):
        if now.iteration:
            upper, base = runs.upper[runs.budget[now.run]], swarm.state[0].block * n
            generator = open_generator(runs.random)
            for i in range(n):
                chance, generator = draw(generator)
                x = where(chance < 32768, swarm.leader[i], load(swarm.best, base + i))
                store(swarm.position, base + i, minimum(where(chance < 4000, x + 1, x), upper[i]))
            close_generator(runs.random, generator)
        settle(tables, runs, swarm)


assert mm.solve(mm.load_example(), 250, Greedy(), seed=0).reliability > 0.9
