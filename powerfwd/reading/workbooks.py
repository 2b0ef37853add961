"""From a workbook to sheets."""

import io
import re
import zipfile
from collections.abc import Iterator

import numpy as np

from powerfwd.errors import InputError, LimitError
from powerfwd.reading import limits
from powerfwd.reading.sheets import Column, Sheet

_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_FAR_ROW = re.compile(rb' r="[A-Z]+(\d{4,7})"[^>/]*>')
_SMALL_RECTANGLE, _EMPTIEST = 2_000_000, 100


def workbook_sheets(name: str, content: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_unpacked(name, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            if sheet.height:
                limits.check_shape(name, sheet.total_height, sheet.total_width)
                grid = np.array(sheet.to_python(skip_empty_area=False), dtype=object)
                yield Sheet(name, title.strip(), [Column.of(cells) for cells in grid.T])
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, OSError, RuntimeError, EOFError, ValueError) as error:
        raise InputError(f"{name} cannot be opened as a workbook ({error}). If it has a password, remove it.") from None


def _check_unpacked(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        limits.check_unpacked(name, sum(member.file_size for member in archive.infolist()))
        if not any(member.startswith("xl/") or member == "content.xml" for member in names):
            kind = "a Word document" if "word/document.xml" in names else "a ZIP archive"
            raise InputError(f"{name} is {kind}, which is not read. Take the quotes out of it as CSV or Excel.")
        for member in names:
            if "worksheets/" in member and member.endswith(".xml"):
                _check_rectangle(name, archive, member)


def _check_rectangle(name: str, archive: zipfile.ZipFile, member: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could exhaust the memory."""
    rows, letters, filled, tail = 999, {b"Z"}, 0, b""
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 22):
            chunk, tail = tail + chunk, chunk[-64:]
            letters.update(_FAR_COLUMN.findall(chunk))
            rows = max([rows, *map(int, set(_FAR_ROW.findall(chunk)))])
            filled += chunk.count(b"c>")
    widest = max(letters, key=lambda column: (len(column), column))
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
    limits.check_shape(name, rows, columns)
    if rows * columns > max(_SMALL_RECTANGLE, _EMPTIEST * filled):
        raise LimitError(
            f"{name} has a stray cell far from its table, out to row {rows:,} or column {widest.decode()}. "
            "Delete the rows and columns past the table, or save it as CSV."
        )
