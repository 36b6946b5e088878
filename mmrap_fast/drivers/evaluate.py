"""Score designs."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..kernels.jit import Array
from ..kernels.layout import Tables, aligned
from ..kernels.lookup import pack
from ..kernels.matrix import score_blocks, score_matrix
from ..kernels.rules import MARKS
from ..kernels.shuffles import PAGE
from ..kernels.simd import LANES
from ..kernels.transpose import TILE
from ..model.resources import Budget, Resources, get_resources, parse_budget
from ..model.system import System, check_system
from ..model.tables import build_tables, tabulate
from .designs import as_matrix, check_counts

_DENSE_ENTRIES = 1 << 20  # beyond this, tables hold only the counts in use
_SPARSE_ROWS = 4096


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


class _Setting(NamedTuple):
    resources: Resources
    limits: Array
    unit: float
    dense: list[Tables]  # one element, shared by all budgets and replaced when outgrown
    spare: list[tuple[Array, Array, Array]]  # work arrays that no call is using


def evaluate_swarm(system: System, positions: Any, budget: Budget | None = None) -> Scores:
    """Score N designs in one compiled pass.

    ``positions`` is N x n counts with the columns in the order of ``system.names``, or a
    DataFrame with those names as columns in any order. One row of n gives arrays of length 1.
    ``budget`` is a cost, or a mapping from resource to limit; None limits nothing.
    """
    check_system(system)
    matrix = as_matrix(system, positions)
    resources, limits, unit, dense, spare = setting = _get_setting(system, budget)
    (rows, n), tree = matrix.shape, system._tree
    padded = -(-rows // LANES) * LANES
    scores, feasible = np.empty((4, padded)), np.empty(padded, bool)
    try:
        staged, stack, marks = spare.pop()
    except IndexError:
        staged, marks = aligned((2 * n + TILE, LANES), np.uint16), np.empty((MARKS, n), np.int64)
        stack = aligned((tree.stack_rows, LANES), np.float64)
    tables = dense[0]
    while not score_matrix(
        matrix, tree.order, *tables, limits, unit, tree.has_rules,
        staged, stack, marks, scores, feasible,
    ):  # fmt: skip
        check_counts(system, matrix)
        width = max(PAGE, 1 << int(matrix.max()).bit_length())
        if n * width > _DENSE_ENTRIES or width > 4096:
            _score_sparse(system, setting, matrix, (stack, marks), scores, feasible)
            break
        tables = dense[0] = build_tables(system, resources, np.full(n, width // PAGE))
    spare.append((staged, stack, marks))
    if rows < padded:
        scores, feasible = scores[:, :rows], feasible[:rows]
    return Scores(scores[0], scores[1], scores[2], scores[3], feasible)


def _get_setting(system: System, budget: Budget | None) -> _Setting:
    plain = type(budget) in (int, float)
    key = ("setting", budget if plain else tuple(parse_budget(system, budget).items()))
    return system._memory.get(key) or system._remember(key, partial(_make_setting, system, budget))


def _make_setting(system: System, budget: Budget | None) -> _Setting:
    stated = parse_budget(system, budget)
    resources = get_resources(system, tuple(stated))
    dense = system._remember(
        ("dense", resources.names),
        lambda: [build_tables(system, resources, np.ones(len(system), np.int64))],
    )
    limits = np.ascontiguousarray(resources.limits(np.array(list(stated.values()))))
    spare: list[tuple[Array, Array, Array]] = system._remember("spare", list)
    return _Setting(resources, limits, float(resources.unit[0]), dense, spare)


def _score_sparse(
    system: System,
    setting: _Setting,
    matrix: Array,
    work: tuple[Array, Array],
    scores: Array,
    feasible: Array,
) -> None:
    """Score designs with very large counts, by giving every row its own table entries."""
    n = len(system)
    step = max(LANES, min(_SPARSE_ROWS, _DENSE_ENTRIES // n) // LANES * LANES)
    for first in range(0, len(matrix), step):
        part = matrix[first : first + step, system._tree.order]
        counts = np.pad(part, ((0, -len(part) % LANES), (0, 0)))
        rows, pages = len(counts), len(counts) // PAGE
        item = np.repeat(np.arange(n), pages)
        values = tabulate(system, setting.resources, item, counts.T.reshape(-1, PAGE))
        page = np.arange(n) * pages
        tables = Tables(system._tree.items, page, values, pack(page, values))
        entries = np.arange(rows, dtype=np.uint16).reshape(-1, 1, LANES).repeat(n, axis=1)
        blocks = counts.reshape(-1, LANES, n).transpose(0, 2, 1).astype(np.int32, order="C")
        out = (np.empty((4, rows)), feasible[first : first + rows])
        score_blocks(entries, blocks, tables, setting.limits, setting.unit, work, out)
        scores[:, first : first + rows] = out[0]
