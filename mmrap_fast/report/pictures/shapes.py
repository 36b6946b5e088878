"""The shapes of a block diagram, measured in inches with y running down.

Each shape is entered on its left and left on its right, ``axis`` below its top.
"""

from dataclasses import dataclass, field

BOX_WIDTH, LINE_HEIGHT, LETTER_WIDTH = 1.22, 0.125, 0.066
_GAP, _TITLE = 0.11, 0.17
Point = tuple[float, float]


@dataclass
class Drawing:
    wires: list[list[Point]] = field(default_factory=list)
    boxes: list[tuple[float, float, "Box"]] = field(default_factory=list)
    frames: list[tuple[float, float, "Frame"]] = field(default_factory=list)
    notes: list[tuple[float, float, str]] = field(default_factory=list)
    junctions: list[tuple[float, float, str]] = field(default_factory=list)
    arrows: list[tuple[Point, Point]] = field(default_factory=list)


class Shape:
    width: float
    height: float
    axis: float

    def place(self, drawing: Drawing, x: float, y: float) -> None:
        """Add the shape with its top left corner at (x, y)."""
        raise NotImplementedError


class Box(Shape):
    def __init__(self, lines: list[str], kind: str, stacked: bool = False) -> None:
        self.lines, self.kind, self.stacked = lines, kind, stacked
        self.width, self.height = BOX_WIDTH, LINE_HEIGHT * len(lines) + 0.09
        self.axis = self.height / 2

    def place(self, drawing: Drawing, x: float, y: float) -> None:
        drawing.boxes.append((x, y, self))


class Frame(Shape):
    """A titled outline around a shape."""

    def __init__(self, title: str, inner: Shape) -> None:
        self.title, self.inner = title, inner
        self.width = max(inner.width, LETTER_WIDTH * len(title)) + 2 * _GAP * 0.7
        self.height, self.axis = inner.height + _TITLE + _GAP, inner.axis + _TITLE + _GAP * 0.3

    def place(self, drawing: Drawing, x: float, y: float) -> None:
        drawing.frames.append((x, y, self))
        _centre(drawing, self.inner, x, x + self.width, y + self.axis)


class Shelved(Shape):
    """A shape with a box under it, which no wire reaches."""

    def __init__(self, installed: Shape, shelf: Box) -> None:
        self.installed, self.shelf = installed, shelf
        self.width, self.axis = installed.width, installed.axis
        self.height = installed.height + _GAP * 0.6 + shelf.height

    def place(self, drawing: Drawing, x: float, y: float) -> None:
        self.installed.place(drawing, x, y)
        left = x + (self.width - self.shelf.width) / 2
        self.shelf.place(drawing, left, y + self.height - self.shelf.height)


class Parallel(Shape):
    def __init__(self, branches: list[Shape]) -> None:
        self.branches = branches
        self.width = max(branch.width for branch in branches) + 3 * _GAP
        self.height = sum(branch.height + _GAP * 0.7 for branch in branches) - _GAP * 0.7
        self.axis = (branches[0].axis + self.height - branches[-1].height + branches[-1].axis) / 2

    def place(self, drawing: Drawing, x: float, y: float) -> None:
        left, right, top = x + _GAP * 0.6, x + self.width - _GAP * 0.6, y
        for branch in self.branches:
            _centre(drawing, branch, left, right, top + branch.axis)
            last, top = top + branch.axis, top + branch.height + _GAP * 0.7
        for bus, end in ((left, x), (right, x + self.width)):
            drawing.wires.append([(bus, y + self.branches[0].axis), (bus, last)])
            drawing.wires.append([(bus, y + self.axis), (end, y + self.axis)])


class Row(Shape):
    """A series on one line."""

    def __init__(self, links: list[Shape]) -> None:
        self.links, self.axis = links, max(link.axis for link in links)
        self.width = sum(link.width + _GAP for link in links) - _GAP
        self.height = self.axis + max(link.height - link.axis for link in links)

    def place(self, drawing: Drawing, x: float, y: float) -> None:
        for index, link in enumerate(self.links):
            if index:
                drawing.wires.append([(x - _GAP, y + self.axis), (x, y + self.axis)])
            link.place(drawing, x, y + self.axis - link.axis)
            x += link.width + _GAP


class Rows(Shape):
    """A series that continues on further lines, like text."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows, self.axis = rows, rows[0].axis
        self.width = max(row.width for row in rows) + 3 * _GAP
        self.height = sum(row.height + 2 * _GAP for row in rows) - 2 * _GAP

    def place(self, drawing: Drawing, x: float, y: float) -> None:
        wire, top = [(x, y + self.axis)], y
        for row in self.rows:
            level, end = top + row.axis, x + _GAP + row.width
            drawing.wires.append([*wire, (wire[-1][0], level), (x + _GAP, level)])
            row.place(drawing, x + _GAP, top)
            top += row.height + 2 * _GAP
            turn = end + _GAP * 0.7
            wire = [(end, level), (turn, level), (turn, top - _GAP), (x + _GAP * 0.3, top - _GAP)]
        rise = x + self.width - _GAP * 0.5
        out = [(rise, level), (rise, y + self.axis), (x + self.width, y + self.axis)]
        drawing.wires.append([(end, level), *out])


def in_series(links: list[Shape], room: float) -> Shape:
    rows: list[list[Shape]] = [[]]
    for link in links:
        if rows[-1] and Row([*rows[-1], link]).width > room:
            rows.append([])
        rows[-1].append(link)
    return Row(links) if len(rows) == 1 else Rows(list(map(Row, rows)))


def in_parallel(branches: list[Shape]) -> Shape:
    return branches[0] if len(branches) == 1 else Parallel(branches)


def _centre(drawing: Drawing, shape: Shape, left: float, right: float, level: float) -> None:
    start = (left + right - shape.width) / 2
    shape.place(drawing, start, level - shape.axis)
    drawing.wires.append([(left, level), (start, level)])
    drawing.wires.append([(start + shape.width, level), (right, level)])
