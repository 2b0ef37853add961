"""Telling a file's format from its content, and turning it into sheets."""

import re
from dataclasses import replace

from powerfwd.errors import InputError
from powerfwd.reading import limits
from powerfwd.reading.formats.delimited import text_sheet
from powerfwd.reading.formats.encoding import decode
from powerfwd.reading.formats.nested import json_sheets, xml_sheets
from powerfwd.reading.formats.parquet import parquet_sheet
from powerfwd.reading.formats.workbooks import workbook_sheets
from powerfwd.reading.sheets import Sheet

_UNREAD = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"SQLite format": "an SQLite database",
    b"\x89HDF": "an HDF5 file",
    b"ARROW1": "an Arrow or Feather file",
    b"MATLAB ": "a MATLAB file",
    b"<stata_dta>": "a Stata file",
    b"RDX": "an R data file",
    b"\x93NUMPY": "a NumPy file",
    **{bytes([0x80, protocol]): "a Python pickle" for protocol in (2, 3, 4, 5)},
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"version https://git-lfs": "a Git LFS pointer and not the file itself",
}


def file_sheets(name: str, content: bytes, encoding: str | None) -> list[Sheet]:
    limits.check_size(name, len(content))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return list(workbook_sheets(name, content))
    if content.startswith(b"PAR1"):
        return [parquet_sheet(name, content)]
    if kind := next((kind for mark, kind in _UNREAD.items() if content.startswith(mark)), None):
        raise _unread(name, kind)
    text, guessed = decode(name, content, encoding)
    note = (
        f"{name} is read as {guessed}. If names look wrong, give the encoding." if guessed else ""
    )
    head = text[:2000].lstrip("\ufeff \t\r\n")
    if re.match(r"(?is)(<\?xml[^>]*>\s*)?<(!doctype html|html|table|head|meta|body)\b", head):
        raise _unread(name, "a web page (HTML)")
    if head.startswith("<") and "office:spreadsheet" in head:
        raise _unread(name, "an Excel 2003 XML workbook")
    if re.match(r'\{\s*["}]|\[\s*(?:null\s*,\s*)*[\[{\]]', head):
        sheets = json_sheets(name, text.lstrip("\ufeff"))
    elif re.match(r"<[?!]|<[\w:.-]+(\s[^<>]*)?>\s*<", head):
        sheets = xml_sheets(name, text.lstrip("\ufeff \t\r\n"))
    else:
        sheets = [text_sheet(name, text)]
    return [replace(sheet, note=note) for sheet in sheets]


def _unread(name: str, kind: str) -> InputError:
    return InputError(
        f"{name} is {kind}, which is neither text nor a workbook of quotes. Save them as CSV or "
        "Excel."
    )
