"""Tables in which some items have an entry for each design in turn, and not for each count.

That serves chosen reliabilities, spares, very large counts, and one design at many times.
"""

import numpy as np

from ..arrays import Array
from ..kernels.formulas import Program, fill_entries
from ..kernels.layout import COST, FAILS, WORKS, Tables, aligned
from ..kernels.lookup import with_entries_in_turn
from ..kernels.matrix import score_in_turn
from ..kernels.rules import LANE_SETS
from ..kernels.shuffles import PAGE
from ..kernels.simd import LANES
from .model import Model
from .ranges import make_program
from .resources import Resources
from .settings import Design, item_chances
from .tables import tabulate

_MOST_ROWS, _MOST_ENTRIES = 2048, 1 << 18  # at a time


class InTurn:
    """The tables and work arrays of one call at a time. ``items`` are places in the post-order.

    Formulas reach the counts below ``widest``, or else those that the dense tables do.
    """

    def __init__(
        self, model: Model, resources: Resources, dense: Tables, items: Array, widest: int = 0
    ) -> None:
        self.model, self.resources, self.dense, self.items = model, resources, dense, items
        tree, n, kinds = model.tree, len(model), dense.values.shape[1]
        self.step = max(LANES, min(_MOST_ROWS, _MOST_ENTRIES // len(items)) // LANES * LANES)
        self.width, pages = len(dense.values) // n * PAGE, self.step // PAGE
        values = aligned((len(dense.values) + len(items) * pages, kinds, PAGE), np.float64)
        values[: len(dense.values)] = dense.values
        # [item, page, column, place in the page]
        self.entries = values[len(dense.values) :].reshape(len(items), pages, kinds, PAGE)
        page = dense.page.copy()
        page[items] = len(dense.values) + np.arange(len(items)) * pages - 1
        packed = with_entries_in_turn(dense.packed, items)
        self.tables = dense._replace(page=page, values=values, packed=packed)
        self.flags = np.isin(np.arange(n), items)
        self.blocks = aligned((n + 1, LANES), np.uint16), aligned((n, LANES), np.int32)
        self.blocks[0][n] = np.arange(LANES)
        stack = aligned((tree.stack_rows, LANES), np.float64)
        self.work = stack, np.empty(n + len(tree.decisions), LANE_SETS)
        self.program: Program | None = None
        if model.items.ranges:
            self.program = make_program(model, resources, page + 1, widest or self.width)

    def score(
        self, designs: Design, limits: Array, filled: bool = False
    ) -> tuple[Array, Array] | None:
        """The evaluator's output, with padding; None if a count or a setting is out of bounds.

        With ``filled``, the caller has `put` the entries, for at most ``step`` rows.
        """
        matrix = designs.copies
        padded, unit = -(-len(matrix) // LANES) * LANES, float(self.resources.unit[0])
        out = np.empty((4, padded)), np.empty(padded, bool)
        layout = (self.model.tree.order, self.flags, self.width, self.tables)
        for first in range(0, len(matrix), self.step):
            rows = slice(first, first + self.step)
            if not (filled or self._fill(designs.rows(rows))):
                return None
            if not score_in_turn(
                matrix[rows], *layout, limits, unit, self.blocks, self.work, out, first // LANES
            ):
                return None
        return out

    def put(self, index: int | slice, column: int, values: Array) -> None:
        """Write one column for some of ``items``. The last axis of ``values`` runs over rows."""
        padded = np.zeros((*values.shape[:-1], -(-values.shape[-1] // PAGE) * PAGE))
        padded[..., : values.shape[-1]] = values
        paged = padded.reshape(*values.shape[:-1], -1, PAGE)
        self.entries[index, : paged.shape[-2], column] = paged

    def _fill(self, designs: Design) -> bool:
        """For designs in input order. The caller checks the counts, except for formulas."""
        model, (copies, settings) = self.model, designs
        if not (self.program and len(self.items) == len(self.program.ranges)):
            self._fill_counts(copies)
        if settings is None:
            return True
        if self.program:
            return bool(fill_entries(copies, settings, self.program, self.tables.values))
        for item in model.items.shelves:
            place, x, spares = model.tree.place[item], copies[:, item], settings[:, item]
            index = int(np.searchsorted(self.items, place))
            cost = self.resources.use(0, place, x) + spares * self.resources.spare_price[place]
            entries = (*item_chances(model, item, x, spares), cost)
            for column, values in zip((WORKS, FAILS, COST), entries, strict=True):
                self.put(index, column, values)
        return True

    def _fill_counts(self, copies: Array) -> None:
        counts = copies[:, self.model.tree.order[self.items]].T
        counts = np.pad(counts, ((0, 0), (0, -len(copies) % PAGE)))
        pages = counts.shape[1] // PAGE
        items, counts = np.repeat(self.items, pages), counts.reshape(-1, PAGE)
        values = tabulate(self.model, self.resources, items, counts)
        self.entries[:, :pages] = values.reshape(len(self.items), pages, -1, PAGE)
