"""A design as a table of what each item contributes."""

from typing import Any

import pandas as pd

from ..model.importance import contributions
from ..model.labels import SENSITIVITY
from ..system import System, model_of
from .design_input import as_design


def sensitivity(system: System, copies: Any) -> pd.DataFrame:
    """One row per item of a design, with ``name``, ``copies`` and these columns:

    subtree_reliability, subtree_unreliability
        Of the item's function: its own copies beside its parts, for its whole quantity.
    copies_cost, subtree_cost
        Of its own copies, and with everything under it.
    importance
        Birnbaum's: the derivative of the system's reliability by ``subtree_reliability``.
    next_copy_gain, next_copy_cost
        What one more copy adds to the system's reliability and cost; NaN where rules forbid it.
    """
    model = model_of(system)
    design = as_design(model, copies)
    return pd.DataFrame(
        {"name": list(model.names), "copies": design, **contributions(model, design)}
    )


def design_frame(system: System, copies: Any) -> pd.DataFrame:
    """The parts list with a design and its sensitivity."""
    frame, computed = system.to_frame(), sensitivity(system, copies)
    frame.insert(2, "copies", computed["copies"])
    return pd.concat([frame, computed[list(SENSITIVITY)]], axis=1)
