"""The example systems."""

from ..example_files import EXAMPLES, example_path
from ..system import System, read_system


def load_example(name: str = "yeh2009") -> System:
    """Load "yeh2009" (Table 1 of the paper), or an illustrative system: "pump_station", over 8,760
    hours; "cooling_plant", which is repaired and has trains; "cooling_bom", the same in
    two files, with shelves; or "actuator", whose reliabilities are chosen."""
    path, example = example_path(name), EXAMPLES[name]
    joined = [path.with_name(each) for each in example.joined]
    system = read_system(
        path, join=joined, mission_time=example.mission_time, spares=example.spares
    )
    system.reading.source = f"the example {name}"
    return system
