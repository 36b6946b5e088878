"""The ``mmrap`` command: parse, run, and turn every mistake into a plain line."""

import argparse
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NoReturn

from ..errors import InputError, InputWarning
from ..kernels.interpreted.policy import interpreting
from ..version import VERSION
from .remedy import remedy

# Only the chosen command's module is imported, since most of them load Numba and pandas.
_COMMANDS = {
    "check": "show how a parts list is understood, with every doubt, and solve nothing",
    "solve": "find the best design for a budget, the cheapest for a target, or the cheapest to own",
    "evaluate": "score the design in a parts list's copies column",
    "life": "give the mean life of that design, or under repair its outages",
    "front": "list every design that is the best for its cost",
    "sweep": "run methods many times over a range of budgets",
    "example": "copy an example parts list into the current folder",
}
_COMPILING = "compiling kernels for this machine; later runs load them from the cache"
_MISTAKE, _FAILURE, _INTERRUPTED = 2, 1, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _say(message: object) -> None:
    print(f"mmrap: {message}", file=sys.stderr, flush=True)


def _make_parser(chosen: str) -> _Parser:
    description = "Decide how many spare copies to buy of each component, module or system."
    parser = _Parser(prog="mmrap", description=description, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"mmrap-fast {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _COMMANDS.items():
        own = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == chosen:
            importlib.import_module(f".{name}", __package__).add_options(own)
    return parser


def _carry_out(options: argparse.Namespace) -> None:
    command = importlib.import_module(f".{options.command}", __package__)
    if options.command == "example":
        command.run(options)
        return
    from .compiling import on_first_compile
    from .options import check_outputs

    check_outputs(options)
    with on_first_compile(partial(_say, _COMPILING)), interpreting(True):
        command.run(options)


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    options = None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options = _make_parser("".join(arguments[:1])).parse_args(arguments)
            _carry_out(options)
            sys.stdout.flush()
        return 0
    except (InputError, ImportError) as error:
        _say(f"error: {error}")
        if advice := remedy(error, arguments):
            print(advice, file=sys.stderr, flush=True)
        return _MISTAKE
    except BrokenPipeError:  # the reader of the output has gone, as `head` does
        return _FAILURE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _say(f"error: {place}{error.strerror or error}")
        return _FAILURE
    except MemoryError:
        _say("error: out of memory")
        return _FAILURE
    except KeyboardInterrupt:
        saved = options is not None and options.command == "sweep" and options.out
        _say("interrupted" + ("; the same command with --resume continues" if saved else ""))
        return _INTERRUPTED


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):  # a name that the terminal lacks is no error
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    gc.set_threshold(200_000)  # importing makes many objects, and little garbage
    status = run(sys.argv[1:] if arguments is None else arguments)
    if status in (_FAILURE, _INTERRUPTED):
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)  # a plain exit would wait for a thread that is still compiling
    gc.freeze()  # which spares the last collection
    sys.exit(status)
