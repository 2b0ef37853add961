"""Where a table's trade dates and delivery dates are: in columns, judged by their cells, or in a
title or a name.
"""

import datetime as dt
import re
from itertools import permutations

import numpy as np

from powerfwd._core.days import Ints, iso, starts_month, to_day, weekday
from powerfwd.errors import AmbiguityError
from powerfwd.market.contracts.names import dates_in
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.reading.cells import holds_dates, holds_numbers, holds_whole_numbers
from powerfwd.reading.roles.headings import heading_rank, is_headed, is_price_heading
from powerfwd.reading.sheets import Column
from powerfwd.reading.tables import Table

_UNREAD = -(10**6)
_EXPORTED = re.compile(r"(?i)export|print|creat|generat|download|updat|run at|copyright|release")


def headed_dates(table: Table, columns: list[Column], role: str) -> Column | None:
    ranked = [
        (rank, c)
        for c in columns
        if (rank := heading_rank(c.name, role)) is not None and holds_dates(c)
    ]
    best = distinct([column for rank, column in ranked if rank == min(rank for rank, _ in ranked)])
    if len(best) > 1:
        cause = (
            f"{table.label} has several likely {role} columns: {', '.join(c.name for c in best)}."
        )
        raise AmbiguityError(cause, f"{role}_column", [column.name for column in best])
    return best[0] if best else None


def dates_by_cells(columns: list[Column]) -> list[Column]:
    """The columns of dates.

    Numbers count as a spreadsheet's serial dates only where nothing else explains them.
    """

    def is_dated(column: Column) -> bool:
        if column.share(lambda cell: parse_stamp(cell, False)) > 0.8:
            return True
        if is_price_heading(column.name) or not (
            column is columns[0] or holds_whole_numbers(column)
        ):
            return False
        return column.share(parse_stamp) > (
            0.3 if column is columns[0] and not holds_numbers(column) else 0.95
        )

    return distinct(
        [
            column
            for column in columns
            if is_dated(column) and not is_headed(column.name, "other date")
        ]
    )


def _days(column: Column, order: str) -> Ints:
    """Of an even sample of the rows."""
    used, which = np.unique(column.codes[:: len(column.codes) // 500 + 1], return_inverse=True)
    stamps = [parse_stamp(column.values[code]) for code in used]
    days = [
        (stamp.day(order) or _UNREAD) + (stamp.minutes > 20 * 60 and stamp.utc)
        if stamp
        else _UNREAD
        for stamp in stamps
    ]
    return np.array(days, dtype=np.int64)[which]


def distinct(columns: list[Column]) -> list[Column]:
    """Of columns that hold the same dates, the one whose spelling is the least ambiguous."""
    kept: list[Column] = []
    for column in sorted(
        columns, key=lambda c: c.share(lambda cell: (s := parse_stamp(cell)) and s.dmy != s.mdy)
    ):
        readings = [_days(column, order) for order in ("dmy", "mdy")]
        if not any(
            np.array_equal(_days(other, order), days)
            for other in kept
            for order in ("dmy", "mdy")
            for days in readings
        ):
            kept.append(column)
    return [column for column in columns if column in kept]


def delivery_pair(columns: list[Column]) -> tuple[Column, Column] | None:
    """The two columns between which lie whole months or weeks."""

    def whole(first: Column, last: Column, order: str) -> float:
        start, end = _days(first, order), _days(last, order)
        if is_headed(last.name, "expiry") and ((end > _UNREAD + 1) & (end < start)).any():
            return 0  # some of these contracts expire before they deliver
        months = (
            starts_month(start) & (starts_month(end + 1) | starts_month(end)) & (end - start > 25)
        )
        weeks = (weekday(start) == 0) & np.isin(end - start, (4, 6, 7))
        return float(
            np.mean((months | weeks) & (start > _UNREAD + 1))
            + 0.2 * np.mean(np.isin(end - start, (0, 1)) & (start > 0))
        )

    # An expiry is never the first day of delivery, and is its last only if that makes whole
    # periods.
    pairs = [pair for pair in permutations(columns[:8], 2) if not is_headed(pair[0].name, "expiry")]
    scores = [
        max(whole(*pair, "dmy"), whole(*pair, "mdy")) - 0.01 * is_headed(pair[1].name, "expiry")
        for pair in pairs
    ]
    return pairs[int(np.argmax(scores))] if pairs and max(scores) > 0.35 else None


def opens_months(column: Column) -> bool:
    return any(starts_month(_days(column, order)).all() for order in ("dmy", "mdy"))


def all_after(column: Column, date: dt.date | None) -> bool:
    return date is not None and any(
        (_days(column, order) >= to_day(date)).all() for order in ("dmy", "mdy")
    )


def trade_dates_among(table: Table, columns: list[Column]) -> Column | None:
    """Of several, the one that can come before all the others."""
    likely = [column for column in columns if not is_headed(column.name, "contract", "expiry")]
    if len(likely) > 1:
        likely = [column for column in likely if not opens_months(column)] or likely
    if (
        len(likely) > 1
        and len(single := [column for column in likely if len(column.values) == 1]) == 1
    ):
        return single[0]
    if len(likely) > 1:
        cause = f"It is unclear which column of {table.label} holds the trade dates."
        raise AmbiguityError(cause, "date_column", [column.name for column in likely])
    return likely[0] if likely else None


def stated_date(table: Table) -> tuple[str, str] | None:
    """The one trade date that a corner cell, a title, or the name of the sheet or the file gives,
    and where.
    """
    sheet = table.sheet
    titles = [title for title in table.titles if not _EXPORTED.search(title)]
    places = {
        "the header": [column.name for column in table.columns],
        "a title": titles if len(titles) == len(table.titles) else [],
        "the sheet's name": [sheet.name],
        "the file's name": [sheet.stem],
        "a title of the table": table.titles,
    }
    for place, texts in places.items():
        found = list(dict.fromkeys(date for text in texts for date in _dates_within(text)))
        days = {stamp.dmy or stamp.mdy for date in found if (stamp := parse_stamp(date))}
        if len(days) > 1:
            choices = iso(np.array(sorted(filter(None, days))[:5]))
            raise AmbiguityError(
                f"{table.label} has no column of trade dates, and {place} gives several.",
                "trade_date",
                choices,
            )
        if found:
            return found[0], place
    return None


def _dates_within(text: str) -> list[str]:
    if parse_stamp(text, False):
        return [text]
    text = re.sub(r"(?<=\d)[_ ](?=\d\d?[_ ]\d)|(?<=\d[_ ]\d\d)[_ ](?=\d)", "-", text[:200]).replace(
        "_", " "
    )
    found = dates_in(text) or dates_in(re.sub(r"(?<=[A-Za-z])(?=\d)", " ", text))
    found = found or [
        "/".join(parts) for parts in re.findall(r"(?<!\d)(\d\d)(\d\d)(20\d\d)(?!\d)", text)
    ]
    return [date for date in found if parse_stamp(date, False)]
