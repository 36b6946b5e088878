"""A short parts list, and the totals by which two ways of writing it are compared."""

import math

import numpy as np
import pytest

import mmrap_fast as mm

HEADER = "Item,Qty,Unit price,FPMH\n"
PARTS = "Pump,1,400,20\nValve,4,50,5\nSensor,2,30,8\n"


def one_of_each(system):
    """The failures per million hours, and the cost, with one copy of each component."""
    scores = mm.evaluate_swarm(system, ~np.isin(range(len(system)), system.parent))
    return pytest.approx((-math.log(scores.reliability[0]) / 8760e-6, scores.cost[0]))
