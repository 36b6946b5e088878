"""A design as a table of what each item contributes."""

from typing import Any

import pandas as pd

from ..files.output.frame import life_columns
from ..model.importance import contributions
from ..model.model import Model
from ..model.settings import Design
from ..system import System, model_of
from .design_input import as_design


def sensitivity(
    system: System, copies: Any, *, reliabilities: Any = None, spares: Any = None
) -> pd.DataFrame:
    """One row per item of a design, with ``name``, ``copies`` and these columns:

    subtree_reliability, subtree_unreliability
        Of the item's function: its own copies beside its parts, for its whole quantity.
    copies_cost, subtree_cost
        Of its own copies, and with everything under it.
    importance
        Birnbaum's: the derivative of the system's reliability by ``subtree_reliability``.
    next_copy_gain, next_copy_cost
        What one more copy adds to the system's reliability and cost; NaN where rules forbid it,
        and for an item with a formula.
    spares, next_spare_gain, next_spare_cost
        Only in a system with shelves. The costs of copies then include their spares.
    """
    model = model_of(system)
    return sensitivity_of(model, as_design(model, copies, reliabilities, spares))


def sensitivity_of(model: Model, design: Design) -> pd.DataFrame:
    stocked = {"spares": design.settings} if model.items.shelves else {}
    columns = {"name": list(model.names), "copies": design.copies, **stocked}
    return pd.DataFrame(columns | contributions(model, design))


def design_frame(system: System, design: Design) -> pd.DataFrame:
    """The parts list with a design, each row's life, and the sensitivity."""
    items = model_of(system).items
    frame = system.to_frame().assign(**life_columns(items))
    frame.insert(2, "copies", design.copies)
    if design.settings is not None:
        frame.insert(3, "chosen_reliability" if items.ranges else "spares", design.settings)
    return frame.assign(**contributions(model_of(system), design))
