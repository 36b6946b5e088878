import mmrap_fast as mm

system = mm.load_example("yeh2009")  # or "pump_station"
system = mm.System.from_frame(system.to_frame())
larger = mm.generate_system(100, seed=1, branching=(2, 4), module_price=0.8)
print(system.names, mm.upper_bounds(system, 150))

result = mm.solve(system, 250)
assert result.optimal and result.cost == 247
cheapest = mm.solve(system, target=0.99)
searched = mm.solve(system, 250, method="hybrid", seed=1, time_limit=0.1, history=True)
tuned = mm.solve(system, 250, method=mm.TwoStagePSO(particles=60, c_g=0.4), seed=1)
front = mm.pareto_front(system, 340)  # cost, reliability, unreliability, design

table = mm.sensitivity(system, result.copies)
step = mm.next_step(system, result.copies)  # the cheapest more reliable design, or None
mm.plot_design(system, result.copies).savefig("design.png")
mm.plot_front(front, chosen=result).savefig("front.png")

budgets = range(150, 341, 10)
runs = mm.run_sweep(
    system, budgets, methods=["2dpso", "bpso"], replications=10, seed=0, history=True
)
optima = mm.run_sweep(system, budgets, methods="exact")
summary = mm.summarize(runs, optima)
improvement = mm.compare_methods(runs)  # mpi_best, paper_mpi_best, and so for worst and mean
mm.plot_study(runs, optima).savefig("study.png")

import numpy as np
from scipy.optimize import differential_evolution

upper = mm.upper_bounds(system, 250)


def loss(columns):
    scores = mm.evaluate_swarm(system, columns.T, 250)
    return np.where(scores.feasible, scores.unreliability, 2 - scores.fitness)


found = differential_evolution(
    loss,
    [(0, most) for most in upper],
    integrality=[True] * len(upper),
    vectorized=True,
    updating="deferred",
    polish=False,
    seed=1,
)
assert mm.evaluate_swarm(system, found.x, 250).reliability[0] > 0.95

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize


class Allocation(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        scores = mm.evaluate_swarm(system, x)
        out["F"], out["G"] = scores.unreliability, scores.cost - 250


problem = Allocation(n_var=len(upper), n_ieq_constr=1, xl=0, xu=upper, vtype=int)
integer = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
algorithm = GA(120, IntegerRandomSampling(), crossover=SBX(**integer), mutation=PM(**integer))
found = minimize(problem, algorithm, ("n_gen", 60), seed=1)
assert mm.evaluate_swarm(system, found.X, 250).reliability[0] > 0.95
