"""Delivery periods `[start, end)`: their kinds, their names and the rolling calendar."""

import numpy as np

from powerfwd._core.days import Ints, date_text, month_of, month_start, to_date, weekday

KINDS = {
    "D": "day",
    "WE": "weekend",
    "W": "week",
    "M": "month",
    "Q": "quarter",
    "S": "season",
    "Y": "year",
}
KIND_CODES = (*KINDS, "other")
MONTHS_IN = {"M": 1, "Q": 3, "S": 6, "Y": 12}
# Days and periods are packed into one integer, since one key sorts far faster than several.
DAY_OFFSET = 2**16  # makes every day since 1900 positive
_LENGTHS_PER_START = 2**18  # more days than any period has
_CODES = 2**36  # every `period_code` is below this

# Peak contracts drop the weekends at their edges, so each kind is a range of lengths.
_LENGTHS = {
    "D": (1, 1),
    "WE": (2, 2),
    "W": (5, 7),
    "M": (26, 31),
    "Q": (86, 92),
    "S": (177, 184),
    "Y": (361, 366),
}
_KIND_OF_LENGTH = np.full(368, KIND_CODES.index("other"))
for _kind, (_shortest, _longest) in _LENGTHS.items():
    _KIND_OF_LENGTH[_shortest : _longest + 1] = KIND_CODES.index(_kind)


def kind_of(start: Ints, end: Ints) -> Ints:
    """Each period's position in `KIND_CODES`."""
    return _KIND_OF_LENGTH[np.minimum(end - start, 367)]


def with_period(number: Ints, code: Ints | int) -> Ints:
    """One key that sorts by a whole number, such as a date, and then by a `period_code`."""
    return number.astype(np.int64, copy=False) * _CODES + code


def period_code(start: Ints, end: Ints) -> Ints:
    """One number for each period, which sorts by start and then by end."""
    return (start + DAY_OFFSET) * _LENGTHS_PER_START + (end - start)


def period_name(start: int, end: int) -> str:
    first = to_date(start)
    kind = KIND_CODES[_KIND_OF_LENGTH[min(end - start, 367)]]
    opens_month = first.day <= 3
    if kind == "D":
        return date_text(start)
    if kind == "WE" and first.weekday() == 5:
        return f"Weekend {date_text(start)}"
    if kind == "W" and first.weekday() == 0:
        year, week, _ = first.isocalendar()
        return f"W{week:02d}-{year % 100:02d}"
    if kind == "M" and opens_month:
        return f"{first:%b-%y}"
    if kind == "Q" and opens_month and first.month % 3 == 1:
        return f"Q{first.month // 3 + 1}-{first:%y}"
    if kind == "S" and opens_month and first.month in (4, 10):
        return f"{'Sum' if first.month == 4 else 'Win'}-{first:%y}"
    if kind == "Y" and opens_month and first.month == 1:
        return f"Cal-{first:%y}"
    return f"{date_text(start)} to {date_text(end - 1)}"


def period_names(start: Ints, end: Ints) -> list[str]:
    _, first, which = np.unique(period_code(start, end), return_index=True, return_inverse=True)
    return np.array(list(map(period_name, start[first], end[first])), object)[which].tolist()


def rolling_period(kind: str, after: Ints, rank: Ints | int) -> tuple[Ints, Ints]:
    """The `rank`-th period of a kind that starts after each day. Rank 0 is the one under way."""
    if kind == "D":
        return after + rank, after + rank + 1
    if kind in ("W", "WE"):
        opens, length = (0, 7) if kind == "W" else (5, 2)
        start = after - (weekday(after) - opens) % 7 + 7 * rank
        return start, start + length
    months, phase = MONTHS_IN[kind], 3 if kind == "S" else 0
    first = ((month_of(after) - phase) // months + rank) * months + phase
    return month_start(first), month_start(first + months)


def queue_place(kinds: Ints, trade: Ints, start: Ints) -> Ints:
    """Each period's place among those of its kind that have yet to start: 1 for M+1 or Y+1."""
    place = np.ones(len(kinds), np.int64)
    for code, kind in enumerate(KINDS):
        rows = np.flatnonzero(kinds == code)
        today, first = trade[rows], start[rows]
        if kind in MONTHS_IN:
            place[rows] = (month_of(first) - month_of(today) + MONTHS_IN[kind] - 1) // MONTHS_IN[
                kind
            ]
        elif kind == "D":
            place[rows] = first - today
        else:
            place[rows] = (first - today + weekday(today) - weekday(first)) // 7 + (kind == "WE")
    return np.maximum(place, 1)
