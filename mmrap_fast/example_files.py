"""Where the example systems and the paper's published results are."""

from pathlib import Path
from typing import NamedTuple

from .errors import InputError, listing


class Example(NamedTuple):
    mission_time: float | None = None
    joined: tuple[str, ...] = ()  # the files that go with it
    spares: bool = False


EXAMPLES = {
    "yeh2009": Example(),
    "pump_station": Example(mission_time=8760),
    "cooling_plant": Example(),
    "cooling_bom": Example(joined=("cooling_rates.csv",), spares=True),
    "actuator": Example(),
}


def data_folder() -> Path:
    """``data/`` lies inside an installed package, and beside the package in a checkout."""
    package = Path(__file__).parent
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"there is no example {name!r}; there are {listing(EXAMPLES)}")
    return data_folder() / f"{name}.csv"
