"""Options that several commands share."""

import argparse
import sys
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..arrays import Array
from ..drivers.examples import load_example
from ..drivers.method_choice import METHODS, as_method
from ..drivers.solve import cost_of_being_down
from ..drivers.task import FunctionMethod
from ..errors import InputError, import_extra, listing
from ..example_files import EXAMPLES
from ..files.formats.open import split_address
from ..files.grammar.numbers import read_option
from ..files.grammar.units import PLAIN
from ..files.options import MEASURES, ReadingOptions
from ..files.output.safe import check_destination
from ..files.pipeline import read_items
from ..files.reading import ReadingError
from ..methods.base import Method
from ..model.resources import find_resource
from ..model.tree import LEVELS
from ..report.export import TABLE_ENDINGS
from ..report.pictures.canvas import PICTURE_ENDINGS
from ..system import System, model_of

Parser = argparse.ArgumentParser
Options = argparse.Namespace
_READING = (
    "mission_time",
    "sheet",
    "decimal",
    "encoding",
    "marked_rows",
    "assume_perfect",
    "measure",
    "terminals",
    "spares",
)


def add_system_options(parser: Parser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        help="a parts list: CSV, TSV, xlsx, xls, ods, JSON or Open-PSA XML "
        "(default: the paper's system)",
    )
    add = parser.add_argument_group("the system").add_argument
    add(
        "--with",
        action="append",
        default=[],
        dest="join",
        metavar="FILE",
        help="a further table about the same parts, such as their failure rates",
    )
    add("--limit", action="append", default=[], metavar="COLUMN=MOST", help="limit a resource")
    add("--levels", choices=LEVELS, default="all", help="where copies may be bought")
    add("--mission-time", metavar="TIME", help="needed for life data: hours, or such as 5y")
    add("--sheet", help="the workbook's sheet, by name or by position from 0")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="of a text file that is not UTF-8, UTF-16 or Windows-1252")
    add(
        "--column",
        action="append",
        default=[],
        metavar="HEADER=ROLE",
        help="what a column means; #3 is the third",
    )
    add("--measure", choices=MEASURES, help="where the list has the figures for both")
    add("--terminals", metavar="FROM,TO", help="the junctions that links must join (in,out)")
    add("--marked-rows", choices=("keep", "drop"), help="hidden, struck-out and do-not-fit rows")
    add(
        "--assume-perfect",
        action="store_true",
        default=None,
        help="parts without life data never fail",
    )
    add(
        "--spares",
        action="store_true",
        default=None,
        help="count lead times, and choose spares for a shelf as well as copies",
    )


def load_system(options: Options) -> System:
    reading = {name: getattr(options, name) for name in _READING}
    reading = {name: value for name, value in reading.items() if value is not None}
    columns = dict(_pair("--column", text) for text in options.column)
    name = options.file or "yeh2009"
    if options.file is not None and (name not in EXAMPLES or Path(name).is_file()):
        limited = tuple(_pair("--limit", text)[0] for text in options.limit)
        how = ReadingOptions(columns=columns, limited=limited, **reading)
        items, understood = read_items(Path(options.file), options.join, how)
        system = System(items, reading=understood)
    elif columns or reading or options.join:
        raise InputError(f"the example {name!r} takes no reading options; name a file")
    else:
        system = load_example(name)
    return system.with_levels(options.levels)


def load_for_any_mission(options: Options) -> tuple[System, bool]:
    """For a command that can do without a mission time. Also says whether it assumed a year."""
    try:
        return load_system(options), False
    except ReadingError as error:
        if options.mission_time or not any(each.flag == "--mission-time" for each in error.options):
            raise
    return load_system(Options(**vars(options) | {"mission_time": "1y"})), True


def copies_of(options: Options, system: System) -> Array:
    if system.copies is None:
        raise InputError(
            f"{options.file or 'the example'} has no copies column. Add one, or name it with "
            "--column 'HEADER=copies'"
        )
    return system.copies


def amount(system: System, flag: str, text: str, resource: str = "cost") -> float:
    """An option such as 45k or 120 kg, in the unit of the resource's column."""
    return read_option(flag, text, system.reading.units.get(resource, PLAIN))


def limits(options: Options, system: System, cost: float | str | None = None) -> dict[str, float]:
    """The ``--limit`` options, with a limit on cost if there is one."""
    found = {} if cost is None else {"cost": amount(system, "--budget", str(cost))}
    for name, text in (_pair("--limit", text) for text in options.limit):
        if name in found:
            raise InputError(f"{name!r} is limited twice")
        found[name] = amount(system, f"--limit {name}", text, find_resource(model_of(system), name))
    return found


def show(system: System, answer: str) -> None:
    """Print an answer under the reading that it rests on."""
    print(f"{system.reading.summary()}\n\n{answer}", flush=True)


def _pair(flag: str, text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name.strip():
        example = "weight=191" if flag == "--limit" else "Rate=fpmh"
        raise InputError(f"{flag} takes a pair such as {example}, not {text!r}")
    return name.strip(), value.strip()


def _settings() -> dict[str, dict[str, Any]]:
    """Every setting of every method, with each method's default."""
    found: dict[str, dict[str, Any]] = {}
    for name, kind in METHODS.items():
        for field in fields(kind):
            found.setdefault(field.name, {})[name] = field.default
    return found


def add_method_options(parser: Parser, default: str) -> None:
    add = parser.add_argument_group("the method").add_argument
    add(
        "--method",
        default=default,
        help=f"{', '.join(METHODS)}, or MODULE:FUNCTION (default: {default})",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="for each run")
    add("--max-evaluations", type=int, metavar="N", help="for each run (default: 14520)")
    add("--stall-evaluations", type=int, metavar="N", help="stop after this many without a gain")
    add = parser.add_argument_group("settings of single methods, with their defaults").add_argument
    for name, defaults in _settings().items():
        annotation = METHODS[next(iter(defaults))].__dataclass_fields__[name].type
        kind = int if annotation in (int, int | None) else float
        uses = [key if value is None else f"{key} {value}" for key, value in defaults.items()]
        add(f"--{name.replace('_', '-')}", type=kind, metavar="X", help=", ".join(uses))


def methods(options: Options) -> list[Method]:
    if ":" in options.method and "" not in sys.path:
        sys.path.insert(0, "")  # the user's module is most likely in the current folder
    chosen = [as_method(name) for name in options.method.split(",")]
    kinds = [type(each) for each in chosen if not isinstance(each, FunctionMethod)]
    given = {
        name: users for name, users in _settings().items() if getattr(options, name) is not None
    }
    for name, users in given.items():
        if not any(kind.name in users for kind in kinds):
            flag = f"--{name.replace('_', '-')}"
            raise InputError(f"{flag} is a setting of {listing(users)}, not of {options.method!r}")
    return [
        replace(
            each, **{name: getattr(options, name) for name in given if str(each) in given[name]}
        )
        if type(each) in kinds
        else each
        for each in chosen
    ]


def controls(options: Options) -> dict[str, Any]:
    names = ("time_limit", "max_evaluations", "stall_evaluations")
    return {name: getattr(options, name) for name in names}


def check_outputs(options: Options) -> None:
    """Refuse a bad destination before the work, not after it."""
    taken = {"the input file": Path(options.file)} if options.file else {}
    taken |= {f"the joined file {each}": split_address(each)[0] for each in options.join}
    for name in ("out", "plot", "plot_front"):
        path, flag = getattr(options, name, None), f"--{name.replace('_', '-')}"
        if path is None:
            continue
        endings = TABLE_ENDINGS if name == "out" else PICTURE_ENDINGS
        if path.suffix.lower() not in endings:
            raise InputError(f"{flag} {path}: the name must end in {', '.join(endings)}")
        check_destination(path)
        for role, other in taken.items():
            both_exist = path.exists() and other.exists()
            if path.resolve() == other.resolve() or (both_exist and path.samefile(other)):
                raise InputError(f"{flag} {path} would overwrite {role}; choose another name")
        taken[f"the file of {flag}"] = path
        if name != "out":
            import_extra("matplotlib", "plot")


def share(text: str) -> float:
    """A number, or a percentage."""
    value = float(text.removesuffix("%"))
    return float(Decimal(repr(value)) / 100) if text.endswith("%") else value


def add_ownership_options(parser: Parser) -> None:
    parser.add_argument("--downtime-cost", metavar="COST", help="of one hour down, under repair")
    parser.add_argument("--years", type=float, help="over which the cost of ownership is counted")


def ownership(options: Options, system: System) -> dict[str, Any]:
    """The arguments of a cost of ownership; none if it is not asked for."""
    an_hour = options.downtime_cost and amount(system, "--downtime-cost", options.downtime_cost)
    asked = cost_of_being_down(model_of(system), an_hour, options.years) is not None
    return {"downtime_cost": an_hour, "years": options.years} if asked else {}
