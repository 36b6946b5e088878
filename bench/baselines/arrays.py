"""The evaluator and 2DPSO in whole-array NumPy with table look-ups, for series trees."""

import numpy as np
from numpy.typing import NDArray

import mmrap_fast as mm


class ArrayProblem:
    def __init__(self, system: mm.System, budget: float) -> None:
        frame = system.to_frame()
        self.budget, self.upper = budget, mm.upper_bounds(system, budget)
        self.parent, self.upward = system.parent, system.level_order[::-1]
        self.is_leaf = ~np.isin(np.arange(len(system)), self.parent)
        self.modules = [
            (item, np.flatnonzero(self.parent == item).tolist())
            for item in self.upward[~self.is_leaf[self.upward]]
        ]
        columns = frame.reindex(columns=["reliability", "cost", "overhead"]).fillna(0)
        r, price, overhead = columns.to_numpy(float).T[:, :, None]
        count = np.arange(self.upper.max() + 1)
        self.fails = (1 - r) ** count
        self.cost = np.where(count > 0, price * count + overhead**count, 0)
        self.offsets = np.arange(len(system))[:, None] * len(count)

    def evaluate(self, x: NDArray) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """Reliability, cost, fitness and feasibility of N x n counts."""
        index = np.add(x.T, self.offsets, order="C")  # each item's counts then lie together
        fails, cost = self.fails.take(index), self.cost.take(index).sum(axis=0)
        works = 1 - fails
        for item, (first, *others) in self.modules:
            parts = works[first]
            for other in others:
                parts = parts * works[other]
            works[item] += fails[item] * parts
        r = works[self.upward[-1]]
        fitness = r * (self.budget / np.maximum(cost, self.budget)) ** 2
        return r, cost, fitness, (cost <= self.budget) & (r > 0)


def numpy_2dpso(problem: ArrayProblem, seed: int) -> float:
    """The best reliability of one run. Every component keeps a copy, so none needs repair."""
    random, low = np.random.default_rng(seed), problem.is_leaf.astype(np.int64)
    x = np.minimum(random.integers(low, 3, (120, len(low))), problem.upper)
    x[0] = low
    best, best_fitness, record = x.copy(), np.full(len(x), -1.0), 0.0
    stretch = (problem.upper + 1 - low) / 0.1
    for step in range(121):
        if step:
            rho = random.random(x.shape)
            drawn = low + ((rho - 0.9) * stretch).astype(np.int64)
            taken = np.where(rho < 0.9, best[best_fitness.argmax()], drawn)
            x = np.where(rho < 0.4, np.where(rho < 0.1, x, best), taken)
        r, _, fitness, feasible = problem.evaluate(x)
        improved = fitness > best_fitness
        best[improved], best_fitness[improved] = x[improved], fitness[improved]
        record = max(record, (r * feasible).max())
    return record
