"""mmrap solve: find the best design for a budget, or the cheapest for a target."""

from ..drivers.design_input import as_design
from ..drivers.solve import solve
from ..errors import InputError
from ..files.grammar.numbers import read_target
from ..model.items import YEAR
from ..model.resources import parse_budget
from ..report.design_text import status_line
from ..system import model_of
from . import options as shared
from .options import Options, Parser
from .review import add_review_options, load_for_review, review


def add_options(parser: Parser) -> None:
    parser.add_argument(
        "--target", help="to reach, such as 0.999 or 99.9%%, or a downtime a year such as '30 min'"
    )
    add_review_options(parser)
    parser.add_argument("--seed", type=int, help="of a search (default: a fresh one)")
    shared.add_system_options(parser)
    shared.add_method_options(parser, "auto")


def run(options: Options) -> None:
    method, *others = shared.methods(options)
    if others:
        raise InputError("solve takes one method; compare several with mmrap sweep")
    if (
        options.budget is None
        and not options.limit
        and options.target is None
        and not options.downtime_cost
    ):
        raise InputError("give --budget, --limit, --target or --downtime-cost")
    system = load_for_review(options)
    limits = shared.limits(options, system, options.budget)
    owned = shared.ownership(options, system)
    result = solve(
        system,
        limits,
        method,
        target=options.target,
        seed=options.seed,
        progress=True,
        **owned,
        **shared.controls(options),
    )
    names = ("method", "seed", "optimal", "upper_bound", "least_unreliability", "evaluations")
    facts = {name: getattr(result, name) for name in names} | {
        "target": options.target and _as_saved(options.target)
    }
    status = status_line(result, bool(options.target or owned))
    budget = parse_budget(model_of(system), limits)
    with_step = result.optimal and not owned
    review(
        options,
        system,
        as_design(model_of(system), result.copies, result.reliabilities, result.spares),
        budget,
        status,
        facts,
        with_step,
        owned,
    )
    if result.stop_reason == "interrupt":
        raise KeyboardInterrupt


def _as_saved(target: str) -> float:
    value, hours_down = read_target(target)
    return 1 - value / YEAR if hours_down else value
