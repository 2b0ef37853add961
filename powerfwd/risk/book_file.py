"""Reading a book of trades from a file, from pasted text or from a DataFrame."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from powerfwd.days import FIRST_DAY, LAST_DAY, date_text, to_date
from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market import words
from powerfwd.market.contract import Contract
from powerfwd.market.products import Product, fixed_product
from powerfwd.market.reading_log import ReadingLog
from powerfwd.market.written_dates import parse_stamp
from powerfwd.reading import limits
from powerfwd.reading.cells import date_order, is_missing
from powerfwd.reading.delivery import Stamps, exclusive_ends
from powerfwd.reading.formats import file_sheets
from powerfwd.reading.sheets import Cell, Column, Sheet, frame_sheet, text_of
from powerfwd.risk.book import Book, Trade
from powerfwd.risk.book_columns import LAYOUT, SIDES, BookColumns, book_columns, header_row
from powerfwd.risk.trade_cells import number_in, period_and_market, shown_decimal_mark
from powerfwd.text import count, some_of

MOST_TRADES = 100_000
_TOTAL = re.compile(r"(?:GRAND |SUB ?)?TOTALS?\b.*|SUM|SUMME|GESAMT\w*|NET")
_NOT_A_FUTURE = re.compile(r"CALL|PUT|(?:CALL |PUT )?OPTION|CANCELL?ED|VOID|STORNIERT")
_TYPED_LINE = re.compile(r"(?m)^(.*?\S)[ :=]+([-+−]?\d[\d.,]*)(?: ?MW)? *\r?$")


def book_at(path: str | os.PathLike[str]) -> Book:
    try:
        limits.check_size(str(path), Path(path).stat().st_size)
        return read_book(str(path), Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"The book {path} cannot be read: {error.strerror}.") from None


def read_book(name: str, content: bytes) -> Book:
    sheets = file_sheets(name, content, None)
    headed = [(sheet, header) for sheet in sheets if (header := header_row(sheet)) is not None]
    if len(headed) > 1:
        raise InputError(
            f"{name} has tables of trades on several sheets: {some_of([sheet.name for sheet, _ in headed], 8)}. "
            "One might sum up another, so save the trades on one sheet alone."
        )
    if not sheets:
        raise InputError(f"{name} is empty. {LAYOUT}")
    return _book_on(*(headed[0] if headed else (sheets[0], None)))


def as_table(pasted: str) -> str:
    """Lines that were typed as "Q1-27 10" or "Y+1: -5" get a tab before their size. Other text stays as it is."""
    first = pasted.strip().partition("\n")[0]
    is_typed = not re.search(r"[\t;|]|,(?!\d+\s*$)|(?<!\d),", first) and _TYPED_LINE.match(first)
    return _TYPED_LINE.sub(r"\1\t\2", pasted) if is_typed else pasted


def book_in_frame(frame: pd.DataFrame) -> Book:
    """Its rows count from 1."""
    sheet = frame_sheet(frame, "the DataFrame")
    if header_row(sheet) != 0:
        raise InputError(f"The DataFrame is not a table of trades. {LAYOUT}")
    columns = book_columns(sheet, 0)
    return _book_of(sheet, replace(columns, lines=[line - 1 for line in columns.lines]))


def _book_on(sheet: Sheet, header: int | None) -> Book:
    if len(sheet) > MOST_TRADES:
        raise InputError(f"{sheet.label} has over {MOST_TRADES:,} rows. Add up the trades of each contract first.")
    return _book_of(sheet, book_columns(sheet, header))


def _book_of(sheet: Sheet, columns: BookColumns) -> Book:
    notes: dict[str, None] = {}
    trade_in, trades, bad_rows = _row_reader(sheet, columns, notes), [], []
    for index, line in enumerate(columns.lines):
        try:
            trades.append(trade_in(index))
        except InputError as error:
            if _is_total(columns, index):
                notes["Rows of totals are not counted as trades."] = None
            else:
                bad_rows.append((line, str(error)))
    if not (trades or bad_rows):
        raise InputError(f"{sheet.label} holds no trades.")
    if unused := [repr(column.name[:30]) for column in columns.unused if column.name]:
        notes[f"{count(len(unused), 'column')} of the book played no part: {some_of(unused, 8)}."] = None
    unit = words.unit_in(columns.price.name) if columns.price else None
    return Book(tuple(trades), sheet.file, tuple(bad_rows), unit, tuple(notes))


def _is_total(columns: BookColumns, index: int) -> bool:
    first = next(column[index] for column in columns.everything if column[index] != "")
    return bool(_TOTAL.fullmatch(words.plain(text_of(first))))


def _row_reader(sheet: Sheet, columns: BookColumns, notes: dict[str, None]) -> Callable[[int], Trade]:
    """Cells repeat from trade to trade, so each distinct one is read once."""
    numbers = [cell for column in (columns.size, columns.price) if column for cell in column.values]
    mark, order = shown_decimal_mark(numbers, sheet.separator), _date_order(sheet, columns)
    dated = _dates_reader(sheet, columns, order, notes)
    named = cache(lambda cell: _named_period(cell, order, notes))
    size_in = cache(lambda cell: number_in(cell, mark, "The size must be a number of MW"))
    price_in = cache(lambda cell: None if is_missing(cell) else number_in(cell, mark, "The price must be a number"))
    side_in = cache(lambda cell: SIDES.get(words.plain(text_of(cell))))
    market_of, stem_of = cache(_market_text), cache(_stem_of)
    refused = _refused_rows(columns)

    def cell(column: Column | None, index: int) -> Cell:
        return column[index] if column else ""

    def trade_in(index: int) -> Trade:
        if index in refused:
            raise InputError(f"It is marked {refused[index]!r}. Only live futures and forwards are priced.")
        start, end, period = (cell(column, index) for column in (columns.start, columns.end, columns.period))
        if start == end == "":
            product, stem = named(period)
        else:  # the dates decide, and a name beside them may still give the market
            product, stem = dated(start, end), stem_of(period)
        size = size_in(columns.size[index])
        if columns.side:
            size = _signed(size, side_in(columns.side[index]), columns.side[index])
        market = market_of(cell(columns.market, index), cell(columns.load, index), stem)
        return Trade(product, size, market, price_in(cell(columns.price, index)), columns.lines[index])

    return trade_in


def _refused_rows(columns: BookColumns) -> dict[int, str]:
    """Options and cancelled trades, which a column of types or statuses marks."""
    refused: dict[int, str] = {}
    for column in columns.unused:
        if len(column.values) < 50:
            marked = column.map(lambda cell: bool(_NOT_A_FUTURE.fullmatch(words.plain(text_of(cell)))), bool)
            refused |= {index: text_of(column[index]) for index in np.flatnonzero(marked).tolist()}
    return refused


def _stem_of(period: Cell) -> str:
    try:
        return period_and_market(text_of(period), tickers=True)[1]
    except InputError:
        return ""


def _market_text(market: Cell, load: Cell, stem: str) -> str:
    area = stem if is_missing(market) or words.plain(text_of(market)) in ("POWER", "ELECTRICITY") else text_of(market)
    stated = words.load_in(text_of(load)) or words.load_in(stem) or ("" if is_missing(load) else text_of(load))
    return area if words.load_in(area) else f"{area} {stated}".strip()


def _signed(size: float, side: int | None, cell: Cell) -> float:
    if side is None:
        raise InputError(f"The side must be Buy or Sell, not {text_of(cell)[:30]!r}.")
    if side > 0 > size:
        raise InputError(f"It is marked {text_of(cell)!r}, but its size is negative.")
    return side * abs(size)


def _date_order(sheet: Sheet, columns: BookColumns) -> str:
    dated = [column for column in (columns.start, columns.end, columns.period) if column]
    try:
        return date_order((cell for column in dated for cell in column.values), sheet.file, ReadingLog()) or "dmy"
    except AmbiguityError as error:
        # Deliveries start on the first of a month, which tells 01/02/2027 from 02/01/2027.
        stamps = list(filter(None, map(parse_stamp, dated[0].values)))
        days = {order: [stamp.day(order) for stamp in stamps] for order in error.choices}
        fitting = [order for order, own in days.items() if all(day and to_date(day).day == 1 for day in own)]
        if not fitting:
            raise InputError(f"{error.cause} Write them as 2027-01-31.") from None
        return fitting[0]


def _day_in(cell: Cell, order: str, what: str) -> int:
    stamp = parse_stamp(cell)
    if stamp is None or (day := stamp.day(order)) is None or not FIRST_DAY <= day <= LAST_DAY:
        raise InputError(f"The {what} must be a date such as 2027-01-31, not {text_of(cell)[:30]!r}.")
    return day


def _dates_reader(
    sheet: Sheet, columns: BookColumns, order: str, notes: dict[str, None]
) -> Callable[[Cell, Cell], Product]:
    exclusive = False
    if columns.start and columns.end:
        try:
            starts, ends = (Stamps.of(column, order).day for column in (columns.start, columns.end))
            exclusive = exclusive_ends(starts, ends, sheet.label)
        except AmbiguityError as error:  # trades between any two dates fall either way by chance
            notes[f"{error.cause} Every end date is read as a delivery day."] = None
    if exclusive:
        notes["The book's end dates are read as the day after the last delivery day."] = None

    day_in = cache(_day_in)

    @cache
    def product(start: Cell, end: Cell) -> Product:
        first, last = day_in(start, order, "start of delivery"), day_in(end, order, "end of delivery")
        return fixed_product(first, last + (not exclusive))

    return product


def _named_period(cell: Cell, order: str, notes: dict[str, None]) -> tuple[Product, str]:
    if cell == "":
        raise InputError("It has no delivery period.")
    if not parse_stamp(cell, serials=False):
        return period_and_market(text_of(cell), tickers=True)
    day = _day_in(cell, order, "period")
    if to_date(day).day != 1:
        raise InputError(
            f"Its period is the date {date_text(day)}. If that is one day's delivery, write Day {to_date(day)}. "
            f"If a spreadsheet made it out of a month's name, write the month as in {to_date(day):%b} 2027."
        )
    notes["A period that is the first day of a month is read as that whole month, as spreadsheets save Jan-27."] = None
    month = Contract(None, day).of_kind("M")
    return fixed_product(day, month.end or day), ""
