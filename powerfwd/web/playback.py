"""Stepping through the trade dates, so that a class sees the curve and the intensities move."""

from typing import TypedDict

import numpy as np
import pandas as pd
from dash.development.base_component import Component

from powerfwd.results.analysis import Analysis
from powerfwd.web import parts

_BURST_DAYS, _RUN_UP_DATES = 90, 10


class Playback(TypedDict):
    start: str
    next: str | None


def play_button(param: str, className: str) -> Component:
    hint = (
        "Step through the trading days, from the date shown or else from the busiest spell of jumps"
    )
    return parts.button("▶ Play", "play", className, hint, param=param)


def first_date(result: Analysis) -> pd.Timestamp:
    """Shortly before the busiest three months, since in most months nothing happens."""
    dates, jumps = result.curves.trade_dates, result.steps.days[result.detection.index]
    if not len(jumps):
        return dates[len(dates) // 2]
    following = np.searchsorted(jumps, jumps + _BURST_DAYS) - np.arange(len(jumps))
    position = result.steps.position[result.detection.index[np.argmax(following)]]
    return dates[max(position - _RUN_UP_DATES, 0)]


def playback(dates: pd.DatetimeIndex, start: pd.Timestamp, today: pd.Timestamp) -> Playback:
    later = dates[dates.searchsorted(today, side="right") :]
    return {"start": f"{start:%Y-%m-%d}", "next": f"{later[0]:%Y-%m-%d}" if len(later) else None}
