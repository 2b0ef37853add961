"""Sheets of cells, which every format is turned into.

A column holds each distinct cell once. Everything downstream parses those few and indexes the rest.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from powerfwd._core.days import Bools, Ints
from powerfwd._core.text import file_stem
from powerfwd.reading import limits

Cell = str | float  # dates are turned into ISO text; an empty cell is ""


@dataclass(frozen=True, eq=False)
class Column:
    codes: Ints
    values: list[Cell]
    name: str = ""
    origin: Ints | int | None = (
        None  # its place among the sheet's columns, or each row's; None if it was worked out
    )

    @classmethod
    def of(cls, cells: Any) -> "Column":
        codes, values = pd.factorize(cells, use_na_sentinel=False)
        return cls(codes, [_cell(value) for value in values.tolist()])

    @classmethod
    def constant(cls, cell: Cell, rows: int, name: str = "") -> "Column":
        return cls(np.zeros(rows, np.intp), [cell], name)

    def filled_down(self) -> "Column":
        """With each empty cell taking the one above it, as a merged cell or a section's title is
        meant.
        """
        rows = np.maximum.accumulate(np.where(self.filled, np.arange(len(self.codes)), 0))
        return replace(self.rows(rows, self.name), origin=self.origin)

    def __getitem__(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def rows(self, keep: Ints, name: str) -> "Column":
        codes, used = pd.factorize(self.codes[keep])
        origin = self.origin[keep] if isinstance(self.origin, np.ndarray) else self.origin
        return Column(codes, [self.values[index] for index in used], name, origin)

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
    note: str = ""  # on how the file was opened
    # Of a sheet that was laid out from a tree:
    copies: Bools | None = (
        None  # (rows, columns): the cells that only repeat a number which their records inherit
    )
    lost: tuple[int, str] | None = (
        None  # how many of the file's numbers found no cell, and the first
    )

    @property
    def label(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    @property
    def stem(self) -> str:
        return file_stem(self.file)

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
    is_number = (
        isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    )
    return float(value) if is_number else str(value)


def frame_sheet(frame: pd.DataFrame, name: str, note: str = "") -> Sheet:
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    limits.check_shape(name, *frame.shape)
    columns = []
    for header, cells in frame.items():
        body = Column.of(cells)
        title = " ".join(map(str, header)) if isinstance(header, tuple) else header
        columns.append(Column(np.r_[len(body.values), body.codes], [*body.values, _cell(title)]))
    return Sheet(name, "", columns, note=note)
