"""The ``mmrap`` command: parse, run, and turn every mistake into a plain line."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NoReturn

from .. import __version__
from ..errors import InputError, InputWarning
from . import check, evaluate, example, front, solve, sweep
from .compiling import on_first_compile
from .options import check_outputs

_COMMANDS = {
    "check": check,
    "solve": solve,
    "evaluate": evaluate,
    "front": front,
    "sweep": sweep,
    "example": example,
}
_COMPILING = "compiling kernels for this machine; later runs load them from the cache"
_MISTAKE, _FAILURE, _INTERRUPTED = 2, 1, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _say(message: object) -> None:
    print(f"mmrap: {message}", file=sys.stderr, flush=True)


def _make_parser() -> _Parser:
    description = "Decide how many spare copies to buy of each component, module or system."
    parser = _Parser(prog="mmrap", description=description, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"mmrap-fast {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        purpose = (module.__doc__ or "").partition(": ")[2]
        module.add_options(
            commands.add_parser(name, help=purpose, description=module.__doc__, allow_abbrev=False)
        )
    return parser


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    options = None
    try:
        with warnings.catch_warnings(), on_first_compile(partial(_say, _COMPILING)):
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options = _make_parser().parse_args(arguments)
            check_outputs(options)
            _COMMANDS[options.command].run(options)
            sys.stdout.flush()
        return 0
    except (InputError, ImportError) as error:
        _say(f"error: {error}")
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
    status = run(sys.argv[1:] if arguments is None else arguments)
    if status in (_FAILURE, _INTERRUPTED):
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)  # a plain exit would wait for a thread that is still compiling
    sys.exit(status)
