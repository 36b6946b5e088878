"""Excel 97-2003 workbooks, through xlrd."""

import io
from functools import partial
from itertools import islice
from typing import Any

import xlrd

from ..sheet import Cell, Sheet, collect_rows, is_blank
from .pages import DATE, Page, error_cell, number_cell


def xls_pages(data: bytes) -> list[Page]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Page(page.name, not page.visibility, partial(_read, book, page)) for page in book.sheets()
    ]


def _read(book: Any, page: Any, sheet: Sheet, most: int | None) -> None:
    rows = ((k + 1, [_cell(book, cell) for cell in page.row(k)]) for k in range(page.nrows))
    sheet.rows = collect_rows(islice(rows, most), sheet.source)
    sheet.merged = [
        (top + 1, bottom, left, right - 1) for top, bottom, left, right in page.merged_cells
    ]
    for number, cells in sheet.rows:
        looks = page.rowinfo_map.get(number - 1)
        if looks and looks.hidden:
            sheet.hidden.add(number)
        if looks and looks.outline_level:
            sheet.outline[number] = looks.outline_level
        fonts = (
            book.font_list[book.xf_list[cell.xf_index].font_index] for cell in page.row(number - 1)
        )
        if struck := {
            k for k, font in enumerate(fonts) if font.struck_out and not is_blank(cells[k])
        }:
            sheet.struck[number] = struck


def _cell(book: Any, cell: Any) -> Cell:
    style = book.xf_list[cell.xf_index]
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return "  " * style.alignment.indent_level + cell.value
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return number_cell(cell.value, book.format_map[style.format_key].format_str or "")
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    return DATE if cell.ctype == xlrd.XL_CELL_DATE else None
