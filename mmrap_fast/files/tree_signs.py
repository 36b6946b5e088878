"""Signs of a tree in a list that was read as flat."""

import re
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from ..errors import listing
from ..model.labels import squeeze
from .headers import remedy
from .outlines import is_line_number, is_outline, nest, read_levels
from .table import Table
from .testimony import is_numeric
from .values import parse
from .vocabulary import ASSEMBLIES, YES

_NAME_THE_TREE = "Name the hierarchy with --column 'HEADER=parent' (columns=), =level or =number"
_READ_AS_FLAT = "but the list was read as flat. If it is a tree, add a level column"
# Where a longer code goes on: at a separator, or between a letter and a digit.
_JOINT = re.compile(r" ?[-./\\:>|_] ?\w|(?<=[0-9])[A-Za-z][0-9]*$|(?<=[A-Za-z])[0-9]+$")


def look_for_a_tree(table: Table, names: list[str]) -> None:
    """A flat list is a plain series, unless it shows signs of a hierarchy that was not read."""
    known, price = set(names), table.get("cost")
    assert price is not None
    cost = np.nan_to_num(parse(table, price).values)
    for column in (each for each in table.columns if not each.role and not each.verdict):
        mentions = any(
            text in known and text != own for text, own in zip(column.texts, names, strict=True)
        )
        misspelt = get_close_matches(squeeze(column.header), ("parent", "level"), cutoff=0.75)
        if misspelt or (mentions and not all(name.isdigit() for name in names)):
            table.complain(
                0, column, f"is this the tree? {_NAME_THE_TREE}, or give it the role ignore"
            )
        elif (
            len(set(column.texts)) < 30
            and None not in (levels := read_levels(column))
            and is_outline(levels)
        ):
            parent = np.array(nest([level or 0 for level in levels]))
            inside = parent >= 0
            parts = np.bincount(parent[inside], cost[inside], len(cost))
            fits = ((cost == 0) | ((cost >= 0.8 * parts) & (cost <= 2 * parts)))[parts > 0]
            if inside.sum() > 1 and fits.all() and not re.search(r"[(\[]", column.header):
                table.sheet.doubt(
                    f"{column.header!r} looks like levels, but the list was read as flat. If it "
                    f"is the tree, pass {remedy(column.header, 'level')} (columns=)"
                )
    if not table.native:
        _doubt_codes(table)
        _doubt_kinds(table, names)


def _doubt_codes(table: Table) -> None:
    """Codes or paths that carry on from an earlier row's: A1 and A1M1, Drive and Drive/Motor."""
    for column in table.columns:
        if column.role not in ("", "name", "number", "level") or column.chosen:
            continue
        if not column.role and is_numeric(table, column):
            continue
        numbered = [text.partition(" ")[0] for text in column.texts if text[:1].isdigit()]
        for codes in (column.texts, [*filter(is_line_number, numbered)]):
            head, inside = "", []
            for code in codes:
                if not (head and code.startswith(head) and _JOINT.match(code, len(head))):
                    head = code or head
                else:
                    inside.append((head, code))
            if len(set(inside)) > 1 and 3 * len(inside) >= len(column.texts):
                table.sheet.doubt(
                    f"in {column.header!r}, {inside[0][1]!r} looks like a part of "
                    f"{inside[0][0]!r}, {_READ_AS_FLAT}"
                )
                return


def _doubt_kinds(table: Table, names: list[str]) -> None:
    """Rows that are called assemblies, and are followed by rows that are not."""
    heads = [name for name in names[:-1] if name.endswith(":")]
    for column in (each for each in table.columns if not each.role and not each.verdict):
        kinds = {text for text in set(column.texts) if squeeze(text) in ASSEMBLIES}
        if squeeze(column.header).removeprefix("is") in ASSEMBLIES:
            kinds = {text for text in set(column.texts) if text.casefold() in YES}
        heads += [
            name
            for name, (own, following) in zip(names, pairwise(column.texts), strict=False)
            if own in kinds and following not in kinds
        ]
    if heads:
        table.sheet.doubt(
            f"{listing(heads)}: marked as a module of the rows below, {_READ_AS_FLAT}"
        )
