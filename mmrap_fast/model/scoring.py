"""Score designs, with the tables and work arrays that the evaluator needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kernels.layout import Tables, aligned
from ..kernels.matrix import SCORE_MATRIX
from ..kernels.rules import LANE_SETS
from ..kernels.shuffles import PAGE
from ..kernels.simd import LANES
from ..kernels.stranded import STANDING, clear_stranded
from ..kernels.transpose import TILE
from .in_turn import InTurn
from .items import MAX_COPIES
from .model import Model
from .ranges import checked_reliabilities
from .resources import Budget, get_resources, parse_budget
from .settings import Design, check_spares, default_settings, most_spares, own_use
from .tables import build_tables
from .tree import train_factors

_DENSE_ENTRIES, _WIDEST = 1 << 20, 4096  # beyond these, tables hold only the counts in use


@dataclass(eq=False, slots=True)
class Scores:
    """One entry per design.

    ``unreliability`` is 1 - R, accurate where R rounds to 1. ``fitness`` is R with the penalty
    of Eq. 14. ``feasible`` means within every limit, functioning and obeying the rules.
    """

    reliability: Array
    unreliability: Array
    cost: Array
    fitness: Array
    feasible: Array


class Scorer:
    """The evaluator for one budget. It is safe from several threads."""

    def __init__(self, model: Model, budget: Budget | None) -> None:
        stated = parse_budget(model, budget)
        self.model, self.resources = model, get_resources(model, tuple(stated))
        self.limits = np.ascontiguousarray(self.resources.limits(np.array(list(stated.values()))))
        self.unit = float(self.resources.unit[0])
        # One element, shared by all budgets and replaced when outgrown.
        self.dense: list[Tables] = model.remember(
            ("dense", self.resources.names),
            lambda: [build_tables(model, self.resources, np.ones(len(model), np.int64))],
        )
        # Work arrays that no call is using.
        self.idle: list[tuple[Array, Array, Array]] = model.remember("idle", list)
        self.idle_in_turn: list[InTurn] = model.remember(("in turn", self.resources.names), list)
        self.set_items = np.sort(model.tree.place[[*model.items.ranges, *model.items.shelves]])

    def score(self, matrix: Array, settings: Array | None = None) -> Scores:
        """Score a C-ordered matrix of int64, uint8 or uint16 counts in input order."""
        model, (rows, n) = self.model, matrix.shape
        if len(self.set_items):
            if settings is None:
                settings = default_settings(model, matrix.shape)
            return self._score_in_turn(matrix, settings)
        tree, padded = model.tree, -(-rows // LANES) * LANES
        scores, feasible = np.empty((4, padded)), np.empty(padded, bool)
        try:
            staged, stack, lanes = self.idle.pop()
        except IndexError:
            staged = aligned((2 * n + TILE, LANES), np.uint16)
            stack = aligned((tree.stack_rows, LANES), np.float64)
            lanes = np.empty(n + len(tree.decisions), LANE_SETS)
        kernel = SCORE_MATRIX[matrix.itemsize]
        while not kernel(
            matrix, tree.order, *self.dense[0], self.limits, self.unit, tree.has_rules,
            staged, stack, lanes, scores, feasible,
        ):  # fmt: skip
            if not self._widen(matrix):
                return self._score_in_turn(matrix, None)
        self.idle.append((staged, stack, lanes))
        return _unpadded(scores, feasible, rows)

    def _widen(self, matrix: Array) -> bool:
        """Make the dense tables reach every count, unless they would be too large."""
        check_counts(self.model, matrix)
        n, width = len(self.model), _width_for(matrix)
        if n * width > _DENSE_ENTRIES or width > _WIDEST:
            return False
        if n * width > len(self.dense[0].values) * PAGE:
            self.dense[0] = build_tables(self.model, self.resources, np.full(n, width // PAGE))
        return True

    def _score_in_turn(self, matrix: Array, settings: Array | None) -> Scores:
        model, designs = self.model, Design(matrix.astype(np.int64, copy=False), settings)
        if model.items.shelves and settings is not None:
            check_counts(model, matrix)
            check_spares(model, settings)
        out = None if settings is None else self._try_in_turn(designs)
        if out is None:
            fits = self._widen(matrix)
            if model.items.ranges and settings is not None:
                checked_reliabilities(model, matrix, settings)
            items = self.set_items if fits and settings is not None else np.arange(len(model))
            tables = InTurn(model, self.resources, self.dense[0], items, _width_for(matrix))
            out = tables.score(designs, self.limits)
            assert out is not None
        scores = _unpadded(*out, len(matrix))
        if model.items.shelves:
            breaches = (settings > most_spares(model)).sum(axis=1)
            scores.feasible &= breaches == 0
            scores.fitness /= (1 + breaches) ** 2
        return scores

    def _try_in_turn(self, designs: Design) -> tuple[Array, Array] | None:
        try:
            tables: InTurn | None = self.idle_in_turn.pop()
        except IndexError:
            tables = None
        if tables is None or tables.dense is not self.dense[0]:
            tables = InTurn(self.model, self.resources, self.dense[0], self.set_items)
        out = tables.score(designs, self.limits)
        self.idle_in_turn.append(tables)
        return out


def _width_for(matrix: Array) -> int:
    return max(PAGE, 1 << int(matrix.max(initial=0)).bit_length())


def _unpadded(scores: Array, feasible: Array, rows: int) -> Scores:
    if rows < len(feasible):
        scores, feasible = scores[:, :rows], feasible[:rows]
    return Scores(scores[0], scores[1], scores[2], scores[3], feasible)


def get_scorer(model: Model, budget: Budget | None) -> Scorer:
    key = (
        "scorer",
        budget if type(budget) in (int, float) else tuple(parse_budget(model, budget).items()),
    )
    return model.memory.get(key) or model.remember(key, partial(Scorer, model, budget))


def score_designs(model: Model, designs: Design, budget: Budget | None = None) -> Scores:
    return get_scorer(model, budget).score(*designs)


def check_counts(model: Model, counts: Array) -> None:
    """Name the first count that is not a whole number from 0 to MAX_COPIES."""
    wide = counts.astype(np.longdouble if counts.itemsize > 8 else float)
    for row, item in np.argwhere(~((wide >= 0) & (wide <= MAX_COPIES) & (wide == np.floor(wide)))):
        value = counts[row, item]
        if value != value:
            fault = "is missing (NaN)"
        elif value < 0:
            fault = "is negative"
        elif float(value) > MAX_COPIES:
            fault = f"is too large: the limit is {MAX_COPIES:,}"
        else:
            fault = "is fractional, not a whole number"
        raise InputError(f"row {row}, item {model.names[item]!r}: the count {value} {fault}")


def finish(model: Model, found: Design, budget: Mapping[str, float]) -> tuple[Design, Scores]:
    """Clear what is stranded in post-order designs. Return them in input order, scored afresh."""
    copies = np.array(found.copies, np.int64, order="C", ndmin=2)
    falling = np.flatnonzero(get_resources(model, ("cost",)).may_fall)
    before = copies[:, falling]
    tree = model.tree
    work = np.zeros(len(model), STANDING), np.zeros((2, 2 * len(tree.decisions)), np.int64)
    clear_stranded(tree.items, tree.specials, tree.decisions, copies, *work)
    if len(falling):  # where a rule keeps some of those copies, fewer might cost more
        copies[:, falling] = np.where(copies[:, falling] > 0, before, 0)
    copies = copies.take(tree.place, axis=1)
    settings = default_settings(model, copies.shape)
    if settings is not None:
        if found.settings is not None:
            settings = np.atleast_2d(found.settings).take(tree.place, axis=1)
        if model.items.ranges:
            settings = np.where(copies > 0, checked_reliabilities(model, copies, settings), np.nan)
        else:
            settings = np.where(copies >= model.items.required, settings, 0)
    return Design(copies, settings), score_designs(model, Design(copies, settings), budget)


def resource_use(model: Model, designs: Design, name: str) -> Array:
    """How much of a further resource each design, in input order, uses."""
    resources, tree = get_resources(model, ("cost", name)), model.tree
    use = own_use(model, resources, 1, designs)
    if tree.has_trains:
        use = use * train_factors(tree, designs.copies[:, tree.order])[:, tree.place]
    return use.sum(axis=1) / resources.unit[1]
