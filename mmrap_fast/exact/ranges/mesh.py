"""The options of a component with a range: for each count, a line of segments in u = ln(1 - r).

Along a segment, ln q = x u is exact. Each use of a resource lies above its chord less a quarter of
the segment's width times the spread of its slope, which holds for any formula and shrinks with the
square of the width. So the lowered vertices promise at least what any real choice gives.
"""

import numpy as np

from ...arrays import Array
from ...model.intervals import Interval, multiply
from ...model.model import Model
from ...model.ranges import formula_use
from ...model.resources import Resources
from ..knapsack.state import Choices

_FIRST_WIDTH = 0.25  # of a segment, in u
_SHRINKING = 12  # of the segment in which a solution lies
_STEPS = np.array([0, 1, 2, 3.5, 5.5, 8, 12, 17, 24])  # from it, in the new width
_AROUND = np.append(_STEPS[:0:-1], -_STEPS)
_RIVALS = 3


class Mesh:
    """``x`` and ``r`` list the vertices, by rising count and then reliability."""

    choices: Choices

    def __init__(
        self, model: Model, item: int, resources: Resources, budget: Array, in_series: bool
    ) -> None:
        self.model, self.item, self.resources, self.budget = model, item, resources, budget
        self.span, self.in_series = model.items.ranges[item], in_series
        self.place = int(model.tree.place[item])
        least, most = (int(model.tree.items[end][self.place]) for end in ("least", "most"))
        ends = np.log1p([-self.span.low, -self.span.high])
        r = -np.expm1(np.linspace(ends[0], ends[1], 1 + int(np.ceil(np.ptp(ends) / _FIRST_WIDTH))))
        r[0], r[-1] = self.span.low, self.span.high
        counts = np.arange(max(least, 1), most + 1)
        self.x, self.r = np.repeat(counts, len(r)), np.tile(r, len(counts))
        if least == 0:
            self.x, self.r = np.append(0, self.x), np.append(self.span.high, self.r)
        self.joined = np.append(self.x[1:] == self.x[:-1], False)
        self._relax()

    def choice(self, vertex: int, share: float) -> tuple[int, float]:
        """The copies and the reliability at a share of the way to the next vertex."""
        r = self.r[vertex]
        if share:
            u = np.log1p(-self.r[vertex : vertex + 2])
            r = np.clip(-np.expm1(u[0] + share * (u[1] - u[0])), r, self.r[vertex + 1])
        return int(self.x[vertex]), float(r)

    def rivals(self, reduced_costs: Array) -> Array:
        """The best vertex of each of the few counts that come nearest to being chosen."""
        order = np.argsort(reduced_costs, kind="stable")
        firsts = np.sort(np.unique(self.x[order], return_index=True)[1])[:_RIVALS]
        return order[firsts]

    def refine(self, points: list[tuple[int, float]], finest: float) -> bool:
        """Add vertices around choices, closest beside them. False if there is no room for any."""
        size = len(self.x)
        for x, r in points:
            self._split(x, r, finest)
        if len(self.x) == size:
            return False
        self._relax()
        return True

    def _split(self, x: int, r: float, finest: float) -> None:
        segment = np.flatnonzero(self.joined & (self.x == x))
        if not len(segment):
            return
        start, end = np.log1p(-self.r[segment]), np.log1p(-self.r[segment + 1])
        own = max(int(np.searchsorted(self.r[segment], r, "right")) - 1, 0)
        width = max((start - end)[max(own - 1, 0) : own + 2].max() / _SHRINKING, finest)
        wanted = np.log1p(-r) + width * _AROUND
        # A new vertex must lie well inside a segment.
        room = np.minimum(start - wanted[:, None], wanted[:, None] - end)
        fits = room.max(axis=1) > 0.7 * width
        before = segment[room.argmax(axis=1)][fits] + 1
        self.r = np.insert(self.r, before, -np.expm1(wanted[fits]))
        self.x, self.joined = np.insert(self.x, before, x), np.insert(self.joined, before, True)

    def keep(self, vertices: Array) -> None:
        self.joined[:-1] &= vertices[1:]
        self.x, self.r, self.joined = self.x[vertices], self.r[vertices], self.joined[vertices]
        use, logs = self.choices.use[vertices], self.choices.logs[vertices]
        self.choices = Choices(use, logs, self.joined, self.budget)

    def _relax(self) -> None:
        """Set ``choices``, without the segments that exceed the budget from end to end."""
        use = np.stack([self._use(k) for k in range(len(self.budget))], axis=1)
        over = use > self.budget * (1 + 1e-12)
        self.joined[:-1] &= ~(over[:-1] & over[1:]).any(axis=1)
        kept = self.joined | np.append(False, self.joined[:-1]) | ~over.any(axis=1)
        self.x, self.r, self.joined = self.x[kept], self.r[kept], self.joined[kept]
        log_q = self.x * np.log1p(-self.r)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            loss = np.where(log_q < -1, -np.log1p(-np.exp(log_q)), -np.log(-np.expm1(log_q)))
            if self.in_series:  # there the loss itself is interpolated, and it is convex in u
                slope = self.x / np.expm1(-log_q)
                loss = self._lowered(loss, slope[:-1] - slope[1:], loss[1:])
        self.choices = Choices(
            use[kept], np.stack([log_q, -loss], axis=1), self.joined, self.budget
        )

    def _use(self, resource: int) -> Array:
        name = self.resources.names[resource]
        if name not in self.span.formulas:
            return self.resources.amounts[resource, self.place] * self.x
        use = formula_use(self.model.items, self.item, name, self.x, self.r)
        start, end = self.r[:-1], self.r[1:]
        value, slope = self.span.formulas[name].over(self.x[:-1], Interval(start, end))
        if slope:
            with np.errstate(invalid="ignore", over="ignore"):
                by_u = multiply(slope, Interval(start - 1, end - 1))
                use = self._lowered(use, by_u.high - by_u.low, value.low)
        return use * (self.resources.unit[resource] * self.model.tree.units[self.place])

    def _lowered(self, values: Array, spread: Array, least: Array) -> Array:
        """``spread`` is of the slope by u, and ``least`` a bound on the value, for each segment."""
        sag = np.abs(np.diff(np.log1p(-self.r))) * spread / 4
        flat = np.where(least > 0, least, 0)
        sloping = np.minimum(values[:-1], values[1:]) >= sag
        lowered = values.copy()
        for ends in (slice(None, -1), slice(1, None)):
            bound = np.where(sloping, values[ends] - sag, flat)
            lowered[ends] = np.where(
                self.joined[:-1], np.minimum(lowered[ends], bound), lowered[ends]
            )
        return lowered
