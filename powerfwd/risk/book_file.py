"""Reading a book of trades from a file, from pasted text or from a DataFrame."""

import os
import re
from dataclasses import replace

import pandas as pd

from powerfwd._core.text import some_of
from powerfwd.errors import InputError
from powerfwd.reading import limits
from powerfwd.reading.formats.detect import file_sheets
from powerfwd.reading.sheets import Sheet, frame_sheet
from powerfwd.risk.book import Book
from powerfwd.risk.book_columns import LAYOUT, book_columns, header_row
from powerfwd.risk.book_rows import book_of

MOST_TRADES = 100_000
_TYPED_LINE = re.compile(r"(?m)^(.*?\S)[ :=]+([-+−]?\d[\d.,]*)(?: ?MW)? *\r?$")


def book_at(path: str | os.PathLike[str]) -> Book:
    return read_book(str(path), limits.read_within_limit(path, "The book"))


def read_book(name: str, content: bytes) -> Book:
    sheets = file_sheets(name, content, None)
    headed = [(sheet, header) for sheet in sheets if (header := header_row(sheet)) is not None]
    if len(headed) > 1:
        raise InputError(
            f"{name} has tables of trades on several sheets: "
            f"{some_of([sheet.name for sheet, _ in headed], 8)}. One might sum up another, so save "
            "the trades on one sheet alone."
        )
    if not sheets:
        raise InputError(f"{name} is empty. {LAYOUT}")
    return _book_on(*(headed[0] if headed else (sheets[0], None)))


def as_table(pasted: str) -> str:
    """Lines that were typed as "Q1-27 10" or "Y+1: -5" get a tab before their size.

    Other text stays as it is.
    """
    first = pasted.strip().partition("\n")[0]
    is_typed = not re.search(r"[\t;|]|,(?!\d+\s*$)|(?<!\d),", first) and _TYPED_LINE.match(first)
    return _TYPED_LINE.sub(r"\1\t\2", pasted) if is_typed else pasted


def book_in_frame(frame: pd.DataFrame) -> Book:
    """Its rows count from 1."""
    sheet = frame_sheet(frame, "the DataFrame")
    if header_row(sheet) != 0:
        raise InputError(f"The DataFrame is not a table of trades. {LAYOUT}")
    columns = book_columns(sheet, 0)
    return book_of(sheet, replace(columns, lines=[line - 1 for line in columns.lines]))


def _book_on(sheet: Sheet, header: int | None) -> Book:
    if len(sheet) > MOST_TRADES:
        raise InputError(
            f"{sheet.label} has over {MOST_TRADES:,} rows. Add up the trades of each contract "
            "first."
        )
    return book_of(sheet, book_columns(sheet, header))
