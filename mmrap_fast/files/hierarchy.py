"""Names and parents, from a parent column, a level column or dotted numbers."""

import re
from collections import Counter
from difflib import get_close_matches

from ..errors import listing, suggestion
from ..model.items import post_order
from ..model.labels import squeeze
from .headers import Column, Columns
from .sheet import Cell, Unreadable, as_text, unguard_formula

TOP, LOST = -1, -2  # the parent of a top-level item, and of one whose parent cannot be told
_NO_PARENT = {"", "-", "--", "\u2013", "\u2014", "none", "n/a", "na", "null", "nan", "(none)"}
_DOTTED = re.compile(r"[0-9]{1,9}(?:[.,][0-9]{1,9})*\.?")


def read_hierarchy(columns: Columns) -> tuple[list[str], list[int]]:
    """Return unique names and each item's parent. Unused columns move to ``columns.others``."""
    known = columns.known
    names = _texts(columns, "name")
    for index, name in enumerate(names):
        if not name and not isinstance(known["name"].cells[index], Unreadable):
            columns.complain(index, "name", "no name. Name the item; delete a totals row or a note")
    if "parent" in known:
        parent, used = _by_parent(columns, names)
    elif "level" in known and not _has_dots(known["level"]):
        parent, used = _by_level(columns), "level"
    elif numbered := _numbered_column(columns):
        parent, used = _by_number(columns, numbered), "number"
    else:
        _refuse_hidden_hierarchy(columns, names)
        parent, used = [TOP] * len(names), ""
    for role in ("level", "number"):
        if role != used and role in known:
            columns.others.append(known.pop(role))
    return _made_unique(columns, names, parent, by_name=used == "parent"), parent


def _texts(columns: Columns, role: str) -> list[str]:
    cells = columns.known[role].cells
    for index, cell in enumerate(cells):
        if isinstance(cell, Unreadable):
            columns.complain(index, role, cell.reason)
    texts = list(map(as_text, cells))
    return list(map(unguard_formula, texts)) if columns.sheet.delimiter else texts


def _loose(name: str) -> str:
    return " ".join(name.casefold().split())


def _by_parent(columns: Columns, names: list[str]) -> tuple[list[int], str]:
    wanted, used = _texts(columns, "parent"), "parent"
    keys, named = names, {name for name in wanted if name.casefold() not in _NO_PARENT}
    if "number" in columns.known:
        ids = list(map(as_text, columns.known["number"].cells))
        if len(named - set(ids)) < len(named - set(names)):
            keys, used = ids, "number"
            _refuse_repeats(columns, "number", ids)
    index_of = {key: index for index, key in reversed(list(enumerate(keys))) if key}
    spellings = Counter(map(_loose, index_of))
    loosely = {_loose(key): index for key, index in index_of.items() if spellings[_loose(key)] == 1}
    suggestions = 1 + 200_000 // len(keys)  # each one reads every name
    parent = []
    for index, name in enumerate(wanted):
        if name in index_of:
            parent.append(index_of[name])
        elif name.casefold() in _NO_PARENT:
            parent.append(TOP)
        else:
            parent.append(loosely.get(_loose(name), LOST))
        if parent[-1] == LOST:
            suggestions -= 1
            hint = suggestion(name, index_of) if suggestions >= 0 else ""
            columns.complain(index, "parent", f"unknown parent {name!r}{hint}; correct or add it")
    _break_cycles(columns, names, parent)
    return parent, used


def _break_cycles(columns: Columns, names: list[str], parent: list[int]) -> None:
    visitor = [-1] * len(parent)
    for first in range(len(parent)):
        item = first
        while item >= 0 and visitor[item] < 0:
            visitor[item], item = first, parent[item]
        if item >= 0 and visitor[item] == first:
            cycle = [item]
            while parent[cycle[-1]] != item:
                cycle.append(parent[cycle[-1]])
            members = listing(f"{names[k]} (row {columns.rows[k]})" for k in cycle)
            message = f"a cycle of parents runs through {members}; an item cannot contain itself"
            columns.complain(item, "parent", message)
            parent[item] = LOST


def _by_level(columns: Columns) -> list[int]:
    parent: list[int] = []
    path: list[int] = []
    first = None
    for index, text in enumerate(_texts(columns, "level")):
        parent.append(LOST)
        match = re.fullmatch(r"(?:\.*|l|level ?)([0-9]{1,9})(?:[.,]0+)?", text.casefold())
        if not match:
            columns.complain(index, "level", f"{text!r} is not a level; write a whole number")
            continue
        level = int(match[1])
        if first is None:
            first = level
            if level > 1:
                columns.complain(index, "level", f"levels start at 0 or 1, not at {level}")
        if level < first:
            message = f"level {level} is above the first row's; list each module before its parts"
            columns.complain(index, "level", message)
        elif level - first > len(path):
            message = f"the level jumps from {first + len(path) - 1} to {level}; add the module"
            columns.complain(index, "level", message + " between them, or correct the level")
        else:
            del path[level - first :]
            parent[index] = path[-1] if path else TOP
            path.append(index)
    return parent


def _outline(cell: Cell) -> tuple[int, ...]:
    """1.2.3 as (1, 2, 3), and 1.0 as (1,). Empty if the cell is no such number."""
    text = as_text(cell)
    if not _DOTTED.fullmatch(text):
        return ()
    parts = [int(part) for part in re.findall("[0-9]+", text)]
    while len(parts) > 1 and parts[-1] == 0:
        parts.pop()
    return tuple(parts)


def _has_dots(column: Column) -> bool:
    return any(len(_outline(cell)) > 1 for cell in column.cells)


def _numbered_column(columns: Columns) -> Column | None:
    """The column of dotted numbers: one headed as such, or any whose numbers nest."""
    known = columns.known
    for role in ("level", "number"):
        if role in known and _has_dots(known[role]):
            return known.pop(role)
    for column in (*columns.others, known["name"]):
        numbers = set(map(_outline, column.cells))
        nested = [number[:-1] in numbers for number in numbers if len(number) > 1]
        headed = column is known["name"] or squeeze(column.header) in ("item", "part", "column1")
        deep = any(len(number) > 2 for number in numbers)
        if () not in numbers and nested and (deep or (headed and all(nested))):
            columns.others[:] = [other for other in columns.others if other is not column]
            return column
    return None


def _by_number(columns: Columns, column: Column) -> list[int]:
    if "number" in columns.known:
        columns.others.append(columns.known["number"])
    columns.known["number"] = column
    texts = _texts(columns, "number")
    numbers = list(map(_outline, texts))
    remedy = ". If 1.10 has turned into 1.1, format the column as text and type it again"
    _refuse_repeats(columns, "number", [".".join(map(str, number)) for number in numbers], remedy)
    index_of = {number: index for index, number in enumerate(numbers) if number}
    # By convention a row numbered 0 is the whole system.
    root = index_of.get((0,), TOP) if not any(n[0] == 0 and n[1:] for n in index_of) else TOP
    parent = []
    for index, number in enumerate(numbers):
        if len(number) == 1:
            parent.append(TOP if index == root else root)
            continue
        parent.append(index_of.get(number[:-1], LOST))
        if not number and not isinstance(column.cells[index], Unreadable):
            columns.complain(index, "number", f"{texts[index]!r} is not a number like 1.2.3")
        elif number and parent[-1] == LOST:
            above = ".".join(map(str, number[:-1]))
            columns.complain(index, "number", f"no row is numbered {above}; add it or renumber")
    return parent


def _refuse_hidden_hierarchy(columns: Columns, names: list[str]) -> None:
    """A flat list is a plain series, unless it shows signs of a hierarchy that was not read."""
    remedy = "Name the hierarchy with --column 'HEADER=parent' (columns=), =level or =number"
    known_names = set(names)
    for column in columns.others:
        texts = list(map(as_text, column.cells))
        mentions = any(
            text in known_names and text != own for text, own in zip(texts, names, strict=True)
        )
        misspelt = get_close_matches(squeeze(column.header), ("parent", "level"), cutoff=0.75)
        if misspelt or (mentions and not all(name.isdigit() for name in names)):
            columns.sheet.complain(columns.rows[0], column.header, f"is this the tree? {remedy}")
    cells = columns.known["name"].cells
    indents = [len(cell) - len(cell.lstrip()) if isinstance(cell, str) else 0 for cell in cells]
    if max(indents) - min(indents) > 1:
        message = "indents alone do not give the tree. Add a level column, or remove the indents"
        columns.complain(indents.index(max(indents)), "name", message)


def _refuse_repeats(columns: Columns, role: str, keys: list[str], remedy: str = "") -> None:
    first: dict[str, int] = {}
    for index, key in enumerate(keys):
        if key and first.setdefault(key, index) != index:
            message = f"duplicate of {key!r} in row {columns.rows[first[key]]}"
            columns.complain(index, role, message + (remedy or "; give each item its own"))


def _made_unique(columns: Columns, names: list[str], parent: list[int], by_name: bool) -> list[str]:
    """Where the tree does not hang on names, a name may recur; it becomes ``module/name``."""
    if by_name:
        _refuse_repeats(columns, "name", names)
        return names
    uses = Counter(names)
    unique = list(names)
    for index in reversed(post_order(parent)):
        if names[index] and uses[names[index]] > 1 and parent[index] >= 0:
            module = unique[parent[index]]
            # A long chain of repeats would otherwise give names of quadratic total length.
            module = module if len(module) < 200 else f"row {columns.rows[parent[index]]}"
            unique[index] = f"{module}/{names[index]}"
    placed = [name if above != LOST else "" for name, above in zip(unique, parent, strict=True)]
    _refuse_repeats(columns, "name", placed, "; rename one, or use one row with a quantity")
    return unique
