"""Calendar days as whole numbers since 1970-01-01, and the array types used throughout."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

TRADE_DATES_A_YEAR = 252
MAX_GAP_DAYS = 10  # trade dates that lie further apart make no daily move
_EPOCH = dt.date(1970, 1, 1).toordinal()
# `strftime` takes ten times as long, and a large book names thousands of dates.
_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def to_day(date: dt.date) -> int:
    return date.toordinal() - _EPOCH


FIRST_DAY, LAST_DAY = to_day(dt.date(1900, 1, 1)), to_day(dt.date(2200, 12, 31))


def to_date(day: int | np.integer[Any]) -> dt.date:
    return dt.date.fromordinal(int(day) + _EPOCH)


def as_dates(days: ArrayLike) -> NDArray[np.datetime64]:
    return np.asarray(days).astype("datetime64[D]")


def as_index(days: Ints, name: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(as_dates(days), name=name)


def as_days(dates: ArrayLike) -> Ints:
    """Whole days from pandas' or NumPy's dates."""
    return np.asarray(dates).astype("datetime64[D]").astype(np.int64)


def iso(days: ArrayLike) -> list[str]:
    return as_dates(days).astype(str).tolist()


def date_text(day: int | np.integer[Any] | dt.date) -> str:
    date = day if isinstance(day, dt.date) else to_date(day)
    return f"{date.day} {_MONTH_NAMES[date.month - 1]} {date.year}"


def weekday(days: Ints) -> Ints:
    """Monday is 0."""
    return (days + 3) % 7


def month_of(days: Ints) -> Ints:
    """Months since January 1970."""
    return as_dates(days).astype("datetime64[M]").astype(np.int64)


def month_table(
    first: int | np.integer[Any], last: int | np.integer[Any]
) -> Callable[[Ints], Ints]:
    """`month_of` for days from `first` to `last`, by a table, which is far quicker for
    long arrays.
    """
    table = month_of(np.arange(first, last + 1))
    return lambda days: table[days - first]


def month_start(months: Ints) -> Ints:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def starts_month(days: Ints) -> Bools:
    return month_start(month_of(days)) == days


def weekdays_after(days: Ints | int, count: Ints | int) -> Ints:
    return np.busday_offset(as_dates(np.asarray(days)), count, roll="backward").astype(np.int64)
