"""mmrap check: show how a parts list is understood, with every doubt, and solve nothing."""

import warnings

from ..errors import InputWarning
from ..files.reading import Reading, ReadingError
from . import options as shared
from .options import Options, Parser


def add_options(parser: Parser) -> None:
    shared.add_system_options(parser)


def run(options: Options) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the reading lists them
        try:
            print(_read(options))
        except ReadingError as error:
            if error.reading:
                print(error.reading)
            raise


def _read(options: Options) -> Reading:
    system, assumed = shared.load_for_any_mission(options)
    if assumed:
        system.reading.doubts.append("solving needs --mission-time; this check took one year")
    shared.limits(options, system)
    return system.reading
