"""One plant, written down in the ways that people write them."""

import csv
import math

import openpyxl
from openpyxl.styles import Alignment, Font

MISSION = 8760
# A header, and how a rate in failures per million hours is written under it.
LIVES = [
    ("FPMH", lambda rate: rate),
    ("Failure rate [10\u207b\u2076 h\u207b\u00b9]", lambda rate: rate),
    ("\u03bb (FIT)", lambda rate: rate * 1000),
    ("Failure Rate, %/1000 hrs", lambda rate: rate / 10),
    ("Taux de d\u00e9faillance (/h)", lambda rate: rate / 1e6),
    ("Tasa de fallos (por a\u00f1o)", lambda rate: rate * 8760 / 1e6),
    ("Predicted MTTF in months", lambda rate: 1e6 / rate / 730),
    ("MTBF [Jahre]", lambda rate: 1e6 / rate / 8760),
    ("MTBF", lambda rate: f"{1e6 / rate / 24:.12f} days"),
    ("Annualized failure rate", lambda rate: f"{-100 * math.expm1(-rate * 8760e-6):.14f}%"),
]
PRICES = [
    ("Unit price", lambda price, _: price),
    ("St\u00fcckpreis (EUR)", lambda price, _: price),
    ("Prix unitaire HT", lambda price, _: f"{price:.2f} \u20ac"),
    ("Cost ea.", lambda price, _: f"${price:,.2f}"),
    ("Price/1000 pcs", lambda price, _: round(1000 * price)),
    ("Ext. Cost", lambda price, quantity: round(price * quantity, 2)),
]
QUANTITIES = ["Qty", "Qty/Assy", "No. off", "Anzahl", "Qt\u00e9", "Cantidad", "QTY REQ'D"]
TREES = ["levels", "dots", "numbers", "parents", "part numbers", "spaces", "arrows", "columns"]
LOOKS = ["groups", "indents"]
HABITS = ["title", "total", "line total", "quantity 0", "supplier", "line numbers", "module 0"]


def random_plant(random, modules, parts):
    """Rows of (path, quantity, price, rate), each module before its parts."""
    rows = []

    def add(path, depth):
        name = f"{random.choice(['Pump', 'Total flow meter', 'Valve'])} {len(rows)}"
        index, quantity = len(rows), random.choice([1, 1, 1, 2, 3])
        rows.append(
            ((*path, name), quantity, random.randint(100, 90000) / 100, random.randint(1, 400) / 50)
        )
        if depth:
            cost = sum(
                add((*path, name), random.randrange(depth)) for _ in range(random.randint(2, parts))
            )
            rows[index] = (
                (*path, name),
                1,
                round(1.1 * cost, 2) if random.random() < 0.6 else None,
                None,
            )
            return cost
        return quantity * rows[index][2]

    for _ in range(modules):
        add((), 2)
    return rows


def clean(plant):
    header = ["level", "name", "quantity", "cost", "fpmh"]
    return [header, *([len(path), path[-1], *figures] for path, *figures in plant)]


def tree_cells(form, plant):
    paths, counters = [path for path, *_ in plant], {}
    for path in paths:
        counters[path] = 1 + sum(other[:-1] == path[:-1] for other in counters)
    number = {
        path: ".".join(str(counters[path[: k + 1]]) for k in range(len(path))) for path in paths
    }
    code = {path: f"P-{k:04}" for k, path in enumerate(paths)}
    header, cells = {
        "levels": (["Ebene", "Benennung"], lambda path: [len(path), path[-1]]),
        "dots": (
            ["Explosion level", "Component"],
            lambda path: ["." * len(path) + str(len(path)), path[-1]],
        ),
        "numbers": (
            ["ITEM NO.", "Description"],
            lambda path: [float(number[path]) if len(path) < 3 else number[path], path[-1]],
        ),
        "parents": (["Next assy", "Description"], lambda path: [("Plant", *path)[-2], path[-1]]),
        "part numbers": (
            ["Parent part no.", "Part no.", "Description"],
            lambda path: [code.get(path[:-1]), code[path], path[-1]],
        ),
        "spaces": (["Description"], lambda path: ["   " * (len(path) - 1) + path[-1]]),
        "arrows": (["Description"], lambda path: ["> " * (len(path) - 1) + path[-1]]),
        "columns": (
            ["Level 1", "Level 2", "Level 3"],
            lambda path: [path[-1] if k == len(path) else None for k in (1, 2, 3)],
        ),
    }.get(form, (["Description"], lambda path: [path[-1]]))
    return header, list(map(cells, paths))


def write(path, plant, tree, life, price, quantity, habits):
    """Write a CSV file or a workbook, by the ending of ``path``."""
    spare = "quantity 0" in habits
    plant = [*plant, *[((*plant[-1][0][:-1], "Heater"), 0, 5.0, 9.0)] * spare]
    header, rows = tree_cells(tree, plant)
    named = len(header) - 1
    header = [*header, quantity, price[0], life[0]]
    for row, (_, count, cost, rate) in zip(rows, plant, strict=True):
        blank = 0 if "module 0" in habits else None
        row += [count, blank if cost is None else price[1](cost, count), rate and life[1](rate)]
    extras = {
        "line total": (
            "Gesamtpreis",
            [cost and round(cost * count, 2) for _, count, cost, _ in plant],
        ),
        "supplier": ("Supplier", ["ACME"] * len(rows)),
        "line numbers": ("Item", range(1, len(rows) + 1)),
    }
    for habit, (title, cells) in extras.items():
        if (
            habit in habits
            and title != "Gesamtpreis" * (price[0] == "Ext. Cost")
            and title != "Item" * (tree == "columns")
        ):
            header.append(title)
            for row, cell in zip(rows, cells, strict=False):
                row.append(cell)
    if "total" in habits:
        total = sum(count * cost for _, count, cost, rate in plant if rate)
        rows.append([*[None] * named, "Grand total", None, price[1](round(total, 2), 1)])
    rows = [*[["Parts list, revision C"], []] * ("title" in habits), header, *rows]
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return
    book = openpyxl.Workbook()
    page, first = book.active, rows.index(header) + 2
    for row in rows:
        page.append(row)
    for number, (names, *_) in enumerate(plant, first):
        if tree == "groups":
            page.row_dimensions[number].outlineLevel = len(names) - 1
        if tree == "indents":
            page.cell(number, 1).alignment = Alignment(indent=len(names) - 1)
        if names[-1] == "Superseded":
            page.cell(number, named + 1).font = Font(strike=True)
        if "formats" in habits:
            page.cell(number, named + 3).number_format = "[$\u20ac-407] #,##0.00_%"
    book.save(path)
