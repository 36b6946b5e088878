"""Statistics over the runs of a sweep."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError, listing
from ..exact.ranges.refine import OPTIMAL_WITHIN
from ..kernels.chances import to_ranks
from .intervals import share_interval, t_factor
from .significance import holm, signed_rank

_SAME = 1 << 19  # ranks this close, about 1e-10, count as equal; a CSV reader may round a little
_NEEDED = (
    "method budget reliability unreliability cost design feasible optimal found_at evaluations "
    "seconds"
)
_LEVEL = 0.05
SETTINGS = ("reliabilities", "spares")  # columns of the runs, where they are chosen
KINDS = ("best", "worst", "mean")


def budget_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that together say which budget a row belongs to."""
    return ["budget", *(name for name in frame.columns if str(name).startswith("limit_"))]


def summarize(runs: pd.DataFrame, optima: pd.DataFrame | None = None) -> pd.DataFrame:
    """One row for each method and budget of a sweep. The reference in the docs lists the columns.

    ``optimum``, ``gap`` and ``hit_rate`` are NaN unless a row of ``runs`` or of ``optima``, a
    sweep with the method "exact", proves that budget's optimum.
    """
    proved: dict[tuple[Any, ...], tuple[float, float]] = {}
    frames = [runs] if optima is None else [runs, optima]
    for frame in frames:
        _check_runs(frame)
        names = [*budget_columns(frame), "reliability", "unreliability"]
        for *budget, r, q in frame.loc[frame["optimal"], names].to_numpy().tolist():
            proved[tuple(budget)] = (r, q)
    keys = ["method", *budget_columns(runs)]
    columns = {name: runs[name].to_numpy() for name in _NEEDED.split()}
    columns |= {name: runs[name].to_numpy() for name in SETTINGS if name in runs}
    groups = sorted(runs.groupby(keys).indices.items(), key=lambda group: group[1][0])
    return pd.DataFrame(
        dict(zip(keys, key, strict=True))
        | _describe({name: values[rows] for name, values in columns.items()}, proved.get(key[1:]))
        for key, rows in groups
    )


def _check_runs(runs: object) -> None:
    if not isinstance(runs, pd.DataFrame) or runs.empty:
        raise InputError("expected a DataFrame of runs, as run_sweep returns")
    if missing := [name for name in _NEEDED.split() if name not in runs.columns]:
        raise InputError(f"the runs lack the columns {listing(missing)}")


def _describe(runs: dict[str, Array], optimum: tuple[float, float] | None) -> dict[str, Any]:
    r, q = runs["reliability"].astype(float), runs["unreliability"].astype(float)
    rank, count = to_ranks(r, q), len(r)
    reached = (rank >= rank.max() - _SAME) & runs["feasible"]
    best, worst = np.where(reached, runs["cost"], np.inf).argmin(), rank.argmin()
    near_one = q.mean() < 0.5  # then only the unreliabilities have all their digits
    spread = q - q[0] if near_one else r - r[0]
    std = spread.std(ddof=1) if count > 1 else math.nan
    half = t_factor(count - 1) * std / math.sqrt(count)
    top_r, top_q = optimum or (math.nan, math.nan)
    shortfall = q - top_q if near_one else top_r - r
    hits = rank >= to_ranks(np.array([top_r]), np.array([top_q])) - _SAME
    if "reliabilities" in runs:  # the optimum itself is proved to no more than this
        hits |= q <= top_q * (1 + OPTIMAL_WITHIN)
    hit_rate = (hits & runs["feasible"]).mean() if optimum else math.nan
    hit_low, hit_high = share_interval(hit_rate, count)
    return {
        "runs": count,
        "feasible": int(runs["feasible"].sum()),
        "design": str(runs["design"][best]),
        **{name: str(runs[name][best]) for name in SETTINGS if name in runs},
        "cost": float(runs["cost"][best]),
        "best": r[best],
        "worst": r[worst],
        "mean": r.mean(),
        "std": std,
        "mean_low": np.maximum(r.mean() - half, 0),
        "mean_high": np.minimum(r.mean() + half, 1),
        "best_unreliability": q[best],
        "worst_unreliability": q[worst],
        "mean_unreliability": q.mean(),
        "reached_best": int(reached.sum()),
        "found_at": runs["found_at"][reached].mean() if reached.any() else math.nan,
        "evaluations": runs["evaluations"].mean(),
        "seconds": runs["seconds"].mean(),
        "optimum": top_r,
        "optimum_unreliability": top_q,
        "gap": np.where(hits, 0, shortfall).mean() if optimum else top_r,
        "hit_rate": hit_rate,
        "hit_low": hit_low,
        "hit_high": hit_high,
    }


def over_all_budgets(summary: pd.DataFrame) -> pd.DataFrame:
    """One row per method. The budgets are fixed, so only the spread within each one counts."""
    rows = []
    for method, group in summary.groupby("method", sort=False):
        means = [*KINDS, *(f"{kind}_unreliability" for kind in KINDS), "gap", "hit_rate", "seconds"]
        row = {name: group[name].to_numpy().mean() for name in means}
        count, variances = int(group["runs"].sum()), (group["std"] ** 2 / group["runs"]).to_numpy()
        freedom = count - len(group)
        if variances.sum() > 0:  # Welch and Satterthwaite
            shares = variances / variances.sum()
            freedom = int(1 / (shares**2 / (group["runs"] - 1)).sum() + 1e-9)
        row["margin"] = t_factor(freedom) * math.sqrt(variances.sum()) / len(group)
        row["hit_low"], row["hit_high"] = share_interval(row["hit_rate"], count)
        rows.append({"method": method, "runs": count, **row})
    return pd.DataFrame(rows)


def compare_methods(runs: pd.DataFrame, method: str | None = None) -> pd.DataFrame:
    """How much one method, by default the first, improves on each other one at each budget.

    For the best, worst and mean run, in percent: ``mpi_*`` is the usual share of the maximum
    possible improvement, (R - R_baseline) / (1 - R_baseline). ``paper_mpi_*`` is the paper's
    1 - R / R_baseline, which is negative where the method is better.

    ``p_value`` is of Wilcoxon's signed-rank test on the unreliabilities of runs paired by
    replication, ``p_adjusted`` corrects it for all the rows by Holm's rule, and ``significant``
    means below 0.05. ``effect`` is the rank-biserial correlation: 1 if the method is better in
    every pair.
    """
    summary = summarize(runs)
    methods, budget = list(summary["method"].unique()), budget_columns(summary)
    method = methods[0] if method is None else str(method)
    if method not in methods or len(methods) < 2:
        raise InputError(
            f"comparing needs runs of {method!r} and of another; got {listing(methods)}"
        )
    chosen = summary["method"] == method
    pairs = summary[~chosen].merge(summary[chosen], on=budget, suffixes=("_old", ""))
    table = pairs[["method", "method_old", *budget]].rename(columns={"method_old": "baseline"})
    for kind in KINDS:
        old_q = pairs[f"{kind}_unreliability_old"]
        gain = old_q - pairs[f"{kind}_unreliability"]
        gain = gain.where(old_q < 0.5, pairs[kind] - pairs[f"{kind}_old"])
        table[f"mpi_{kind}"] = (100 * gain / old_q).where(gain != 0, 0.0)
        table[f"paper_mpi_{kind}"] = (-100 * gain / pairs[f"{kind}_old"]).where(gain != 0, 0.0)
    groups = runs.groupby(["method", *budget]).indices
    tests = [
        signed_rank(_paired_gains(runs, groups[(method, *limits)], groups[(baseline, *limits)]))
        for baseline, *limits in table[["baseline", *budget]].itertuples(index=False)
    ]
    table[["p_value", "effect"]] = np.array(tests).reshape(-1, 2)
    table["p_adjusted"] = holm(table["p_value"].to_numpy())
    table["significant"] = table["p_adjusted"] < _LEVEL
    return table


def _paired_gains(runs: pd.DataFrame, new: Array, old: Array) -> Array:
    """How much less often each new run fails than the old one of its replication; 0 for a tie."""
    if "replication" not in runs:
        return np.zeros(0)
    numbers = runs["replication"].to_numpy()
    _, in_new, in_old = np.intersect1d(numbers[new], numbers[old], return_indices=True)
    pairs = np.array([new[in_new], old[in_old]])
    r, q = (runs[name].to_numpy(float)[pairs] for name in ("reliability", "unreliability"))
    rank = to_ranks(r, q)
    gains = np.where(q.min(axis=0, initial=1) < 0.999, q[1] - q[0], r[0] - r[1])
    return np.where(np.abs(rank[0] - rank[1]) > _SAME, gains, 0)
