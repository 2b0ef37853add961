"""What to tell the user when a reading fails.

An option is named only after it has been tried, and has worked.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from powerfwd._core.days import iso, weekday, weekdays_after
from powerfwd.errors import AmbiguityError, InputError, Remedy, UnreadError
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.contracts.words import NOT_A_PRICE, plain
from powerfwd.market.quotes import Quotes
from powerfwd.reading.attempt import File
from powerfwd.reading.cells import holds_dates, holds_numbers, holds_prices
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.roles.contracts import contract_in
from powerfwd.reading.roles.headings import is_headed
from powerfwd.reading.sheets import Column, text_of

_ANY_TRADE_DATE = "2020-01-15"  # for rolling names, which suit every date
_MOST_SHEETS, _MOST_COLUMNS, _LOWEST_HEADER = 12, 6, 8


def advised(
    error: InputError, files: list[File], options: ReadOptions, read: Callable[[str, Any], Quotes]
) -> InputError:
    """`read` tries the files with one more option."""
    asked = error.option if isinstance(error, AmbiguityError) else None
    remedies: list[Remedy] = []
    for name, value in _candidates(files, options, columns_too=asked is None):
        if name == asked or (name == "header_row" and remedies):
            continue
        try:
            quotes = read(name, value)
            sound = not quotes.reading_log.doubts and not (
                name == "trade_date" and _are_working_days(quotes)
            )
        except AmbiguityError as question:  # its choices have been tried in turn
            sound = question.option not in (asked, "duplicates", "contract")
        except InputError:
            sound = False
        if sound:
            remedies.append((name, None if name == "trade_date" else value))
    if isinstance(error, AmbiguityError):
        return AmbiguityError(error.cause, error.option, error.choices, [*error.others, *remedies])
    return UnreadError(str(error), remedies)


def _are_working_days(quotes: Quotes) -> bool:
    """Prices for Monday to Friday alone are a history, and not one day's curve."""
    start, end = quotes.column("start"), quotes.column("end")
    return bool(len(start) > 5 and (end == start + 1).all() and (weekday(start) < 5).all())


def _candidates(
    files: list[File], options: ReadOptions, columns_too: bool
) -> Iterator[tuple[str, Any]]:
    """The likeliest first, since a large file allows only a few tries."""
    tables = [table for file in files for table in file.tables]
    if not options.trade_date and tables:
        yield "trade_date", _day_before_delivery(files)
    sheets = list(dict.fromkeys(table.sheet.name for table in tables if table.sheet.name))
    if not options.sheet and len(sheets) > 1:
        yield from (("sheet", name) for name in sheets[:_MOST_SHEETS])
    if not options.front_month:
        yield "front_month", "current"
    if not columns_too:
        return
    columns = max(tables, key=lambda table: len(table.lines)).columns if tables else []
    columns = [
        column
        for column in columns
        if not is_headed(column.name, "expiry", "start", "end", "other date")
    ]
    fits = {
        "date": holds_dates,
        "contract": lambda column: column.share(contract_in),
        "price": _could_be_prices,
    }
    for role, fit in fits.items():
        if not options.column(role):
            names = [
                column.name
                for column in columns
                if fit(column) and (role == "date" or not holds_dates(column))
            ]
            yield from ((f"{role}_column", name) for name in names[:_MOST_COLUMNS])
    if options.header_row is None:
        first_files = [sheet for file in files[:1] for sheet in file.reasons]
        for row in range(_LOWEST_HEADER):
            if any(row < len(sheet) and not holds_prices(sheet.row(row)) for sheet in first_files):
                yield "header_row", row + 1


def _could_be_prices(column: Column) -> bool:
    return holds_numbers(column) and not NOT_A_PRICE.search(plain(column.name))


def _day_before_delivery(files: list[File]) -> str:
    """A date on which every contract that the files name could have traded."""
    columns = [
        column for file in files[:3] for table in file.tables[:3] for column in table.columns[:60]
    ]
    cells = [
        cell
        for column in columns
        for cell in (column.name, *column.values[:200])
        if isinstance(cell, str)
    ]
    contracts = [
        found for cell in cells if (found := parse_contract(text_of(cell))) and not found.any_decade
    ]
    starts = [contract.start for contract in contracts if contract.start is not None]
    return iso(weekdays_after(np.array([min(starts) - 1]), 0))[0] if starts else _ANY_TRADE_DATE
