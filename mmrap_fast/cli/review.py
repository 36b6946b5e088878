"""What `solve` and `evaluate` both do with a design: print it, save it and draw it."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..drivers.front import FrontOutOfReachError
from ..drivers.life import Life, NoLifeError, life_of
from ..drivers.result import public_arrays
from ..drivers.sensitivity import design_frame
from ..drivers.solve import next_step
from ..errors import InputError, InputWarning
from ..model.items import YEAR
from ..model.model import Model
from ..model.ranges import refuse_ranges
from ..model.scoring import resource_use, score_designs
from ..model.settings import Design
from ..report.design_text import (
    choice_text,
    life_lines,
    lines_text,
    ownership_lines,
    score_lines,
    step_line,
    tree_text,
)
from ..report.export import write_table
from ..report.pictures.canvas import save_figure
from ..report.pictures.diagram import plot_design
from ..report.pictures.front import plot_front
from ..system import System, model_of
from . import options as shared
from .front import affordable_front
from .options import Options, Parser, show

_STEP_SECONDS, _FRONT_SECONDS = 2.0, 10.0
_MOST_FOR_LIFE = 10_000  # items; more would hold up the answer
_LIFE_FIGURES = ("mttf_hours", "outages_a_year", "mean_outage_hours")
_BEYOND = 1.5  # the front is drawn up to this multiple of the design's cost


def add_review_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--budget", metavar="COST", help="the most that the design may cost")
    shared.add_ownership_options(parser)
    add("--out", type=Path, metavar="FILE", help="write the design as CSV, TSV, JSON or xlsx")
    add("--plot", type=Path, metavar="FILE", help="draw the block diagram as SVG, PNG or PDF")
    add("--plot-front", type=Path, metavar="FILE", help="draw the front with the design marked")


def load_for_review(options: Options) -> System:
    """Refuses before the work what `review` could not do after it."""
    system = shared.load_system(options)
    if options.plot_front:
        refuse_ranges(model_of(system), "--plot-front")
    return system


def _life_if_known(model: Model, design: Design) -> Life | None:
    if len(model) <= _MOST_FOR_LIFE:
        with suppress(NoLifeError):
            return life_of(model, design)
    return None


def review(
    options: Options,
    system: System,
    design: Design,
    budget: Mapping[str, float],
    status: tuple[str, str],
    facts: Mapping[str, Any],
    with_step: bool,
    owned: Mapping[str, float] | None = None,
) -> None:
    """``owned`` holds the ``downtime_cost`` and the ``years`` of a cost of ownership."""
    model = model_of(system)
    scores = score_designs(model, design.rows(None), budget)
    arrays = public_arrays(model, design)
    r, q, cost = float(scores.reliability[0]), float(scores.unreliability[0]), float(scores.cost[0])
    further = {
        name: float(resource_use(model, design.rows(None), name)[0]) for name in list(budget)[1:]
    }
    lines = score_lines(system.measure, r, q, {"cost": cost, **further}, budget)
    if life := _life_if_known(model, design):
        at = len(lines) - len(budget)  # above what it uses
        lines[at:at] = life_lines(life)
        figures = {name: getattr(life, name) for name in _LIFE_FIGURES}
        facts = {**facts, **{name: x for name, x in figures.items() if not math.isnan(x)}}
    if owned:
        total = cost + owned["downtime_cost"] * YEAR * owned["years"] * q
        lines += ownership_lines(cost, total, owned["years"])
        facts = {**facts, **owned, "total_cost": total}
    lines.append(status)
    tables = (tree_text(system, design), choice_text(system, design), lines_text(lines))
    show(system, "\n\n".join(filter(None, tables)))
    if options.out:
        summary = {"reliability": r, "unreliability": q, "cost": cost, **facts}
        summary |= {f"use_{name}": amount for name, amount in further.items()}
        summary |= {f"limit_{name}": limit for name, limit in budget.items() if limit < math.inf}
        summary |= {"levels": system.levels, "mission_time": system.reading.mission_time}
        summary["measure"] = system.measure
        if system.measure == "availability":
            summary["downtime_hours"] = YEAR * q
        summary["reading"] = str(system.reading).splitlines()
        write_table(design_frame(system, design), options.out, "items", summary)
    if options.plot:
        save_figure(plot_design(system, **arrays), options.plot)
    if with_step and not model.items.ranges:  # after the answer is out, since it takes a proof
        try:
            step = next_step(
                system,
                design.copies,
                {**budget, "cost": math.inf},
                time_limit=_STEP_SECONDS,
                spares=arrays["spares"],
            )
            line = step_line(step, design, cost)
        except InputError as error:
            line = ("next step", f"not known: {error}")
        print(lines_text([*lines, line]).splitlines()[-1], flush=True)
    if options.plot_front:
        try:
            front = affordable_front(system, {**budget, "cost": _BEYOND * cost}, _FRONT_SECONDS)
            save_figure(plot_front(front, scores, **owned or {}), options.plot_front)
        except FrontOutOfReachError:
            message = f"the front would take over {_FRONT_SECONDS:g} s; draw it with mmrap front"
            warnings.warn(message, InputWarning, stacklevel=1)
