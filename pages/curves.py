"""One day's curve over its quotes, and the whole history."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import html

from powerfwd.curves.quality import day_warning
from powerfwd.days import to_date, to_day
from powerfwd.figures import curves
from powerfwd.settings import parse_date
from powerfwd.web import controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import AFTER_CURVES, LivePage, on_click
from powerfwd.web.view import View, once

dash.register_page(__name__, path="/curves", name="Curves", title="Curves · powerfwd", order=1)
page = LivePage("curves")


@once
def chosen(view: View) -> int:
    """The position of the trade date on show: the nearest to the URL's, or else a late, well-quoted one."""
    date = view.option("on", {"on": (parse_date, "a date")})
    return view.curves.nearest(to_day(date)) if date else view.curves.last_well_quoted()


def scrubber_state(view: View) -> Controls:
    days = view.curves.days
    day = int(days[chosen(view)])
    return {
        "curve-date": {"min": int(days[0]), "max": max(int(days[-1]), int(days[0]) + 1), "value": day},
        "curve-date-input": {"value": str(to_date(day))},
    }


def warning(view: View) -> Any:
    text = day_warning(view.curves, chosen(view)) if view.has("curves") else None
    return parts.sentence(text, "warning") if text else None


slider = dmc.Slider(
    id="curve-date", updatemode="drag", size="sm", thumbSize=16, thumbLabel="Trade date", label={"function": "dayLabel"}
)
scrubber = html.Div(
    [
        html.Span("Trade date", className="label"),
        controls.date("curve-date-input", "on", "Trade date"),
        controls.bound(slider, "on", "day"),
    ],
    className="line scrubber",
)
HISTORY = (*AFTER_CURVES, "on")

layout = page.finish(
    page.block("curve-warning", warning, ignores=AFTER_CURVES),
    parts.row(
        page.chart(
            curves.day, lambda v: (v.curves, chosen(v), v.maturity), "w8 tall", ignores=AFTER_CURVES, extra=scrubber
        ),
        html.Div(
            [
                page.chart(
                    curves.repricing, lambda v: (v.curves, chosen(v)), ignores=AFTER_CURVES, zoom_ends_with=["on"]
                ),
                page.chart(curves.season, lambda v: (v.curves, chosen(v)), ignores=AFTER_CURVES),
            ],
            className="w4 stack",
        ),
    ),
    parts.row(
        page.chart(curves.fan, lambda v: (v.curves, v.maturity, 40), "w5", ignores=HISTORY),
        page.chart(curves.heatmap, lambda v: (v.curves, v.maturity), "w7", ignores=HISTORY),
    ),
    controls=scrubber_state,
)
on_click("curves-heatmap", on="x")
