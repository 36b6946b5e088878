"""mmrap life: how long the design in a parts list's copies column lasts, or how often it stops."""

from pathlib import Path

from ..drivers.life import life
from ..errors import InputError
from ..files.grammar.numbers import read_option
from ..files.grammar.units import Unit
from ..model.digits import downtime_text, duration_text, reliability_text
from ..model.items import YEAR
from ..report.design_text import life_lines, lines_text
from ..report.pictures.canvas import save_figure
from ..report.pictures.life import plot_life
from . import options as shared
from .options import Options, Parser

_SURVIVING = (0.99, 0.9, 0.5)


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--at", action="append", default=[], metavar="TIME", help="give the reliability then")
    add("--plot", type=Path, metavar="FILE", help="draw the curve, or the sources of outages")
    shared.add_system_options(parser)


def run(options: Options) -> None:
    if options.limit:
        raise InputError("a design's life does not depend on --limit")
    system, _ = shared.load_for_any_mission(options)
    copies = shared.copies_of(options, system)
    found = life(system, copies, spares=system.spares)
    lines = life_lines(found)
    if system.measure == "reliability":
        lines += [(f"{r:.0%} survive", duration_text(found.hours_to(r))) for r in _SURVIVING]
        for text in options.at:
            r = found.reliability_at(read_option("--at", text, Unit("time")))
            lines.append((f"reliability at {text}", reliability_text(r, 1 - r, 9)))
    elif options.at:
        raise InputError("--at is for a design without repair, and this list has repair times")
    elif found.outages_a_year:
        down = found.outages_a_year * found.mean_outage_hours / YEAR
        lines.append(("downtime", f"{downtime_text(down)} a year"))
    shared.show(system, lines_text(lines))
    if options.plot:
        save_figure(plot_life(system, copies, spares=system.spares), options.plot)
