"""The example systems and the paper's published results."""

from pathlib import Path

from ..errors import InputError, listing
from ..system import System, read_system

EXAMPLES = {
    "yeh2009": None,
    "pump_station": 8760,
    "cooling_plant": None,
}  # with their mission times


def data_folder() -> Path:
    """``data/`` lies inside an installed package, and beside the package in a checkout."""
    package = Path(__file__).parent.parent
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"there is no example {name!r}; there are {listing(EXAMPLES)}")
    return data_folder() / f"{name}.csv"


def load_example(name: str = "yeh2009") -> System:
    """Load "yeh2009" (Table 1 of the paper), or one of two illustrative systems: "pump_station",
    over 8,760 hours, or "cooling_plant", which is repaired and has trains."""
    system = read_system(example_path(name), mission_time=EXAMPLES[name])
    system.reading.source = f"the example {name}"
    return system
