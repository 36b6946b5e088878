"""Open a file and hand it to the reader for its contents."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError
from .sheet import MAX_BYTES, Sheet
from .text import read_text
from .workbooks.pages import Page, open_archive, read_page

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheet(
    path: Path, sheet: str | int | None, encoding: str | None, chosen: Mapping[str, str]
) -> Sheet:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1) if path.stat().st_size <= MAX_BYTES else None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if data is None or len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    if not data.startswith((_ZIP, _OLE)):
        if sheet is not None:
            raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
        return read_text(data, str(path), encoding, chosen)
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{path} is protected by a password; save it without one")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return read_page(_pages(data, str(path)), str(path), sheet, chosen)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # a damaged file can make the parsers raise nearly anything
        raise InputError(
            f"{path} is not a readable xlsx, xls or ods workbook ({error}); save it again"
        ) from error


def _pages(data: bytes, source: str) -> list[Page]:
    """Each library is imported only for its own format, since that takes a while."""
    if data.startswith(_OLE):
        from .workbooks.xls import xls_pages

        return xls_pages(data)
    archive = open_archive(data, source)
    if "content.xml" in archive.namelist():
        from .workbooks.ods import ods_pages

        return ods_pages(archive, data, source)
    from .workbooks.xlsx import xlsx_pages

    return xlsx_pages(archive)
