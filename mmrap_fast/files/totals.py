"""Rows that add up or summarise other rows."""

import itertools
import math
import re
from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..errors import listing
from .hierarchy import FLAT
from .outlines import is_line_number
from .table import Table
from .values import parse
from .vocabulary import STATISTICS, TOTAL_WORD

_ABOUT_TOTALS = re.compile(
    r"cost|price|bom|system|overall|all|parts|rate|fit|fpmh|usd|eur|general|"
    r"(?:in|ex)[ck]l(?:uding)?|vat|tax|mwst|gross|net(?:to)?|brutto|ttc|[\W_]"
)


class _Sums:
    """Running sums of one column, as it stands and times the quantities."""

    def __init__(self, values: Array, quantity: Array) -> None:
        self.values, self.quantity = np.nan_to_num(values, posinf=0).tolist(), quantity.tolist()
        self.running = ([0.0], [0.0])

    def add(self, index: int) -> None:
        plain, weighted = self.running
        plain.append(plain[-1] + self.values[index])
        weighted.append(weighted[-1] + self.values[index] * self.quantity[index])

    def matches(self, index: int, first: int, tolerance: float) -> bool:
        """Whether the row is the sum of those added, from the ``first`` on."""
        value = self.values[index]
        return value > 0 and any(
            abs(sums[-1] - sums[first] - value) <= tolerance * value for sums in self.running
        )

    def starts(self, index: int) -> list[int]:
        value = self.values[index]
        found = (bisect_left(sums, sums[-1] - value * 1.001) for sums in self.running)
        return [first for first in found if first < len(self.running[0]) - 1]


def _measures(table: Table) -> list[_Sums]:
    """What adds up over parts in series: prices and failure rates, in whatever form."""
    column = table.get("quantity")
    quantity = (
        np.nan_to_num(parse(table, column).values, nan=1) if column else np.ones(len(table.rows))
    )
    found = []
    totals = [each for each in table.columns if each.verdict.startswith("a line total")]
    for column in [
        *table.having("cost", "failure_rate", "failure_probability", "mtbf", "reliability"),
        *totals,
    ]:
        values = parse(table, column).values
        with np.errstate(all="ignore"):
            values = (
                1 / values
                if column.role == "mtbf"
                else -np.log(values)
                if column.role == "reliability"
                else values
            )
        found.append(_Sums(np.maximum(values, 0), quantity))
    return found


def find_totals(
    table: Table, names: list[str], parent: list[int], skipped: Mapping[int, str]
) -> dict[int, str]:
    """A row is a total if it says only that, or if it says so or has no name and its figures agree.

    In a flat list, a row whose price and rate both sum the rows before it is one too.
    """
    flat = table.reading.tree == FLAT
    if not flat and all(names) and not TOTAL_WORD.search("\n".join(names)):
        return {}
    measures, totals = _measures(table), {}
    last_child = {above: index for index, above in enumerate(parent)}
    count = since = 0  # rows added, and how many had been at the last total or heading
    labels = [
        each.texts for each in table.columns if each.role in ("", "number", "level", "quantity")
    ]
    for index, name in enumerate(names):
        if index in skipped:
            since = count
            continue
        if not name or is_line_number(name):
            name = next((texts[index] for texts in labels if TOTAL_WORD.search(texts[index])), name)
        heads = last_child.get(index, -1) > index or (index in last_child and table.get("parent"))
        if not heads and (not name or TOTAL_WORD.search(name)):
            only = bool(name) and not _ABOUT_TOTALS.sub("", TOTAL_WORD.sub("", name).casefold())
            stated = [each for each in measures if each.values[index] > 0]
            starts = {0, since, *(first for each in stated for first in each.starts(index))}
            # One row alone sums nothing, unless a total has just ended before it.
            agrees = bool(stated) and any(
                (
                    count - first > 1
                    or (first == since < count and not name.casefold().startswith("total "))
                )
                and sum(each.matches(index, first, 1e-3) for each in stated) >= min(len(stated), 2)
                for first in starts
            )
            if agrees or only:
                totals[index], since = "a total", count
                if not agrees and len(stated) > 1 and flat:
                    table.sheet.doubt(
                        f"{name!r} (row {table.rows[index]}) was left out as a total, though it "
                        "does not sum the rows above; if it is a part, rename it"
                    )
                continue
        elif (
            flat
            and count > 1
            and not table.native
            and any(_sums_up(measures, index, first, count) for first in {0, since})
        ):
            totals[index], since = "it sums the rows above", count
            table.sheet.doubt(
                f"{name!r} (row {table.rows[index]}) was left out, since its price and its rate "
                "are the sums of the rows above. If it is a part or a module, add a level column"
            )
            continue
        count += 1
        for each in measures:
            each.add(index)
    if flat:
        _doubt_headers(table, names, measures, {*totals, *skipped})
    return totals


def find_statistics(table: Table, names: list[str], parent: list[int]) -> dict[int, str]:
    """Rows named for a mean, a median or an extreme, whose price is that of the others' prices."""
    kinds = {word: kind for kind, known in STATISTICS.items() for word in known}
    modules = set(parent)
    named = {
        index: kinds[word]
        for index, name in enumerate(names)
        if len(name) < 16
        and (word := name.casefold().strip(" .:")) in kinds
        and index not in modules
    }
    if not named:
        return {}
    price, found = parse(table, table.having("cost")[0]).values, {}
    parts = [k for k, name in enumerate(names) if k not in named and not TOTAL_WORD.search(name)]
    others = price[parts][price[parts] > 0]
    for index, kind in named.items():
        if len(others) > 1 and abs(price[index] / getattr(np, kind)(others) - 1) < 0.01:
            found[index] = "a statistic of the other rows"
        else:
            table.sheet.doubt(
                f"{names[index]!r} (row {table.rows[index]}) was read as a part; if it is a "
                "statistic of other rows, delete it"
            )
    return found


def _sums_up(measures: list[_Sums], index: int, first: int, count: int) -> bool:
    price = measures[0]
    if count - first < 2 or not price.matches(index, first, 1e-6):
        return False
    # Where the rate is in proportion to the price, the two sums are one coincidence.
    return any(
        each.matches(index, first, 1e-3)
        and not math.isclose(
            each.values[index] * price.values[index - 1],
            each.values[index - 1] * price.values[index],
            rel_tol=1e-3,
        )
        for each in measures[1:]
    )


def _doubt_headers(table: Table, names: list[str], measures: list[_Sums], gone: set[int]) -> None:
    """A row whose price and rate are the sums of the next rows' is likely their module."""
    kept = np.array([index for index in range(len(names)) if index not in gone], int)
    price, found = np.array(measures[0].values)[kept], np.zeros(len(kept), bool)
    for weighted in (0, 1):
        costs = np.array(measures[0].running[weighted])
        end = np.minimum(np.searchsorted(costs, costs[1:] + price * (1 - 1e-9)), len(kept))
        fits = (end > np.arange(len(kept)) + 2) & np.isclose(costs[end] - costs[1:], price, 1e-6, 0)
        for each in measures[1:]:
            rates, own = np.array(each.running[weighted]), np.array(each.values)[kept]
            apart = ~np.isclose(own * np.roll(price, -1), np.roll(own, -1) * price, 1e-3, 0)
            found |= fits & apart & (own > 0) & np.isclose(rates[end] - rates[1:], own, 1e-5, 0)
    what = "the price and the rate are the sums"
    if not found.sum() * 200 > len(kept):
        found, what = _heads_by_rate(measures, kept), "the rate is the sum"
    if found.any():
        table.sheet.doubt(
            f"{listing(names[index] for index in kept[found])}: {what} of the rows below, as for a "
            "module or a total, but the list was read as flat. Add a level column, or delete the "
            "row"
        )


def _heads_by_rate(measures: list[_Sums], kept: Array) -> Array:
    """A module costs somewhat more than its parts. That is weak evidence beside a sum of rates, so
    it takes two such rows, which with their parts make up most of the list."""
    price, rows = np.array(measures[0].values)[kept], np.arange(len(kept))
    for each, weighted in itertools.product(measures[1:], (0, 1)):
        costs, rates = (np.array(sums.running[weighted]) for sums in (measures[0], each))
        own = np.array(each.values)[kept]
        end = np.minimum(np.searchsorted(rates, rates[1:] + own * (1 - 1e-5)), len(kept))
        parts = costs[end] - costs[1:]
        found = (end > rows + 2) & np.isclose(rates[end] - rates[1:], own, 1e-5, 0)
        found &= (price > parts * (1 + 1e-6)) & (price <= 2 * parts)
        covered = np.maximum.accumulate(np.where(found, end, 0)) > rows
        if found.sum() > 1 and covered.sum() > 0.7 * len(kept):
            return found
    return np.zeros(len(kept), bool)
