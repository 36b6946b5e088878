"""Print a digest of a seeded sweep of every method, to compare between machines or settings.

Run it as ``python -m bench.same_rows``. It needs only the package itself.
"""

import hashlib
import warnings

import mmrap_fast as mm

METHODS = ["2dpso", "bpso", "pso", "ga", "hybrid", "exact"]

if __name__ == "__main__":
    warnings.simplefilter("ignore", mm.InputWarning)
    for name, system, budgets in (
        ("the paper", mm.load_example("yeh2009"), [150, 250, 340]),
        ("pump_station", mm.load_example("pump_station"), [40_000, 45_000]),
        ("cooling_plant", mm.load_example("cooling_plant"), [200_000, 250_000]),
    ):
        runs = mm.run_sweep(system, budgets, METHODS, 5, threads=1, history=True)
        rows = repr(runs.drop(columns="seconds").to_numpy().tolist())
        print(name, hashlib.sha256(rows.encode()).hexdigest()[:16], flush=True)
