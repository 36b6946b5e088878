"""Turn a design into shapes, folding repeats and deep levels so that it stays legible."""

import math
import textwrap
from collections import deque
from functools import partial

from ...arrays import NETWORK, SERIES
from ...drivers.sensitivity import sensitivity_of
from ...files.grammar.rules import write_rule
from ...model.digits import counted, reliability_text, rounded_text
from ...model.settings import Design
from ...system import System, model_of
from ..layout import printable
from ..outline import children_of, copy_notes, group_notes, short_name
from .networks import Above, Linked, Ruled
from .shapes import Box, Frame, Shape, Shelved, in_parallel, in_series

_MOST_BLOCKS = 56  # beyond this many, modules stay folded
_MOST_IN_SERIES, _MOST_IN_PARALLEL, _DEEPEST = 100, 16, 6
_MOST_COPIES_APART, _MOST_BOXES_APART = 3, 72
_PAGE = 11.5  # inches
_LETTERS, _MOST_LINKS = 19, 64


class Folding:
    def __init__(self, system: System, design: Design) -> None:
        self.model = model = model_of(system)
        copies, settings = design
        self.spares = settings if model.items.shelves and settings is not None else 0 * copies
        self.one_r, self.one_q = model.items.reliability.copy(), model.items.unreliability.copy()
        if settings is not None:
            for item in model.items.ranges:
                self.one_r[item], self.one_q[item] = settings[item], 1 - settings[item]
        self.copies, self.children = copies, children_of(model)
        self.rows = sensitivity_of(model, design)
        self.beneath = [0] * len(system)  # how many items under each have copies
        for item in model.tree.order[:-1].tolist():
            self.beneath[model.items.parent[item]] += self.beneath[item] + bool(copies[item])
        self.letter = system.measure[0]  # r, or a for availability
        self.root = int(model.tree.order[-1])
        self.opened, shown = self._open_levels()
        boxes = sum(min(int(copies[item]), _MOST_COPIES_APART) for item in shown)
        self.apart = _MOST_COPIES_APART if boxes <= _MOST_BOXES_APART else 1

    def _parts(self, item: int) -> tuple[list[int], int]:
        """The children to draw, and how many more there are. A series shows its gaps too."""
        children, most = self.children[item], _MOST_IN_SERIES
        if self.model.items.structure[item] not in (SERIES, NETWORK):
            children = [child for child in children if self.copies[child] or self.beneath[child]]
            most = _MOST_IN_PARALLEL
        return children[:most], max(len(children) - most, 0)

    def _open_levels(self) -> tuple[set[int], list[int]]:
        """Open modules from the top down for as long as their parts fit."""
        opened, shown, blocks, pending = set(), [], 1, deque([self.root])
        while pending:
            shown.append(item := pending.popleft())
            parts = self._parts(item)[0] if self.beneath[item] else []
            added = len(parts) - 1 + sum(bool(self.copies[k] and self.beneath[k]) for k in parts)
            fits = blocks + added <= _MOST_BLOCKS and self.model.tree.depth[item] < _DEEPEST
            if parts and (fits or item == self.root):
                opened.add(item)
                blocks += added
                pending += parts
        return opened, shown

    def shape(self, item: int, room: float = _PAGE) -> Shape:
        model, name = self.model, short_name(self.model, item)
        if model.items.assembled[item]:
            return self._trains(item, room)
        branches = self._own_copies(item)
        own_notes = copy_notes(model, item) if len(branches) > 1 else []
        if own_notes:
            branches = [Frame(", ".join(own_notes), in_parallel(branches))]
        if self.spares[item] and branches:
            branches = [Shelved(in_parallel(branches), Box([self._stock(item)], "spare"))]
        if item in self.opened:
            branches.append(self._assembled(item, room - (0.55 if branches else 0.2)))
        elif self.beneath[item]:
            count = counted(self.beneath[item], "part") + ", folded"
            branches.append(Box([*_wrapped(name), count], "folded"))
        optional = model.items.structure[model.items.parent[item]] == NETWORK and item != self.root
        whole = in_parallel(
            branches or [Box([*_wrapped(name), "no copies"], "unused" if optional else "missing")]
        )
        if item not in self.opened and model.items.quantity[item] == 1:
            return whole
        notes = group_notes(model, item)
        if item in self.opened:
            notes = [printable(name, 32), *notes]
        return Frame(f"{', '.join(notes)}: {self._chance(item)}", whole)

    def _stock(self, item: int) -> str:
        return f"{self.spares[item]} on the shelf"

    def _chance(self, item: int) -> str:
        row = self.rows.iloc[item]
        return (
            f"{self.letter.upper()} "
            f"{reliability_text(row['subtree_reliability'], row['subtree_unreliability'], 4)}"
        )

    def _trains(self, item: int, room: float) -> Shape:
        """Up to three trains side by side, or else one that stands for all."""
        items, count, name = self.model.items, int(self.copies[item]), short_name(self.model, item)
        if not count:
            return Box([*_wrapped(name), "no trains"], "missing")
        links: list[Shape] = []
        if items.unreliability[item] or items.resources["cost"][item]:
            chance = reliability_text(items.reliability[item], items.unreliability[item], 4)
            links.append(Box(["its own housing", f"{self.letter} {chance}"], "component"))
        if item in self.opened:
            links.append(self._assembled(item, room - 0.55 - 1.35 * len(links)))
        else:
            links.append(Box([*_wrapped(name), "one train, folded"], "folded"))
        train = in_series(links, math.inf)
        apart = count <= _MOST_COPIES_APART and count * train.height < 5
        notes = [
            printable(name, 32),
            counted(count, "train") + ("" if apart else ", one shown"),
        ]
        notes += [note for note in group_notes(self.model, item) if note != "trains"] + copy_notes(
            self.model, item
        )
        return Frame(
            f"{', '.join(notes)}: {self._chance(item)}",
            in_parallel([train] * (count if apart else 1)),
        )

    def _network(self, item: int, shapes: list[Shape], room: float) -> Shape:
        network, name = self.model.items.networks[item], partial(short_name, self.model)
        if not network.links:
            return Ruled(
                printable("works if " + write_rule(network.words, name), 2000), shapes, room
            )
        if len(network.links) > _MOST_LINKS:
            ways = (
                f"{name(k)}: {a}{' > ' if one_way else ' - '}{b}"
                for k, a, b, one_way in network.links
            )
            return Ruled(printable(" | ".join(ways), 2000), shapes, room)
        linked = Linked([(self._link(k), *ends) for k, *ends in network.links])  # type: ignore[misc]
        details = [
            shape for k, shape in zip(self.children[item], shapes, strict=True) if self.beneath[k]
        ]
        return Above(linked, Ruled("in which", details, room)) if details else linked

    def _link(self, item: int) -> Shape:
        count, name = int(self.copies[item]), _wrapped(short_name(self.model, item))
        if not count and not self.beneath[item]:
            return Box([*name, "no copies"], "unused")
        what = "see below" if self.beneath[item] else counted(count, "copy", "copies")
        kind = "module" if self.children[item] else "component"
        if self.beneath[item]:
            kind = "folded"
        stock = [self._stock(item)] if self.spares[item] else []
        return Box([*name, what, *stock, self._chance(item)], kind, stacked=count > 1)

    def _own_copies(self, item: int) -> list[Shape]:
        count, chance = (
            int(self.copies[item]),
            reliability_text(self.one_r[item], self.one_q[item], 4),
        )
        lines = [*_wrapped(short_name(self.model, item)), f"{self.letter} {chance}"]
        if shelf := self.model.items.shelves.get(item):  # one copy has no availability of its own
            lines[-1] = f"lead time {rounded_text(shelf.lead_hours / 24)} d"
        kind = "module" if self.children[item] else "component"
        if count <= self.apart:
            return [Box(lines, kind) for _ in range(count)]
        return [Box([*lines, f"{count} in parallel", *copy_notes(self.model, item)], kind, True)]

    def _assembled(self, item: int, room: float) -> Shape:
        parts, more = self._parts(item)
        shapes = [self.shape(part, room - 0.35) for part in parts]
        if more:
            shapes.append(Box([f"and {more:,} more"], "folded"))
        if self.model.items.structure[item] == NETWORK:
            return self._network(item, shapes, room - 0.35)
        if self.model.items.structure[item] == SERIES:
            return in_series(shapes, room - 0.35)
        return in_parallel(shapes)


def _wrapped(name: str) -> list[str]:
    return textwrap.wrap(printable(name, 2 * _LETTERS), _LETTERS) or [" "]
