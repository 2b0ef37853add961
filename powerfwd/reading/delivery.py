"""From a table's dates and contract names to each row's trade date and delivery period."""

from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import (
    Bools,
    Ints,
    iso,
    month_of,
    month_start,
    starts_month,
    to_date,
    weekday,
    weekdays_after,
)
from powerfwd.errors import AmbiguityError
from powerfwd.market.contracts.contract import Contract, months
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.market.periods import KIND_CODES, period_code, rolling_period
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.roll import trade_dates_later
from powerfwd.reading.sheets import Column

UNKNOWN = -(10**6)


@dataclass(frozen=True, eq=False)
class Stamps:
    day: Ints
    minutes: Ints
    utc: Bools

    @classmethod
    def of(cls, column: Column, order: str) -> "Stamps":
        stamps = [parse_stamp(cell) for cell in column.values]
        parts = [
            (day, stamp.minutes, stamp.utc)
            if stamp and (day := stamp.day(order)) is not None
            else (UNKNOWN, 0, 0)
            for stamp in stamps
        ]
        days, minutes, utc = (side[column.codes] for side in np.array(parts, dtype=np.int64).T)
        return cls(days, minutes, utc > 0)

    def local(self, midnights: Ints) -> Ints:
        """Dates, with stamps at the given times of day taken as the next day's local midnight."""
        return self.day + np.isin(self.minutes, midnights) if len(midnights) else self.day


def local_midnights(trade: Stamps, start: Stamps | None, label: str, reading: ReadingLog) -> Ints:
    """The times of day at which a file in UTC writes the next local midnight, as 23:00 is for
    Berlin.
    """
    if start is None:
        shifted = trade.utc.all() and np.isin(trade.minutes, (0, 21 * 60, 22 * 60, 23 * 60)).all()
        # Midnights that were moved to UTC fall on Sunday to Thursday; real evening stamps include
        # Fridays.
        late = (
            trade.minutes[trade.minutes > 0]
            if shifted and not (weekday(trade.day[trade.minutes > 0]) == 4).any()
            else trade.minutes[:0]
        )
    else:
        rows = start.minutes >= 10 * 60
        days = start.day[rows]
        opens = [
            int(np.sum(2 * starts_month(days + shift) + (weekday(days + shift) == 0)))
            for shift in (0, 1)
        ]
        late = start.minutes[rows] if opens[1] > opens[0] else start.minutes[:0]
    if not len(late):
        return late
    reading.note(
        f"Late-evening times in {label} are read as the next day's midnight in local time."
    )
    # Summer time moves the hour by one, and the trade dates may show an hour that the starts do
    # not.
    return np.unique(np.unique(late)[:, None] + [-60, 0, 60])


def exclusive_ends(start: Ints, end: Ints, label: str) -> bool:
    """Whether `end` is the day after delivery, judging by the periods that are whole only
    one way.
    """
    known = (start != UNKNOWN) & (end >= start)
    _, first = np.unique(period_code(start[known], end[known]), return_index=True)
    start, end = start[known][first], end[known][first]
    days, monthly = end - start, starts_month(start) & (end - start > 20)
    monday, saturday = weekday(start) == 0, weekday(start) == 5
    inclusive = (monthly & starts_month(end + 1)) | (monday & np.isin(days, (4, 6))) | (days == 0)
    exclusive = (monthly & starts_month(end)) | (monday & (days == 7)) | (saturday & (days == 2))
    single_days = int(np.sum((days == 1) & ~saturday))
    for_exclusive = int(exclusive.sum()) + (single_days if single_days >= 3 else 0)
    for_inclusive = int(inclusive.sum())
    if (
        for_exclusive
        and for_inclusive
        and min(for_exclusive, for_inclusive) * 4 >= max(for_exclusive, for_inclusive)
    ):
        at = int(np.argmax(exclusive | (days == 1) & ~exclusive.any()))
        example = " to ".join(iso(np.array([start[at], end[at]])))
        cause = (
            f"Some periods in {label} end on their last day, and some on the day after ({example})."
        )
        raise AmbiguityError(cause, "end_dates", ("inclusive", "exclusive"))
    return for_exclusive > for_inclusive and 2 * for_exclusive >= len(start)


def kind_of_bare_dates(days: Ints, label: str) -> str:
    """The length of contracts that are named only by their first day."""
    days = np.unique(days)
    if starts_month(days).all():
        if len(days) < 3 or (month_of(days) % 3).any():
            return "M"
        choices = ["month", "quarter", "year"]
    elif len(days) > 1 and np.diff(days).min() == 1 and len(set(weekday(days).tolist())) > 2:
        return "D"
    else:
        choices = ["day", "weekend", "week", "month"]
    cause = (
        f"The contracts in {label} are named by a date alone ({iso(days[:1])[0]}), which does not "
        "say how long they are."
    )
    raise AmbiguityError(cause, "period", choices)


def named_by_dates(
    contracts: list[Contract], expiry_headed: bool, options: ReadOptions, label: str
) -> str | None:
    """Whether dates that open no period mark an "expiry" or a day of "delivery".

    Month ends could be either.
    """
    days = np.unique(
        [contract.start for contract in contracts if contract.start is not None]
    ).astype(np.int64)
    if not len(days) or options.kind in ("D", "WE", "W"):
        return None
    if (
        options.dates_mark
        or (starts_month(days) | starts_month(days - 1) | starts_month(days - 2)).all()
    ):
        return options.dates_mark
    if not (expiry_headed or options.kind or (len(days) > 1 and np.median(np.diff(days)) >= 20)):
        return None
    closing = np.mean(month_of(weekdays_after(days, 1)) > month_of(days)) > 0.7
    if expiry_headed and not closing:
        return "expiry"
    cause = (
        f"The contracts in {label} are named by dates such as {iso(days[:1])[0]}, which are not "
        "the first of a month."
    )
    raise AmbiguityError(cause, "dates_mark", ("expiry", "delivery"))


def around_date(contract: Contract, kind: str, marks: str) -> Contract:
    """The whole period that holds a contract's date or, for an expiry, the next."""
    start, end = rolling_period(kind, np.array([contract.start]), int(marks == "expiry"))
    return replace(contract, kind=kind, start=int(start[0]), end=int(end[0]))


def with_year_start(contract: Contract, options: ReadOptions) -> Contract:
    first = to_date(contract.start) if contract.kind == "Y" and contract.start is not None else None
    if not first or first.month != 1 or (options.year_starts or 1) == 1:
        return contract
    year = months(first.year - (options.year_named != "start"), options.year_starts or 1, 12, "Y")
    return replace(contract, start=year.start, end=year.end)


def periods_of(
    contracts: list[Contract | None],
    codes: Ints,
    trade: Ints,
    calendar: Ints,
    rolls: dict[str, int],
    options: ReadOptions,
) -> tuple[Ints, Ints]:
    """Each row's `[start, end)`, where `codes` gives its contract.

    `rolls` has the expiry of each stem's queue.
    """
    table = np.array(
        [
            (UNKNOWN, UNKNOWN, -1, -1, 0, 0)
            if c is None
            else (UNKNOWN, UNKNOWN, c.rank, KIND_CODES.index(c.kind or "M"), rolls[c.stem], 0)
            if c.rank is not None
            else (c.start, c.end, -1, -1, 0, c.any_decade)
            for c in contracts
        ],
        dtype=np.int64,
    )
    start, end, rank, kinds, early, any_decade = (side[codes] for side in table.T)
    for code, days in {(row[3], row[4]) for row in table.tolist() if row[3] >= 0}:
        rows, kind = (
            np.flatnonzero((kinds == code) & (early == days) & (trade != UNKNOWN)),
            KIND_CODES[code],
        )
        after = (
            trade[rows]
            if kind in ("D", "WE")
            else trade_dates_later(trade[rows], days - 1, calendar)
        )
        if kind == "Y" and (late := (options.year_starts or 1) - 1):
            first = ((month_of(after) - late) // 12 + rank[rows]) * 12 + late
            start[rows], end[rows] = month_start(first), month_start(first + 12)
        else:
            start[rows], end[rows] = rolling_period(
                kind, after, rank[rows] - (kind == "M" and options.front_month == "current")
            )
    if len(rows := np.flatnonzero(any_decade & (trade != UNKNOWN))):
        # The first such period that had not ended a year before: files may repeat a last price for
        # a while.
        later = -((month_of(end[rows]) - month_of(trade[rows]) + 12) // 120) * 120
        start[rows], end[rows] = (
            month_start(month_of(edge[rows]) + later) for edge in (start, end)
        )
    return start, end
