"""From a text file, a workbook or a DataFrame to sheets of cells.

A column holds each distinct cell once. Everything downstream parses those few and indexes the rest.
"""

import csv
import datetime as dt
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from powerfwd.days import Bools, Ints
from powerfwd.errors import InputError, LimitError
from powerfwd.reading import limits
from powerfwd.reading.encoding import decode

Cell = str | float  # dates are turned into ISO text; an empty cell is ""


@dataclass(frozen=True, eq=False)
class Column:
    codes: Ints
    values: list[Cell]
    name: str = ""

    @classmethod
    def of(cls, cells: Any) -> "Column":
        codes, values = pd.factorize(cells, use_na_sentinel=False)
        return cls(codes, [_cell(value) for value in values.tolist()])

    def __getitem__(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def rows(self, keep: Ints, name: str) -> "Column":
        codes, used = pd.factorize(self.codes[keep])
        return Column(codes, [self.values[index] for index in used], name)

    def map(self, parse: Callable[[Cell], Any], dtype: Any = None) -> NDArray[Any]:
        return np.array([parse(value) for value in self.values], dtype=dtype)[self.codes]

    @property
    def filled(self) -> Bools:
        return self.map(lambda value: value != "", bool)

    def share(self, accepts: Callable[[Cell], object]) -> float:
        """The share of a sample of the distinct, filled cells that pass a test."""
        sample = [value for value in self.values[:: len(self.values) // 100 + 1] if value != ""]
        return sum(bool(accepts(value)) for value in sample) / max(len(sample), 1)


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    name: str
    columns: list[Column]
    separator: str | None = None
    guessed_encoding: str | None = None

    @property
    def label(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def combine(columns: list[Column], rows: int) -> tuple[Ints, list[tuple[str, ...]]]:
    """A code for each row, and the distinct combinations of the columns' cells."""
    codes, combinations = np.zeros(rows, np.intp), [tuple[str, ...]()]
    for column in columns:
        codes, pairs = pd.factorize(codes * len(column.values) + column.codes)
        cells = [divmod(pair, len(column.values)) for pair in pairs.tolist()]
        combinations = [(*combinations[old], text_of(column.values[new])) for old, new in cells]
    return codes, combinations


def _cell(value: Any) -> Cell:
    if type(value) is float:
        return value if value == value else ""
    if isinstance(value, str):
        text = value.strip().strip("\ufeff\u200b")
        # Spreadsheets keep text as text with ="..." or with a leading apostrophe.
        if text[:2] == '="' and text[-1:] == '"':
            return text[2:-1]
        return text[1:] if text[:1] == "'" else text
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, dt.date):
        return value.isoformat()
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def frame_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    limits.check_shape(name, *frame.shape)
    columns = []
    for header, cells in frame.items():
        body = Column.of(cells)
        title = " ".join(map(str, header)) if isinstance(header, tuple) else header
        columns.append(Column(np.r_[len(body.values), body.codes], [*body.values, _cell(title)]))
    return Sheet(name, "", columns)


def file_sheets(name: str, content: bytes, encoding: str | None) -> Iterable[Sheet]:
    limits.check_size(name, len(content))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook_sheets(name, content)
    text, guessed = decode(name, content, encoding)
    return [replace(_text_sheet(name, text), guessed_encoding=guessed)]


def _text_sheet(name: str, text: str) -> Sheet:
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{name} is empty.")
    lines = text.count("\n") + (not text.endswith("\n"))
    limits.check_shape(name, lines - 1)
    separator, width = _separator(name, text)

    def parse(columns: int) -> pd.DataFrame:
        limits.check_shape(name, lines - 1, columns)
        return pd.read_csv(
            # A first line of the full width stops pandas from judging the width by a short title line.
            io.BytesIO((separator * (columns - 1) + "\n" + text).encode("utf-8", "replace")),
            sep=separator, header=0, names=list(range(columns)), dtype=object,
            na_filter=False, skip_blank_lines=False, skipinitialspace=True,
        )  # fmt: skip

    try:
        try:
            frame = parse(width)
        except pd.errors.ParserError:
            frame = parse(max(line.count(separator) for line in text.split("\n")) + 1)
    except pd.errors.ParserError as error:
        detail = str(error).strip().rpartition("error: ")[2]
        raise InputError(
            f"{name} is not a well-formed table ({detail}). Look for an unclosed quotation mark."
        ) from None
    return Sheet(name, "", [Column.of(cells.to_numpy()) for _, cells in frame.items()], separator)


def _separator(name: str, text: str) -> tuple[str, int]:
    """The separator that cuts most lines into the same number of cells, and the widest of those lines."""
    lines = [line for line in text[:2_000_000].split("\n", 300)[:300] if line.strip()]
    best = (0.0, "", 0)
    for separator in "\t;|,":
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)]
        except csv.Error:
            continue
        # Decimal commas also cut lines evenly, so the comma comes last and must do clearly better.
        even = max((count for width, count in Counter(widths).items() if width > 1), default=0)
        split = sum(width > 1 for width in widths)
        score = (even + split) * (0.6 if separator == "," else 1)
        if score > best[0]:
            best = (score, separator, max(widths))
    if not best[1]:
        raise InputError(f"{name} is not a table: no commas, semicolons or tabs separate its columns.")
    return best[1], best[2] + 1  # one to spare, so that a row that is too long shows


def _workbook_sheets(name: str, content: bytes) -> Iterator[Sheet]:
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
    except LimitError:
        raise
    except (CalamineError, zipfile.BadZipFile, OSError, RuntimeError, EOFError, ValueError) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). If it is an archive, unpack it; "
            "if it has a password, remove it."
        ) from None


def _check_unpacked(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{name} unpacks to {size / 1e6:,.0f} MB, over the limit of "
                f"{limits.MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the quotes as CSV."
            )
        # A sheet is loaded as a full rectangle, so one stray cell far away could exhaust the memory.
        for member in archive.infolist():
            if "worksheets/" in member.filename and member.filename.endswith(".xml"):
                rows, letters = 0, {b"A"}
                with archive.open(member) as stream:
                    tail = b""
                    while chunk := stream.read(1 << 22):
                        chunk, tail = tail + chunk, chunk[-32:]
                        letters.update(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', chunk))
                        rows = max([rows, *map(int, re.findall(rb' r="[A-Z]+(\d+)"[^>/]*>', chunk[-4096:]))])
                widest = max(letters, key=lambda column: (len(column), column))
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
                limits.check_shape(name, rows, columns)
