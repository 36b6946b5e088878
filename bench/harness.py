"""Timing side by side, and the tables that the sections print."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import mmrap_fast as mm
from mmrap_fast.system import model_of

PAPER_BUDGETS = range(150, 341, 10)
PAPER_EVALUATIONS = 14_520


class MissingError(Exception):
    """A section cannot run here; the message says why."""


def race(*entries: Callable[[], object], rounds: int = 9, warm: bool = True) -> list[float]:
    """The median seconds of each entry. They take turns, so that noise reaches them alike."""
    times: list[list[float]] = [[] for _ in entries]
    for _ in range(rounds + warm):
        for entry, taken in zip(entries, times, strict=True):
            began = time.perf_counter()
            entry()
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken[warm:]) for taken in times]


def duration(seconds: float) -> str:
    for unit, scale in (("s", 1), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)):
        if seconds >= scale or unit == "ns":
            return f"{float(f'{seconds / scale:.3g}'):g} {unit}"
    raise AssertionError


def show(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
    print()


RATIO_HEADER = ("measure", "ours", "other", "ratio", "target")


def faster(measure: str, ours: float, other: float, target: float | None) -> list[str]:
    ratio = other / ours
    goal = "" if target is None else f"at least {target:,g}" + verdict(ratio >= target)
    return [measure, duration(ours), duration(other), _ratio(ratio), goal]


def no_slower(measure: str, ours: float, other: float, target: float) -> list[str]:
    goal = f"at most {target:g}" + verdict(ours / other <= target)
    return [measure, duration(ours), duration(other), _ratio(ours / other), goal]


TARGET_HEADER = ("measure", "ours", "target")


def against(measure: str, ours: str, target: str, met: bool) -> list[str]:
    return [measure, ours, target + verdict(met)]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def verdict(met: bool) -> str:
    return "" if met else ", **missed**"


def _ratio(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,g}"


def instance(family: str, name: str) -> Path:
    path = Path(os.environ.get("MMRAP_INSTANCES", "")) / family / name
    if not path.is_file():
        raise MissingError(f"MMRAP_INSTANCES does not name a folder with {family}/{name}")
    return path


def cases(family: str, file: str | None = None) -> list[tuple[mm.System, dict[str, float], float]]:
    """Each case's system, limits and known optimum."""
    table = pd.read_csv(instance(family, "cases.csv"))
    table = table if file is None else table[table["file"] == file]
    systems = {name: mm.read_system(instance(family, name)) for name in set(table["file"])}
    limits = table.filter(like="_limit").rename(columns=lambda name: name.removesuffix("_limit"))
    rows = zip(table["file"], limits.to_dict("records"), table["optimum"], strict=True)
    return [(systems[name], budget, optimum) for name, budget, optimum in rows]


def cheapest(system: mm.System) -> mm.Result:
    return mm.solve(system, target=1e-300)


def least_cost(system: mm.System) -> float:
    """Of a working design, without the proof that `cheapest` takes on a very large tree."""
    return mm.solve(system, 1e12, "hybrid", max_evaluations=1).cost


def fresh(system: mm.System) -> mm.System:
    """The same system without what it remembers of earlier calls, so that set-up is timed too."""
    model_of(system).memory.clear()
    return system


def peak_megabytes(code: str) -> float:
    """The peak memory of a whole new process that runs ``code``."""
    report = "\nprint(next(x for x in open('/proc/self/status') if 'VmHWM' in x).split()[1])"
    output = subprocess.check_output([sys.executable, "-c", code + report])
    return int(output.split()[-1]) / 1024
