"""How far a workbook's cells reach, found before it is loaded.

A sheet is loaded as a full rectangle, so one stray cell far from the table could exhaust the
memory.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from powerfwd.errors import InputError, LimitError
from powerfwd.reading import limits

_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_FAR_ROW = re.compile(rb' r="[A-Z]+(\d{4,7})"[^>/]*>')
_SMALL_RECTANGLE, _EMPTIEST = 2_000_000, 100
_MOST_SCANNED = (
    30_000_000  # bytes of an .xlsb sheet; a larger one is too full to be nearly all empty
)
# The records of an .xls file that hold a value. Each opens with its row and its column.
_XLS_CELLS = frozenset((0x0006, 0x00BD, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E))
_XLS_NEW_SHEET, _XLS_SEVERAL_NUMBERS = 0x0809, 0x00BD


@dataclass
class _Extent:
    rows: int = 0
    columns: int = 0
    filled: int = 0

    def add(self, last_row: int, last_column: int, cells: int = 1) -> None:
        """Rows and columns count from 1."""
        self.rows, self.columns = max(self.rows, last_row), max(self.columns, last_column)
        self.filled += cells


def check_extents(name: str, content: bytes) -> None:
    for extent in _zipped(name, content) if content.startswith(b"PK") else _xls(content):
        limits.check_shape(name, extent.rows, extent.columns)
        if extent.rows * extent.columns > max(_SMALL_RECTANGLE, _EMPTIEST * extent.filled):
            raise LimitError(
                f"{name} has a stray cell far from its table, out to row {extent.rows:,} or column "
                f"{_letters(extent.columns)}. Delete the rows and columns past the table, or save "
                "it as CSV."
            )


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _zipped(name: str, content: bytes) -> Iterator[_Extent]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        limits.check_unpacked(name, sum(member.file_size for member in archive.infolist()))
        if not any(member.startswith("xl/") or member == "content.xml" for member in names):
            kind = "a Word document" if "word/document.xml" in names else "a ZIP archive"
            raise InputError(
                f"{name} is {kind}, which is not read. Take the quotes out of it as CSV or Excel."
            )
        for member in archive.infolist():
            if member.filename == "content.xml":
                yield from _ods(archive, member)
            elif re.search(r"worksheets/[^/]*\.xml$", member.filename):
                yield _xlsx(archive, member)
            elif (
                re.search(r"worksheets/sheet[^/]*\.bin$", member.filename)
                and member.file_size < _MOST_SCANNED
            ):
                yield _xlsb(archive.read(member))


def _xlsx(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> _Extent:
    rows, letters, filled, tail = 999, {b"Z"}, 0, b""
    with archive.open(member) as stream:
        while chunk := stream.read(4_000_000):
            chunk, tail = tail + chunk, chunk[-64:]
            letters.update(_FAR_COLUMN.findall(chunk))
            rows = max([rows, *map(int, set(_FAR_ROW.findall(chunk)))])
            filled += chunk.count(b"c>")
    widest = max(letters, key=lambda column: (len(column), column))
    return _Extent(
        rows,
        sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest))),
        filled,
    )


def _ods(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> list[_Extent]:
    """Empty rows and cells are written once, with a count, so that a tiny file can reach
    very far.
    """
    extents: list[_Extent] = []
    row = column = height = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height
        if tag == "table:table":
            extents.append(_Extent())
            row = 0
        elif tag == "table:table-row":
            height = int(attributes.get("table:number-rows-repeated", 1))
            row, column = row + height, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += (width := int(attributes.get("table:number-columns-repeated", 1)))
            if extents and ("office:value-type" in attributes or "table:formula" in attributes):
                extents[-1].add(row, column, width * height)

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    with archive.open(member) as stream:
        parser.ParseFile(stream)
    return extents


def _xlsb(data: bytes) -> _Extent:
    """A record is its type and its length, each in groups of seven bits, and then its content."""
    extent, row, at = _Extent(), 0, 0

    def number() -> int:
        nonlocal at
        value = groups = 0
        while True:
            byte, at = data[at], at + 1
            value += (byte % 128) * 128**groups
            groups += 1
            if byte < 128 or groups > 3:
                return value

    while at < len(data) - 1:
        kind, size = number(), number()
        if kind == 0:  # a row's header
            row = int.from_bytes(data[at : at + 4], "little")
        elif 2 <= kind <= 11:  # a cell with a value
            extent.add(row + 1, int.from_bytes(data[at : at + 4], "little") + 1)
        at += size
    return extent


def _xls(content: bytes) -> list[_Extent]:
    import olefile

    with olefile.OleFileIO(io.BytesIO(content)) as file:
        name = next(filter(file.exists, ("Workbook", "Book")), None)
        data = file.openstream(name).read() if name else b""
    extents, at = [_Extent()], 0
    while at + 8 <= len(data):
        kind, size, row, column = struct.unpack_from("<4H", data, at)
        if kind == _XLS_NEW_SHEET:
            extents.append(_Extent())
        elif kind in _XLS_CELLS:
            cells = max((size - 6) // 6, 1) if kind == _XLS_SEVERAL_NUMBERS else 1
            extents[-1].add(row + 1, column + cells, cells)
        at += 4 + size
    return extents
