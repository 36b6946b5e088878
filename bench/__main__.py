"""Print the tables of the docs. MMRAP_INSTANCES names the folder of benchmark systems."""

import argparse
import importlib
import os
import platform

import llvmlite.binding
import numba

from .harness import MissingError

SECTIONS = (
    "swarm released reading startup exact priced limits repair "
    "networks grids fault_trees ranges spares functions studies published quality"
).split()

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; default: all")
    chosen = parser.parse_args().sections or SECTIONS
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()!r}")
    processor = f"{llvmlite.binding.get_host_cpu_name()}, {os.cpu_count()} cores"
    print(f"{processor}, Python {platform.python_version()}, Numba {numba.__version__}\n")
    for name in chosen:
        print(f"## {name}\n", flush=True)
        try:
            importlib.import_module(f"bench.{name}").main()
        except MissingError as reason:
            print(f"\nThe rest is skipped: {reason}.\n")
