"""A good design of a large network without a proof: round the relaxation, and refill."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...arrays import NETWORK
from ...model.model import Model
from ...model.numbered import SEARCH_SLACK
from ...model.options import list_options
from ...model.problem import Problem
from ..dp.program import Program
from ..knapsack.classes import classes_under
from ..knapsack.solver import Knapsack
from ..limits import Limits, StoppedError
from ..network_fronts import SMALL_NETWORK, fits_a_circuit
from ..proof import Goal, Proof
from .circuit import build_circuit


def has_a_large_network(model: Model) -> bool:
    return any(len(network.order) > SMALL_NETWORK for network in model.items.networks.values())


def round_and_refill(problem: Problem, limits: Limits, most: int) -> tuple[Proof, int]:
    """The best design, if any, and how many were scored, which is at most ``most``."""
    proof, knapsack = Proof(), None
    with suppress(StoppedError):
        program = Program(problem, list_options(replace(problem, slack=SEARCH_SLACK)), limits)
        networks = np.flatnonzero(program.tree.nodes["operation"] == NETWORK).tolist()
        if all(fits_a_circuit(program, node) for node in networks):
            classes = classes_under(program, program.root, networks)
            circuit = build_circuit(program, program.root, classes)
            knapsack = Knapsack(program, classes, circuit, Goal())
            for _ in knapsack.round_the_root(proof, most):
                pass
    return proof, knapsack.refilled if knapsack else 0
