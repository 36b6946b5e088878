__version__ = "0.1.0"
from .drivers.evaluate import evaluate_swarm
from .model.examples import load_example
from .model.bounds import upper_bounds
from .model.system import System, read_system
