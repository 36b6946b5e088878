"""Random systems that mix every feature of the model."""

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
    rows = []
    for item, parent in enumerate(parents):
        row = {"name": f"i{item}", "parent": None if parent is None else f"i{parent}"}
        if item in parents:
            row["structure"] = draw(st.sampled_from(["series", "series", "parallel", "choice"]))
        if item not in parents or not sometimes(draw, 3):
            row |= {"reliability": draw(CHANCES), "cost": draw(AMOUNTS), "weight": draw(AMOUNTS)}
            if sometimes(draw, 3):
                row["overhead"] = draw(st.sampled_from([0.5, 1, 2, 3]))
            row |= draw(
                st.sampled_from(
                    [{}] * 5
                    + [{"required": 2}, {"common_cause": 0.1}]
                    + [{"standby": "cold"}, {"standby": "cold", "switch": 0.9}]
                )
            )
        if (bounded and "cost" in row) or sometimes(draw, 3):
            row["max_copies"] = draw(st.integers(row.get("required", 1), 3))
        if sometimes(draw, 7):
            row["min_copies"] = draw(st.integers(1, min(row.get("max_copies", 2), 2)))
        if sometimes(draw, 6):
            row["quantity"] = draw(st.integers(2, 3))
        rows.append(row)
    return draw(st.permutations(rows))


@st.composite
def random_budgets(draw):
    budget = {"cost": draw(st.integers(1, 600)) / 10}
    if draw(st.booleans()):
        budget["weight"] = draw(st.integers(1, 400)) / 10
    return budget


def build(rows, levels="all"):
    system = mm.System.from_frame(pd.DataFrame(rows))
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
