"""Multi-level redundancy allocation: compiled swarms, proven optima and real spreadsheets."""

import importlib
from typing import Any

from .version import VERSION

__version__ = VERSION
# Each public name is imported on first use, so that ``mmrap --help`` need not load the compiler.
# ``__init__.pyi`` lists them again for type checkers and editors.
_HOMES = {
    "drivers.evaluate": "evaluate_swarm make_evaluator upper_bounds",
    "drivers.examples": "load_example",
    "drivers.front": "pareto_front",
    "drivers.generate": "generate_system",
    "drivers.life": "Life life",
    "drivers.method_choice": "Auto Exact",
    "drivers.result": "Progress Result",
    "drivers.sensitivity": "sensitivity",
    "drivers.solve": "next_step solve",
    "drivers.task": "Task",
    "errors": "InfeasibleError InputError InputWarning MethodError",
    "kernels.single": "score_design",
    "methods.binary": "BinaryPSO",
    "methods.continuous": "PSO",
    "methods.genetic": "GA",
    "methods.hybrid.method": "Hybrid",
    "methods.two_stage": "TwoStagePSO",
    "model.scoring": "Scores",
    "report.pictures.diagram": "plot_design",
    "report.pictures.front": "plot_front",
    "report.pictures.life": "plot_life",
    "report.pictures.study": "plot_study",
    "study.summary": "compare_methods summarize",
    "study.sweep": "run_sweep",
    "system": "System read_system",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f".{_HOME_OF[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
