"""Compile and call ``scalar.c``."""

import ctypes
import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from ..harness import MissingError
from .arrays import ArrayProblem


class _Problem(ctypes.Structure):
    _fields_ = (
        ("n", ctypes.c_int),
        ("width", ctypes.c_int),
        *((name, ctypes.c_void_p) for name in ("parent", "is_leaf", "upper", "fails", "cost")),
        ("budget", ctypes.c_double),
    )


@functools.cache
def _library(branch_free: bool) -> ctypes.CDLL:
    if not shutil.which("gcc"):
        raise MissingError("the C baseline needs gcc")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(__file__).with_suffix(".c"), Path(folder, "scalar.so")
        flags = ["-O3", "-march=native", "-shared", "-fPIC", *["-DBRANCH_FREE"] * branch_free]
        subprocess.run(["gcc", *flags, source, "-o", target], check=True)
        library = ctypes.CDLL(str(target))
    library.run.restype = ctypes.c_double
    return library


def c_2dpso(problem: ArrayProblem, seeds: range, branch_free: bool) -> list[float]:
    """The best reliability of each run."""
    order = problem.upward
    parent = np.append(np.argsort(order)[problem.parent[order[:-1]]], -1)
    arrays = [a.astype(np.int32) for a in (parent, problem.is_leaf[order], problem.upper[order])]
    arrays += [problem.fails[order], problem.cost[order]]
    packed = _Problem(*problem.cost.shape, *(a.ctypes.data for a in arrays), problem.budget)
    answer, run = (ctypes.c_int * len(order))(), _library(branch_free).run
    return [run(ctypes.byref(packed), 120, 120, ctypes.c_uint64(seed), answer) for seed in seeds]
