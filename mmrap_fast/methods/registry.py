"""The searches that can be chosen by name."""

from .binary import BinaryPSO
from .continuous import PSO
from .genetic import GA
from .hybrid.method import Hybrid
from .two_stage import TwoStagePSO

SEARCHES = (TwoStagePSO, BinaryPSO, PSO, GA, Hybrid)
