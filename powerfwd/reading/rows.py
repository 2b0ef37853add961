"""From an understood table to rows of quotes."""

import re
from dataclasses import dataclass, replace

import numpy as np

from powerfwd.days import FIRST_DAY, LAST_DAY, Bools, Floats, Ints, date_text, month_of, to_date
from powerfwd.errors import LimitError
from powerfwd.market import words
from powerfwd.market.contract import Contract
from powerfwd.market.names import as_one_queue, parse_contract
from powerfwd.market.periods import KINDS, MONTHS_IN, period_code
from powerfwd.market.reading_log import ReadingLog
from powerfwd.option_names import written
from powerfwd.reading import delivery, limits
from powerfwd.reading.cells import holds_numbers, is_missing, parse_number
from powerfwd.reading.delivery import UNKNOWN, Stamps
from powerfwd.reading.headings import is_headed
from powerfwd.reading.layout import Layout
from powerfwd.reading.markets import market_names, readable
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.price_roles import Series
from powerfwd.reading.roll import Roll, infer_roll
from powerfwd.reading.sheets import Column, combine, text_of
from powerfwd.reading.tables import Table


@dataclass(frozen=True, eq=False)
class Rows:
    layout: Layout
    row: Ints  # within the table
    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    market: Ints
    markets: list[str]
    units: list[str | None]
    guessed: bool  # whether its periods rest on a convention, such as a roll, that the file does not state


@dataclass(frozen=True)
class Conventions:
    """What holds for a whole file."""

    order: str
    mark: str
    options: ReadOptions
    reading: ReadingLog


_Names = tuple[Ints, list[Contract | None]]  # each row's code, and the contract of each code


def read_rows(layout: Layout, file: Conventions) -> list[Rows]:
    table = layout.table
    trade_stamps = Stamps.of(layout.date, file.order)
    start_stamps = Stamps.of(layout.start, file.order) if layout.start else None
    midnights = delivery.local_midnights(trade_stamps, start_stamps, table.sheet.file, file.reading)
    trade, prices = trade_stamps.local(midnights), [_prices(one, file) for one in layout.series]
    for note in layout.notes:
        file.reading.note(note)
    for column in filter(holds_numbers, layout.spare if layout.wide else []):
        reason = f"the column {column.name!r} is not a contract's price"
        file.reading.leave_out(reason, column.filled.sum(), table.place(np.argmax(column.filled)))

    names: list[_Names] = []
    if start_stamps and layout.end:
        periods = [_dated_periods(start_stamps, Stamps.of(layout.end, file.order), midnights, table, file)] * len(
            prices
        )
    else:
        names = _names(layout, file)
        calendar = np.unique(trade[(trade != UNKNOWN) & np.any([~np.isnan(price) for price in prices], axis=0)])
        calendar = calendar if len(calendar) else np.zeros(1, np.int64)
        rolls = _rolls(names, trade, prices, calendar, file)
        periods = [
            delivery.periods_of(contracts, codes, trade, calendar, rolls, file.options) for codes, contracts in names
        ]
    parts = []
    for index, (one, price, (start, end)) in enumerate(zip(layout.series, prices, periods, strict=True)):
        codes, contracts = names[index] if names else (None, [])
        stems = None if codes is None else Column(codes, [contract.stem if contract else "" for contract in contracts])
        keep = _screen(layout, one, trade, start, end, price, file.reading)
        markets = market_names(layout, stems, period_code(start, end), file.options.market_columns is not None)
        labels = [f"{text_of(name)} {readable(one.market)}".strip() for name in markets.values]
        columns = (trade[keep], start[keep], end[keep], price[keep], markets.codes[keep])
        guessed = any(contract and (contract.rank is not None or contract.any_decade) for contract in contracts)
        parts.append(Rows(layout, keep, *columns, labels, _units(layout, one.column, markets), guessed))
    return parts


def _prices(series: Series, file: Conventions) -> Floats:
    sides = [
        column.map(lambda cell: parse_number(cell, file.mark), float)
        for column in (series.column, series.ask)
        if column
    ]
    if len(sides) == 1:
        return sides[0]
    file.reading.note("Each price is the mid of a bid and an ask. A row that lacks either is left out.")
    return np.where((sides[0] == 0) | (sides[1] == 0), np.nan, np.round(np.mean(sides, axis=0), 10))


def _names(layout: Layout, file: Conventions) -> list[_Names]:
    rows = len(layout.table.lines)
    if layout.wide:
        headings = _contracts([(one.contract, "") for one in layout.series], layout, file)
        return [(np.zeros(rows, np.intp), [heading]) for heading in headings]
    named = layout.contract or layout.start
    assert named is not None
    typed = [column for column in layout.spare if is_headed(column.name, "length")]
    codes, cells = combine([named, *([layout.length] if layout.length else [*layout.identifiers, *typed][:1])], rows)
    return [(codes, _contracts([(cell[0], " ".join(cell[1:])) for cell in cells], layout, file))] * len(layout.series)


def _rolls(names: list[_Names], trade: Ints, prices: list[Floats], calendar: Ints, file: Conventions) -> dict[str, int]:
    """For each stem with rolling names, how many trade dates before delivery its contracts last trade."""
    queues: dict[str, dict[str, list[tuple[Ints, Ints, Floats]]]] = {}
    for (codes, contracts), price in zip(names, prices, strict=True):
        if not any(contract and contract.rank is not None for contract in contracts):
            continue
        order = np.argsort(codes, kind="stable")
        for contract, rows in zip(
            contracts, np.split(order, np.searchsorted(codes[order], np.arange(1, len(contracts)))), strict=True
        ):
            if contract and contract.rank is not None:
                rows = rows[trade[rows] != UNKNOWN]
                quoted = (trade[rows], np.full(len(rows), contract.rank), price[rows])
                queues.setdefault(contract.stem, {}).setdefault(contract.kind or "M", []).append(quoted)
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
        return "the last trade date before delivery" if days <= 1 else f"{days} trade dates before delivery"

    option = written("expiry_days", max(used, 1))
    if file.options.expiry_days is None:
        file.reading.infer("expiry_days", used)
        basis = (
            "as their prices show" if found.expiry_days else "by assumption, since their prices do not show the roll"
        )
        file.reading.note(f"{subject} last trade {'on ' * (used <= 1)}{when(used)} ({option}), {basis}.")
    elif found.expiry_days not in (None, max(used, 1)):
        file.reading.note(
            f"Warning: {subject} are read with {option}, but their prices point to "
            f"{written('expiry_days', found.expiry_days)}."
        )
    if found.contradicted:
        file.reading.note(
            f"Warning: {subject} do not move up their queue on the dates assumed. Check what their names mean."
        )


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
        if (
            contract
            and kind in MONTHS_IN
            and contract.kind is None
            and contract.start is not None
            and to_date(contract.start).day > 3
        ):
            marks = delivery.named_by_dates([contract], False, replace(file.options, period=KINDS[kind]), table.label)
            contract = delivery.around_date(contract, kind, marks or "delivery")
        elif contract and kind and (contract.kind is None or (contract.kind == "M" and _can_open(contract, kind))):
            contract = contract.of_kind(kind)
        parsed.append(contract)
    parsed = [contract and delivery.with_year_start(contract, file.options) for contract in parsed]
    years = [
        name
        for (name, _), found in zip(names, parsed, strict=True)
        if found and found.kind == "Y" and found.rank is None and not found.coded
    ]
    if not file.options.year_starts and any(not re.search("(?i)cal|cy|gas|gy|yr", name) for name in years):
        file.reading.note(f"Years are read as calendar years. If they start in July, give {written('year_starts', 7)}.")
    open_ended = [contract for contract in parsed if contract and contract.kind is None]
    if not open_ended:
        return parsed
    heading = (layout.contract or layout.date).name
    if not layout.wide and (
        marks := delivery.named_by_dates(open_ended, is_headed(heading, "expiry"), file.options, table.label)
    ):
        return _around_dates(parsed, marks, file)
    days = np.array([contract.start for contract in open_ended if contract.start is not None], dtype=np.int64)
    context = [table.sheet.name, table.sheet.file.rpartition(".")[0], *table.titles[:3]]
    # "Daily" in a title tells how often the prices were taken, and not how long the contracts are.
    titled = next((kind for text in context if (kind := words.length_in(text, letters=False)) not in (None, "D")), None)
    kind = file.options.kind or titled or (delivery.kind_of_bare_dates(days, table.label) if len(days) else "M")
    if not file.options.kind:
        what = "named by a date" if len(days) else "with rolling names that give no length"
        file.reading.note(f"Contracts {what} are read as {KINDS[kind]}s.")
    return [contract.of_kind(kind) if contract and contract.kind is None else contract for contract in parsed]


def _around_dates(parsed: list[Contract | None], marks: str, file: Conventions) -> list[Contract | None]:
    kind = file.options.kind or "M"
    where = "after its expiry" if marks == "expiry" else "that holds its date"
    file.reading.note(f"Each contract is read as delivering in the whole {KINDS[kind]} {where}.")
    return [delivery.around_date(c, kind, marks) if c and c.kind is None and c.start is not None else c for c in parsed]


def _can_open(month: Contract, kind: str) -> bool:
    """Whether a month stands for the longer contract that it opens or ends, as "2021-04" beside "Quarter" does."""
    if kind not in ("Q", "S", "Y") or month.start is None:
        return False
    whole = month.of_kind(kind)
    return bool(month_of(np.array([whole.start]))[0] % 3 == 0)


def _screen(
    layout: Layout, series: Series, trade: Ints, start: Ints, end: Ints, price: Floats, reading: ReadingLog
) -> Ints:
    """The rows that make quotes. Each of the others is counted under its first fault."""
    table, empty = layout.table, np.zeros(len(price), bool)
    if np.isnan(price).any():
        empty = np.isnan(price) if series.ask else series.column.map(is_missing, bool)
    keep = np.ones(len(price), bool)
    faults: list[tuple[str, Bools]] = [
        *layout.not_futures.items(),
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
        elsewhere = (words.unit_in(column.name) for column in layout.table.columns if not layout.wide)
        return [stated or next(filter(None, elsewhere), None) or words.currency_in(price.name)] * len(markets.values)
    first_rows = np.unique(markets.codes, return_index=True)[1]
    cells = [text_of(layout.unit[row]) for row in first_rows]
    return [words.unit_in(cell) or words.currency_in(cell) for cell in cells]
