"""mmrap evaluate: score the design in a parts list's copies column."""

from ..drivers.design_input import as_design
from ..errors import listing
from ..model.resources import parse_budget
from ..model.rules import rule_breakers
from ..model.scoring import score_designs
from ..system import model_of
from . import options as shared
from .options import Options, Parser
from .review import add_review_options, load_for_review, review


def add_options(parser: Parser) -> None:
    add_review_options(parser)
    shared.add_system_options(parser)


def run(options: Options) -> None:
    system = load_for_review(options)
    model, copies = model_of(system), shared.copies_of(options, system)
    design = as_design(model, copies, system.reliabilities, system.spares)
    budget = parse_budget(model, shared.limits(options, system, options.budget))
    unlimited = score_designs(model, design.rows(None))
    feasible = bool(score_designs(model, design.rows(None), budget).feasible[0])
    overstocked = [model.names[k] for k, s in model.items.shelves.items() if s.stocked > s.most]
    if feasible:
        verdict = "feasible"
    elif unlimited.feasible[0]:
        verdict = "not feasible: it exceeds a limit"
    elif overstocked:
        verdict = f"not feasible: max_spares fails at {listing(overstocked)}"
    elif broken := rule_breakers(model, copies):
        verdict = (
            f"not feasible: min_copies, max_copies, a choice or levels fails at {listing(broken)}"
        )
    else:
        verdict = "not feasible: the system does not function"
    review(
        options,
        system,
        design,
        budget,
        ("status", verdict),
        {"feasible": feasible},
        True,
        shared.ownership(options, system),
    )
