"""The whole default command, with an empty cache and with a warm one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from .harness import RATIO_HEADER, no_slower, race, show
from .released import released_tree


def _runner(cache: str, folder: Path | None = None) -> Callable[..., object]:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return lambda *words: subprocess.run(
        [sys.executable, *words], env=environment, cwd=folder, check=True, capture_output=True
    )


def _rows() -> Iterator[list[str]]:
    sweep = ("-m", "mmrap_fast.sweep", "--budgets", "150:340:10")
    with tempfile.TemporaryDirectory() as cache, released_tree() as old:
        run = _runner(cache)
        cold = race(
            lambda: _runner(tempfile.mkdtemp(dir=cache))(*sweep),
            lambda: _runner(tempfile.mkdtemp(dir=cache), old)(*sweep),
            rounds=5,
            warm=False,
        )
        warm, usage, bare = race(
            partial(run, *sweep),
            partial(run, "-m", "mmrap_fast", "--help"),
            partial(run, "-c", "import numba, pandas"),
            rounds=15,
        )
    yield no_slower("the default command against importing Numba and pandas", warm, bare, 1.7)
    yield no_slower("`mmrap --help` against the same", usage, bare, 0.3)
    yield no_slower(
        "the default command's first run, which compiles, against the release", *cold, 1.25
    )


def main() -> None:
    show(RATIO_HEADER, _rows())
