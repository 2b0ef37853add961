"""From a table's dates and contract names to each row's trade date and delivery period."""

from dataclasses import dataclass

import numpy as np

from powerfwd.days import Bools, Ints, iso, month_of, starts_month, weekday, weekdays_after
from powerfwd.errors import AmbiguityError
from powerfwd.market.names import Contract
from powerfwd.market.periods import KIND_CODES, period_code, rolling_period
from powerfwd.market.reading_log import ReadingLog
from powerfwd.market.written_dates import parse_stamp
from powerfwd.reading.options import ReadOptions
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
            (day, stamp.minutes, stamp.utc) if stamp and (day := stamp.day(order)) is not None else (UNKNOWN, 0, 0)
            for stamp in stamps
        ]
        days, minutes, utc = (side[column.codes] for side in np.array(parts, dtype=np.int64).T)
        return cls(days, minutes, utc > 0)

    def local(self, midnights: Ints) -> Ints:
        """Dates, with stamps at the given times of day taken as the next day's local midnight."""
        return self.day + np.isin(self.minutes, midnights) if len(midnights) else self.day


def local_midnights(trade: Stamps, start: Stamps | None, label: str, reading: ReadingLog) -> Ints:
    """The times of day at which a file in UTC writes the next local midnight, as 23:00 is for Berlin."""
    if start is None:
        shifted = trade.utc.all() and np.isin(trade.minutes, (0, 21 * 60, 22 * 60, 23 * 60)).all()
        # Midnights that were moved to UTC fall on Sunday to Thursday; real evening stamps include Fridays.
        late = (
            trade.minutes[trade.minutes > 0]
            if shifted and not (weekday(trade.day[trade.minutes > 0]) == 4).any()
            else trade.minutes[:0]
        )
    else:
        rows = start.minutes >= 10 * 60
        days = start.day[rows]
        opens = [int(np.sum(2 * starts_month(days + shift) + (weekday(days + shift) == 0))) for shift in (0, 1)]
        late = start.minutes[rows] if opens[1] > opens[0] else start.minutes[:0]
    if not len(late):
        return late
    reading.note(f"Late-evening times in {label} are read as the next day's midnight in local time.")
    # Summer time moves the hour by one, and the trade dates may show an hour that the starts do not.
    return np.unique(np.unique(late)[:, None] + [-60, 0, 60])


def exclusive_ends(start: Ints, end: Ints, label: str) -> bool:
    """Whether `end` is the day after delivery, judging by the periods that are whole only one way."""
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
    if for_exclusive and for_inclusive and min(for_exclusive, for_inclusive) * 4 >= max(for_exclusive, for_inclusive):
        at = int(np.argmax(exclusive | (days == 1) & ~exclusive.any()))
        example = " to ".join(iso(np.array([start[at], end[at]])))
        cause = f"Some periods in {label} end on their last day, and some on the day after ({example})."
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
        f"The contracts in {label} are named by a date alone ({iso(days[:1])[0]}), which does not say how "
        "long they are."
    )
    raise AmbiguityError(cause, "period", choices)


def periods_of(
    contracts: list[Contract | None], codes: Ints, trade: Ints, calendar: Ints, options: ReadOptions
) -> tuple[Ints, Ints]:
    """Each row's `[start, end)`, where `codes` gives its contract. Every contract's kind is known."""
    table = np.array(
        [
            (UNKNOWN, UNKNOWN, -1, -1) if c is None
            else (UNKNOWN, UNKNOWN, c.rank, KIND_CODES.index(c.kind or "M")) if c.rank is not None
            else (c.start, c.end, -1, -1)
            for c in contracts
        ],
        dtype=np.int64,
    )  # fmt: skip
    start, end, rank, kinds = (side[codes] for side in table.T)
    for kind in set(table[:, 3].tolist()) - {-1}:
        rows = np.flatnonzero((kinds == kind) & (trade != UNKNOWN))
        after = trade[rows]
        if (options.expiry_days or 0) > 1 and KIND_CODES[kind] not in ("D", "WE"):
            after = _trade_dates_later(after, (options.expiry_days or 0) - 1, calendar)
        start[rows], end[rows] = rolling_period(KIND_CODES[kind], after, rank[rows])
    return start, end


def _trade_dates_later(days: Ints, count: int, calendar: Ints) -> Ints:
    """Count on the file's own dates, which know the holidays; past its end or across a hole, on weekdays."""
    extended = np.r_[calendar, weekdays_after(calendar[-1], np.arange(1, count + 1))]
    later = extended[np.minimum(np.searchsorted(calendar, days) + count, len(extended) - 1)]
    plain = weekdays_after(days, count)
    return np.where(later > weekdays_after(plain, 3 + count // 5), plain, later)
