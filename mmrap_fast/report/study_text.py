"""A sweep as tables: the content of the paper's Tables 3 and 4, with the optimum beside it."""

import math

import pandas as pd

from ..model.digits import counted, downtime_text, measure_of, reliability_text
from ..study.intervals import t_factor
from ..study.summary import KINDS, budget_columns, compare_methods, over_all_budgets, summarize
from .layout import amount_text, money_texts, printable, table

_LONGEST_DESIGN = 72


def study_text(runs: pd.DataFrame, optima: pd.DataFrame | None) -> str:
    summary = summarize(runs, optima)
    proofs = runs.groupby("method")["optimal"].any()
    sections = []
    for method, rows in summary.groupby("method", sort=False):
        count = int(rows["runs"].max())
        if proofs[method]:
            proved = runs.loc[runs["method"] == method, "optimal"]
            body = _answers(rows, measure_of(runs)) | {
                "proved": ["yes" if each else "no" for each in proved]
            }
            title = str(method)
        else:
            body = _answers(rows, measure_of(runs)) | _statistics(rows)
            title = f"{method}: {counted(count, 'run')} at each budget"
        designs = zip(rows["design"], rows["feasible"], strict=True)
        body["design"] = [
            printable(d, _LONGEST_DESIGN) if ok else "none found" for d, ok in designs
        ]
        if "spares" in rows:
            body["spares"] = [printable(each, _LONGEST_DESIGN) for each in rows["spares"]]
        sections.append(f"{title}\n{table(body, left=['design', 'spares'])}")
    searches = summary[~summary["method"].map(proofs).astype(bool)]
    if len(searches):
        sections.append(f"Over all budgets, with 95% confidence intervals\n{_overall(searches)}")
    if searches["method"].nunique() > 1:
        comparison = compare_methods(runs[runs["method"].isin(searches["method"])])
        sections += [_improvement(rows) for _, rows in comparison.groupby("baseline", sort=False)]
    return "\n\n".join(sections)


def _number(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def _small(value: float) -> str:
    return "0" if value == 0 else _number(value, ".1e")


def _budgets(rows: pd.DataFrame) -> dict[str, list[str]]:
    return {printable(name): list(map(amount_text, rows[name])) for name in budget_columns(rows)}


def _chances(rows: pd.DataFrame, name: str) -> list[str]:
    pairs = zip(rows[name], rows[f"{name}_unreliability"], strict=True)
    return ["-" if math.isnan(r) else reliability_text(r, q) for r, q in pairs]


def _answers(rows: pd.DataFrame, measure: str) -> dict[str, list[str]]:
    costs = money_texts(rows["cost"])
    columns = _budgets(rows) | {measure: _chances(rows, "best")}
    if measure == "availability":
        columns["down a year"] = list(map(downtime_text, rows["best_unreliability"]))
    return columns | {"cost": costs}


def _hits(rows: pd.DataFrame, form: str) -> list[str]:
    shares = 100 * rows[["hit_rate", "hit_low", "hit_high"]].to_numpy()
    return [
        "-" if math.isnan(rate) else f"{rate:{form}}% ({low:{form}}-{high:{form}})"
        for rate, low, high in shares
    ]


def _statistics(rows: pd.DataFrame) -> dict[str, list[str]]:
    margins = [
        math.nan if math.isnan(std) else t_factor(count - 1) * std / math.sqrt(count)
        for std, count in zip(rows["std"], rows["runs"], strict=True)
    ]
    columns = {
        "worst": _chances(rows, "worst"),
        "mean": _chances(rows, "mean"),
        "+-95%": list(map(_small, margins)),
        "std": list(map(_small, rows["std"])),
        "at best": [f"{a}/{b}" for a, b in zip(rows["reached_best"], rows["runs"], strict=True)],
        "found at": [_number(value, ".1f") for value in rows["found_at"]],
        "ms/run": [f"{1000 * value:.2f}" for value in rows["seconds"]],
    }
    if rows["optimum"].notna().any():
        columns["optimum"] = _chances(rows, "optimum")
        columns["mean gap"] = list(map(_small, rows["gap"]))
        columns["at optimum"] = _hits(rows, ".0f")
    return columns


def _overall(summary: pd.DataFrame) -> str:
    rows = over_all_budgets(summary)
    columns = {"method": list(rows["method"]), "runs": list(map(str, rows["runs"]))}
    columns |= {kind: _chances(rows, kind) for kind in KINDS}
    columns["+-95%"] = list(map(_small, rows["margin"]))
    columns["ms/run"] = [f"{1000 * value:.2f}" for value in rows["seconds"]]
    if rows["gap"].notna().any():
        columns |= {"mean gap": list(map(_small, rows["gap"])), "at optimum": _hits(rows, ".1f")}
    return table(columns, left=["method"])


def _improvement(rows: pd.DataFrame) -> str:
    columns = {name: [*cells, ""] for name, cells in _budgets(rows).items()}
    columns["budget"][-1] = "mean"
    for prefix, label in (("mpi", "%MPI"), ("paper_mpi", "paper's")):
        for kind in KINDS:
            values = rows[f"{prefix}_{kind}"].tolist()
            values.append(sum(values) / len(values))
            columns[f"{label} {kind}"] = [f"{value:.2f}" for value in values]
    columns["effect"] = [*(_number(value, "+.2f") for value in rows["effect"]), ""]
    columns["p"] = [*(_number(value, ".2g") for value in rows["p_adjusted"]), ""]
    directions = ["better" if effect > 0 else "worse" for effect in rows["effect"]]
    verdicts = [
        direction if found else "no"
        for found, direction in zip(rows["significant"], directions, strict=True)
    ]
    columns["significant"] = [*verdicts, f"{rows['significant'].sum()} of {len(rows)}"]
    return (
        f"{rows['method'].iloc[0]} (R) against {rows['baseline'].iloc[0]} (B), in percent: "
        "%MPI is (R - B) / (1 - B), and the paper's is 1 - R / B\np is of Wilcoxon's "
        "signed-rank test, with Holm's correction; effect is the rank-biserial "
        f"correlation\n{table(columns)}"
    )
