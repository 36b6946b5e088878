"""The example systems."""

from ..example_files import EXAMPLES, example_path
from ..system import System, read_system


def load_example(name: str = "yeh2009") -> System:
    """Load "yeh2009" (Table 1 of the paper), or one of two illustrative systems: "pump_station",
    over 8,760 hours, or "cooling_plant", which is repaired and has trains."""
    system = read_system(example_path(name), mission_time=EXAMPLES[name])
    system.reading.source = f"the example {name}"
    return system
