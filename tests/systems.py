"""Random systems that mix every feature of the model."""

import warnings

import pandas as pd
from hypothesis import reject
from hypothesis import strategies as st

import mmrap_fast as mm

CHANCES = st.one_of(
    st.integers(1, 99).map(lambda percent: percent / 100),
    st.sampled_from([0.9, 0.9, 0.999, 0.999999, 0.999999999, 1e-9, 1.0]),
)
AMOUNTS = st.sampled_from([0, 0.1, 0.2, 0.3, 1, 1, 2, 2.5, 3, 5, 7.25, 11])
LEVELS = st.sampled_from(["all", "all", "one", "components"])


def sometimes(draw, one_in):
    return draw(st.integers(1, one_in)) == one_in


@st.composite
def random_rows(draw, most_items=6, bounded=True):
    """With ``bounded``, every item has a small max_copies, so that designs can be enumerated."""
    count = draw(st.integers(1, most_items))
    parents = [None, *(draw(st.integers(0, item - 1)) for item in range(1, count))]
    rows, repaired = [], sometimes(draw, 3)
    for item, parent in enumerate(parents):
        row = {
            "name": f"i{item}",
            "parent": None if parent is None else f"i{parent}",
            "repaired": repaired,
        }
        if item in parents:
            row["structure"] = draw(
                st.sampled_from(["series", "series", "parallel", "choice", "network", "network"])
            )
        if item not in parents or not sometimes(draw, 3):
            row |= {"reliability": draw(CHANCES), "cost": draw(AMOUNTS), "weight": draw(AMOUNTS)}
            if sometimes(draw, 4):
                row["required"] = 2
            if sometimes(draw, 5):
                row["common_cause"] = 0.1
            if item in parents and draw(st.booleans()):
                row["build"] = "assembled"
            else:
                if sometimes(draw, 3):
                    row["overhead"] = draw(st.sampled_from([0.5, 1, 2, 3]))
                if sometimes(draw, 3):
                    row |= draw(
                        st.sampled_from(
                            [{"standby": "cold"}, {"standby": "warm", "dormancy": 0.25}]
                        )
                    )
                    row |= {"switch": 0.9} if not repaired and draw(st.booleans()) else {}
                if repaired and sometimes(draw, 3):
                    row["crews"] = draw(st.integers(1, 2))
        if (bounded and "cost" in row) or sometimes(draw, 3):
            row["max_copies"] = draw(st.integers(row.get("required", 1), 3))
        if sometimes(draw, 7):
            row["min_copies"] = draw(st.integers(1, min(row.get("max_copies", 2), 2)))
        if sometimes(draw, 6):
            row["quantity"] = draw(st.integers(2, 3))
        rows.append(row)
    for row in (row for row in rows if row.get("structure") == "network"):
        if "cost" not in row:
            row.pop("min_copies", None), row.pop("max_copies", None)
        below = [each for each in rows if each["parent"] == row["name"]]
        if draw(st.booleans()):
            row["rule"] = random_rule(draw, [each["name"] for each in below])
            row["works_if"] = rule_text(row["rule"])
        else:
            link_at_random(draw, below)
    return draw(st.permutations(rows))


def random_rule(draw, names):
    """A rule that names every child, and some of them twice."""
    terms = list(draw(st.permutations(names + draw(st.lists(st.sampled_from(names), max_size=3)))))
    while len(terms) > 1:
        size = draw(st.integers(2, min(len(terms), 3)))
        terms = [*terms[size:], (draw(st.integers(1, size)), terms[:size])]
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
    way = ["in", *"abc"[: draw(st.integers(0, min(len(links) - 1, 3)))], "out"]
    for number, link in enumerate(links):
        ends = (
            way[number : number + 2]
            if number + 1 < len(way)
            else draw(st.permutations(["in", "a", "b", "c", "out"]))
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
        system = mm.System.from_frame(frame)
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
