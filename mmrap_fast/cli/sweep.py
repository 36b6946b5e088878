"""mmrap sweep: run methods many times over a range of budgets."""

import logging
import re
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path

import pandas as pd

from ..drivers.method_choice import Exact
from ..errors import InputError, InputWarning, import_extra
from ..files.grammar.numbers import read_option
from ..files.grammar.units import PLAIN, Unit
from ..kernels.interpreted.policy import interpreting
from ..report.export import write_table
from ..report.pictures.canvas import save_figure
from ..report.pictures.study import plot_study
from ..report.study_text import study_text
from ..study.plan import MAX_BUDGETS
from ..study.sweep import run_sweep
from ..system import System
from . import options as shared
from .options import Options, Parser

_PROOF_SECONDS = 3.0  # for all budgets together: what "cheap to prove" means


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--budgets", required=True, help="such as 150,200 or 150:340:10, both ends included")
    add("--replications", type=int, default=10, metavar="N", help="runs per budget (default: 10)")
    add("--seed", type=int, default=0, help="of the whole sweep (default: 0)")
    add("--threads", type=int, metavar="N", help="runs at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--out", type=Path, metavar="FILE", help="write every run as it finishes")
    add("--resume", action="store_true", help="make only the runs that --out lacks")
    add("--overwrite", action="store_true", help="replace the runs in --out")
    add("--plot", type=Path, metavar="FILE", help="draw spread, improvement, range and convergence")
    add("--no-optimum", action="store_true", help="do not try to prove the optima")
    shared.add_system_options(parser)
    shared.add_method_options(parser, "2dpso")


def run(options: Options) -> None:
    methods, system = shared.methods(options), shared.load_system(options)
    costs = parse_budgets(options.budgets, system.reading.units.get("cost", PLAIN))
    budgets = [shared.limits(options, system, cost) for cost in costs]
    run_file = _run_file_path(options)
    proves = any(isinstance(method, Exact) for method in methods)  # and so times the kernels
    with (
        _cluster(options.scheduler) as executor,
        interpreting(not proves),
    ):
        runs = run_sweep(
            system, budgets, methods, options.replications, options.seed, options.threads, executor,
            history=_wants_history(options, run_file), out=run_file, resume=options.resume,
            overwrite=options.overwrite, progress=True, **shared.controls(options),
        )  # fmt: skip
    optima = None if proves or options.no_optimum else _cheap_optima(system, budgets)
    shared.show(system, study_text(runs, optima))
    if run_file != options.out:
        write_table(runs, options.out, "runs")
    if options.plot:
        save_figure(plot_study(runs, optima), options.plot)


def parse_budgets(text: str, unit: Unit = PLAIN) -> list[float]:
    """Numbers and ranges with commas between. Steps are decimal, so 0.1:0.3:0.1 ends at 0.3."""
    budgets: list[float] = []
    for part in text.split(","):
        if re.match("0[0-9]{2}", part) and budgets:
            raise InputError(f"--budgets {text}: commas part the budgets, so write 45000 or 45k")
        try:
            numbers = [
                Decimal(repr(read_option("--budgets", each, unit))) for each in part.split(":")
            ]
            if len(numbers) == 1 and not numbers[0].is_nan():
                budgets.append(float(numbers[0]))
                continue
            first, last, step = numbers
            count = (last - first) / step + 1
            if step <= 0 or last < first or not step.is_finite():
                raise InvalidOperation
        except (ArithmeticError, ValueError):
            raise InputError(
                f"--budgets: {part!r} is not a number or a rising range FIRST:LAST:STEP"
            ) from None
        if len(budgets) + count > MAX_BUDGETS:
            raise InputError(f"--budgets {part} is more than the limit of {MAX_BUDGETS:,} budgets")
        budgets += [float(first + k * step) for k in range(int(count))]
    return budgets


def _run_file_path(options: Options) -> Path | None:
    """Only CSV can grow row by row, so any other format has a run file beside it."""
    out: Path | None = options.out
    if out is None or out.suffix.lower() == ".csv":
        return out
    run_file = out.with_name(f"{out.name}.csv")
    if out.exists() and not (options.overwrite or (options.resume and run_file.exists())):
        raise InputError(f"{out} exists. Replace it with --overwrite, or choose another name")
    shared.check_outputs(Options(file=options.file, join=options.join, out=run_file))
    return run_file


def _wants_history(options: Options, run_file: Path | None) -> bool:
    """A resumed study keeps to its file, whether or not it is plotted this time."""
    if options.resume and run_file and run_file.exists():
        with run_file.open("rb") as file:
            header = file.readline(1 << 20)
        if header.endswith(b"\n"):
            if options.plot and b",history," not in header:
                message = "the study began without --plot, so it has no convergence curves"
                warnings.warn(message, InputWarning, stacklevel=1)
            return b",history," in header
    return options.plot is not None


def _cheap_optima(system: System, budgets: list[dict[str, float]]) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the sweep has given them already
        return run_sweep(system, budgets, Exact(), time_limit=_PROOF_SECONDS / len(budgets))


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        if not client.nthreads():
            warnings.warn(f"{address} has no workers yet; waiting", InputWarning, stacklevel=1)
        yield client.get_executor(pure=False)
    finally:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we have said what went wrong
        with suppress(OSError):
            client.close(timeout=2)
