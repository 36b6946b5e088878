"""xlsx workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import islice, repeat
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape

from ..errors import InputError, listing
from .headers import HEADER_SEARCH, find_header
from .life import NEARLY_ONE
from .sheet import MAX_BYTES, Cell, Sheet, Unreadable, collect_rows, is_blank

_UNSAVED = Unreadable(
    "a formula with no saved value; open the workbook in a spreadsheet, recalculate and save it"
)
_LAST_ROW = 1_048_576


def read_workbook(
    data: bytes, source: str, wanted: str | int | None, chosen: Mapping[str, str]
) -> Sheet:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _read(data, source, wanted, chosen)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can make the parsers raise nearly anything
        raise InputError(
            f"{source} is not a readable xlsx workbook ({error}); save it again"
        ) from error


def _read(data: bytes, source: str, wanted: str | int | None, chosen: Mapping[str, str]) -> Sheet:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{source} unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{source} is not an xlsx workbook; save it as xlsx or CSV")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    page = _choose(book.worksheets, source, wanted, chosen)
    source = f"{source}, sheet {page.title!r}"
    xml = archive.read(page._worksheet_path)
    formulas = None
    if re.search(rb"<(?:\w+:)?f[ >/]", xml):
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[page.title]
    # Libraries that cannot calculate store 0 for every formula, and ask for a recalculation.
    stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    rows = collect_rows(_rows(page, formulas, stale), source)
    _fill_merged(dict(rows), re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml))
    return Sheet(source, rows)


def _choose(
    pages: list[Any], source: str, wanted: str | int | None, chosen: Mapping[str, str]
) -> Any:
    titles = [page.title for page in pages]
    if wanted is not None:
        for position, page in enumerate(pages):
            if wanted == position or page.title.casefold() == str(wanted).casefold():
                return page
        raise InputError(f"{source} has no sheet {wanted!r}; it has {listing(titles, 30)}")

    def has_header(page: Any) -> bool:
        top = list(islice(_rows(page, None, False), HEADER_SEARCH))
        return page.sheet_state == "visible" and find_header(Sheet(source, top), chosen)[1] > 2

    lists = pages if len(pages) == 1 else list(filter(has_header, pages))
    if len(lists) != 1:
        found = f"parts lists on {listing(p.title for p in lists)}" if lists else listing(titles)
        raise InputError(f"{source} has several sheets ({found}); choose with --sheet (sheet=)")
    return lists[0]


def _rows(page: Any, formulas: Any, stale: bool) -> Iterator[tuple[int, list[Cell]]]:
    for view in filter(None, (page, formulas)):
        view.reset_dimensions()  # some writers record a size that would cut the sheet short
    sources = formulas.iter_rows() if formulas else repeat(())
    for number, (row, written) in enumerate(
        zip(islice(page.iter_rows(), _LAST_ROW), sources, strict=False), 1
    ):
        cells = [None if cell.value is None else _cell(cell) for cell in row]
        for k, cell in enumerate(written):
            empty = cells[k] is None and row[k].data_type != "str"
            if cell.data_type == "f" and (empty or (stale and row[k].value == 0)):
                cells[k] = _UNSAVED
        while cells and is_blank(cells[-1]):
            cells.pop()
        if cells:
            yield number, cells


def _cell(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}; correct its formula")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(f"the cell holds a date ({value}); format it as text and type it again")
    if isinstance(value, str):
        return "  " * int(cell.alignment.indent) + unescape(value)
    if isinstance(value, bool):
        return str(value)
    shown = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in shown:
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if re.fullmatch("00+", shown) and value == int(value) >= 0:
        return f"{int(value):0{len(shown)}}"
    # A workbook stores decimal text, whose distance from 1 is kept best by reading it as text.
    return repr(value) if NEARLY_ONE < value < 1 else value


def _fill_merged(rows: dict[int, list[Cell]], ranges: list[bytes]) -> None:
    """A cell merged down several rows holds for each of them."""
    for reference in ranges:
        column, top, _, bottom = range_boundaries(reference.decode())
        if len(rows.get(top, [])) >= column:
            for number in range(top + 1, min(bottom, top + len(rows)) + 1):
                if number in rows:
                    rows[number] += [None] * (column - len(rows[number]))
                    rows[number][column - 1] = rows[top][column - 1]
