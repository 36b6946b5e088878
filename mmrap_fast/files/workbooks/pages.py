"""What all formats share: number formats, the choice of a sheet, and limits on size."""

import functools
import io
import re
import zipfile
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from ...errors import InputError, listing
from ..sheet import MAX_BYTES, Cell, Sheet, Shown, Unreadable
from ..table import HEADER_SEARCH, find_header
from ..units import parse_unit
from ..values import NEARLY_ONE

DATE = Unreadable(
    "the cell holds a date or a time of day; format it as text and type it again, a duration as "
    "in 4.5 h"
)
UNSAVED = Unreadable(
    "a formula with no saved value; open the workbook in a spreadsheet, recalculate and save it"
)
_FORMAT_PART = re.compile(
    r'"([^"]*)"?|\\(.)|[_*].|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|(General|[eE][-+]0|[0#?.,@])|(.)',
    re.I,
)


class Page(NamedTuple):
    title: str
    visible: bool
    read: Callable[[Sheet, int | None], None]  # fills a sheet, perhaps with its first rows only


def error_cell(text: object) -> Unreadable:
    return Unreadable(f"the cell shows the error {text}; correct its formula")


@functools.lru_cache(1024)
def _read_format(code: str) -> tuple[str, bool, int]:
    """The text that a number format shows, whether it is a percentage, and its leading zeros."""
    text, digits, percent = "", "", False
    for part in _FORMAT_PART.finditer(code):
        quoted, escaped, currency, digit, other = part.groups()
        if other == ";":
            break
        percent |= other == "%"
        text += quoted or escaped or currency or other or " " * bool(digit)
        digits += digit or ""
    if digits.endswith(","):  # 45000 is shown as 45 k, and the k is no part of the value
        text = re.sub(r"[kKmM]|Tsd|Mio|T(?=[E\u20ac])", "", text)
    return " ".join(text.strip("() -+").split()), percent, len(digits) * (set(digits) == {"0"})


def number_cell(value: float, code: str) -> Cell:
    """A stored number, with any unit that its format shows."""
    text, percent, digits = _read_format(code)
    text = text if any(map(str.isalpha, text)) or parse_unit(text) else ""
    # A workbook stores decimal text, whose distance from 1 a Decimal keeps best.
    if not (text or digits > 1 or NEARLY_ONE < value < 1):
        return value
    exact = Decimal(repr(value))
    return Shown(exact.scaleb(2) if percent else exact, text, digits * (value % 1 == 0))


def open_archive(data: bytes, source: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{source} unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
    return archive


def read_page(
    pages: list[Page], source: str, wanted: str | int | None, chosen: Mapping[str, str]
) -> Sheet:
    """Read the sheet that is wanted, by title or position; or else the one with a parts list."""
    titles = [page.title for page in pages]

    def has_header(page: Page) -> bool:
        page.read(top := Sheet(source, []), HEADER_SEARCH)
        return find_header(top.rows, chosen)[1] > 2

    if wanted is not None:
        named = [page for page in pages if page.title.casefold() == str(wanted).casefold()]
        placed = [page for position, page in enumerate(pages) if str(position) == str(wanted)]
        lists = (named + placed if isinstance(wanted, str) else placed + named)[:1]
        if not lists:
            raise InputError(
                f"{source} has no sheet {wanted!r}; it has {listing(titles, 30)}, at positions "
                "from 0"
            )
    else:
        lists = (
            pages
            if len(pages) == 1
            else [each for each in pages if each.visible and has_header(each)]
        )
    if len(lists) != 1:
        found = f"parts lists on {listing(p.title for p in lists)}" if lists else listing(titles)
        raise InputError(f"{source} has several sheets ({found}); choose with --sheet (sheet=)")
    lists[0].read(sheet := Sheet(f"{source}, sheet {lists[0].title!r}", []), None)
    return sheet
