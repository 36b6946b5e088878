"""Find the form in which a list gives its tree, and give each item a name of its own."""

from collections import Counter

from ..errors import listing
from ..model.items import post_order
from ..model.labels import squeeze
from .headers import Meaning
from .outlines import (
    TOP,
    by_groups,
    by_indents,
    by_level,
    by_number,
    by_rungs,
    dotted,
    find_rungs,
    has_outline,
    is_line_number,
)
from .parents import by_parent, labels
from .table import Column, Table

FLAT = "none was found, so the items form one series"


def read_hierarchy(table: Table) -> tuple[list[str], list[int]]:
    """Return each row's name and parent. Modules that have no row get an empty one."""
    name, *others = table.having("name")
    parent, names = _drawn_tree(table), labels(table, name)
    if parent is None and not table.get("parent") and (rungs := find_rungs(table, name)):
        names, parent = by_rungs(rungs)
        table.reading.tree = f"one column for each level: {listing(each.header for each in rungs)}"
        for column in rungs:
            column.meaning, column.verdict = Meaning("name"), "names at one level of the tree"
    else:
        for column in [*others, *table.having("number")] if not all(names) else ():
            if column.role == "name" or not all(map(is_line_number, filter(None, column.texts))):
                names = [own or other for own, other in zip(names, column.texts, strict=True)]
                column.verdict = column.verdict or f"the name where {name.header!r} is blank"
    if parents := table.get("parent"):
        parent, table.reading.tree = (
            by_parent(table, parents, names),
            f"the parents in {parents.header!r}",
        )
        for column in table.having("level"):
            column.dismiss()
    if parent is None:
        parent, table.reading.tree = [TOP] * len(names), FLAT
    if len(names) > len(table.rows):
        table.take([*range(len(table.rows)), *[-1] * (len(names) - len(table.rows))])
    return names, parent


def _drawn_tree(table: Table) -> list[int] | None:
    if table.get("parent"):
        return None
    reading, level = table.reading, table.get("level")
    if level and not any(level.texts):
        level.dismiss()
    elif level and not has_outline(level):
        reading.tree = f"the levels in {level.header!r}"
        return by_level(table, level)
    if column := _numbered_column(table):
        reading.tree, column.verdict = f"the dotted numbers in {column.header!r}", "the tree"
        column.meaning = column.meaning or Meaning("number")
        return by_number(table, column)
    grouped = by_groups(table)
    for column in table.having("name", "number"):
        if indented := by_indents(table, column):
            reading.tree = f"the indents in {column.header!r}"
            column.verdict = "the tree" * (column is not table.get("name"))
            if grouped and grouped != indented:
                table.sheet.doubt(f"the tree follows {reading.tree}, but the outline groups differ")
            return indented
    reading.tree = "the outline groups of the rows"
    return grouped


def _numbered_column(table: Table) -> Column | None:
    """The column of dotted numbers: one headed as such, or any whose numbers nest."""
    for column in table.having("level", "number"):
        if has_outline(column):
            return column
    for column in table.columns:
        if column.role in ("", "name") and is_line_number(column.texts[0]) and has_outline(column):
            numbers = set(map(dotted, filter(None, column.texts)))
            nested = [number[:-1] in numbers for number in numbers if len(number) > 1]
            headed = column.role == "name" or squeeze(column.header) == "column1"
            deep = any(len(number) > 2 for number in numbers)
            if () not in numbers and (deep or (headed and all(nested))):
                return column
    return None


def make_unique(table: Table, names: list[str], parent: list[int]) -> list[str]:
    """A name that recurs becomes ``module/name``, and within one module gains its reference."""
    uses = Counter(names)
    if len(uses) == len(names):
        return names
    unique, twins = list(names), Counter(zip(names, parent, strict=True))
    tags = [
        each for each in table.having("number", "name")[::-1] if len(set(each.texts)) > len(uses)
    ]
    tags.sort(key=lambda each: (len(set(each.texts)), not is_line_number(each.texts[0])))
    taken: set[str] = {name for name in names if uses[name] == 1}
    seen: dict[tuple[object, ...], int] = {}
    twice: list[str] = []
    for index in sorted(range(len(names)), key=_depths(parent).__getitem__):
        name, above = names[index], parent[index]
        if not name or uses[name] == 1:
            continue
        if above >= 0:
            # A long chain of repeats would otherwise give names of quadratic total length.
            module = unique[above] if len(unique[above]) < 200 else f"row {table.rows[above]}"
            name = f"{module}/{name}"
        if twins[names[index], above] > 1:
            name += f" ({(tags and tags[-1].texts[index]) or f'row {table.rows[index]}'})"
            if (
                seen.setdefault((above, *(each.texts[index] for each in table.columns)), index)
                != index
            ):
                twice.append(f"{names[index]} (row {table.rows[index]})")
        while name in taken:
            name += f" (row {table.rows[index]})"
        taken.add(name)
        unique[index] = name
    table.reading.notes.append(
        f"each row of {listing(name for name in uses if uses[name] > 1)} is a separate item"
    )
    if twice:
        table.sheet.doubt(
            f"{listing(twice)} is a duplicate of an earlier row, and counts as a further part; "
            "delete it if it is not"
        )
    return unique


def _depths(parent: list[int]) -> list[int]:
    depths = [0] * len(parent)
    for index in reversed(post_order(parent)):
        depths[index] = depths[parent[index]] + 1 if parent[index] >= 0 else 0
    return depths
