"""Open a file and hand it to the reader for its contents."""

from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError
from .sheet import MAX_BYTES, Sheet
from .text import read_text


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
    if data.startswith(b"PK\x03\x04"):
        from mmrap_fast.files.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, str(path), sheet, chosen)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected workbook; save it as plain xlsx")
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
    return read_text(data, str(path), encoding, chosen)
