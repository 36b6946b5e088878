"""Today's code against the last release. Their two processes take turns on one core."""

import io
import itertools
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from .harness import RATIO_HEADER, MissingError, faster, instance, race, show

RELEASE, FIRST_RELEASE = "f7803e9", "58c3a79"
_NO_LOSS = 0.9
ROOT = Path(__file__).parent.parent
_SERVER = """
import functools, os, sys, warnings, numpy as np, pandas as pd, mmrap_fast as mm
warnings.simplefilter("ignore")
paper, budgets = mm.load_example(), range(150, 341, 10)
random = np.random.default_rng(0)
parts = {"reliability": random.uniform(0.8, 0.95, 30), "cost": random.integers(1, 11, 30)}
flat = mm.System.from_frame(pd.DataFrame({"name": range(30), **parts}))
designs, read = random.integers(0, 4, (10_000, 11)), functools.cache(mm.read_system)
def sweep(system, budgets, method, runs=10):
    mm.run_sweep(system, budgets, method, runs, threads=1)
def prove_all(folder, only=""):
    for case in pd.read_csv(f"{folder}/cases.csv").to_dict("records"):
        if not case["file"].endswith(only):
            continue
        budget = {key[:-6]: case[key] for key in case if key.endswith("_limit")}
        system = read(f"{folder}/{case['file']}", mission_time=case.get("mission_time"))
        # with_levels gives a system that remembers nothing
        assert mm.solve(system.with_levels("one").with_levels("all"), budget, "exact").optimal
if hasattr(os, "sched_setaffinity"):  # virtual cores differ in speed from moment to moment
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
for line in sys.stdin:
    eval(line)
    print(flush=True)
"""
# For both sides. The AVX2 form is what most desktops run, and the portable one what ARM does.
_FORMS = {
    "": {},
    " in the AVX2 form": {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2",
    },
    " in the portable form": {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": "+sse4.2"},
}


@contextmanager
def released_tree(commit: str = RELEASE) -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise MissingError(f"this needs a git clone that has {commit}")
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files,
    ):
        files.extractall(folder, filter="data")
        yield Path(folder)


def server(stack: ExitStack, folder: Path, variables: dict[str, str]) -> Callable[[str], None]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = stack.enter_context(
        subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            cwd=folder,
            env=os.environ | variables,
            text=True,
            **pipes,
        )
    )

    def run(code: str) -> None:
        print(code, file=process.stdin, flush=True)
        assert process.stdout.readline(), code

    return run


def _measures(form: str) -> Iterator[tuple[str, str, float | None]]:
    yield f"2DPSO on the paper's sweep{form}", "sweep(paper, budgets, '2dpso')", 1.3
    if form:
        return
    yield "2DPSO on a flat list of 30 parts", "sweep(flat, 500, '2dpso', 30)", _NO_LOSS
    yield "`hybrid` on the paper's sweep", "sweep(paper, budgets, 'hybrid', 1)", _NO_LOSS
    yield (
        "50 calls of `evaluate_swarm`, 10,000 rows of int64",
        "[mm.evaluate_swarm(paper, designs, 250) and 0 for _ in range(50)]",
        1.5,
    )
    for family in ("yeh2009", "fyffe1968", "feng2024", "trees", "priced", "feng2024_networks"):
        folder = str(instance(family, "cases.csv").resolve().parent)
        yield f"the proofs of `{family}`", f"prove_all({folder!r})", _NO_LOSS


def _rows(old: Path) -> Iterator[list[str]]:
    for form, variables in _FORMS.items():
        with ExitStack() as stack:
            sides = [server(stack, folder, variables) for folder in (ROOT, old)]
            for name, code, target in _measures(form):
                rounds = 2 if code.startswith("prove") else 41
                yield faster(
                    name, *race(*(partial(run, code) for run in sides), rounds=rounds), target
                )


def _textbook_tree() -> Iterator[list[str]]:
    code = f"prove_all({str(instance('trees', 'cases.csv').resolve().parent)!r}, 'tree1000.csv')"
    with released_tree(FIRST_RELEASE) as old, ExitStack() as stack:
        sides = [partial(server(stack, folder, {}), code) for folder in (ROOT, old)]
        yield faster(f"a tree of 1,000 items, against {FIRST_RELEASE}", *race(*sides), 1)


def main() -> None:
    with released_tree() as old:
        show(RATIO_HEADER, itertools.chain(_rows(old), _textbook_tree()))
