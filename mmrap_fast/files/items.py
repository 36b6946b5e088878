"""The checked contents of a parts list, and the limits on its size."""

from dataclasses import dataclass

from ..kernels.jit import Array

MAX_ITEMS = 100_000
MAX_BYTES = 100_000_000  # unpacked
MAX_CELLS = 10_000_000
MAX_COPIES = 1_000_000
MAX_FORCED = 1_000  # min_copies and required

STRUCTURES = ("series", "parallel", "choice")


@dataclass(frozen=True, eq=False)
class Items:
    """One entry per item, in the order of the input rows."""

    names: tuple[str, ...]
    parent: Array  # -1 for the root
    structure: Array  # an index into STRUCTURES
    buyable: Array  # False for a pure group
    derived: Array  # True where the reliability follows from the parts
    reliability: Array  # of one copy; 0 for a pure group
    unreliability: Array
    overhead: Array
    min_copies: Array
    max_copies: Array  # UNLIMITED if not given
    quantity: Array
    required: Array
    cold: Array
    switch: Array
    common_cause: Array
    resources: dict[str, Array]  # what one copy uses; "cost" comes first
    unusable: dict[str, str]  # why each remaining column cannot be a resource
    copies: Array | None  # the design in the ``copies`` column
