"""An item's *setting* is what is chosen for it beside its copies: a reliability, or its spares.

Ranges are for a mission and shelves for repair, so a system has at most one kind. Settings travel
as an array in the shape of the copies, and as None in a system that has neither.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .items import MAX_SPARES, Items
from .model import Model
from .portable import log1p
from .ranges import checked_reliabilities, formula_use
from .redundancy import Chances, chances, from_hazard
from .resources import Resources
from .shelves import stocked_figures, unit_chances


class Design(NamedTuple):
    """The last axis of each array runs over the items."""

    copies: Array
    settings: Array | None = None

    def take(self, items: Array) -> "Design":
        settings = None if self.settings is None else self.settings.take(items, axis=-1)
        return Design(self.copies.take(items, axis=-1), settings)

    def rows(self, index: int | slice | Array | None) -> "Design":
        return Design(self.copies[index], None if self.settings is None else self.settings[index])


def setting_name(items: Items) -> str:
    """Of the argument and the column that hold the settings; empty if there are none."""
    if items.ranges:
        return "reliabilities"
    return "spares" if items.shelves else ""


def default_settings(model: Model, shape: tuple[int, ...]) -> Array | None:
    """No spares, and each reliability at the foot of its range. The items are in input order."""
    if not model.items.ranges:
        return np.zeros(shape, np.int64) if model.items.shelves else None
    settings = np.full(shape, np.nan)
    for item, span in model.items.ranges.items():
        settings[..., item] = span.low
    return settings


def stack_designs(model: Model, designs: list[Design]) -> Design:
    """Of single designs in post-order, of which some may lack their settings."""
    copies, usual = (
        np.array([each.copies for each in designs]),
        default_settings(model, (len(model),)),
    )
    if usual is None:
        return Design(copies)
    usual = usual[model.tree.order]
    return Design(copies, np.array([usual if own is None else own for _, own in designs]))


def most_spares(model: Model) -> Array:
    most = np.zeros(len(model), np.int64)
    most[list(model.items.shelves)] = [shelf.most for shelf in model.items.shelves.values()]
    return most


def check_spares(model: Model, spares: Array) -> None:
    for row, item in np.argwhere((spares < 0) | (spares > MAX_SPARES)):
        raise InputError(
            f"row {row}, item {model.names[item]!r}: spares must be from 0 to {MAX_SPARES:,}, "
            f"not {spares[row, item]}"
        )


def item_chances(model: Model, item: int, copies: Array, settings: Array) -> Chances:
    """R and Q of the own copies of an item that has a setting. The arrays run over designs."""
    if item in model.items.ranges:
        fails, works = from_hazard(-copies * log1p(-settings))
        return works, fails
    figures = stocked_figures(model, item, copies, settings)
    return unit_chances(figures, int(model.items.quantity[item]))


def own_chances(model: Model, designs: Design) -> Chances:
    """[design, item]: R and Q of each item's own copies. All is in input order."""
    items, (copies, settings) = model.items, designs
    r, q = (each.T for each in chances(items, np.arange(len(model)), copies.T))
    if settings is not None:
        if items.ranges:
            settings = checked_reliabilities(model, copies, settings)
        for item in (*items.ranges, *items.shelves):
            r[:, item], q[:, item] = item_chances(model, item, copies[:, item], settings[:, item])
    return r, q


def own_use(model: Model, resources: Resources, resource: int, designs: Design) -> Array:
    """[design, item]: the scaled use of each item's own copies and spares, in one of any trains
    above it. All is in input order."""
    tree, name, (copies, settings) = model.tree, resources.names[resource], designs
    use = resources.use(resource, tree.place, copies)
    if settings is None:
        return use
    if model.items.shelves:
        return use if resource else use + settings * resources.spare_price[tree.place]
    chosen = checked_reliabilities(model, copies, settings)
    for item, span in model.items.ranges.items():
        if name in span.formulas:
            amounts = formula_use(model.items, item, name, copies[:, item], chosen[:, item])
            use[:, item] = amounts * tree.units[tree.place[item]]
    return use
