"""Random systems that mix every feature of the model."""

import random
import warnings

import pandas as pd
from hypothesis import reject
from hypothesis import strategies as st

import mmrap_fast as mm

EXTREMES = [0.9, 0.9, 0.999, 0.999999, 0.999999999, 1e-9, 1.0]
AMOUNTS = [0, 0.1, 0.2, 0.3, 1, 1, 2, 2.5, 3, 5, 7.25, 11]
LEVELS = st.sampled_from(["all", "all", "one", "components"])


def random_rows(most_items=6, bounded=True):
    return st.integers(0, 2**32).map(
        lambda seed: draw_rows(random.Random(seed), most_items, bounded)
    )


def sometimes(draw, one_in):
    return draw.randrange(one_in) == 0


def draw_rows(draw, most_items, bounded, prices=AMOUNTS):
    """With ``bounded``, every item has a small max_copies, so that designs can be enumerated."""
    count = draw.randint(1, most_items)
    parents = [None, *(draw.randrange(item) // draw.choice([1, 1, 3]) for item in range(1, count))]
    rows, repaired = [], sometimes(draw, 3)
    for item, parent in enumerate(parents):
        row = {"name": f"i{item}", "parent": None if parent is None else f"i{parent}"}
        row["repaired"] = repaired
        if item in parents:
            kinds = ["series", "series", "parallel", "choice", "network", "network"]
            row["structure"] = draw.choice(kinds)
        if item not in parents or sometimes(draw, 2):
            row |= draw_figures(draw, prices, item in parents and sometimes(draw, 2), repaired)
        if (bounded and "cost" in row) or sometimes(draw, 4):
            row["max_copies"] = draw.randint(row.get("required", 1), 3)
        if sometimes(draw, 7):
            row["min_copies"] = draw.randint(1, min(row.get("max_copies", 2), 2))
        if sometimes(draw, 6):
            row["quantity"] = draw.randint(2, 3)
        rows.append(row)
    for row in rows:
        if row.get("structure") == "network":
            make_network(draw, row, [each for each in rows if each["parent"] == row["name"]])
    return draw.sample(rows, count)


def add_shelves(draw, rows, prices):
    """Make the rows repairable, and give a shelf to most of those that can have one."""
    for row in rows:
        row["repaired"] = True
        row.pop("switch", None)
    possible = [row for row in rows if "cost" in row and "build" not in row]
    for number, row in enumerate(possible):
        if number and sometimes(draw, 3):
            continue
        row.pop("common_cause", None)
        if {"standby", "crews", "structure"} & row.keys():
            row.pop("quantity", None)
        row["reliability"] = draw.choice([0.6, 0.9, 0.99, 0.9999])
        row |= {"mttr_hours": draw.choice([2, 50]), "lead_time_hours": draw.choice([10, 700])}
        row["max_spares"] = draw.randint(1, 2)
        if sometimes(draw, 2):
            row["spare_cost"] = draw.choice(prices)


def draw_figures(draw, prices, assembled, repaired):
    chance = draw.choice(EXTREMES) if sometimes(draw, 2) else draw.randint(1, 99) / 100
    row = {"reliability": chance, "cost": draw.choice(prices)}
    row |= {"weight": draw.choice(AMOUNTS), "volume": draw.choice(AMOUNTS)}
    if sometimes(draw, 4):
        row["required"] = draw.choice([2, 2, 3])
    if sometimes(draw, 5):
        row["common_cause"] = draw.choice([0.1, 0.1, 0.5])
    if assembled:
        return row | {"build": "assembled"}
    if sometimes(draw, 3):
        row["overhead"] = draw.choice([0.5, 1, 2, 3])
    if sometimes(draw, 3):
        row |= draw.choice([{"standby": "cold"}, {"standby": "warm", "dormancy": 0.25}])
        if not repaired and sometimes(draw, 2):
            row["switch"] = 0.9
    if repaired and sometimes(draw, 3):
        row["crews"] = draw.randint(1, 2)
    return row


def make_network(draw, row, below):
    if "cost" not in row:
        row.pop("min_copies", None), row.pop("max_copies", None)
    if sometimes(draw, 2):
        row["rule"] = random_rule(draw, [each["name"] for each in below])
        row["works_if"] = rule_text(row["rule"])
    else:
        link_at_random(draw, below)


def random_rule(draw, names):
    """A rule that names every child, and some of them twice."""
    terms = names + draw.choices(names, k=draw.randint(0, 3))
    draw.shuffle(terms)
    while len(terms) > 1:
        size = draw.randint(2, min(len(terms), 3))
        terms = [*terms[size:], (draw.randint(1, size), terms[:size])]
    return terms[0]


def rule_text(rule):
    if isinstance(rule, str):
        return rule
    least, texts = rule[0], list(map(rule_text, rule[1]))
    if least in (1, len(texts)):
        return "(" + (" or " if least == 1 else " & ").join(texts) + ")"
    return f"{least} of ({', '.join(texts)})"


def link_at_random(draw, links):
    """The first few make one way from in to out, and the rest go anywhere."""
    way = ["in", *"abc"[: draw.randint(0, min(len(links) - 1, 3))], "out"]
    for number, link in enumerate(links):
        ends = (
            way[number : number + 2]
            if number + 1 < len(way)
            else draw.sample(["in", "a", "b", "c", "out"], 2)
        )
        link |= {"from": ends[0], "to": ends[1]} | (
            {"one_way": "yes"} if sometimes(draw, 4) else {}
        )


@st.composite
def random_budgets(draw):
    budget = {"cost": draw(st.integers(1, 600)) / 10}
    if draw(st.booleans()):
        budget["weight"] = draw(st.integers(1, 400)) / 10
    return budget


def build(rows, levels="all"):
    frame = pd.DataFrame(rows).drop(columns=["rule", "repaired"], errors="ignore")
    if rows[0].get("repaired"):
        frame = frame.rename(columns={"reliability": "availability"})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mm.InputWarning)  # random systems are seldom plausible
        system = mm.System.from_frame(frame, spares="lead_time_hours" in frame)
    try:
        return system.with_levels(levels)
    except mm.InputError:  # min_copies on a module, with levels "components"
        reject()


def series(*parts, **shared):
    """A flat series of (reliability, cost) pairs; a single pair is the whole system."""
    rows = [
        {"name": f"p{k}", "reliability": r, "cost": cost, **shared}
        for k, (r, cost) in enumerate(parts)
    ]
    return mm.System.from_frame(pd.DataFrame(rows))


def counts(design):
    return [int(count) for count in design.split()]


def without_times(runs):
    return runs.drop(columns="seconds")
