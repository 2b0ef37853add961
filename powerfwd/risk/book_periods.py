"""Each trade's delivery period, from its name or from its dates."""

from functools import cache

import numpy as np

from powerfwd._core.days import FIRST_DAY, LAST_DAY, Ints, date_text, to_date
from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.contracts import words
from powerfwd.market.contracts.contract import Contract
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.market.products import Product, fixed_product
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.cells import date_order
from powerfwd.reading.delivery import Stamps, exclusive_ends, local_midnights
from powerfwd.reading.sheets import Cell, text_of
from powerfwd.risk.book_columns import BookColumns
from powerfwd.risk.trade_cells import period_and_market


class Periods:
    """Cells repeat from trade to trade, so each distinct one is read once.

    What is assumed goes into the log.
    """

    def __init__(self, columns: BookColumns, label: str, log: ReadingLog) -> None:
        self._columns, self._log, self._order = columns, log, _date_order(columns, label)
        self._midnights: Ints = np.zeros(0, np.int64)
        self._exclusive = False
        if columns.start and columns.end:
            starts, ends = (
                Stamps.of(column, self._order) for column in (columns.start, columns.end)
            )
            self._midnights = local_midnights(starts, starts, label, log)
            try:
                self._exclusive = exclusive_ends(
                    starts.local(self._midnights), ends.local(self._midnights), label
                )
            except (
                AmbiguityError
            ) as error:  # trades between any two dates fall either way by chance
                log.note(f"{error.cause} Every end date is read as a delivery day.")
        if self._exclusive:
            log.note("The book's end dates are read as the day after the last delivery day.")
        self._day, self._of_cells = cache(self._day_in), cache(self._period_in)

    def of_row(self, index: int) -> tuple[Product, str]:
        """With the market that the period's name gives, if any."""
        columns = self._columns
        cells = (
            column[index] if column else ""
            for column in (columns.period, columns.length, columns.start, columns.end)
        )
        return self._of_cells(*cells)

    def _period_in(self, name: Cell, length: Cell, start: Cell, end: Cell) -> tuple[Product, str]:
        if start == end == "":
            return self._named(name, words.length_in(text_of(length)))
        first, last = self._day(start, "start of delivery"), self._day(end, "end of delivery")
        # The dates decide, and a name beside them may still give the market.
        return fixed_product(first, last + (not self._exclusive)), _market_in(
            name
        ) if name != "" else ""

    def _day_in(self, cell: Cell, what: str) -> int:
        stamp = parse_stamp(cell)
        if (
            stamp is None
            or (day := stamp.day(self._order)) is None
            or not FIRST_DAY <= day <= LAST_DAY
        ):
            raise InputError(
                f"The {what} must be a date such as 2027-01-31, not {text_of(cell)[:30]!r}."
            )
        return day + (stamp.minutes in self._midnights)

    def _named(self, cell: Cell, kind: str | None) -> tuple[Product, str]:
        if cell == "":
            raise InputError("It has no delivery period.")
        if not parse_stamp(cell, serials=False):
            product, market = period_and_market(text_of(cell), tickers=True)
            opens_longer = kind in ("Q", "S", "Y") and product.fixed and np.ptp(product.fixed) < 32
            return (
                _opened_by(product.fixed[0], kind, "M")
                if opens_longer and product.fixed and kind
                else product
            ), market
        day = self._day(cell, "period")
        if not kind and to_date(day).day != 1:
            raise InputError(
                f"Its period is the date {date_text(day)}. If that is one day's delivery, write "
                f"Day {to_date(day)}. If a spreadsheet made it out of a month's name, write the "
                f"month as in {to_date(day):%b} 2027."
            )
        if not kind:
            self._log.note(
                "A period that is the first of a month is read as that month, as spreadsheets save "
                "Jan-27."
            )
        return _opened_by(day, kind or "M"), ""


def _opened_by(day: int, kind: str, named_as: str | None = None) -> Product:
    contract = Contract(named_as, day).of_kind(kind)
    assert contract.start is not None and contract.end is not None
    return fixed_product(contract.start, contract.end)


def _market_in(name: Cell) -> str:
    try:
        return period_and_market(text_of(name), tickers=True)[1]
    except InputError:
        return ""


def _date_order(columns: BookColumns, label: str) -> str:
    dated = [column for column in (columns.start, columns.end, columns.period) if column]
    try:
        return (
            date_order((cell for column in dated for cell in column.values), label, ReadingLog())
            or "dmy"
        )
    except AmbiguityError as error:
        # Deliveries start on the first of a month, which tells 01/02/2027 from 02/01/2027.
        stamps = list(filter(None, map(parse_stamp, dated[0].values)))
        days = {order: [stamp.day(order) for stamp in stamps] for order in error.choices}
        fitting = [
            order
            for order, own in days.items()
            if all(day and to_date(day).day == 1 for day in own)
        ]
        if not fitting:
            raise InputError(f"{error.cause} Write them as 2027-01-31.") from None
        return fitting[0]
