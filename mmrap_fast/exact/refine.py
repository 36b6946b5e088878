"""The envelopes of one problem, and the passes that refine them within a cap on memory."""

import functools
import math

import numpy as np

from ..arrays import Array
from .allowance import OutOfReachError
from .curves import BEYOND, IDLE, TINY, X, Y
from .dive import VISIT, dive
from .envelopes import bound_inside, bound_outside
from .lagrangian import KNOTS
from .merger import Merger, empty_arrays, new_bench
from .points import DONE, FULL, STOPPED, Curves
from .proof import MARGIN

_SHARE_OF_MEMORY = 0.3  # for each of the inside and the outside curves
_ROW_BYTES = 16


class Refiner:
    """Prices are by ``merger.forest.weights``, which must stay as they are."""

    def __init__(self, merger: Merger) -> None:
        self.merger, nodes = merger, merger.forest.nodes
        merger.settle_small_groups()
        self.pruned = False  # whether there are outside curves
        self.pins = merger.forest.source  # each leaf's row in the last dive
        self.work = 0  # of the last inside curves
        self.stack = np.zeros(2 * merger.pairs.height + 4, VISIT)
        spans = np.zeros((2, len(nodes), 2), np.int64)
        share = merger.pairs.size / (32.0 * merger.pairs.size[-1])
        rows = min(64 * len(nodes) + 4096, self._most_rows())
        merger.curves = Curves(
            np.empty((rows, 2)), spans[0], np.empty((rows, 2)), spans[1], share, new_bench(1 << 14)
        )
        with merger.allowance.unclocked():
            _compile_kernels()

    def _most_rows(self) -> int:
        return int(_SHARE_OF_MEMORY * self.merger.allowance.megabytes * 2**20) // _ROW_BYTES

    def _complete(self, status: int, side: str) -> bool:
        """Whether a pass finished. If it ran out of room, make more."""
        merger, curves = self.merger, self.merger.curves
        if status == STOPPED or merger.allowance.stop[0]:
            raise OutOfReachError("time")
        if status == FULL:
            held = len(
                curves.bench.rows if curves.bench.state[0]["short"] else getattr(curves, side)
            )
            if held >= self._most_rows():
                raise OutOfReachError("memory")
            rows = min(4 * held, self._most_rows())
            larger = (
                {"bench": new_bench(rows)}
                if curves.bench.state[0]["short"]
                else {side: np.empty((rows, 2))}
            )
            merger.curves = curves._replace(**larger)
        return status == DONE

    def inside(self, grain: float, rate: float) -> Array:
        """Refine the inside curves, and return the root's. ``rate`` is about the loss per price."""
        merger = self.merger
        merger.curves.bench.state["merged"] = 0
        while not self._complete(
            bound_inside(merger.forest, merger.store, merger.curves, grain, rate, self.pruned),
            "inside",
        ):
            pass
        self.work = int(merger.curves.bench.state["merged"][0]) + 1
        return merger.curves.inside[slice(*merger.curves.inside_span[-1])]

    def outside(self, losses: Array, overspent: Array, grain: float) -> None:
        """Refine the outside curves from the root's, whose losses are given in falling order."""
        merger, status = self.merger, FULL
        while status != DONE:
            curves, status = merger.curves, FULL
            if len(losses) <= len(curves.outside):
                # A margin covers the rounding in every curve below, and keeps a loss of 0 signed.
                curves.outside[: len(losses), X] = -np.minimum(
                    losses * (1 + MARGIN) + TINY, IDLE / 2
                )
                curves.outside[: len(losses), Y] = overspent - MARGIN * np.abs(overspent).max()
                curves.outside_span[-1] = 0, len(losses)
                status = bound_outside(merger.forest, merger.store, curves, grain)
            self._complete(status, "outside")
        self.pruned = True

    def start_from_phi(self, rate: float, ceiling: float) -> None:
        """Take the Lagrangian bounds of `Merger.bound_around` as the first outside curves."""
        curves, table = self.merger.curves, self.merger.store.phi[:, :, ::-1]
        rows = len(table) * KNOTS
        if rows <= len(curves.outside):
            outside = curves.outside[:rows].reshape(-1, KNOTS, 2)
            outside[:, :, X] = -np.minimum(table[:, 0], BEYOND)
            outside[:, :, Y] = np.minimum((table[:, 1] - ceiling) / rate, 1.0)
            curves.outside_span[:] = KNOTS * (np.arange(len(table))[:, None] + [0, 1])
            self.pruned = True

    def dive(self, funds: float, caution: float = 0.0, limited: bool = True) -> Array:
        """The root's point for a good design within the funds; none if it breaks a rule, or with
        ``limited`` a limit."""
        merger = self.merger
        self.pins = pins = merger.forest.source.copy()
        dive(merger.forest, merger.store, merger.curves, float(funds), caution, self.stack, pins)
        return merger.pinned(pins, limited)


def price_at(curve: Array, loss: float) -> float:
    """The least price of a loss, by a root's inside curve."""
    return _along(curve[:, X], curve[:, Y], loss)


def loss_within(curve: Array, funds: float) -> float:
    """The least loss within the funds."""
    return _along(curve[::-1, Y], curve[::-1, X], funds)


def _along(rising: Array, falling: Array, at: float) -> float:
    k = int(np.searchsorted(rising, at, "right"))
    if k in (0, len(rising)):
        return float(falling[-1]) if k else math.inf
    share = (at - rising[k - 1]) / (rising[k] - rising[k - 1])
    return float(falling[k - 1] * (1 - share) + falling[k] * share)


@functools.cache
def _compile_kernels() -> None:
    forest, store, curves = empty_arrays()
    bound_inside(forest, store, curves, 1.0, 1.0, False)
    bound_outside(forest, store, curves, 1.0)
    dive(forest, store, curves, 1.0, 0.0, np.zeros(2, VISIT), forest.source)
