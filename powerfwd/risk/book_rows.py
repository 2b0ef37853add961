"""From a table's rows to trades. A row that cannot be one is kept with the reason."""

import re
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from powerfwd._core.text import some_of
from powerfwd.errors import InputError
from powerfwd.market.contracts import words
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.cells import date_order, is_missing, parse_number
from powerfwd.reading.roles.headings import is_headed
from powerfwd.reading.sheets import Cell, Column, Sheet, text_of
from powerfwd.risk.book import Book, Trade
from powerfwd.risk.book_columns import OTHER_AMOUNT, BookColumns, load_of, side_of
from powerfwd.risk.book_periods import Periods
from powerfwd.risk.trade_cells import number_in, shown_decimal_mark

_TOTAL = re.compile(r"\b(?:(?:SUB)?TOTALS?|SUMME|GESAMT\w*|ERGEBNIS)\b|^(?:SUM|NET)$")
_DEAD = r"CANCELL?ED|VOID(?:ED)?|DELETED|REJECTED|STORNIERT|STORNO"
_NOT_LIVE = re.compile(rf"CALL|PUT|(?:CALL |PUT )?OPTION|{_DEAD}")
# Headings of columns that cannot change what a trade is.
_HARMLESS = re.compile(
    r"\b(?:ID|NO|NR|REF\w*|NUMBER|DATE|DATUM|HANDELSTAG|TIME|TRADER|COUNTERPARTY|CPTY|BROKER|BOOK|PORTFOLIO|STRATEGY|"
    r"COMMENTS?|NOTES?|MWH|HOURS|VOLUME|VALUE|MTM|MARKET PRICE|SETTLEMENT|STATUS|STRIKE)\b"
)


def book_of(sheet: Sheet, columns: BookColumns) -> Book:
    log = ReadingLog()
    trade_in, trades, bad_rows = _row_reader(sheet, columns, log), [], []
    for index, line in enumerate(columns.lines):
        try:
            trades.append(trade_in(index))
        except InputError as error:
            if any(
                _TOTAL.search(words.plain(text_of(column[index])))
                for column in columns.everything[:3]
            ):
                log.note("Rows of totals are not counted as trades.")
            else:
                bad_rows.append((line, str(error)))
    if not (trades or bad_rows):
        raise InputError(f"{sheet.label} holds no trades.")
    _refuse_energy(sheet, columns, trades)
    return Book(
        tuple(trades),
        sheet.file,
        tuple(bad_rows),
        tuple(log.notes),
        tuple(_warnings(columns, trades)),
    )


def _warnings(columns: BookColumns, trades: list[Trade]) -> Iterator[str]:
    unknown = [
        column for column in columns.unused if not _HARMLESS.search(words.plain(column.name))
    ]
    if names := [
        repr(column.name[:30] or "without a heading") for column in unknown if column.filled.any()
    ]:
        text = (
            f"These columns of the book were not understood, and play no part: {some_of(names, 8)}."
        )
        if not columns.side and all(trade.megawatts >= 0 for trade in trades):
            text += (
                " So every trade is taken to be bought. Mark sales with Sell in a column Side, or "
                "with negative MW."
            )
        yield text


def _refuse_energy(sheet: Sheet, columns: BookColumns, trades: list[Trade]) -> None:
    """Under a heading such as "Volume", sizes that are whole multiples of their periods' hours are
    MWh.
    """
    dated = [
        (trade.megawatts, trade.product.fixed) for trade in trades[:200] if trade.product.fixed
    ]
    hourly = [abs(size) / (24 * (end - start)) for size, (start, end) in dated if end - start > 25]
    whole = [power > 0.09 and abs(power - round(power, 1)) < 0.002 * power for power in hourly]
    if not columns.says_mw and whole and all(whole) and max(abs(size) for size, _ in dated) > 600:
        raise InputError(
            f"The sizes under {columns.size.name[:40]!r} in {sheet.label} look like MWh, since "
            "each is a multiple of its period's hours. Give each trade's power, in a column "
            "headed MW."
        )


def _row_reader(sheet: Sheet, columns: BookColumns, log: ReadingLog) -> Callable[[int], Trade]:
    """Cells repeat from trade to trade, so each distinct one is read once."""
    numbers = [cell for column in (columns.size, columns.price) if column for cell in column.values]
    mark, periods = shown_decimal_mark(numbers, sheet.separator), Periods(columns, sheet.label, log)
    size_in = cache(lambda cell: number_in(cell, mark, "The size must be a number of MW"))
    price_in = cache(
        lambda cell: (
            None if is_missing(cell) else number_in(cell, mark, "The price must be a number")
        )
    )
    side_in, market_in, unit_in = cache(side_of), cache(_market_text), cache(_price_unit)
    refused, heading = _refused_rows(columns), columns.price.name if columns.price else ""
    dealt = _trade_dates(columns)

    def trade_in(index: int) -> Trade:
        if index in refused:
            raise InputError(
                f"It is marked {refused[index]}. Only live futures and forwards are priced."
            )
        (product, named), size = periods.of_row(index), size_in(columns.size[index])
        if columns.side:
            size = _signed(size, side_in(columns.side[index]), columns.side[index])
        market = market_in(
            named, columns.load[index] if columns.load else "", *(c[index] for c in columns.markets)
        )
        unit = unit_in(heading, *(column[index] for column in columns.units))
        price = price_in(columns.price[index]) if columns.price else None
        return Trade(product, size, market, price, columns.lines[index], unit, dealt[index])

    return trade_in


def _trade_dates(columns: BookColumns) -> list[int | None]:
    """They change no figure, so a date that can be read in two ways is no fault. It takes the
    earlier reading.
    """
    if not columns.dealt:
        return [None] * len(columns.lines)
    try:
        orders = [date_order(columns.dealt.values, "", ReadingLog()) or "dmy"]
    except InputError:
        orders = ["dmy", "mdy"]

    def earliest(cell: Cell) -> int | None:
        stamp = parse_stamp(cell)
        return min(filter(None, map(stamp.day, orders)), default=None) if stamp else None

    return columns.dealt.map(earliest, object).tolist()


def _refused_rows(columns: BookColumns) -> dict[int, str]:
    """Options and cancelled trades, with the cell that marks each."""

    def marks(column: Column, cell: Cell) -> bool:
        text = words.plain(text_of(cell))
        if is_headed(column.name, "strike"):
            return parse_number(cell) > 0
        if re.search(_DEAD, words.plain(column.name)):
            return text in ("Y", "YES", "TRUE", "1", "X", "JA", "J")
        return bool(_NOT_LIVE.fullmatch(text))

    refused: dict[int, str] = {}
    for column in columns.unused:
        if len(column.values) < 50 or is_headed(column.name, "strike"):
            marked = np.array([marks(column, cell) for cell in column.values])[column.codes]
            refused |= {
                row: f"{column.name[:30]}: {text_of(column[row])[:30]}"
                for row in np.flatnonzero(marked).tolist()
            }
    return refused


def _price_unit(heading: str, *cells: Cell) -> str:
    """What the trade price is in, as far as the book says. A unit of the size must be MW."""
    texts = list(map(text_of, cells))
    for text in texts:
        if OTHER_AMOUNT.fullmatch(text):
            raise InputError(f"Its size is in {text}. Give its power in MW.")
    stated = [*map(words.unit_in, (*texts, heading)), *map(words.currency_in, (*texts, heading))]
    return next(filter(None, stated), "")


def _market_text(named: str, load: Cell, *areas: Cell) -> str:
    """`named` is what the period's name says of the market."""
    told = [text_of(cell) for cell in areas if not is_missing(cell)]
    area = (
        " ".join(
            text for text in told if words.plain(text) not in ("POWER", "ELECTRICITY", "STROM")
        )
        or named
    )
    if not is_missing(load) and not load_of(load):
        raise InputError(f"The load must be Base, Peak or Off-Peak, not {text_of(load)[:30]!r}.")
    return (
        area if words.load_in(area) else f"{area} {load_of(load) or words.load_in(named)}".strip()
    )


def _signed(size: float, side: int | None, cell: Cell) -> float:
    if side is None:
        raise InputError(f"The side must be Buy or Sell, not {text_of(cell)[:30]!r}.")
    if side > 0 > size:
        raise InputError(f"It is marked {text_of(cell)!r}, but its size is negative.")
    return side * abs(size)
