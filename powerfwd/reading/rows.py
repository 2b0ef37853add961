"""From an understood table to rows of quotes."""

from dataclasses import dataclass

import numpy as np

from powerfwd.days import FIRST_DAY, LAST_DAY, Bools, Floats, Ints, date_text, month_of
from powerfwd.errors import LimitError
from powerfwd.market import words
from powerfwd.market.names import Contract, as_one_queue, parse_contract
from powerfwd.market.periods import KINDS, period_code
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading import delivery, limits
from powerfwd.reading.cells import is_missing, parse_number
from powerfwd.reading.delivery import UNKNOWN, Stamps
from powerfwd.reading.layout import Layout
from powerfwd.reading.markets import market_names
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.sheets import Column, combine, text_of
from powerfwd.reading.tables import Table


@dataclass(frozen=True, eq=False)
class Rows:
    table: Table
    row: Ints  # within the table
    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    market: Ints
    markets: list[str]
    units: list[str | None]


@dataclass(frozen=True)
class Conventions:
    """What holds for a whole file."""

    order: str
    mark: str
    options: ReadOptions
    reading: ReadingLog


def read_rows(layout: Layout, file: Conventions) -> list[Rows]:
    table = layout.table
    trade_stamps = Stamps.of(layout.date, file.order)
    start_stamps = Stamps.of(layout.start, file.order) if layout.start else None
    midnights = delivery.local_midnights(trade_stamps, start_stamps, table.sheet.file, file.reading)
    trade = trade_stamps.local(midnights)
    prices = [column.map(lambda cell: parse_number(cell, file.mark), float) for column in layout.prices]
    calendar = np.unique(trade[(trade != UNKNOWN) & np.any([~np.isnan(price) for price in prices], axis=0)])
    if not len(calendar):
        calendar = np.zeros(1, np.int64)
    for column in layout.unread:
        filled = column.filled
        file.reading.leave_out(
            f"the column {column.name!r} is not a contract's price", filled.sum(), table.place(np.argmax(filled))
        )

    everywhere: Ints = np.zeros(len(trade), np.intp)
    headings = _contracts([(c.name, "") for c in layout.prices], layout, file) if layout.wide else []
    parts = []
    for index, (column, price) in enumerate(zip(layout.prices, prices, strict=True)):
        stems = None
        if start_stamps and layout.end:
            start, end = _dated_periods(start_stamps, Stamps.of(layout.end, file.order), midnights, table, file)
        else:
            if layout.wide:
                codes, contracts = everywhere, [headings[index]]
            else:
                names = layout.contract or layout.start or Column(everywhere, [layout.title or ""])
                codes, cells = combine(
                    [names, *([layout.length] if layout.length else layout.identifiers[:1])], len(trade)
                )
                contracts = _contracts([(cell[0], " ".join(cell[1:])) for cell in cells], layout, file)
            start, end = delivery.periods_of(contracts, codes, trade, calendar, file.options)
            stems = Column(codes, [contract.stem if contract else "" for contract in contracts])
        keep = _screen(table, column, trade, start, end, price, file.reading)
        markets = market_names(layout, stems, period_code(start, end), file.options.market_columns is not None)
        names_of = [text_of(name) for name in markets.values]
        units = _units(layout, column, markets)
        parts.append(
            Rows(table, keep, trade[keep], start[keep], end[keep], price[keep], markets.codes[keep], names_of, units)
        )
    return parts


def _dated_periods(first: Stamps, last: Stamps, midnights: Ints, table: Table, file: Conventions) -> tuple[Ints, Ints]:
    start = first.local(midnights)
    end = last.local(midnights)
    if file.options.end_dates:
        exclusive = file.options.end_dates == "exclusive"
    elif exclusive := delivery.exclusive_ends(start, end, table.label):
        file.reading.note("End dates are read as exclusive: the day after the last delivery day.")
    return start, np.where(last.day == UNKNOWN, UNKNOWN, end + (not exclusive))


def _contracts(names: list[tuple[str, str]], layout: Layout, file: Conventions) -> list[Contract | None]:
    """Parse each name, taking its length from the text beside it where the name leaves that open."""
    table = layout.table
    parsed: list[Contract | None] = []
    for name, (_, beside) in zip(as_one_queue([name for name, _ in names]), names, strict=True):
        contract, kind = parse_contract(name, file.order), words.length_in(beside)
        if contract and kind and (contract.kind is None or (contract.kind == "M" and _can_open(contract, kind))):
            contract = contract.of_kind(kind)
        parsed.append(contract)
    open_ended = [contract for contract in parsed if contract and contract.kind is None]
    if not open_ended:
        return parsed
    days = np.array([contract.start for contract in open_ended if contract.start is not None], dtype=np.int64)
    context = [table.sheet.name, table.sheet.file.rpartition(".")[0], *table.titles[:3]]
    # "Daily" in a title tells how often the prices were taken, and not how long the contracts are.
    titled = next((kind for text in context if (kind := words.length_in(text, letters=False)) not in (None, "D")), None)
    kind = file.options.kind or titled or (delivery.kind_of_bare_dates(days, table.label) if len(days) else "M")
    if not file.options.kind:
        what = "named by a date" if len(days) else "with rolling names that give no length"
        file.reading.note(f"Contracts {what} in {table.sheet.file} are read as {KINDS[kind]}s.")
    return [contract.of_kind(kind) if contract and contract.kind is None else contract for contract in parsed]


def _can_open(month: Contract, kind: str) -> bool:
    """Whether a month stands for the longer contract that it opens, as "2021-04" beside "Quarter" does."""
    if kind not in ("Q", "S", "Y") or month.start is None:
        return False
    return bool(month_of(np.array([month.start]))[0] % 3 == 0)


def _screen(
    table: Table, column: Column, trade: Ints, start: Ints, end: Ints, price: Floats, reading: ReadingLog
) -> Ints:
    """The rows that make quotes. Each of the others is counted under its first fault."""
    empty = np.zeros(len(price), bool)
    if np.isnan(price).any():
        empty = column.map(is_missing, bool)
    keep = np.ones(len(price), bool)
    faults: list[tuple[str, Bools]] = [
        ("the price is empty", empty),
        ("the trade date cannot be read", trade == UNKNOWN),
        (
            "no delivery period can be read (not a futures contract, or a misspelt date)",
            (start == UNKNOWN) | (end == UNKNOWN),
        ),
        ("the price is not a number", np.isnan(price) | (np.abs(price) > 1e12)),
        ("delivery ends before it starts", end <= start),
    ]
    for reason, fault in faults:
        fault = fault & keep
        if fault.any():
            reading.leave_out(reason, fault.sum(), table.place(np.argmax(fault)))
        keep &= ~fault
    first, last = np.minimum(start, trade), np.maximum(end, trade)
    far = keep & ((last - first > limits.MAX_SPAN_YEARS * 365.25) | (first < FIRST_DAY) | (last > LAST_DAY))
    if far.any():
        at = int(np.argmax(far))
        raise LimitError(
            f"{table.place(at)}: delivery from {date_text(start[at])} to {date_text(end[at] - 1)}, traded on "
            f"{date_text(trade[at])}, is past the limit of {limits.MAX_SPAN_YEARS} years, or outside 1900 "
            "to 2200. Check the dates."
        )
    return np.flatnonzero(keep)


def _units(layout: Layout, price: Column, markets: Column) -> list[str | None]:
    stated = next(filter(None, map(words.unit_in, (price.name, *layout.table.titles))), None)
    if stated or not layout.unit:
        return [stated] * len(markets.values)
    first_rows = np.unique(markets.codes, return_index=True)[1]
    cells = [text_of(layout.unit[row]) for row in first_rows]
    return [words.unit_in(cell) or words.unit_in(f"{cell}/MWh") for cell in cells]
