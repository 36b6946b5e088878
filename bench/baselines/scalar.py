"""Compile and call ``scalar.c``."""

import ctypes
import functools
import shutil
import subprocess
import tempfile
from collections.abc import Callable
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
    library.run.restype = library.score_rows.restype = ctypes.c_double
    return library


def _packed(problem: ArrayProblem) -> tuple[_Problem, list[np.ndarray]]:
    """The problem for C, and the arrays that it points into."""
    order = problem.upward
    parent = np.append(np.argsort(order)[problem.parent[order[:-1]]], -1)
    arrays = [a.astype(np.int32) for a in (parent, problem.is_leaf[order], problem.upper[order])]
    arrays += [problem.fails[order], problem.cost[order]]
    return _Problem(*problem.cost.shape, *(a.ctypes.data for a in arrays), problem.budget), arrays


def c_2dpso(problem: ArrayProblem, seeds: range, branch_free: bool) -> list[float]:
    """The best reliability of each run."""
    packed, _arrays = _packed(problem)
    answer, run = (ctypes.c_int * len(problem.upward))(), _library(branch_free).run
    return [run(ctypes.byref(packed), 120, 120, ctypes.c_uint64(seed), answer) for seed in seeds]


def c_scorer(problem: ArrayProblem, designs: np.ndarray) -> Callable[[], float]:
    """A call that scores the designs one by one, and returns the sum of their fitness."""
    held, rows = _packed(problem), np.ascontiguousarray(designs[:, problem.upward], np.int32)
    return lambda: _library(False).score_rows(
        ctypes.byref(held[0]), ctypes.c_void_p(rows.ctypes.data), len(rows)
    )
