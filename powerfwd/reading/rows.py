"""From an understood table to rows of quotes."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import FIRST_DAY, LAST_DAY, Bools, Floats, Ints, date_text
from powerfwd._core.option_names import written
from powerfwd._core.text import count
from powerfwd.errors import LimitError
from powerfwd.market.contracts import words
from powerfwd.market.periods import MONTHS_IN, period_code
from powerfwd.market.reading_log import UNREAD_TRADE_DATE, ReadingLog
from powerfwd.reading import delivery, limits
from powerfwd.reading.cells import parse_number
from powerfwd.reading.contract_names import Names, names_of
from powerfwd.reading.conventions import Conventions
from powerfwd.reading.delivery import UNKNOWN, Stamps
from powerfwd.reading.markets import market_names, readable
from powerfwd.reading.roles.layout import Layout
from powerfwd.reading.roles.prices import Series
from powerfwd.reading.roll import Roll, infer_roll
from powerfwd.reading.sheets import Cell, Column, text_of
from powerfwd.reading.stated_periods import Stated, stated_periods
from powerfwd.reading.tables import Table


@dataclass(frozen=True, eq=False)
class Rows:
    """The quotes of one column of prices, or of a bid and an ask."""

    layout: Layout
    series: Series
    row: Ints  # within the table
    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    market: Ints
    markets: list[str]
    units: list[str | None]
    left_out: list[tuple[str, Ints]]  # the table's other rows, by reason
    names: Names | None  # unless dates give the periods
    unread_names: dict[int, int]  # how many prices each name lost that gave no period
    # whether its periods rest on a convention, such as a roll, that the file does not state
    guessed: bool
    expires_at_month_ends: bool
    bid_ask: Floats | None

    def without(self, dropped: Bools, reason: str) -> "Rows":
        kept = {
            name: getattr(self, name)[~dropped]
            for name in ("row", "trade", "start", "end", "price", "market")
        }
        kept |= {} if self.bid_ask is None else {"bid_ask": self.bid_ask[~dropped]}
        return replace(self, **kept, left_out=[*self.left_out, (reason, self.row[dropped])])


def read_rows(layout: Layout, file: Conventions) -> list[Rows]:
    table = layout.table
    trade_stamps = Stamps.of(layout.date, file.order)
    start_stamps = Stamps.of(layout.start, file.order) if layout.start else None
    midnights = delivery.local_midnights(trade_stamps, start_stamps, table.sheet.file, file.reading)
    trade, prices = trade_stamps.local(midnights), [_prices(one, file) for one in layout.series]
    for note in layout.notes:
        file.reading.note(note)
    named: list[Names] = []
    stated = None
    if start_stamps and layout.end:
        periods = [
            _dated_periods(start_stamps, Stamps.of(layout.end, file.order), midnights, table, file)
        ] * len(prices)
    else:
        named = names_of(layout, file)
        periods, stated = _named_periods(layout, named, trade, prices, file)
    parts = []
    for index, (one, price, (start, end)) in enumerate(
        zip(layout.series, prices, periods, strict=True)
    ):
        names = named[index] if named else None
        keep, left_out = _screen(layout, one, names, trade, start, end, price)
        markets = _markets(layout, one, names, period_code(start, end), file)
        unread = (
            names.codes[(start == UNKNOWN) & (trade != UNKNOWN) & ~np.isnan(price)].tolist()
            if names
            else []
        )
        guessed = any(
            c and (c.rank is not None or c.any_decade) for c in (names.contracts if names else ())
        )
        parts.append(
            Rows(
                layout,
                one,
                keep,
                trade[keep],
                start[keep],
                end[keep],
                price[keep],
                markets.codes[keep],
                list(map(text_of, markets.values)),
                _units(layout, one.column, markets),
                left_out,
                names,
                unread_names=Counter(unread),
                guessed=guessed and not (stated and stated.whole and not stated.by_expiry),
                expires_at_month_ends=bool(stated and stated.at_month_ends),
                bid_ask=_bid_ask(one, keep, file),
            )
        )
    return parts


def _named_periods(
    layout: Layout, named: list[Names], trade: Ints, prices: list[Floats], file: Conventions
) -> tuple[list[tuple[Ints, Ints]], Stated | None]:
    calendar = np.unique(
        trade[(trade != UNKNOWN) & np.any([~np.isnan(price) for price in prices], axis=0)]
    )
    calendar = calendar if len(calendar) else np.zeros(1, np.int64)
    guessing = replace(file, reading=ReadingLog())  # the guess is worth a note only if it stands
    rolls = _rolls(named, trade, prices, calendar, guessing)
    periods = [
        delivery.periods_of(own.contracts, own.codes, trade, calendar, rolls, file.options)
        for own in named
    ]
    stated = stated_periods(layout, named[0], trade, *periods[0], file)
    if not (stated and stated.whole):
        for note in guessing.reading.notes:
            file.reading.note(note)
        for option, value in guessing.reading.options.items():
            file.reading.infer(option, value)
    return ([(stated.start, stated.end)] * len(named) if stated else periods), stated


def _markets(
    layout: Layout, series: Series, names: Names | None, period: Ints, file: Conventions
) -> Column:
    """Each row's market.

    The user's market for a name holds only where no column gives the markets.
    """
    contracts = names.contracts if names else []
    stems = (
        Column(names.codes, [contract.stem if contract else "" for contract in contracts])
        if names
        else None
    )
    found = market_names(layout, stems, period, file.options.market_columns is not None)
    labels: list[Cell] = [
        f"{text_of(name)} {readable(series.market)}".strip() for name in found.values
    ]
    chosen = Column(
        names.codes if names else found.codes,
        [contract.market if contract else "" for contract in contracts],
    )
    if layout.markets or series.market or not any(chosen.values):
        return Column(found.codes, labels)
    return Column(
        np.where(chosen.filled, len(labels) + chosen.codes, found.codes), [*labels, *chosen.values]
    )


def _prices(series: Series, file: Conventions) -> Floats:
    sides = [
        column.map(lambda cell: parse_number(cell, file.mark), float)
        for column in (series.column, series.ask)
        if column
    ]
    if len(sides) == 1:
        return sides[0]
    file.reading.note(
        "Each price is the mid of a bid and an ask. A row that lacks either is left out."
    )
    if crossed := int(np.sum((sides[0] > sides[1]) & (sides[1] != 0))):
        file.reading.warn(
            f"the bid is above the ask in {count(crossed, 'row')}. Their mid is used all the same."
        )
    return np.where((sides[0] == 0) | (sides[1] == 0), np.nan, np.round(np.mean(sides, axis=0), 10))


def _bid_ask(series: Series, rows: Ints, file: Conventions) -> Floats | None:
    if not (columns := (series.column, series.ask) if series.ask else series.beside):
        return None
    sides = np.column_stack(
        [column.map(lambda cell: parse_number(cell, file.mark), float)[rows] for column in columns]
    )
    sides[~(sides[:, 0] <= sides[:, 1]) | (sides == 0).any(axis=1)] = np.nan
    if series.beside:
        file.reading.note(
            "The bids and asks beside the prices are used only with "
            f"{written('tolerance', 'bid-ask')}."
        )
    return sides


def _rolls(
    named: list[Names], trade: Ints, prices: list[Floats], calendar: Ints, file: Conventions
) -> dict[str, int]:
    """For each stem with rolling names, how many trade dates before delivery its contracts last
    trade.
    """
    queues: dict[str, dict[str, list[tuple[Ints, Ints, Floats]]]] = {}
    for names, price in zip(named, prices, strict=True):
        codes, contracts = names.codes, names.contracts
        if not any(contract and contract.rank is not None for contract in contracts):
            continue
        order = np.argsort(codes, kind="stable")
        for contract, rows in zip(
            contracts,
            np.split(order, np.searchsorted(codes[order], np.arange(1, len(contracts)))),
            strict=True,
        ):
            if contract and contract.rank is not None:
                rows = rows[trade[rows] != UNKNOWN]
                quoted = (trade[rows], np.full(len(rows), contract.rank), price[rows])
                queues.setdefault(contract.stem, {}).setdefault(contract.kind or "M", []).append(
                    quoted
                )
    given, rolls = file.options.expiry_days, {}
    for stem, kinds in queues.items():
        kind = next((kind for kind in MONTHS_IN if kind in kinds), next(iter(kinds)))
        days, ranks, quotes = map(np.concatenate, zip(*kinds[kind], strict=True))
        found = infer_roll(kind, days, ranks, quotes, calendar, given or 1)
        rolls[stem] = (found.expiry_days or 1) if given is None else given
        _state_roll(
            found,
            rolls[stem],
            f"Rolling contracts of {stem}" if stem and len(queues) > 1 else "Rolling contracts",
            file,
        )
    return rolls


def _state_roll(found: Roll, used: int, subject: str, file: Conventions) -> None:
    def when(days: int) -> str:
        return (
            "the last trade date before delivery"
            if days <= 1
            else f"{days} trading days before delivery"
        )

    option = written("expiry_days", max(used, 1))
    if file.options.expiry_days is None:
        file.reading.infer("expiry_days", used)
        basis = (
            "as their prices show"
            if found.expiry_days
            else "by assumption, since their prices do not show the roll"
        )
        file.reading.note(
            f"{subject} last trade {'on ' if used <= 1 else ''}{when(used)} ({option}), {basis}."
        )
    elif found.expiry_days not in (None, max(used, 1)):
        file.reading.warn(
            f"{subject} are read with {option}, but their prices point to "
            f"{written('expiry_days', found.expiry_days)}."
        )
    if found.contradicted:
        file.reading.warn(
            f"{subject} do not seem to roll on the dates that were assumed. Check what their names "
            "mean."
        )


def _dated_periods(
    first: Stamps, last: Stamps, midnights: Ints, table: Table, file: Conventions
) -> tuple[Ints, Ints]:
    start = first.local(midnights)
    end = last.local(midnights)
    if file.options.end_dates:
        exclusive = file.options.end_dates == "exclusive"
    elif exclusive := delivery.exclusive_ends(start, end, table.label):
        file.reading.note("End dates are read as exclusive: the day after the last delivery day.")
    return start, np.where(last.day == UNKNOWN, UNKNOWN, end + (not exclusive))


def _screen(
    layout: Layout,
    series: Series,
    names: Names | None,
    trade: Ints,
    start: Ints,
    end: Ints,
    price: Floats,
) -> tuple[Ints, list[tuple[str, Ints]]]:
    """The rows that make quotes, and each of the others under its first fault."""
    table, keep = layout.table, np.ones(len(price), bool)
    left_out: list[tuple[str, Ints]] = []
    unpriced = "the row lacks a bid or an ask" if series.ask else "the price is not a number"
    faults: list[tuple[str, Bools]] = [
        *layout.not_futures.items(),
        *(
            [("you left its name out", np.isin(names.codes, list(names.left_out)))]
            if names and names.left_out
            else []
        ),
        (UNREAD_TRADE_DATE, trade == UNKNOWN),
        (
            "no delivery period can be read (not a futures contract, or a misspelt date)",
            (start == UNKNOWN) | (end == UNKNOWN),
        ),
        (unpriced, np.isnan(price) | (np.abs(price) > 1e12)),
        ("delivery ends before it starts", end <= start),
    ]
    for reason, fault in faults:
        if (fault := fault & keep).any():
            left_out.append((reason, np.flatnonzero(fault)))
        keep &= ~fault
    first, last = np.minimum(start, trade), np.maximum(end, trade)
    far = keep & (
        (last - first > limits.MAX_SPAN_YEARS * 365.25) | (first < FIRST_DAY) | (last > LAST_DAY)
    )
    if far.any():
        at = int(np.argmax(far))
        raise LimitError(
            f"{table.place(at)}: delivery from {date_text(start[at])} to {date_text(end[at] - 1)}, "
            f"traded on {date_text(trade[at])}, is past the limit of {limits.MAX_SPAN_YEARS} "
            "years, or outside 1900 to 2200. Check the dates."
        )
    return np.flatnonzero(keep), left_out


def _units(layout: Layout, price: Column, markets: Column) -> list[str | None]:
    stated = next(filter(None, map(words.unit_in, (price.name, *layout.table.titles))), None)
    if stated or not layout.unit:
        elsewhere = (
            words.unit_in(column.name) for column in layout.table.columns if not layout.wide
        )
        return [
            stated or next(filter(None, elsewhere), None) or words.currency_in(price.name)
        ] * len(markets.values)
    first_rows = dict(
        zip(*(part.tolist() for part in np.unique(markets.codes, return_index=True)), strict=True)
    )
    cells = [text_of(layout.unit[first_rows.get(code, 0)]) for code in range(len(markets.values))]
    return [words.unit_in(cell) or words.currency_in(cell) for cell in cells]
