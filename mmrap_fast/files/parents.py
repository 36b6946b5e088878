"""A tree that is given by each row's parent."""

from collections import Counter

from ..errors import listing, suggestion
from ..model.items import MAX_ITEMS
from .outlines import LOST, TOP
from .sheet import Unreadable, unguard_formula
from .table import Column, Table
from .vocabulary import TOTAL_WORD

_NO_PARENT = {"", "-", "--", "\u2013", "\u2014", "none", "n/a", "na", "null", "nan", "(none)"}


def labels(table: Table, column: Column) -> list[str]:
    """A column of names. A cell that cannot be one is reported."""
    for index, cell in enumerate(column.cells):
        if isinstance(cell, Unreadable):
            table.complain(index, column, cell.reason)
    guarded = table.sheet.delimiter and any(text.startswith("'") for text in column.texts)
    return list(map(unguard_formula, column.texts)) if guarded else list(column.texts)


def _loose(name: str) -> str:
    return " ".join(name.casefold().split())


def by_parent(table: Table, column: Column, names: list[str]) -> list[int]:
    """Each row's parent. Assemblies that have no row are added to the end of ``names``."""
    wanted = labels(table, column)
    named = {name for name in set(wanted) if name.casefold() not in _NO_PARENT}
    keys = names
    for other in table.having("name", "number") if named - set(names) else ():
        if len(named - set(other.texts)) < len(named - set(keys)):
            keys, other.verdict = other.texts, f"what {column.header!r} refers to"
    index_of = {key: index for index, key in reversed(list(enumerate(keys))) if key}
    unknown = [name for name in dict.fromkeys(wanted) if name in named and name not in index_of]
    hints = {}
    if unknown:
        spellings = Counter(map(_loose, index_of))
        loosely = {_loose(key): k for key, k in index_of.items() if spellings[_loose(key)] == 1}
        index_of |= {name: loosely[_loose(name)] for name in unknown if _loose(name) in loosely}
        unknown = [name for name in unknown if name not in index_of]
        # Each suggestion reads every name.
        hints = {name: suggestion(name, index_of) for name in unknown[: 1 + 200_000 // len(keys)]}
    rooted = any(
        name not in named and key and not TOTAL_WORD.search(key)
        for name, key in zip(wanted, keys, strict=True)
    )
    misspelt = len(unknown) > 1 and any(suggestion(name, index_of, 0.8) for name in hints)
    if unknown and not rooted and not misspelt:
        message = f"{listing(unknown)} in {column.header!r} has no row, and was added as a group"
        table.reading.notes.append(message)
        if len(unknown) > 1:
            table.sheet.doubt(f"{message}; if that is a misspelling, correct it")
        index_of |= {name: len(names) + k for k, name in enumerate(unknown)}
        names += unknown
    parent = [index_of.get(name, LOST if name in named else TOP) for name in wanted]
    if len(set(keys)) < len(keys):
        latest: dict[str, int] = {}  # a name that recurs means its last row so far
        for index, name in enumerate(wanted):
            parent[index] = latest.get(name, parent[index])
            if keys[index]:
                latest[keys[index]] = index
    for index in (index for index, above in enumerate(parent) if above == LOST):
        hint = hints.get(wanted[index], "")
        table.complain(index, column, f"unknown parent {wanted[index]!r}{hint}; correct or add it")
    parent += [TOP] * (len(names) - len(parent))
    _break_cycles(table, names, parent)
    if len(set(keys)) < len(keys):
        _repeat_assemblies(table, keys[: len(wanted)], names, parent)
    return parent


def _break_cycles(table: Table, names: list[str], parent: list[int]) -> None:
    visitor = [-1] * len(parent)
    for first in range(len(parent)):
        item = first
        while item >= 0 and visitor[item] < 0:
            visitor[item], item = first, parent[item]
        if item >= 0 and visitor[item] == first:
            cycle = [item]
            while parent[cycle[-1]] != item:
                cycle.append(parent[cycle[-1]])
            members = listing(f"{names[k]} (row {table.rows[k]})" for k in cycle)
            message = f"a cycle of parents runs through {members}; an item cannot contain itself"
            table.complain(item, "parent", message)
            parent[item] = LOST


def _repeat_assemblies(table: Table, keys: list[str], names: list[str], parent: list[int]) -> None:
    """An assembly that is used in several places, with its parts listed once, has them in each."""
    children: dict[int, list[int]] = {}
    for index, above in enumerate(parent[: len(keys)]):
        children.setdefault(above, []).append(index)
    listed = {keys[above]: above for above in children if 0 <= above < len(keys)}
    source = [*range(len(keys)), *[-1] * (len(names) - len(keys))]
    pending = [index for index, key in enumerate(keys) if key in listed and index not in children]
    if not pending:
        return
    repeated = listing(dict.fromkeys(names[index] for index in pending))
    while pending:
        item = pending.pop()
        for child in children.get(source[item]) or children[listed[keys[source[item]]]]:
            if keys[child] in listed:
                pending.append(len(source))
            source.append(child)
            names.append(names[child])
            parent.append(item)
        if len(source) > MAX_ITEMS:
            table.refuse(
                table.get("parent"),
                f"repeating the parts of {repeated} in each place gives over {MAX_ITEMS:,} "
                "items; does an assembly contain itself?",
            )
            table.sheet.raise_problems()
    table.take(source)
    table.reading.notes.append(f"the parts of {repeated} are listed once, and count in each place")
