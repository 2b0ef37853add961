"""What the shared controls show, and which of them do nothing on the present page."""

import contextlib
import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from powerfwd._core.days import as_days, to_date, to_day
from powerfwd._core.option_names import url_name
from powerfwd._core.options import option_text
from powerfwd.curves.curve_range import USUAL_MATURITY
from powerfwd.errors import InputError
from powerfwd.market.periods import KINDS
from powerfwd.settings import USUAL_THRESHOLD, Settings, Stage
from powerfwd.web.controls import DRAWER, Controls, choices, control_value, market_choices
from powerfwd.web.playback import Playback, first_date, playback
from powerfwd.web.query import stage_key
from powerfwd.web.view import View

_NEAR_DAYS = 1095  # which take five sixths of the maturity's slider


class ShellState(TypedDict, total=False):
    data: str
    name: str
    simulated: bool
    markets: int
    market: str | None
    controls: Controls
    stretch: list[
        int
    ]  # past the first number of days, each step of the maturity's slider is the second
    reach: list[int]
    playback: dict[str, Playback]  # by the URL parameter that a Play button steps
    defaults: dict[str, str]  # the values that the URL can leave out


def shell_state(view: View) -> ShellState:
    """What the shared controls should show."""
    asked = view.asked()
    usual = asked.defaults()
    threshold = asked.threshold or (
        view.estimate.threshold if view.has("estimate") else USUAL_THRESHOLD
    )
    defaults = {
        url_name(name): option_text(value) for name, value in usual.items() if value is not None
    }
    defaults |= {
        "data": view.services.library.default,
        "contracts": ",".join(KINDS),
        "shape": "none",
    }
    controls: Controls = {
        f"set-{name}": {"value": control_value(Settings, name, getattr(asked, name))}
        for name in DRAWER
    }
    controls["set-tension"] = {
        "value": ""
        if asked.tension == usual["tension"] or isinstance(asked.tension, str)
        else asked.tension or 0,
        "placeholder": "Tightest" if asked.tension == "taut" else "Off",
    }
    controls |= {
        "set-wave": {
            "value": option_text(asked.seasonality) if isinstance(asked.seasonality, tuple) else ""
        },
        "set-contracts": {"value": list(asked.contracts or KINDS)},
        "data-set": {"data": choices(view.names), "value": view.data},
        "as-of": {"value": str(view.as_of or "")},
        "method": {"value": asked.method},
        "threshold": {"min": min(1.5, threshold), "max": max(6, threshold), "value": threshold},
        "threshold-input": {"value": threshold},
    }
    state: ShellState = {
        "data": view.data,
        "name": view.names[view.data],
        "simulated": False,
        "markets": 1,
    }
    maturity = asked.maturity or USUAL_MATURITY
    # Whatever cannot be worked out leaves its control as it is, for the user to move.
    with contextlib.suppress(InputError):
        quotes, markets = view.quotes, view.source[0].markets
        first, last = as_days(quotes.trade_dates[[0, -1]]).tolist()
        start, end = (
            to_day(chosen) if chosen else edge
            for chosen, edge in ((asked.start, first), (asked.end, last))
        )
        state |= {"simulated": quotes.simulated, "markets": len(markets), "market": view.market}
        defaults |= {
            "from": str(to_date(first)),
            "to": str(to_date(last)),
            "market": view.default_market,
        }
        controls |= {
            "market": {"data": market_choices(view), "value": quotes.markets[0]},
            "date-range": {
                "min": first,
                "max": max(last, first + 1),
                "value": np.clip(sorted((start, end)), first, last).tolist(),
            },
            "date-from": {"value": str(to_date(start))},
            "date-to": {"value": str(to_date(end))},
        }
        controls["as-of"] = {"value": f"{view.today:%Y-%m-%d}"}
        maturity, dates = view.maturity, view.curves_by_date.trade_dates
        start_of_play = first_date(view.estimate) if view.has("estimate") else dates[0]
        state["playback"] = {"as-of": playback(dates, start_of_play, view.today)}
    shortest, longest = 1, 1000
    with contextlib.suppress(InputError):
        shortest, longest = view.curves_by_date.arrays.history.quotes.usual_reach
    shortest, longest = min(shortest, maturity), max(longest, maturity, shortest + 1)
    stretch = max(math.ceil((longest - _NEAR_DAYS) / (_NEAR_DAYS / 5)), 1)

    def position(days: int) -> int:
        return min(days, _NEAR_DAYS) + round(max(days - _NEAR_DAYS, 0) / stretch)

    slider = {"min": position(shortest), "max": position(longest), "value": position(maturity)}
    controls |= {"maturity": slider, "maturity-input": {"value": maturity}}
    return state | {
        "stretch": [_NEAR_DAYS, stretch],
        "reach": [shortest, longest],
        "controls": controls,
        "defaults": defaults | view.opening,
    }


def unused_settings(read: set[str], only: Sequence[str] | None) -> list[str]:
    """Their names in the URL. `read` is all that the page's elements have read."""
    last = max((stage for stage in Stage if stage_key(stage) in read), default=Stage.MARKET)
    used = set(Settings.names_up_to(last)) | read
    if last >= Stage.CURVES:
        used.add("method")  # which acts through the defaults of the other settings
    used = used if only is None else set(only)
    return [url_name(name) for name in (*Settings.declared(), "as-of") if name not in used]
