"""A name or an expiry beside a rolling code says which contract it was, and so overrules the guess
about the roll.
"""

from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import Ints, month_of, weekdays_after
from powerfwd.market.contracts.contract import Contract
from powerfwd.market.contracts.names import beside, parse_contract
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.market.periods import MONTHS_IN
from powerfwd.reading import delivery
from powerfwd.reading.cells import holds_dates, holds_numbers
from powerfwd.reading.contract_names import Names
from powerfwd.reading.conventions import Conventions
from powerfwd.reading.delivery import UNKNOWN
from powerfwd.reading.roles.headings import is_headed
from powerfwd.reading.roles.layout import Layout
from powerfwd.reading.sheets import Cell, Column, combine, text_of


@dataclass(frozen=True, eq=False)
class Stated:
    start: Ints
    end: Ints
    whole: bool  # whether no row is left to the guess
    by_expiry: bool
    at_month_ends: bool = (
        False  # so that an expiry could close its own month, or come just before the next
    )


def stated_periods(
    layout: Layout, names: Names, trade: Ints, start: Ints, end: Ints, file: Conventions
) -> Stated | None:
    """`start` and `end` are the guess. It stands where the column gives nothing."""
    rolling = np.array([_rolls(contract) for contract in names.contracts])[names.codes] & (
        trade != UNKNOWN
    )
    if layout.wide or not rolling.any() or not (column := _stating_column(layout)):
        return None
    by_expiry = holds_dates(column)
    codes, pairs = combine(
        [Column(names.codes, list(map(str, range(len(names.contracts))))), column], len(trade)
    )
    held = [(names.contracts[int(code)], cell) for code, cell in pairs]
    contracts = [
        _stated(contract, cell, by_expiry, file) if contract and _rolls(contract) else None
        for contract, cell in held
    ]
    first, last = delivery.periods_of(contracts, codes, trade, trade[:1], {}, file.options)
    known = rolling & (first != UNKNOWN)
    # A column that only repeats the day of the download on every row of a history says nothing
    # about the past.
    if not known.any() or np.mean((np.abs(first - start) <= 2.1 * (last - first))[known]) < 0.9:
        file.reading.warn(
            f"the column {column.name!r} does not fit the rolling codes beside it, and is not used."
        )
        return None
    file.reading.note(
        f"Rolling contracts take their delivery periods from the column {column.name!r}."
    )
    days = np.array(
        [
            day
            for contract, cell in held
            if contract and contract.kind == "M" and (day := _day(cell, file))
        ]
    )
    closing = (
        by_expiry
        and len(days) > 0
        and np.mean(month_of(weekdays_after(days, 1)) > month_of(days)) > 0.5
    )
    whole = bool(known.sum() == rolling.sum())
    return Stated(
        np.where(known, first, start), np.where(known, last, end), whole, by_expiry, bool(closing)
    )


def _rolls(contract: Contract | None) -> bool:
    return bool(contract and contract.rank is not None)


def _stating_column(layout: Layout) -> Column | None:
    def is_named(cell: Cell) -> bool:
        return bool(
            (found := parse_contract(text_of(cell))) and found.kind and found.start is not None
        )

    named = (
        column
        for column in layout.spare
        if isinstance(column.values[0], str) and column.share(is_named) > 0.8
    )
    named = (
        column
        for column in named
        if is_headed(column.name, "contract") or not holds_numbers(column)
    )
    expiries = (
        column
        for column in layout.spare
        if is_headed(column.name, "expiry") and holds_dates(column)
    )
    return next(named, None) or next(expiries, None)


def _day(cell: str, file: Conventions) -> int | None:
    stamp = parse_stamp(cell)
    return stamp.day(file.order) if stamp else None


def _stated(rolling: Contract, cell: str, by_expiry: bool, file: Conventions) -> Contract | None:
    if not by_expiry:
        named = parse_contract(cell, file.order)
        return beside(named, rolling) if named and named.start is not None else None
    if rolling.kind not in MONTHS_IN or (day := _day(cell, file)) is None:
        return None
    marks = (
        "delivery" if rolling.kind == "M" and file.options.front_month == "current" else "expiry"
    )
    return delivery.around_date(replace(rolling, start=day, rank=None), rolling.kind, marks)
