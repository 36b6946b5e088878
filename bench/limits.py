"""A long series under many limits, against HiGHS."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import mmrap_fast as mm

from .baselines.solvers import highs_mixing
from .exact import agreeing, proved
from .harness import RATIO_HEADER, faster, show

_MOST_COPIES = 6


def _rows() -> Iterator[list[str]]:
    for parts, resources in ((100, 5), (100, 10), (300, 5)):
        for seed in (10, 11):
            random = np.random.default_rng(seed)
            names = ["cost", *(f"resource {letter}" for letter in "abcdefghi"[: resources - 1])]
            frame = pd.DataFrame(
                random.integers(100, 2001, (parts, resources)) / 100, columns=names
            )
            budget = (2.3 * frame.sum()).round(2).to_dict()
            frame = frame.assign(name=range(parts), reliability=random.uniform(0.85, 0.99, parts))
            with warnings.catch_warnings(action="ignore"):
                system = mm.System.from_frame(frame.assign(max_copies=_MOST_COPIES))
            ours = partial(proved, system, budget)
            ours()
            peer = partial(highs_mixing, frame.assign(parent=range(parts)), budget, _MOST_COPIES)
            yield faster(
                f"{parts} parts, {resources} resources, seed {seed}, against HiGHS",
                *agreeing(ours, peer, rounds=1, warm=False),
                3,
            )


def main() -> None:
    show(RATIO_HEADER, _rows())
