"""CSV, TSV and JSON files, in whatever encoding and with whatever delimiter they were saved."""

import codecs
import csv
import io
import json
import re
import warnings
from collections.abc import Iterator, Mapping
from itertools import islice

from ..errors import InputError, InputWarning
from .frames import as_cell
from .headers import HEADER_SEARCH, find_header
from .sheet import Cell, Sheet, collect_rows, is_blank

DESIGN_FORMAT = 1  # the version of the JSON layout
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(data: bytes, source: str, encoding: str | None, chosen: Mapping[str, str]) -> Sheet:
    text = _decode(data, source, encoding).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{source} is not a text file or an xlsx workbook; save it as one of them")
    if re.match(r"\s*(\{|\[\s*\{)", text):
        return _read_json(text, source)

    def roles_found(delimiter: str) -> int:
        top = islice(_rows(text[:200_000], source, delimiter, strict=False), HEADER_SEARCH)
        try:
            return find_header(Sheet(source, list(top)), chosen)[1]
        except InputError:
            return 0

    delimiter = max(",;\t|", key=roles_found)
    return Sheet(source, collect_rows(_rows(text, source, delimiter), source), delimiter)


def _decode(data: bytes, source: str, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = "name its encoding with --encoding (encoding=)"
        text = data.decode("cp1252", errors="replace")
        if encoding or "\ufffd" in text:
            message = f"{source}, row {line}: not {encoding or 'UTF-8'} text; {remedy}"
            raise InputError(message) from None
    # Code pages differ in letters only, so a wrong guess can garble a name but not a number.
    message = f"{source} is not UTF-8 and was read as Windows-1252; if names look wrong, {remedy}"
    warnings.warn(message, InputWarning, stacklevel=2)
    return text


def _rows(
    text: str, source: str, delimiter: str, strict: bool = True
) -> Iterator[tuple[int, list[Cell]]]:
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    text = re.sub(rf'(?<=[^"{delimiter}\s]") +(?=[{delimiter}\r\n]|$)', "", text)
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=delimiter,
        strict=strict,
        skipinitialspace=f'{delimiter} "' in text,
    )
    line = 1
    try:
        for row in reader:
            if not all(map(is_blank, row)):
                yield line, list(row)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, row {line}: {error}; check the quotes on that row") from None


def _read_json(text: str, source: str) -> Sheet:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}") from None
    records = content
    if isinstance(content, dict):
        if content.get("format", DESIGN_FORMAT) != DESIGN_FORMAT:
            raise InputError(f"{source} has format {content['format']!r}; upgrade mmrap-fast")
        records = content.get("items")
    if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
        raise InputError(f"{source} needs a list named 'items', with one object for each item")
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = ([as_cell(record.get(key)) for key in keys] for record in records)
    return Sheet(source, [(-1, keys), *collect_rows(enumerate(rows, 1), source)])
