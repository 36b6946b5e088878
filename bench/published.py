"""Our runs beside the paper's Tables 3 and 4."""

import pandas as pd

import mmrap_fast as mm
from mmrap_fast.example_files import data_folder

from .harness import PAPER_BUDGETS, show
from .swarm import PAPER

_SWEEPS = 50


def main() -> None:
    """Each of our figures is the mean over many sweeps of ten runs, the paper's sample size."""
    methods = ["2dpso", "bpso", "ga"]
    sweeps = (
        mm.run_sweep(PAPER, PAPER_BUDGETS, [*methods, "exact"], seed=k) for k in range(_SWEEPS)
    )
    ours = pd.concat(map(mm.summarize, sweeps))
    ours["solved"] = ours["hit_rate"] > 0
    paper = pd.read_csv(data_folder() / "yeh2009_results.csv").merge(
        ours[["budget", "optimum"]].drop_duplicates("budget")
    )
    paper["solved"] = paper["reliability"] > paper["optimum"] - 2e-6
    paper["hit_rate"] = paper["reached_best"] * paper["solved"] / 10
    paper["best"] = paper["best"].fillna(paper["reliability"])
    forms = {"best": ".4f", "mean": ".4f", "worst": ".4f", "hit_rate": ".0%", "solved": ".0%"}
    rows = []
    for method in methods:
        for source, table in (("published", paper), ("ours", ours)):
            means = table.loc[table["method"] == method, list(forms)].mean()
            cells = [
                "-" if pd.isna(means[k]) else format(means[k], form) for k, form in forms.items()
            ]
            rows.append([method, source, *cells])
    header = (
        "method",
        "source",
        "best",
        "mean",
        "worst",
        "runs optimal",
        "budgets with an optimal run",
    )
    show(header, rows)

    means = [
        table[table["method"] == method].groupby("budget")["mean"].mean()
        for method in methods[:2]
        for table in (paper, ours)
    ]
    means.append(ours.groupby("budget")["optimum"].mean())
    header = (
        "budget",
        "2dpso, published",
        "2dpso, ours",
        "bpso, published",
        "bpso, ours",
        "optimum",
    )
    show(header, ([str(b), *(f"{each[b]:.4f}" for each in means)] for b in PAPER_BUDGETS))
