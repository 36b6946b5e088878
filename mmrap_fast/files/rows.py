"""Rows that are no items: further failure modes, notes, and parts that are not fitted."""

import itertools
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ..arrays import Array
from ..errors import listing
from ..model.items import post_order
from .headers import LIFE
from .numbers import is_empty
from .outlines import is_line_number, is_rung
from .reading import LeftOut
from .sheet import Shown, Unreadable
from .table import Column, Table
from .totals import find_statistics, find_totals
from .units import words
from .values import numbers, parse
from .vocabulary import CHARGE, EXAMPLE, NO, NOT_FITTED, TOTAL_WORD, WITHDRAWN

_SETTLE = "Say which with --marked-rows keep or --marked-rows drop (marked_rows=)"


def fold_failure_modes(table: Table) -> None:
    """A part that runs over several rows, one for each failure mode, becomes one row."""
    if not table.get("failure_mode"):
        return
    identity = [
        each
        for each in table.having("name", "number", "parent", "level")
        if each.role != "number" or not all(map(is_line_number, filter(None, each.texts)))
    ]
    identity += [each for each in table.columns if not each.role and is_rung(each)]
    modes = table.having("failure_mode")[0].texts
    groups: list[list[int]] = []
    first: dict[tuple[str, ...], list[int]] = {}
    for index, key in enumerate(zip(*(each.texts for each in identity), strict=True)):
        owner = [each.texts[groups[-1][0]] for each in identity] if groups else key
        goes_on = groups and all(
            own in ("", theirs) for own, theirs in zip(key, owner, strict=True)
        )
        group = groups[-1] if goes_on else first.get(key) if not table.get("level") else None
        if (
            group
            and modes[index]
            and modes[group[0]]
            and all(modes[index] != modes[k] for k in group[:50])
        ):
            group.append(index)
        else:
            groups.append(first.setdefault(key, []) if key not in first else [])
            groups[-1].append(index)
    several = [group for group in groups if len(group) > 1]
    for column in table.having(*LIFE, "cost", "quantity", "mttr"):
        values = numbers(table, column)
        for group in several:
            _fold(table, column, group, values[group])
    if several:
        table.reading.notes.append(f"the failure-mode rows of {len(several):,} part(s) were joined")
        problems = list(table.sheet.problems)
        table.take([group[0] for group in groups])
        table.sheet.problems[:] = problems


def _fold(table: Table, column: Column, group: list[int], values: Array) -> None:
    """A value that is given once or repeated is the part's. Rates that differ are its modes'."""
    given = values[~np.isnan(values)]
    if not len(given):
        return
    source = group[int(np.argmax(~np.isnan(values)))]
    once = len(given) == 1 or table.rows[group[1]] in column.merged
    by_mode = "mode" in words(column.header)
    if column.role == "failure_rate" and not once and (by_mode or np.ptp(given) > 0):
        unit = parse(table, column).unit
        stated = column.meaning and column.meaning.unit and column.meaning.unit.kind
        total = sum(Decimal(repr(value)) for value in given.tolist())
        column.cells[group[0]] = Shown(
            Decimal(total), "" if stated else f"/ {unit.per / unit.size:f} h"
        )
        return
    if np.ptp(given) > 0:
        table.complain(
            group[1],
            column,
            "the failure modes of one part differ here; give the part's value once",
        )
    elif column.role in LIFE and not once:
        shares = table.get("mode_share")
        if shares is None:
            table.complain(
                group[1],
                column,
                "is this the whole part's, repeated, or each failure mode's? Give the part's "
                "value on its first row only",
            )
        elif len({shares.texts[k] for k in group}) == 1:
            table.reading.notes.append(
                f"row {table.rows[group[0]]}: {column.header!r} is the whole part's"
            )
    column.cells[group[0]] = column.cells[source]


def leave_out_rows(
    table: Table, names: list[str], parent: list[int], marked_rows: str | None
) -> tuple[list[str], list[int]]:
    """Remove the rows that are no items, note why, and return the rest's names and parents."""
    if table.saved:
        return names, parent
    lifted = _notes(table, names, parent)  # rows that go, and leave any children behind
    if not table.native:
        lifted |= _charges(table, names, parent)
        lifted |= find_statistics(table, names, parent)
    lifted |= find_totals(table, names, parent, lifted)
    cut = dict.fromkeys(np.flatnonzero(_quantities(table) == 0).tolist(), "quantity 0")
    for kind, rows, default in _marked(table, names):
        rows = [index for index in rows if index not in cut and index not in lifted]
        dropped = (marked_rows or default) == "drop"
        cut |= dict.fromkeys(rows if dropped else (), kind)
        if rows and (marked_rows is None or not dropped):
            which = listing(f"{names[index]} (row {table.rows[index]})" for index in rows)
            message = f"{which}: {kind}, and {'left out' if dropped else 'counted all the same'}"
            if marked_rows is None:
                table.sheet.doubt(f"{message}. {_SETTLE}")
            else:
                table.reading.notes.append(message)
    if not lifted and not cut:
        return names, parent
    parent = list(parent)
    for index in reversed(post_order(parent)):
        if parent[index] in cut:
            cut.setdefault(index, f"a part of {names[parent[index]]!r}")
        elif parent[index] in lifted:
            parent[index] = parent[parent[index]]
    reasons = cut | lifted
    price = np.nan_to_num(parse(table, table.having("cost")[0]).values)
    emptied = {parent[index] for index in cut}
    remaining = Counter(above for index, above in enumerate(parent) if index not in reasons)
    for index in post_order(parent):
        if index in emptied and index not in reasons and not remaining[index] and not price[index]:
            reasons[index] = "all its parts are left out"
            emptied.add(parent[index])
            remaining[parent[index]] -= 1
    table.reading.left_out += [
        LeftOut(table.rows[k], names[k], reasons[k]) for k in sorted(reasons)
    ]
    kept = [index for index in range(len(names)) if index not in reasons]
    if not kept:
        table.refuse(None, f"no items are left: {listing(dict.fromkeys(reasons.values()))}")
        table.sheet.raise_problems()
    table.take(kept)
    place = {index: k for k, index in enumerate(kept)}
    return [names[k] for k in kept], [place.get(parent[k], parent[k]) for k in kept]


def _quantities(table: Table) -> Array:
    column = table.get("quantity")
    return parse(table, column).values if column else np.zeros(0)


def _notes(table: Table, names: list[str], parent: list[int]) -> dict[int, str]:
    """Rows with no figure and no place in the tree, and headers that are printed again."""
    found, price, modules = {}, table.having("cost")[0], set(parent)
    figures = table.having("cost", "quantity", "availability", "unavailability", *LIFE)
    for index in np.flatnonzero(np.isnan(parse(table, price).values)).tolist():
        if price.texts[index] == price.header:
            found[index] = "the header again"
        elif index not in modules and not any(
            each.texts[index] or isinstance(each.cells[index], Unreadable) for each in figures
        ):
            placed = any(each.texts[index] for each in table.having("level", "parent", "number"))
            if not (placed and names[index]) and parent[index] < 0:
                found[index] = "no figures, so a heading or a note"
    headings = [
        names[k]
        for k, why in found.items()
        if "heading" in why and names[k] and not TOTAL_WORD.search(names[k])
    ]
    if headings:
        table.sheet.doubt(
            f"{listing(name[:40] for name in headings)}: left out as a heading or a note. If it "
            "is a part, give it figures; if it heads a module, add a level column"
        )
    return found


def _charges(table: Table, names: list[str], parent: list[int]) -> dict[int, str]:
    """Lines such as tax and freight, which have a price and no life data."""
    lives, modules = table.having("availability", "unavailability", *LIFE), set(parent)
    found = [
        index
        for index, name in enumerate(names)
        if CHARGE.fullmatch(name)
        and index not in modules
        and all(is_empty(each.texts[index]) for each in lives)
    ]
    if found:
        table.sheet.doubt(
            f"{listing(names[index] for index in found)}: left out as a charge, so the costs and "
            "the budget are for the parts alone"
        )
    return dict.fromkeys(found, "a charge, and no part")


def _marked(table: Table, names: list[str]) -> Iterator[tuple[str, list[int], str]]:
    """Each kind of mark, its rows, and what is done with them unless the user says."""
    sheet, rows = table.sheet, table.rows
    if sheet.hidden:
        folded: set[int] = set()  # a group that is closed hides all its rows, and means nothing
        for depth in set(sheet.outline.values()):
            deep = [(sheet.outline.get(row, 0) >= depth, row) for row in rows]
            for inside, run in itertools.groupby(deep, lambda pair: pair[0]):
                if inside and (group := {row for _, row in run}) <= sheet.hidden:
                    folded |= group
        hidden = sheet.hidden - folded
        yield "hidden or filtered out", [k for k, row in enumerate(rows) if row in hidden], "keep"
    if sheet.struck:
        named = {each.place for each in table.having("name")}
        valued = {each.place for each in table.having("cost", "quantity", *LIFE)}
        struck = [sheet.struck.get(row, set()) for row in rows]
        yield "struck out", [k for k, places in enumerate(struck) if places & named], "drop"
        yield (
            "partly struck out",
            [k for k, places in enumerate(struck) if places & valued and not places & named],
            "keep",
        )
    if not table.native:
        yield (
            "named as an example",
            [k for k, name in enumerate(names) if EXAMPLE.match(name)],
            "keep",
        )
    for column in table.columns:
        gone = (
            {text for text in set(column.texts) if text.casefold() in WITHDRAWN}
            if not column.role
            else set()
        )
        if gone:
            kind = f"marked {min(gone)!r} in {column.header!r}"
            yield kind, [k for k, text in enumerate(column.texts) if text in gone], "keep"
        if column.role == "not_fitted":
            marks = {
                text
                for text in set(column.texts)
                if not is_empty(text) and text.casefold() not in NO
            }
        elif column.role in ("", "name", "fitted", "quantity") and not table.native:
            said = NOT_FITTED.search("\n".join(column.texts)) or column.role == "fitted"
            marks = (
                {
                    text
                    for text in set(column.texts)
                    if NOT_FITTED.search(text)
                    or (column.role == "fitted" and text.casefold() in NO)
                }
                if said
                else set()
            )
        else:
            continue
        if marks:
            kind = f"marked {min(marks)[:40]!r} in {column.header!r}, so not fitted"
            yield kind, [k for k, text in enumerate(column.texts) if text in marks], "drop"
