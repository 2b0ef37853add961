"""One day's curve over its quotes, and the whole history."""

from dataclasses import replace
from typing import Any

import dash
import dash_mantine_components as dmc
import pandas as pd
from dash import html

from powerfwd.curves.hidden import score_hidden
from powerfwd.curves.quality import day_warning
from powerfwd.days import to_date, to_day
from powerfwd.figures import curves, tables
from powerfwd.options import DATE
from powerfwd.web import controls, panels, parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.view import View, once

dash.register_page(__name__, path="/curves", name="Curves", title="Curves · powerfwd")
page = LivePage("curves")


@once
def chosen(view: View) -> pd.Timestamp:
    """The trade date on show: the nearest to the URL's, or else a late, well-quoted one."""
    curves, date = view.curves, view.option("on", DATE)
    return curves.trade_dates[curves._range.nearest(to_day(date))] if date else curves._example_date()


def scrubber_state(view: View) -> Controls:
    first, last, day = map(to_day, (*view.curves.trade_dates[[0, -1]], chosen(view)))
    return {
        "curve-date": {"min": first, "max": max(last, first + 1), "value": day},
        "curve-date-input": {"value": str(to_date(day))},
    }


def warning(view: View) -> Any:
    if not view.has("curves"):
        return None
    texts = [day_warning(view.curves._range, view.curves._position(chosen(view))), *view.curves.notes]
    return [html.P(panels.with_remedies(text), className="warning") for text in texts if text] or None


def scores(view: View) -> Any:
    curves = view.curves
    found = view.job(score_hidden, curves._range.source, replace(curves._settings, start=None, end=None))
    return parts.sentence("Scoring…") if found is None else parts.table(tables.hidden_scores(found))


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

layout = page.finish(
    page.block("curve-warning", warning),
    parts.row(
        page.chart(curves.day, lambda v: (v.curves, chosen(v), v.maturity), "w8 tall", extra=scrubber),
        html.Div(
            [
                page.chart(curves.repricing, lambda v: (v.curves, chosen(v)), zoom_ends_with=["on"]),
                page.chart(curves.season, lambda v: (v.curves, chosen(v))),
            ],
            className="w4 stack",
        ),
    ),
    parts.row(
        page.chart(curves.fan, lambda v: (v.curves, v.maturity), "w5"),
        page.chart(curves.heatmap, lambda v: (v.curves, v.maturity), "w7", click={"on": "x"}),
    ),
    parts.card(
        "Does the curve beat a spreadsheet?",
        "The mean error on contracts that were hidden from the whole history, and priced from their parent.",
        page.block("curve-scores", scores),
    ),
    controls=scrubber_state,
)
