"""What such a search sees: copies for every item, and u = -ln(1 - r) for each range."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...kernels.chances import to_ranks
from ...model.portable import expm1, log, log1p
from ...model.problem import Problem
from ...model.redundancy import hazard
from ...model.scoring import Scores, resource_use
from ...model.settings import Design, default_settings


class Measured(NamedTuple):
    log_loss: Array  # ln(-ln R); infinite for a design that breaks a rule or does not function
    shares: Array  # [design, limit]: the use over the limit


class Space:
    """Arrays are in input order. ``evaluate`` counts each row, and ends the run by raising."""

    def __init__(
        self,
        problem: Problem,
        budget: int,
        evaluate: Callable[[Array, Array], Scores],
        random: np.random.Generator,
    ) -> None:
        self.model, self.evaluate, self.random = problem.model, evaluate, random
        place, ranges = self.model.tree.place, self.model.items.ranges
        self.limits = {k: most for k, most in problem.budgets[budget].items() if most < np.inf}
        self.lower = self.model.tree.items["least"][place].astype(np.int64)
        self.upper, self.start = problem.upper[budget, place], problem.start[budget, place]
        self.items = np.array([k for k, span in ranges.items() if span.low < span.high], np.int64)
        self.ends = np.array([ranges[k][:2] for k in self.items.tolist()]).reshape(-1, 2).T
        self.low, self.high = -log1p(-self.ends)
        self.start_r = self.ends[0]
        if problem.start_settings is not None:
            given = problem.start_settings[place][self.items]
            self.start_r = np.where(np.isnan(given), self.start_r, given)
        self.start_u = -log1p(-self.start_r)

    def _design(self, copies: Array, u: Array) -> Design:
        chosen = default_settings(self.model, copies.shape)
        assert chosen is not None
        # A start may lie exactly on a limit, so it must not be rounded on the way.
        r = np.where(u == self.start_u, self.start_r, -expm1(-u))
        chosen[:, self.items] = np.clip(r, self.ends[0], self.ends[1])
        return Design(copies, chosen)

    def fitness(self, copies: Array, u: Array) -> Array:
        """The ranks of Eq. 14."""
        scores = self.evaluate(*self._design(copies, u))  # type: ignore[arg-type]
        return to_ranks(
            scores.fitness, scores.unreliability + (scores.reliability - scores.fitness)
        )

    def measure(self, copies: Array, u: Array) -> Measured:
        designs = self._design(copies, u)
        scores, shares = self.evaluate(*designs), np.empty((len(copies), len(self.limits)))  # type: ignore[arg-type]
        for k, (name, most) in enumerate(self.limits.items()):
            use = scores.cost if name == "cost" else resource_use(self.model, designs, name)
            shares[:, k] = np.minimum(use / max(most, 1e-100), 1e20)
        # A broken rule divides the fitness by at least 4, beyond what the limits do.
        unbroken = scores.reliability / np.maximum(shares, 1).prod(axis=1) ** 2
        loss = np.clip(hazard(scores.reliability, scores.unreliability), 1e-300, 1e3)
        return Measured(np.where(scores.fitness > unbroken / 2, log(loss), np.inf), shares)

    def first_population(self, size: int) -> tuple[Array, Array]:
        """The start, and designs from cheap to dear: each draws how far from it to reach."""
        reach = self.random.random((size, 1))
        added = np.floor(4 * reach * self.random.random((size, len(self.start))) + 0.5)
        copies = np.clip(self.start + added.astype(np.int64), self.lower, self.upper)
        u = self.low + reach * self.random.random((size, len(self.items))) * (self.high - self.low)
        copies[0], u[0] = self.start, self.start_u
        return copies, u
