"""The ways to give a position: as text such as "Y+1:10,Q+1:-5", as a dictionary, or as a table of
trades.
"""

import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias
from urllib.parse import unquote

import pandas as pd

from powerfwd._core.options import Rule
from powerfwd.errors import InputError
from powerfwd.market.products import Period
from powerfwd.reading.sheets import Cell
from powerfwd.risk.book import Book, Trade
from powerfwd.risk.book_file import book_at, book_in_frame
from powerfwd.risk.trade_cells import number_in, period_and_market, shown_decimal_mark

Holdings: TypeAlias = Mapping[Period, float] | str | os.PathLike[str] | pd.DataFrame | Book
# A comma parts two positions, unless it stands inside a size such as 1,000 or 2,5.
_SEPARATOR = re.compile(r"(?i);|(?<!\d),|,(?!\d{1,3}(?:\.\d+)?\s*(?:MW)?\s*(?:[,;]|$))")
_FILE_NAME = re.compile(r"(?i)[^:=,]*\.(?:csv|tsv|txt|xls[xmb]?|ods|json|parquet)")


def split_positions(text: str) -> list[tuple[str, str]]:
    """The periods and sizes in "Y+1:10,Q+1:-5", as they were typed. A period alone is 1 MW."""
    pairs = [re.split("[:=]", part, maxsplit=1) for part in _SEPARATOR.split(text) if part.strip()]
    return [
        (unquote(pair[0]).strip(), unquote(pair[1]).strip() if len(pair) > 1 else "1")
        for pair in pairs
    ]


def typed_trades(positions: Iterable[tuple[Period, Any]]) -> tuple[Trade, ...]:
    pairs: list[tuple[Period, Cell]] = [
        (period, float(size) if isinstance(size, numbers.Real) else str(size).strip())
        for period, size in positions
    ]
    # As in a file with commas between its cells, a point is a decimal point unless other sizes show
    # otherwise.
    mark, trades = shown_decimal_mark([size for _, size in pairs], ","), []
    for period, size in pairs:
        product, market = period_and_market(period)
        megawatts = number_in(size, mark, f"The size of {product.name} must be a number of MW")
        trades.append(Trade(product, megawatts, market))
    return tuple(trades)


def _book(value: Any) -> Book:
    if isinstance(value, Book):
        return value
    if isinstance(value, pd.DataFrame):
        return book_in_frame(value)
    if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isfile(value)):
        return book_at(value)
    if not isinstance(value, str):
        book = Book(typed_trades(dict(value).items()))
    elif os.path.isfile(file := value.partition(";")[0]) or _FILE_NAME.fullmatch(file):
        return book_at(file).plus(typed_trades(split_positions(value.partition(";")[2])))
    else:
        book = Book(typed_trades(split_positions(value)))
    if not book.trades:
        raise InputError("A position needs at least one period.")
    return book


def _rows(value: Any) -> tuple[int, ...] | str:
    if isinstance(value, str) and value.lower() == "bad":
        return "bad"
    rows = (
        value.split(",") if isinstance(value, str) else [value] if isinstance(value, int) else value
    )
    return tuple(sorted({int(row) for row in rows}))


POSITIONS = Rule(
    _book,
    "periods with their MW, such as Y+1:10,Q+1:-5, or a file of trades",
    "PERIOD:MW,...|FILE",
    reads_files=True,
)
ROWS = Rule(_rows, "row numbers such as 3,17, or bad", "ROW,...|bad")
