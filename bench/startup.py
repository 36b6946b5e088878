"""The whole default command, with an empty cache and with a warm one."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from .harness import RATIO_HEADER, duration, no_slower, race, show, verdict


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        run = partial(subprocess.run, env=environment, check=True, capture_output=True)
        sweep = [sys.executable, "-m", "mmrap_fast.sweep", "--budgets", "150:340:10"]
        imports = [sys.executable, "-c", "import numba, pandas"]
        (cold,) = race(partial(run, sweep), rounds=1, warm=False)
        warm, bare = race(partial(run, sweep), partial(run, imports))
    rows = [
        no_slower("the default command against importing Numba and pandas", warm, bare, 2.5),
        [
            "its first run, which compiles",
            duration(cold),
            "",
            "",
            f"about 20 s{verdict(cold < 22)}",
        ],
    ]
    show(RATIO_HEADER, rows)
