"""The envelopes of one problem, and the calls that refine them within a cap on memory."""

import math

import numpy as np

from ...arrays import Array
from ..dp.points import DONE, FULL, STOPPED, Curves
from ..dp.program import Program, new_stack
from ..limits import StoppedError
from ..proof import MARGIN
from .bounds import bound_inside, bound_outside
from .curves import IDLE, TINY, X, Y
from .dive import VISIT, dive

_SHARE_OF_MEMORY = 0.3  # for each of the inside and the outside curves
_ROW_BYTES = 16


class Envelopes:
    """Prices are by ``program.tree.weights``, which must stay as they are."""

    def __init__(self, program: Program) -> None:
        self.program, nodes = program, program.tree.nodes
        program.freeze_small_groups()
        self.pruned = False  # whether there are outside curves
        self.pins = program.tree.source  # each leaf's row in the last dive
        self.work = 0  # of the last inside curves
        self.visits = np.zeros(2 * program.pairs.height + 4, VISIT)
        spans = np.zeros((2, len(nodes), 2), np.int64)
        share = program.pairs.size / (32.0 * program.pairs.size[-1])
        rows = min(64 * len(nodes) + 4096, self._most_rows())
        program.curves = Curves(
            np.empty((rows, 2)), spans[0], np.empty((rows, 2)), spans[1], share, new_stack(1 << 14)
        )

    def _most_rows(self) -> int:
        return int(_SHARE_OF_MEMORY * self.program.limits.megabytes * 2**20) // _ROW_BYTES

    def _complete(self, status: int, side: str) -> bool:
        """Whether a kernel finished. If it ran out of room, make more."""
        program, curves = self.program, self.program.curves
        if status == STOPPED or program.limits.stop[0]:
            raise StoppedError("time")
        if status == FULL:
            held = len(
                curves.stack.rows if curves.stack.state[0]["short"] else getattr(curves, side)
            )
            if held >= self._most_rows():
                raise StoppedError("memory")
            rows = min(4 * held, self._most_rows())
            larger = (
                {"stack": new_stack(rows)}
                if curves.stack.state[0]["short"]
                else {side: np.empty((rows, 2))}
            )
            program.curves = curves._replace(**larger)
        return status == DONE

    def inside(self, resolution: float, multiplier: float) -> Array:
        """Refine the inside curves; return the root's. ``multiplier`` is the loss per price."""
        program = self.program
        program.curves.stack.state["merged"] = 0
        while not self._complete(
            bound_inside(
                program.tree, program.store, program.curves, resolution, multiplier, self.pruned
            ),
            "inside",
        ):
            pass
        self.work = int(program.curves.stack.state["merged"][0]) + 1
        return program.curves.inside[slice(*program.curves.inside_span[-1])]

    def outside(self, losses: Array, overspent: Array, resolution: float) -> None:
        """Refine the outside curves from the root's, whose losses are given in falling order."""
        program, status = self.program, FULL
        forced = bool(program.model.tree.forced[-1])
        while status != DONE:
            curves, status = program.curves, FULL
            if len(losses) <= len(curves.outside):
                # A margin covers the rounding in every curve below, and keeps a loss of 0 signed.
                curves.outside[: len(losses), X] = -np.minimum(
                    losses * (1 + MARGIN) + TINY, IDLE / 2
                )
                curves.outside[: len(losses), Y] = overspent - MARGIN * np.abs(overspent).max()
                curves.outside_span[-1] = 0, len(losses)
                status = bound_outside(program.tree, program.store, curves, resolution, forced)
            self._complete(status, "outside")
        self.pruned = True

    def dive(self, budget: float, caution: float = 0.0, limited: bool = True) -> Array:
        """The root's point for a good design within the budget; none if it breaks a rule, or with
        ``limited`` a limit."""
        program = self.program
        self.pins = pins = program.tree.source.copy()
        dive(program.tree, program.store, program.curves, float(budget), caution, self.visits, pins)
        return program.pinned(pins, limited)


def price_at(curve: Array, loss: float) -> float:
    """The least price of a loss, by a root's inside curve."""
    return _along(curve[:, X], curve[:, Y], loss)


def loss_within(curve: Array, budget: float) -> float:
    """The least loss within the budget."""
    return _along(curve[::-1, Y], curve[::-1, X], budget)


def _along(rising: Array, falling: Array, at: float) -> float:
    k = int(np.searchsorted(rising, at, "right"))
    if k in (0, len(rising)):
        return float(falling[-1]) if k else math.inf
    share = (at - rising[k - 1]) / (rising[k] - rising[k - 1])
    return float(falling[k - 1] * (1 - share) + falling[k] * share)
