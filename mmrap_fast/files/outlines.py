"""Trees that are drawn by the order of the rows: levels, dotted numbers, indents and columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from .table import Column, Table
from .units import words
from .vocabulary import RUNGS

TOP, LOST = -1, -2  # the parent of a top-level item, and of one whose parent cannot be told
_DOTTED = re.compile(r"[0-9]{1,9}(?:[.,][0-9]{1,9})*\.?")
_LEVEL = re.compile(
    r"(?:[.\u2026*_ ]*|l|level ?|0[.,](?=[1-9]))([0-9]{1,9})(?:[.,]0+|\.*)(?:e\+0+)?|([.*+]+)"
)
_INDENT = re.compile(
    r"\s*(?:[-.>*+|_\u00b7\u00bb\u2013\u2014\u2022\u2192\u21b3\u2500-\u257f][-.>*+|"
    r"_\u00b7\u00bb\u2013\u2014\u2022\u2500-\u257f\s]*(?:(?<=\s)|(?=[^\W\d])))?"
)
_RUNG = re.compile(r"(?:level|lvl|l|ebene|stufe|niveau|nivel|tier)[0-9]{1,2}(?:name)?")


def is_line_number(text: str) -> bool:
    return bool(_DOTTED.fullmatch(text))


def is_rung(column: Column) -> bool:
    """Whether the header names one level of a tree."""
    key = "".join(words(column.header))
    return key.removesuffix("name") in RUNGS or bool(_RUNG.fullmatch(key))


def read_levels(column: Column) -> list[int | None]:
    """Each cell as a level: 2, ..2, L2 or **. A spreadsheet turns .1 into 0.1, which is 1 too."""
    known: dict[str, int | None] = {}
    for text in set(column.texts):
        match = _LEVEL.fullmatch(text.casefold())
        known[text] = None if not match else int(match[1]) if match[1] else len(match[2])
    return [known[text] for text in column.texts]


def is_outline(levels: Sequence[int | None]) -> bool:
    """Whether the levels start at the top and never skip one on the way down."""
    given = [level for level in levels if level is not None]
    starts = 2 * len(given) > len(levels) and given[0] == min(given) <= 1
    return starts and all(b <= a + 1 for a, b in pairwise(given))


def nest(depths: Sequence[int]) -> list[int]:
    """Each row hangs under the last one before it that is less deep."""
    parent: list[int] = []
    path: list[int] = []
    for index, depth in enumerate(depths):
        while path and depths[path[-1]] >= depth:
            path.pop()
        parent.append(path[-1] if path else TOP)
        path.append(index)
    return parent


def by_level(table: Table, column: Column) -> list[int]:
    parent: list[int] = []
    path: list[int] = []
    first = None
    for index, level in enumerate(read_levels(column)):
        parent.append(LOST)
        if level is None:
            table.complain(
                index, column, f"{column.texts[index]!r} is not a level; write a whole number"
            )
            continue
        first = level if first is None else first
        if level < first:
            message = f"level {level} is above the first row's; list each module before its parts"
            table.complain(index, column, message)
        elif level - first > len(path):
            message = f"the level jumps from {first + len(path) - 1} to {level}; add the module"
            table.complain(index, column, message + " between them, or correct the level")
        else:
            del path[level - first :]
            parent[index] = path[-1] if path else TOP
            path.append(index)
    return parent


def dotted(text: str) -> tuple[int, ...]:
    """1.2.3 as (1, 2, 3), and 1.0 as (1,). Empty if the text is no such number."""
    if not _DOTTED.fullmatch(text):
        return ()
    parts = [int(part) for part in re.findall("[0-9]+", text)]
    while len(parts) > 1 and parts[-1] == 0:
        parts.pop()
    return tuple(parts)


def has_outline(column: Column) -> bool:
    """Whether it holds dotted numbers. In a column of levels, 0.1 alone does not count."""
    texts = {text for text in column.texts if "." in text or "," in text}
    if column.role == "level" and texts - {"0.1", "0,1"} == {t for t in texts if t.startswith(".")}:
        return False
    return any(len(dotted(text)) > 1 for text in texts)


def by_number(table: Table, column: Column) -> list[int]:
    numbers: list[tuple[int, ...]] = []
    index_of: dict[tuple[int, ...], int] = {}
    latest: dict[int, int] = {}
    for index, number in enumerate(map(dotted, column.texts)):
        if len(number) == 2:
            # After 1.9, a second 1.1 can only be a 1.10 that was stored as a number.
            following = latest.get(number[0], 0) + 1
            if number in index_of and following in (10 * number[1], 100 * number[1]):
                number = (number[0], following)
                table.reading.notes.append(
                    f"row {table.rows[index]}: {column.texts[index]} is {number[0]}.{following}"
                )
            latest[number[0]] = number[1]
        if number and index_of.setdefault(number, index) != index:
            table.complain(
                index,
                column,
                f"duplicate of {column.texts[index]!r} in row {table.rows[index_of[number]]}. If "
                "1.10 has turned into 1.1, format the column as text and type it again",
            )
        numbers.append(number)
    # By convention a row numbered 0 is the whole system.
    root = index_of.get((0,), TOP) if not any(n[0] == 0 and n[1:] for n in index_of) else TOP
    unlisted = len({number[0] for number in index_of}) == 1 and all(n[1:] for n in index_of)
    parent = []
    for index, number in enumerate(numbers):
        if len(number) == 1 or (unlisted and len(number) == 2):
            parent.append(TOP if index == root else root)
            continue
        parent.append(index_of.get(number[:-1], LOST))
        if not number:
            reason = getattr(
                column.cells[index], "reason", f"{column.texts[index]!r} is not a number like 1.2.3"
            )
            table.complain(index, column, reason)
        elif parent[-1] == LOST:
            above = ".".join(map(str, number[:-1]))
            table.complain(index, column, f"no row is numbered {above}; add it or renumber")
    return parent


def by_groups(table: Table) -> list[int] | None:
    """A workbook's outline groups. The row that heads a group may be above it or below."""
    depths = [table.sheet.outline.get(row, 0) for row in table.rows]
    if len(set(depths)) < 2:
        return None
    if depths[0] == min(depths):
        return nest(depths)
    return [TOP if above < 0 else len(depths) - 1 - above for above in reversed(nest(depths[::-1]))]


def by_indents(table: Table, column: Column) -> list[int] | None:
    """Indents of spaces or of signs such as "> ", which are then taken off the names."""
    if all(type(cell) is not str or cell[:1].isalnum() for cell in column.cells):
        return None
    prefixes = [
        match[0]
        if isinstance(cell, str) and cell.strip() and (match := _INDENT.match(cell))
        else ""
        for cell in column.cells
    ]
    widths = [len(prefix.expandtabs(4)) for prefix in prefixes]
    signed = sum(bool(prefix.strip()) for prefix in prefixes)
    shown = [width for width, text in zip(widths, column.texts, strict=True) if text] or [0]
    if max(shown) == min(shown):
        return None
    if signed == 1 or (not signed and max(shown) - min(shown) < 2):
        if signed or (widths[0] == min(shown) and shown.count(max(shown)) > 1):
            table.sheet.doubt(
                f"{column.header!r} has slight indents, which were not read as a tree; if they "
                "are one, add a level column"
            )
        return None
    parent: list[int] = nest(widths)
    sibling: dict[int, int] = {}
    for index, above in enumerate(parent):
        if sibling.setdefault(above, widths[index]) != widths[index] and column.texts[index]:
            table.complain(
                index,
                column,
                "the indent matches no row above it. Add a level column, or remove the indents",
            )
    column.cells = [
        cell[len(prefix) :] if isinstance(cell, str) else cell
        for cell, prefix in zip(column.cells, prefixes, strict=True)
    ]
    del column.texts
    return parent


def find_rungs(table: Table, name: Column) -> list[Column]:
    """The columns of a tree that has one for each level, from the top down; or none."""
    free = [
        each
        for each in table.columns
        if each is name
        or (not each.chosen and each.role in ("", "name", "unit") and any(each.texts))
    ]
    rungs = [each for each in free if each is name or (each.place < name.place and is_rung(each))]
    gaps = not all(name.texts)
    for column in free if gaps else ():  # names that step right, under no header of their own
        steps = not any(a and b for a, b in zip(column.texts, name.texts, strict=True))
        if column.place == rungs[-1].place + 1 and steps and column.header.startswith("(column"):
            rungs.append(column)
    # One column of categories changes nothing, unless it tells rows apart or has rows of its own.
    matters = len(rungs) > 2 or gaps or len(set(name.texts)) < len(name.texts)
    return rungs if len(rungs) > 1 and matters else []


def by_rungs(rungs: list[Column]) -> tuple[list[str], list[int]]:
    """Names and parents. Modules with no row of their own are added after the last row."""
    rows = list(zip(*(column.texts for column in rungs), strict=True))
    names, parent = [""] * len(rows), [LOST] * len(rows)
    index_of: dict[tuple[str, ...], int] = {(): TOP}
    path: tuple[str, ...] = ()
    for index, row in enumerate(rows):
        filled = [k for k, text in enumerate(row) if text]
        if not filled:
            continue
        # Blanks on the left repeat the row above.
        path = (*(*path, *[""] * len(row))[: filled[0]], *row[filled[0] : filled[-1] + 1])
        key = tuple(filter(None, path))
        for size in range(1, len(key)):
            if key[:size] not in index_of:
                index_of[key[:size]] = len(names)
                names.append(key[size - 1])
                parent.append(index_of[key[: size - 1]])
        names[index], parent[index] = key[-1], index_of[key[:-1]]
        if index_of.get(key, TOP) >= len(rows):  # a module's own row may follow its parts
            added = index_of[key]
            parent[:] = [index if above == added else above for above in parent]
            names[added], parent[added] = "", LOST
        index_of[key] = index
    return names, parent
