"""mmrap front: list every design that is the best for its cost."""

import math
from pathlib import Path

from ..drivers.front import pareto_front
from ..drivers.method_choice import Exact
from ..errors import InputError
from ..report.design_text import front_text
from ..report.export import write_table
from ..report.pictures.canvas import save_figure
from ..report.pictures.front import plot_front
from . import options as shared
from .options import Options, Parser


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--budget", metavar="COST", help="where the front ends")
    add("--out", type=Path, metavar="FILE", help="write the front as CSV, TSV, JSON or xlsx")
    add("--plot", type=Path, metavar="FILE", help="draw the front as SVG, PNG or PDF")
    add("--mark", metavar="COST", help="mark the best design within this cost")
    add("--time-limit", type=float, metavar="SECONDS", help="default: 60")
    add("--memory-mb", type=float, default=Exact.memory_mb, metavar="X", help="default: 512")
    shared.add_system_options(parser)


def run(options: Options) -> None:
    if options.budget is None and not options.limit:
        raise InputError("give --budget or --limit")
    system = shared.load_system(options)
    limits = shared.limits(options, system, options.budget)
    mark = math.inf if options.mark is None else shared.amount(system, "--mark", options.mark)
    front = pareto_front(system, limits, time_limit=options.time_limit, memory_mb=options.memory_mb)
    affordable = front[front["cost"] <= mark]
    if affordable.empty:
        least = front["cost"].iloc[0]
        raise InputError(f"--mark {mark:g} is below the cheapest design, at {least:g}")
    shared.show(system, front_text(front))
    if options.out:
        write_table(front, options.out, "front")
    if options.plot:
        save_figure(plot_front(front, affordable.iloc[-1]), options.plot)
