"""Unpacks the zip archive of an xlsx or ods file, within the limits on its size."""

from __future__ import annotations

import codecs
import io

from cpsched.base.limits import MAX_CELLS, MAX_FILE_BYTES
from cpsched.errors import InputError

ZIP = b"PK\x03\x04"

_SHEET_ROWS = 2**20


def unpacked(data: bytes) -> dict[str, bytes]:
    """Map the name of each file in a zip archive to its bytes."""
    import zipfile

    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"it unpacks to more than {MAX_FILE_BYTES // 2**20} MiB")
        for part in archive.infolist():
            with archive.open(part) as file:
                parts[part.filename] = file.read(part.file_size)
    for content in parts.values():
        _refuse_hostile_xml(content)
    return parts


def require_size(rows: int, cells: int) -> None:
    """Refuse a sheet with more rows than Excel allows, or with too many cells."""
    if rows > _SHEET_ROWS or cells > MAX_CELLS:
        raise InputError(f"it has more than {_SHEET_ROWS:,} rows or {MAX_CELLS:,} cells")


def _refuse_hostile_xml(content: bytes) -> None:
    """Refuse XML that could exhaust the memory, before a parser builds anything from it."""
    if content[:100].lstrip(codecs.BOM_UTF8 + b" \r\n").startswith(b"<"):
        if b"<!ENTITY" in content:
            raise InputError("it declares XML entities, which no spreadsheet does")
        if len(content) > 2 * MAX_CELLS:
            require_size(0, content.count(b"<") // 2)
