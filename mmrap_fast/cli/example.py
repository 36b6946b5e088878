"""mmrap example: copy an example parts list into the current folder."""

from pathlib import Path

from ..drivers.examples import EXAMPLES, example_path
from ..errors import InputError
from ..files.safe import replacing
from .options import Options, Parser


def add_options(parser: Parser) -> None:
    parser.add_argument("name", choices=list(EXAMPLES))
    parser.set_defaults(file=None)


def run(options: Options) -> None:
    source = example_path(options.name)
    copy = Path(source.name)
    if copy.exists():
        raise InputError(f"{copy} exists; move it away first")
    with replacing(copy) as file:
        file.write(source.read_bytes())
    print(copy)
