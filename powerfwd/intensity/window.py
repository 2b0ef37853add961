"""From event times as users have them, numbers or dates, to times within a window that opens
at 0.
"""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from powerfwd.errors import InputError
from powerfwd.intensity.events import Events, Window, numbers

Moment = float | str | dt.date | np.datetime64
Times = ArrayLike | list[dt.date] | list[dt.datetime]
_EMPTY_START = 0.98  # a window that is this empty before its first event was opened by mistake


def observe(
    times: Times, horizon: Moment, marks: ArrayLike | None, start: Moment | None
) -> tuple[Events, Window]:
    if _are_dates(times):
        stamps = _dates(times, "times")
        opens = stamps[0] if start is None else _dates([start], "start")[0]
        end = _days(_dates([horizon], "horizon"), opens)[0] if _are_dates([horizon]) else horizon
        return _events(_days(stamps, opens), end, marks, opens), Window(opens)
    at, (end,), (opens,) = (
        numbers(times, "times"),
        numbers([horizon], "horizon"),
        numbers([start or 0], "start"),
    )
    events = _events(at - opens, end - opens, marks, opens)
    if start is None and at[0] > _EMPTY_START * end:
        raise InputError(
            f"The window opens at 0, but nothing happens until {at[0]:.10g} and it ends at "
            f"{end:.10g}: the fit would take that empty start for a calm. Say when observation "
            f"began, as in start={at[0]:.10g}, or give start=0 if it did begin then."
        )
    return events, Window(float(opens))


def _events(
    times: np.ndarray, horizon: Any, marks: ArrayLike | None, opens: float | pd.Timestamp
) -> Events:
    if opens and len(times) and times[0] < 0:
        raise InputError(
            f"times[0] is before the window's start, {opens}. Move start back, or leave that event "
            "out."
        )
    return Events.one(times, horizon, marks)


def _are_dates(values: Any) -> bool:
    first = next(iter(values), None) if np.iterable(values) else None
    if isinstance(first, str):
        try:
            float(first)
        except ValueError:
            return True
    return isinstance(first, dt.date | np.datetime64)


def _dates(values: Any, name: str) -> pd.DatetimeIndex:
    try:
        if not _are_dates(values):
            raise ValueError
        zoned = pd.Timestamp(next(iter(values))).tzinfo is not None
        stamps = pd.DatetimeIndex(pd.to_datetime(list(values), format="ISO8601", utc=zoned))
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be dates such as 2021-01-31 if any time is, or else numbers."
        ) from None
    if stamps.hasnans:
        raise InputError(f"{name} has no date at position {int(np.argmax(stamps.isna()))}.")
    return stamps


def _days(stamps: pd.DatetimeIndex, opens: pd.Timestamp) -> np.ndarray:
    try:
        return ((stamps - opens) / pd.Timedelta(days=1)).to_numpy()
    except TypeError:
        raise InputError(
            "Give times, horizon and start all with a time zone, or all without."
        ) from None
