"""Which column of a table is which."""

from dataclasses import dataclass, field

import numpy as np

from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market import words
from powerfwd.market.names import is_price_series, parse_contract
from powerfwd.market.written_dates import parse_stamp
from powerfwd.option_names import written
from powerfwd.reading.cells import is_missing, is_number
from powerfwd.reading.headings import CLOSE, PRICE, SETTLEMENT, heading_rank
from powerfwd.reading.options import COLUMN_ROLES, FILE_NAME, ReadOptions
from powerfwd.reading.sheets import Cell, Column, combine, text_of
from powerfwd.reading.tables import Table


class ColumnError(InputError):
    """A column that is needed was not found. Naming it may help."""


@dataclass
class Layout:
    table: Table
    date: Column
    prices: list[Column] = field(default_factory=list)
    wide: bool = False
    start: Column | None = None
    end: Column | None = None
    contract: Column | None = None
    title: str | None = None  # the one contract of a table that names it above its header
    length: Column | None = None
    unit: Column | None = None
    markets: list[Column] = field(default_factory=list)
    identifiers: list[Column] = field(default_factory=list)
    unread: list[Column] = field(default_factory=list)  # series of a wide table that are not contracts

    def roles(self) -> dict[int, str]:
        """What each column is used for, by the column's `id`."""
        named = [(self.date, "trade date"), (self.start, "delivery start"), (self.end, "delivery end")]
        named += [(self.contract, "contract"), *((column, "market") for column in self.markets)]
        named += [(column, "contract price" if self.wide else "price") for column in self.prices]
        return {id(column): role for column, role in named if column}


def find_layout(table: Table, options: ReadOptions) -> Layout:
    chosen = {role: _named(table, name) for role in COLUMN_ROLES if (name := options.column(role))}
    free = [column for column in table.columns if column not in chosen.values() and any(v != "" for v in column.values)]

    def take(role: str) -> Column | None:
        column = chosen.get(role) or _dates_headed(table, free, role)
        if column in free:
            free.remove(column)
        return column

    date = take("date")
    start, end = (None, None) if "contract" in chosen else (take("start"), take("end"))
    if start and not end:
        # An end that cannot be read must be reported, and not replaced by a guess at the length.
        end = next((column for column in free if heading_rank(column.name, "end") is not None), None)
    if date is None:
        unnamed_dates = [column for column in free if column.share(lambda cell: parse_stamp(cell, False)) > 0.8]
        if not unnamed_dates and free and _holds_dates(free[0]):
            unnamed_dates = free[:1]
        if not unnamed_dates:
            raise _missing(table, "trade dates", "date")
        if start is None and len(unnamed_dates) == 3:
            date, start, end = _three_dates(table, unnamed_dates)
        elif len(candidates := [c for c in unnamed_dates if heading_rank(c.name, "contract") is None]) == 1:
            date = candidates[0]
        else:
            cause = f"It is unclear which column of {table.label} holds the trade dates."
            raise AmbiguityError(cause, "date_column", [column.name for column in unnamed_dates])
        free = [column for column in free if column not in (date, start, end)]
    layout = Layout(table, date, start=start, end=end)
    layout.unit = next((c for c in free if heading_rank(c.name, "unit") is not None), None)
    layout.length = next((c for c in free if _holds_lengths(c)), None)
    if options.market_columns is None:
        layout.markets = _market_columns(free)
    else:
        layout.markets = [_named(table, name) for name in options.market_columns if name not in (FILE_NAME, "none")]
    free = [column for column in free if column not in (layout.unit, layout.length, *layout.markets)]

    series = [column for column in free if is_price_series(column.name) and _holds_numbers(column)]
    if series and not start and not {"price", "contract"} & set(chosen):
        layout.wide, layout.prices = True, _one_for_each_contract(series)
        layout.unread = [column for column in free if column not in layout.prices and _holds_numbers(column)]
        return layout

    if not start:
        if "contract" not in chosen and (pair := _part_and_year(free)):
            free = [column for column in free if column not in pair]
            layout.contract = _joined(*pair)
        else:
            layout.contract = chosen.get("contract") or _contract_column(free)
        if not layout.contract:
            layout.title = _title_contract(table)
    free = [column for column in free if column is not layout.contract]
    layout.identifiers = [
        column
        for column in free
        if heading_rank(column.name, "contract") is not None
        and column.share(lambda cell: is_number(cell) or parse_stamp(cell)) < 0.5
    ]
    layout.prices = [chosen.get("price") or _price_column(table, free)]
    return layout


def _named(table: Table, name: str) -> Column:
    for column in table.columns:
        if column.name.casefold() == name.strip().casefold():
            return column
    raise ColumnError(f"{table.label} has no column {name!r}. Its columns are: {_listed(table)}.")


def _listed(table: Table) -> str:
    return ", ".join(column.name[:40] for column in table.columns[:30])


def _missing(table: Table, what: str, role: str) -> ColumnError:
    return ColumnError(
        f"No column of {what} was found in {table.label}. Its columns are: {_listed(table)}. "
        f"Name the right one with {written(f'{role}_column')}."
    )


def _holds_dates(column: Column) -> bool:
    return column.share(parse_stamp) >= 0.3


def _holds_numbers(column: Column) -> bool:
    numbers = column.share(is_number)
    return numbers > 0.5 or numbers > 1 - numbers - column.share(is_missing) + 1e-9


def _holds_lengths(column: Column) -> bool:
    headed = any(heading_rank(column.name, role) is not None for role in ("length", "contract"))
    return headed and column.share(lambda cell: words.plain(text_of(cell)) in words.LENGTHS) >= 0.5


def _dates_headed(table: Table, columns: list[Column], role: str) -> Column | None:
    ranked = [(rank, column) for column in columns if (rank := heading_rank(column.name, role)) is not None]
    ranked = [(rank, column) for rank, column in ranked if _holds_dates(column)]
    best = [column for rank, column in ranked if rank == min(rank for rank, _ in ranked)]
    if any(not np.array_equal(best[0].codes, other.codes) for other in best[1:]):
        cause = f"{table.label} has several likely {role} columns: {', '.join(c.name for c in best)}."
        raise AmbiguityError(cause, f"{role}_column", [column.name for column in best])
    return best[0] if best else None


def _three_dates(table: Table, columns: list[Column]) -> tuple[Column, Column, Column]:
    """Three unnamed date columns are the trade date, the start and the end, in the order of time."""

    def middle(column: Column) -> float:
        return float(np.nanmean(column.map(lambda cell: (s := parse_stamp(cell)) and (s.dmy or s.mdy), float)))

    date, start, end = sorted(columns, key=middle)
    return date, start, end


def _market_columns(columns: list[Column]) -> list[Column]:
    def is_load(cell: Cell) -> bool:
        return isinstance(cell, str) and words.plain(cell).replace(" ", "") in words.LOADS

    areas = [column for column in columns if heading_rank(column.name, "market") == 0]
    loads = [c for c in columns if c not in areas and (heading_rank(c.name, "market") == 1 or c.share(is_load) >= 0.5)]
    return areas + [column for column in loads if not _holds_numbers(column)]


def _one_for_each_contract(series: list[Column]) -> list[Column]:
    """Where a contract has a settlement column, its other prices are passed over."""
    settled = [column for column in series if SETTLEMENT.search(words.plain(column.name))]
    covered = {parse_contract(column.name) for column in settled}
    return [column for column in series if column in settled or parse_contract(column.name) not in covered]


def _part_and_year(columns: list[Column]) -> tuple[Column, Column] | None:
    """Two columns that name a contract together, such as "Quarter" and "Year"."""
    years = [c for c in columns if words.length_in(c.name, letters=False) == "Y" and c.share(is_number) > 0.9]
    for year in years:
        for part in columns:
            headed = words.length_in(part.name, letters=False) or heading_rank(part.name, "contract") is not None
            if part is year or not headed or part.share(lambda cell: (c := parse_contract(text_of(cell))) and c.start):
                continue
            if _joined(part, year).share(lambda cell: (c := parse_contract(text_of(cell))) and c.start) > 0.5:
                return part, year
    return None


def _joined(part: Column, year: Column) -> Column:
    letter = words.length_in(part.name, letters=False) or ""
    codes, cells = combine([part, year], len(part.codes))
    names: list[Cell] = [f"{letter if first.isdecimal() else ''}{first} {second}" for first, second in cells]
    return Column(codes, names, f"{part.name} and {year.name}")


def _contract_column(columns: list[Column]) -> Column | None:
    scored = []
    for column in columns:
        rank = heading_rank(column.name, "contract")
        if rank is None and (_holds_numbers(column) or _holds_dates(column)):
            continue
        share = column.share(lambda cell: parse_contract(text_of(cell)) or parse_contract(text_of(cell), "mdy"))
        headed = rank is not None
        if share > (0 if headed else 0.5) and (headed or not words.NOT_A_PRICE.search(words.plain(column.name))):
            named = column.share(lambda cell: (c := parse_contract(text_of(cell))) and c.kind and c.start is not None)
            scored.append((share + named / 2 + (0 if rank is None else 0.6 - rank / 10), column))
    return max(scored, key=lambda pair: pair[0])[1] if scored else None


def _title_contract(table: Table) -> str:
    for title in (*table.titles, table.sheet.name, table.sheet.file.rpartition(".")[0]):
        contract = parse_contract(title)
        if contract and (contract.kind or contract.rank):
            return title
    raise ColumnError(
        f"No delivery dates or contract names were found in {table.label}. Its columns are: {_listed(table)}. "
        f"Name them with {written('start_column')} and {written('end_column')}, or with {written('contract_column')}."
    )


def _price_column(table: Table, columns: list[Column]) -> Column:
    def headed(column: Column) -> bool:
        return any(p.search(words.plain(column.name)) for p in (SETTLEMENT, PRICE, CLOSE))

    numeric = [
        column
        for column in columns
        if not words.NOT_A_PRICE.search(words.plain(column.name))
        and (column.share(is_number) > 0 if headed(column) else _holds_numbers(column))
    ]
    likely = [c for c in numeric if headed(c)] or [c for c in numeric if words.unit_in(c.name)] or numeric
    if not likely:
        raise _missing(table, "prices", "price")
    counts = [int(column.filled.sum()) for column in likely]
    likely = [column for column, count in zip(likely, counts, strict=True) if count > max(counts) / 20]
    # The settlement price is the official one; the close is only the day's last trade.
    if any(SETTLEMENT.search(words.plain(column.name)) for column in likely):
        likely = [c for c in likely if SETTLEMENT.search(words.plain(c.name)) or not CLOSE.search(words.plain(c.name))]
    if any(other.values != likely[0].values for other in likely[1:]):
        names = [column.name for column in likely]
        raise AmbiguityError(
            f"{table.label} has several likely price columns: {', '.join(names)}.", "price_column", names
        )
    return likely[0]
