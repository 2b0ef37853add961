"""A book on one trade date: each trade priced, and all of them netted into legs."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from powerfwd._core.days import Bools, Floats, Ints, as_dates, date_text, to_date
from powerfwd._core.option_names import written
from powerfwd._core.spacing import Spacing
from powerfwd._core.text import count, some_of
from powerfwd.curves.curve_range import CurveRange
from powerfwd.curves.period_prices import quoted_prices
from powerfwd.errors import InputError
from powerfwd.market.flags import placeholder_prices
from powerfwd.market.periods import period_names
from powerfwd.market.products import Product, fixed_product, rolling_product
from powerfwd.market.quotes import Quotes
from powerfwd.market.units import Unit, money_text
from powerfwd.risk.book import BadRowsError, Book, Trade
from powerfwd.risk.factors import SHORTEST_MONTH
from powerfwd.risk.markets import Markets, find_markets
from powerfwd.risk.netting import energy_between, into_buckets, month_edges
from powerfwd.risk.opening import Leg, Opening, opening_of, periods_of
from powerfwd.risk.starting_date import asked_day, last_quoted_day, undelivered
from powerfwd.settings import Settings

MOST_LEGS = 40
# times the market; a year bought at the top of the 2022 crisis later cost a twelfth of its price
_MISTYPED = 20
_DEFAULTS = [rolling_product(kind, place) for place in (1, 2, 3) for kind in "YQSMW"]
_BOOK_DATES = 20  # trade dates that a book may go back from today, to find real quotes
_LATELY = 63  # trade dates, or a quarter of a year
LeaveOut = tuple[int, ...] | str | None


@dataclass(frozen=True, eq=False)
class Position:
    """Arrays have a value for each trade. A period is what is left to deliver of the trade's."""

    markets: Markets
    day: int
    trades: Sequence[Trade]
    market: Ints
    start: Ints
    end: Ints
    price: Floats  # today's: the quote, or else the curve's mean
    lacking: tuple[
        str, ...
    ] = ()  # products without a real price on the latest date, for which an earlier one was taken
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def spacing(self) -> Spacing:
        """Of the latest trade dates. A horizon counts dates that go on in the same way."""
        return Spacing.of(self.markets.days[self.markets.days <= self.day][-_LATELY:])

    @cached_property
    def megawatts(self) -> Floats:
        return np.array([trade.megawatts for trade in self.trades])

    @cached_property
    def trade_prices(self) -> Floats:
        return np.array([trade.price for trade in self.trades], float)

    def far_from_market(self, times: float) -> Bools:
        """The trades whose price is over so many times today's, or under that share of it."""
        return (self.price > 0) & (
            (self.trade_prices > times * self.price) | (self.trade_prices < self.price / times)
        )

    @cached_property
    def in_delivery(self) -> list[str]:
        """The products whose delivery has begun."""
        begun = (
            t.product for t in self.trades if t.product.fixed and t.product.fixed[0] <= self.day
        )
        return list(dict.fromkeys(product.name for product in begun))

    @cached_property
    def opening(self) -> Opening:
        return opening_of(self.markets, self._netted[0], self.day)

    @property
    def is_bucketed(self) -> bool:
        """Whether there were too many periods to keep each as a leg."""
        return self._netted[1]

    @cached_property
    def _netted(self) -> tuple[tuple[Leg, ...], bool]:
        """Typed trades are netted apart from a file's, so that a hedge which is added to a large
        book stays whole.
        """
        typed, legs, bucketed = np.array([trade.row is None for trade in self.trades]), [], False
        for rows in filter(len, (np.flatnonzero(~typed), np.flatnonzero(typed))):
            own = merged([self.leg_of(row) for row in rows.tolist()])
            bucketed |= len(own) > MOST_LEGS
            legs += list(self._buckets(rows)) if len(own) > MOST_LEGS else own
        return tuple(merged(legs)), bucketed

    def leg_of(self, row: int) -> Leg:
        trade, product = self.trades[row], self.trades[row].product
        if product.fixed and product.fixed[0] <= self.day:
            product = fixed_product(int(self.start[row]), int(self.end[row]))
        return Leg(trade.name, product, int(self.market[row]), trade.megawatts)

    def _buckets(self, rows: Ints) -> Iterator[Leg]:
        """Legs in the shortest contracts that the market quotes.

        Weeks and days count only if the book has such.
        """
        for index in np.unique(self.market[rows]).tolist():
            own, curves = rows[self.market[rows] == index], self.markets.ranges[index]
            start, end = self.start[own], self.end[own]
            quotes = curves.quotes.where(
                curves.quotes.on_dates(np.searchsorted(curves.days, [self.day]))
            )
            shortest = min(SHORTEST_MONTH, int((end - start).min()))
            used = quotes.where(quotes.end - quotes.start >= shortest)
            suffix = f"@{self.markets.names[index]}" if len(self.markets) > 1 else ""
            buckets = into_buckets(
                np.r_[used.start, used.end], start, end, self.megawatts[own], curves.load
            )
            for first, last, size in zip(*(column.tolist() for column in buckets), strict=True):
                product = fixed_product(first, last)
                yield Leg(product.name + suffix, product, index, size)

    @cached_property
    def volumes(self) -> pd.DataFrame:
        tables = []
        for index, curves in enumerate(self.markets.ranges):
            own = self.market == index
            edges = month_edges(self.start[own], self.end[own])
            energy = energy_between(
                edges, self.start[own], self.end[own], self.megawatts[own], curves.load
            )
            columns = {
                "market": self.markets.names[index],
                "month": as_dates(edges[:-1]),
                "mwh": energy,
            }
            tables.append(
                pd.DataFrame(columns).assign(mw=energy / curves.load.total(edges[:-1], edges[1:]))
            )
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def marks(self) -> pd.DataFrame:
        hours = np.empty(len(self.trades))
        for index, curves in enumerate(self.markets.ranges):
            own = self.market == index
            hours[own] = curves.load.total(self.start[own], self.end[own])
        dealt, energy = self.trade_prices, self.megawatts * hours
        return pd.DataFrame(
            {
                "row": pd.array([trade.row for trade in self.trades], "Int64"),
                "contract": period_names(self.start, self.end),
                "market": np.array(self.markets.names, object)[self.market],
                "mw": self.megawatts,
                "mwh": energy,
                "trade_price": dealt,
                "price": self.price,
                "mark_to_market": (self.price - dealt)
                * energy
                * self.markets.money_per_mwh[self.market],
            }
        )

    @property
    def mark_to_market(self) -> float | None:
        marks = self.marks.mark_to_market
        return float(marks.sum()) if marks.count() else None

    @property
    def marked(self) -> str | None:
        """The mark-to-market in a sentence."""
        if self.mark_to_market is None:
            return None
        money = money_text(self.mark_to_market, self.markets.currency, signed=True)
        lacking = self.marks.trade_price.isna().sum()
        left_out = (
            f" That leaves out {count(lacking, 'trade')} without a trade price." if lacking else ""
        )
        return (
            f"Mark-to-market on {date_text(self.day)}: {money} against the trade prices.{left_out}"
        )


def merged(legs: Sequence[Leg]) -> list[Leg]:
    """One leg for each product of each market, under the first name that it was given."""
    groups: dict[tuple[int, Product], list[Leg]] = defaultdict(list)
    for leg in legs:
        groups[leg.market, leg.product].append(leg)
    return [
        replace(same[0], megawatts=round(sum(leg.megawatts for leg in same), 12))
        if len(same) > 1
        else same[0]
        for same in groups.values()
    ]


def open_position(
    quotes: Quotes,
    settings: Settings,
    book: Book | None,
    as_of: dt.date | None,
    leave_out: LeaveOut = None,
) -> Position:
    """Nothing is priced while the book has a bad row that was not left out.

    All bad rows are named at once.
    """
    if not book:
        book, as_of = _default_book(quotes, settings, as_of)
    chosen = set(leave_out) if isinstance(leave_out, tuple) else set()
    rows = {trade.row for trade in book.trades} | {row for row, _ in book.bad_rows}
    if unknown := sorted(chosen - rows):
        raise InputError(
            f"Row {unknown[0]} cannot be left out, because the book has no trade there."
        )
    bad, position = {row: why for row, why in book.bad_rows if row not in chosen}, None
    # Without its bad rows a book may be in fewer markets, or start on another date.
    while not position and (
        trades := [t for t in book.trades if t.row not in bad and t.row not in chosen]
    ):
        try:
            position = _priced(quotes, settings, book, trades, as_of)
        except BadRowsError as error:
            bad |= error.rows
    if bad and (leave_out != "bad" or not position):
        raise BadRowsError(book.source, bad, chosen)
    if not position:
        raise InputError("Every trade of the book is left out, so there is nothing to price.")
    left = [str(row) for row in sorted(chosen | bad.keys())]
    warnings = (
        [f"Left out of the book, as you asked: {count(len(left), 'row')} ({some_of(left, 12)})."]
        if left
        else []
    )
    return replace(position, notes=book.notes, warnings=(*warnings, *book.warnings))


def _default_book(
    quotes: Quotes, settings: Settings, as_of: dt.date | None
) -> tuple[Book, dt.date]:
    """1 MW of the nearest year that has a real quote, or failing that of a shorter contract, and
    the date of that.
    """
    if isinstance(name := find_markets(quotes, settings, [""])[""], InputError):
        raise name
    markets = Markets.of(quotes, settings, [name])
    curves, day = markets.ranges[0], np.array([asked_day(markets, as_of)])
    position = np.searchsorted(curves.days, day)
    start, end = periods_of(_DEFAULTS, day)[:, :, 0]
    quoted = np.flatnonzero(quoted_prices(curves, position.repeat(len(start)), start, end) > 0)
    if len(quoted):
        return Book((Trade(_DEFAULTS[quoted[0]], 1.0),)), to_date(day[0])
    rows = curves.quotes.on_dates(position)
    row = rows[np.argmin(curves.quotes.carried[rows])]
    return Book(
        (Trade(fixed_product(int(curves.quotes.start[row]), int(curves.quotes.end[row])), 1.0),)
    ), to_date(day[0])


def _refuse(book: Book, faults: list[tuple[Trade, str]]) -> None:
    if typed := next((why for trade, why in faults if trade.row is None), None):
        raise InputError(typed)
    if faults:
        raise BadRowsError(book.source, {trade.row: why for trade, why in faults if trade.row})


def markets_of(
    quotes: Quotes, settings: Settings, book: Book, trades: Sequence[Trade]
) -> tuple[Markets, Ints]:
    """With each trade's place among them."""
    found = find_markets(quotes, settings, (trade.market for trade in trades))
    _refuse(
        book,
        [
            (t, f"{t.name[:60]}: {found[t.market]}")
            for t in trades
            if not isinstance(found[t.market], str)
        ],
    )
    names = list(dict.fromkeys(map(str, found.values())))
    places = {text: names.index(str(name)) for text, name in found.items()}
    return Markets.of(quotes, settings, names), np.array([places[trade.market] for trade in trades])


def _priced(
    quotes: Quotes, settings: Settings, book: Book, trades: list[Trade], as_of: dt.date | None
) -> Position:
    markets, market = markets_of(quotes, settings, book, trades)
    markets.check_currency()
    _refuse(
        book,
        [
            (t, why)
            for t, i in zip(trades, market.tolist(), strict=True)
            if (why := _unit_fault(t.unit, markets.units[i]))
        ],
    )
    today = asked_day(markets, as_of)
    rows = [np.flatnonzero(market == index) for index in range(len(markets))]
    products = [[trades[row].product for row in own.tolist()] for own in rows]

    def periods_on(day: int) -> Ints:
        periods = np.empty((2, len(trades)), np.int64)
        for curves, own, listed in zip(markets.ranges, rows, products, strict=True):
            periods[:, own] = undelivered(curves, listed, np.array([day]))[:, :, 0]
        return periods

    def refuse_delivered(by: int) -> None:
        over = np.flatnonzero(np.greater_equal(*periods_on(by)))
        _refuse(
            book, [(trades[row], _in_delivery(trades[row].product.name, today)) for row in over]
        )

    # A typed leg may have gone into delivery lately. But one trade that is delivered, or beyond
    # today's curve, must not send a whole book months back.
    place, days = int(np.searchsorted(markets.days, today)), markets.days
    refuse_delivered(today if as_of or book.source else days[max(place - _LATELY, 0)])
    days = days[max(place - _BOOK_DATES, 0) :] if book.source else days
    distinct = [list(dict.fromkeys(own)) for own in products]
    found, lacking = (None, ()) if as_of else last_quoted_day(markets, distinct, days, today)
    refuse_delivered(day := found or today)
    (start, end), price, faults = periods_on(day), np.empty(len(trades)), []
    for curves, source, own in zip(markets.ranges, markets.sources, rows, strict=True):
        price[own] = _prices(curves, day, start[own], end[own])
        is_placeholder = np.isin(price[own], placeholder_prices(source.market.rows))
        for row in own[~(price[own] > 0) | is_placeholder].tolist():
            faults.append(
                (
                    trades[row],
                    _why_unpriced(curves, day, trades[row], start[row], end[row], price[row]),
                )
            )
    position = Position(markets, day, trades, market, start, end, price, lacking)
    for row in np.flatnonzero(position.far_from_market(_MISTYPED)).tolist():
        faults.append(
            (
                trades[row],
                f"Its price, {trades[row].price:,.10g}, is nowhere near today's, "
                f"{price[row]:,.2f}.",
            )
        )
    _refuse(book, faults)
    return position


@cache
def _unit_fault(stated: str, unit: Unit) -> str | None:
    own = Unit.of(stated)
    same = (own.currency, own.worth) == (unit.currency, unit.worth) and (
        not own.amount or own.in_a_mwh == unit.in_a_mwh
    )
    if own.money and unit.money and not same:
        return (
            f"It is in {own.label}, but its market's quotes are in {unit.label}. No price is "
            "converted."
        )
    return None


def _prices(curves: CurveRange, day: int, start: Ints, end: Ints) -> Floats:
    positions = np.full(len(start), np.searchsorted(curves.days, day))
    quote, mean = (
        quoted_prices(curves, positions, start, end),
        curves.period_prices(positions, start, end),
    )
    return np.where(np.isnan(quote), mean, quote)


def _in_delivery(name: str, day: int) -> str:
    return (
        f"{name} is in or past delivery on {date_text(day)}, and no futures price covers what is "
        "left of it. Choose a later period, or an earlier trade date."
    )


def _why_unpriced(
    curves: CurveRange, day: int, trade: Trade, start: int, end: int, price: float
) -> str:
    if not curves.load.total(np.array([start]), np.array([end]))[0]:
        return f"{trade.name} has no {curves.load.name} hours."
    if price <= 0:
        return (
            f"These models need positive prices, but on {date_text(day)} {trade.name} is at "
            f"{price:,.2f}. Choose a longer period or another date. If that is no real price, use "
            f"{written('exclude', 'placeholders')}."
        )
    if price > 0:  # the only fault of a positive price is to be a placeholder
        return (
            f"On {date_text(day)} {trade.name} is quoted at {price:g}, which seems to stand for a "
            f"missing price. Choose another date, or use {written('exclude', 'placeholders')}."
        )
    covered = curves.delivery_days(int(np.searchsorted(curves.days, day)))
    return (
        f"The curve of {date_text(day)} covers delivery from {date_text(covered[0])} to "
        f"{date_text(covered[-1])}, which gives no price for {trade.name}. Choose a period inside "
        "that."
    )
