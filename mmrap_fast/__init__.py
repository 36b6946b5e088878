"""Multi-level redundancy allocation: compiled swarms, proven optima and real spreadsheets."""

from .drivers.evaluate import evaluate_swarm, upper_bounds
from .drivers.examples import load_example
from .drivers.front import pareto_front
from .drivers.generate import generate_system
from .drivers.method_choice import Auto, Exact
from .drivers.result import Progress, Result
from .drivers.sensitivity import sensitivity
from .drivers.solve import next_step, solve
from .errors import InfeasibleError, InputError, InputWarning
from .methods.binary import BinaryPSO
from .methods.continuous import PSO
from .methods.genetic import GA
from .methods.hybrid.method import Hybrid
from .methods.two_stage import TwoStagePSO
from .model.scoring import Scores
from .report.pictures.diagram import plot_design
from .report.pictures.front import plot_front
from .report.pictures.study import plot_study
from .study.summary import compare_methods, summarize
from .study.sweep import run_sweep
from .system import System, read_system

__version__ = "0.1.0"
__all__ = [
    "GA",
    "PSO",
    "Auto",
    "BinaryPSO",
    "Exact",
    "Hybrid",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Progress",
    "Result",
    "Scores",
    "System",
    "TwoStagePSO",
    "compare_methods",
    "evaluate_swarm",
    "generate_system",
    "load_example",
    "next_step",
    "pareto_front",
    "plot_design",
    "plot_front",
    "plot_study",
    "read_system",
    "run_sweep",
    "sensitivity",
    "solve",
    "summarize",
    "upper_bounds",
]
