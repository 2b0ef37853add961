"""What each part of a table is for. The cells decide, and the headings are hints."""

from dataclasses import dataclass, field, replace

import numpy as np

from powerfwd._core.days import Bools
from powerfwd.errors import AmbiguityError
from powerfwd.market.contracts import words
from powerfwd.market.contracts.names import as_one_queue
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.reading.cells import holds_dates, holds_numbers, is_number, parse_number
from powerfwd.reading.options import COLUMN_ROLES, EACH_A_MARKET, FILE_NAME, ReadOptions
from powerfwd.reading.roles import contracts as contract_roles
from powerfwd.reading.roles import dates as date_roles
from powerfwd.reading.roles.headings import (
    CLOSE,
    PRICE,
    SETTLEMENT,
    heading_rank,
    is_headed,
    is_price_heading,
)
from powerfwd.reading.roles.prices import (
    Series,
    as_markets,
    long_series,
    wide_series,
    with_bids_and_asks,
)
from powerfwd.reading.sheets import Cell, Column, combine, text_of
from powerfwd.reading.tables import (
    SECTION,
    RoleError,
    Table,
    column_called,
    column_names,
    named_column,
    no_column,
)

_OPTION_WORDS = frozenset(("CALL", "PUT", "OPTION", "OPTIONS", "OPT", "OOF", "SPREAD", "SPREADS"))


class UnnamedSeriesError(AmbiguityError, RoleError):
    """Prices with no contract.

    Beside other tables they are passed over, and alone they get a question.
    """


@dataclass
class Layout:
    table: Table
    date: Column
    series: list[Series] = field(default_factory=list)
    start: Column | None = None
    end: Column | None = None
    contract: Column | None = None
    length: Column | None = None
    unit: Column | None = None
    markets: list[Column] = field(default_factory=list)
    identifiers: list[Column] = field(default_factory=list)
    spare: list[Column] = field(default_factory=list)  # the columns without a role
    ignored: list[Column] = field(default_factory=list)  # and those that the user has ruled out
    not_futures: dict[str, Bools] = field(default_factory=dict)  # rows to leave out, by reason
    notes: list[str] = field(default_factory=list)
    sure: set[str] = field(default_factory=set)  # the roles that a heading or an option has named

    @property
    def wide(self) -> bool:
        return bool(self.series and self.series[0].contract)

    def roles(self) -> dict[str, str]:
        """What each column is used for, by its name."""
        named = [
            (self.date, "trade date"),
            (self.start, "delivery start"),
            (self.end, "delivery end"),
        ]
        named += [(self.contract, "contract"), *((column, "market") for column in self.markets)]
        for one in self.series:
            named += [(one.column, "bid" if one.ask else "price"), (one.ask, "ask")]
        roles = {column.name: role for column, role in named if column}
        return (
            dict.fromkeys(self.contract.name.split(" and ") if self.contract else (), "contract")
            | roles
        )


def find_layout(table: Table, options: ReadOptions) -> Layout:
    names = {
        role: name
        for role in COLUMN_ROLES
        if (name := options.column(role)) and name != EACH_A_MARKET
    }
    chosen = {role: _chosen_column(table, role, name) for role, name in names.items()}
    listed = [named_column(table, name) for name in options.price_columns or ()]
    ask = named_column(table, options.ask_column) if options.ask_column else None
    ignored = [
        column for name in options.ignore_columns or () if (column := column_called(table, name))
    ]
    taken = (*chosen.values(), *listed, ask, *ignored, *_parts_of(table, options.contract_column))
    free = [
        column
        for column in table.columns
        if column not in taken and any(v != "" for v in column.values)
    ]
    layout = _with_dates(table, free, chosen, options)
    layout.ignored = ignored
    free = [column for column in free if column not in (layout.date, layout.start, layout.end)]
    layout.not_futures = _not_futures(free)
    layout.unit = next(
        (
            c
            for c in free
            if is_headed(c.name, "unit")
            or c.share(lambda v: words.UNIT.fullmatch(text_of(v))) > 0.5
        ),
        None,
    )
    layout.length = next((column for column in free if _holds_lengths(column)), None)
    if options.market_columns is None:
        layout.markets = _market_columns([column for column in free if column is not layout.unit])
    else:
        layout.markets = [
            named_column(table, name)
            for name in options.market_columns
            if name not in (FILE_NAME, "none")
        ]
    free = [
        column for column in free if column not in (layout.unit, layout.length, *layout.markets)
    ]

    if listed:
        free = free if layout.start else _find_contract(layout, free, chosen, options)
        in_rows = layout.start or layout.contract or options.contract
        headed = [
            Series(column, contract=name)
            for column, name in zip(listed, as_one_queue([c.name for c in listed]), strict=True)
        ]
        layout.series = (
            (as_markets(listed) if len(listed) > 1 else [Series(listed[0])]) if in_rows else headed
        )
        layout.sure.add("price")
    elif not (layout.start or {"price", "contract"} & set(chosen)):
        named = contract_roles.contract_column(
            [column for column in free if not holds_numbers(column)]
        )
        layout.series = wide_series(
            free, queues=named is None and not contract_roles.split_contract(free)
        )
    if not layout.series:
        if not layout.start:
            free = _find_contract(layout, free, chosen, options)
        price = chosen.get("price")
        layout.series = (
            [Series(price, ask)]
            if price
            else long_series(table, free, options.price_column == EACH_A_MARKET)
        )
        layout.notes += [one.note for one in layout.series if one.note]
        if price or is_price_heading(layout.series[0].column.name):
            layout.sure.add("price")
    priced = {id(column) for one in layout.series for column in (one.column, one.ask)}
    layout.spare = [column for column in free if id(column) not in priced]
    layout.series = with_bids_and_asks(layout.series, layout.spare)
    layout.identifiers = [
        column
        for column in layout.spare
        if is_headed(column.name, "contract")
        and column.share(lambda cell: is_number(cell) or parse_stamp(cell)) < 0.5
    ]
    if not (layout.wide or layout.start or layout.contract):
        _name_the_series(layout, options)
    return _filled_down(layout)


def _parts_of(table: Table, name: str | None) -> list[Column]:
    """The columns of a contract's name that is spread over several, as in "Month + Year"."""
    if not name or " + " not in name or column_called(table, name):
        return []
    return [named_column(table, part) for part in name.split(" + ")]


def _chosen_column(table: Table, role: str, name: str) -> Column:
    if role != "contract" or not (parts := _parts_of(table, name)):
        return named_column(table, name)
    if split := contract_roles.split_contract(parts):
        return split[0]
    codes, cells = combine(parts, len(table.lines))
    return Column(
        codes, [" ".join(row) for row in cells], " and ".join(column.name for column in parts)
    )


def _with_dates(
    table: Table, free: list[Column], chosen: dict[str, Column], options: ReadOptions
) -> Layout:
    def headed(role: str) -> Column | None:
        return chosen.get(role) or date_roles.headed_dates(table, free, role)

    date = headed("date")
    start, end = (None, None) if "contract" in chosen else (headed("start"), headed("end"))
    if start and not end:
        # An end that cannot be read must be reported, and not replaced by a guess at the length.
        end = next((column for column in free if is_headed(column.name, "end")), None)
    sure = {"delivery"} if start and end else set()
    dated = (
        []
        if date and sure
        else date_roles.dates_by_cells([c for c in free if c not in (date, start, end)])
    )
    if not sure and "contract" not in chosen:
        pair = date_roles.delivery_pair([*filter(None, (start, end)), *dated])
        start, end = pair if pair and start in (None, pair[0]) else (start, end if start else None)
    dated = [column for column in dated if column not in (start, end)]
    date = date or date_roles.trade_dates_among(table, dated)
    if (
        not date
        and names_contracts(table)
        and not (options.trade_date or date_roles.stated_date(table))
    ):
        date = next(
            (column for column in dated if heading_rank(column.name, "contract") == 1), None
        )  # such as "Period"
    # A day's curve may give its delivery months under the heading "Date".
    alone = (
        date
        and "date" not in chosen
        and not (start or dated[1:])
        and len(date.values) > 1
        and (date_roles.opens_months(date) or date_roles.all_after(date, options.trade_date))
    )
    if date and not (
        alone
        and not names_contracts(table)
        and (options.trade_date or date_roles.stated_date(table))
    ):
        return Layout(table, date, start=start, end=end, sure=sure)
    stated = (str(options.trade_date), "") if options.trade_date else date_roles.stated_date(table)
    if not stated:
        raise no_column(table, "trading days")
    notes = [f"The trade date is taken from {stated[1]}."] if stated[1] else []
    return Layout(
        table,
        Column.constant(stated[0], len(table.lines)),
        start=start or date,
        end=end,
        notes=notes,
        sure=sure,
    )


def names_contracts(table: Table) -> bool:
    undated = [column for column in table.columns if not holds_dates(column)]
    return bool(wide_series(undated, queues=True) or contract_roles.contract_column(undated))


def _find_contract(
    layout: Layout, free: list[Column], chosen: dict[str, Column], options: ReadOptions
) -> list[Column]:
    """Gives the columns that are still free."""
    numbered = layout.length and contract_roles.numbered_within_years(free, layout.length)
    if "contract" not in chosen and (split := numbered or contract_roles.split_contract(free)):
        layout.contract = split[0]
        return [column for column in free if column not in split[1]]
    if options.year_starts:
        free = [_with_plain_years(column) for column in free]
    layout.contract = chosen.get("contract") or contract_roles.contract_column(free)
    if not layout.contract and not options.contract:
        if places := contract_roles.places_in_queue(free):
            layout.contract = places[0]
            return [column for column in free if column not in places[1]]
        # Failing a name, a date may tell the contracts apart: their first day, or their expiry.
        dated = [
            c
            for c in date_roles.dates_by_cells(free)
            if len(date_roles.distinct([layout.date, c])) > 1
        ]
        layout.contract = next(
            iter(sorted(dated, key=lambda column: not date_roles.opens_months(column))), None
        )
        if not layout.contract and any(_with_plain_years(column) is not column for column in free):
            cause = (
                f"The contracts in {layout.table.label} are financial years. In which month do "
                "they start?"
            )
            raise AmbiguityError(cause, "year_starts", ("7", "4", "10"))
    return [column for column in free if column is not layout.contract]


def _with_plain_years(column: Column) -> Column:
    financial = contract_roles.FINANCIAL_YEAR
    if not column.share(lambda cell: financial.search(text_of(cell))):
        return column
    return replace(
        column, values=[financial.sub(" Year ", text_of(cell)) for cell in column.values]
    )


def _name_the_series(layout: Layout, options: ReadOptions) -> None:
    table = layout.table
    if not (name := options.contract or contract_roles.stated_contract(table)):
        if codes := contract_roles.unknown_codes(layout.spare):
            layout.contract = codes  # so that the user can say what each name means
            layout.spare.remove(codes)
            return
        cause = (
            f"No delivery dates or contract names were found in {table.label}. Its columns are: "
            f"{column_names(table)}. If it is one continuous series of futures, which contract is "
            "it?"
        )
        raise UnnamedSeriesError(cause, "contract", ("M+1", "Q+1", "Y+1"))
    if not options.contract:
        layout.notes.append(
            "Tables that name no contract take it from their title, or from the sheet's or the "
            "file's name."
        )
    layout.contract = Column.constant(name, len(table.lines))


def _not_futures(columns: list[Column]) -> dict[str, Bools]:
    """Options and spreads, and in a table with a row for each field, the fields that are not the
    price.
    """
    found: dict[str, Bools] = {}

    def leave_out(reason: str, rows: Bools) -> None:
        found[reason] = found.get(reason, False) | rows

    for column in columns:
        if is_headed(column.name, "strike"):
            leave_out(
                "the row is an option or a spread",
                column.map(lambda cell: parse_number(cell) > 0, bool),
            )
        if len(column.values) > 300 or holds_numbers(column):
            continue
        texts = {cell: words.plain(text_of(cell)) for cell in column.values}
        options = {cell for cell, text in texts.items() if _OPTION_WORDS.intersection(text.split())}
        if {"C", "P"} <= set(texts.values()) <= {"C", "P", "F", ""}:
            options = {cell for cell, text in texts.items() if text in ("C", "P")}
        if options:
            leave_out("the row is an option or a spread", column.map(options.__contains__, bool))
        others = {cell for cell, text in texts.items() if words.OTHER_FIGURE.search(text)}
        ranked = (
            {cell for cell, text in texts.items() if kind.search(text)} - others
            for kind in (SETTLEMENT, CLOSE, PRICE)
        )
        fields = all(
            cell in others or is_price_heading(text) or not text for cell, text in texts.items()
        )
        if fields and len(texts) > 1 and (best := next(filter(None, ranked), None)):
            leave_out(
                "the row holds another figure than the price", ~column.map(best.__contains__, bool)
            )
    return found


def _holds_lengths(column: Column) -> bool:
    if (
        column.share(
            lambda cell: len(text := words.plain(text_of(cell))) > 2 and text in words.LENGTHS
        )
        >= 0.5
    ):
        return True
    return (
        is_headed(column.name, "length", "contract")
        and column.share(lambda cell: words.plain(text_of(cell)) in words.LENGTHS) >= 0.5
    )


def _market_columns(columns: list[Column]) -> list[Column]:
    def is_load(cell: Cell) -> bool:
        return isinstance(cell, str) and words.plain(cell).replace(" ", "") in words.LOADS

    def is_area(cell: Cell) -> bool:
        return isinstance(cell, str) and words.plain(cell) in words.AREAS

    def parts_markets(column: Column) -> bool:
        if column.name == SECTION:
            return not column.share(contract_roles.contract_in)
        return (
            len(column.values) > 1
            and not is_headed(column.name, "contract")
            and column.share(is_area) >= 0.5
        )

    areas = [column for column in columns if heading_rank(column.name, "market") == 0]
    areas = areas or [column for column in columns if parts_markets(column)]
    loads = [
        c
        for c in columns
        if c not in areas and (heading_rank(c.name, "market") == 1 or c.share(is_load) >= 0.5)
    ]
    return areas + [column for column in loads if not holds_numbers(column)]


def _filled_down(layout: Layout) -> Layout:
    """A date or a market that stands only on the first row of its group holds for the
    others too.
    """

    def filled(column: Column) -> Column:
        if "" not in column.values or not column.filled[0]:
            return column
        distinct = len(column.values) - 1 == column.filled.sum()
        return (
            column.filled_down()
            if np.mean(column.filled) <= 0.5 and (distinct or column is not layout.date)
            else column
        )

    if layout.wide:
        return layout
    date = filled(layout.date)
    if date is not layout.date:
        layout.notes.append("Rows without a trade date take the one above them.")
        layout.markets = list(map(filled, layout.markets))
    return replace(layout, date=date)
