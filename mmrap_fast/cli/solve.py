"""mmrap solve: find the best design for a budget, or the cheapest for a target."""

from ..drivers.solve import solve
from ..errors import InputError
from ..model.resources import parse_budget
from ..report.design_text import status_line
from ..system import model_of
from . import options as shared
from .options import Options, Parser
from .review import add_review_options, review


def add_options(parser: Parser) -> None:
    parser.add_argument("--target", type=shared.share, help="a reliability to reach, such as 0.999")
    add_review_options(parser)
    parser.add_argument("--seed", type=int, help="of a search (default: a fresh one)")
    shared.add_system_options(parser)
    shared.add_method_options(parser, "auto")


def run(options: Options) -> None:
    method, *others = shared.methods(options)
    if others:
        raise InputError("solve takes one method; compare several with mmrap sweep")
    if options.budget is None and not options.limit and options.target is None:
        raise InputError("give --budget, --limit or --target")
    system = shared.load_system(options)
    limits = shared.limits(options, system, options.budget)
    result = solve(
        system,
        limits,
        method,
        target=options.target,
        seed=options.seed,
        progress=True,
        **shared.controls(options),
    )
    names = ("method", "seed", "optimal", "upper_bound", "least_unreliability", "evaluations")
    facts = {name: getattr(result, name) for name in names} | {"target": options.target}
    status = status_line(result, options.target is not None)
    budget = parse_budget(model_of(system), limits)
    review(options, system, result.copies, budget, status, facts, with_step=result.optimal)
    if result.stop_reason == "interrupt":
        raise KeyboardInterrupt
