"""Whole commands, with an empty cache and with a warm one, against importing Numba and pandas."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from .harness import RATIO_HEADER, no_slower, race, show

_SOLVES = (
    "yeh2009 --budget 250",
    "pump_station --budget 45k",
    "cooling_plant --budget 220k",
    "cooling_bom --downtime-cost 5000 --years 10",
    "actuator --budget 1000 --limit weight=15",
)
_SWEEP = "-m mmrap_fast.sweep --budgets 150:340:10".split()


def _run(cache: str, *words: str) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    subprocess.run([sys.executable, *words], env=environment, check=True, capture_output=True)


def _first(folder: str, *words: str) -> None:
    _run(tempfile.mkdtemp(dir=folder), *words)


def _rows(cache: str) -> Iterator[list[str]]:
    bare = partial(_run, cache, "-c", "import numba, pandas")
    _run(cache, *_SWEEP)
    for question in _SOLVES:
        first = partial(_first, cache, "-m", "mmrap_fast", "solve", *question.split())
        times = race(first, bare, rounds=1 if "actuator" in question else 3, warm=False)
        yield no_slower(f"first `solve` of `{question.split()[0]}`", *times, 4)
    times = race(partial(_first, cache, *_SWEEP), bare, rounds=3, warm=False)
    yield no_slower("first default sweep", *times, 8)
    usage = partial(_run, cache, "-m", "mmrap_fast", "--help")
    warm, usage_time, other = race(partial(_run, cache, *_SWEEP), usage, bare, rounds=11)
    yield no_slower("the default sweep with a warm cache", warm, other, 1.5)
    yield no_slower("`mmrap --help`", usage_time, other, 0.3)


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        show(RATIO_HEADER, _rows(cache))
