"""One day's curve over its quotes, and the whole history."""

from dataclasses import replace
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import html

from powerfwd._core.days import to_day
from powerfwd.curves.hidden import score_with_advice
from powerfwd.figures import curves, panels, tables
from powerfwd.web import answers, controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.view import View

dash.register_page(__name__, path="/curves", name="Curves", title="Curves · powerfwd")
page = LivePage("curves")


def scrubber_state(view: View) -> Controls:
    first, last, day = map(to_day, (*view.curves_by_date.trade_dates[[0, -1]], view.today))
    return {"curve-date": {"min": first, "max": max(last, first + 1), "value": day}}


def warning(view: View) -> Any:
    if not view.has("curves_by_date"):
        return None
    curves = view.curves_by_date
    texts = [curves.odd_price_warning(view.today), *curves.notes]
    return [
        html.P(answers.with_remedies(text), className="warning") for text in texts if text
    ] or None


def scores(view: View) -> Any:
    curves = view.curves_by_date
    found = view.job(
        score_with_advice, curves.arrays.source, replace(curves.settings, start=None, end=None)
    )
    if found is None:
        return parts.sentence("Scoring…")
    warnings = [html.P(answers.with_remedies(text), className="warning") for text in found[1]]
    return [*warnings, *parts.table(tables.hidden_scores(found[0]))]


slider = dmc.Slider(
    id="curve-date",
    updatemode="drag",
    size="sm",
    thumbSize=16,
    thumbLabel="Trade date",
    label={"function": "dayLabel"},
)
scrubber = html.Div(
    [
        html.Span("Today", className="label"),
        controls.bound(slider, "as-of", "day"),
    ],
    className="line scrubber",
)

layout = page.finish(
    page.text("curve-warning", warning),
    parts.row(
        page.chart(
            curves.day,
            lambda v: (v.curves_by_date, v.today, v.maturity),
            "w8 tall",
            extra=scrubber,
        ),
        html.Div(
            [
                page.chart(
                    curves.repricing,
                    lambda v: (v.curves_by_date, v.today),
                    zoom_ends_with=["as-of", "on"],
                ),
                page.chart(curves.season, lambda v: (v.curves_by_date, v.today)),
            ],
            className="w4 stack",
        ),
    ),
    parts.row(
        page.panel(panels.FAN, "w5"),
        page.chart(curves.heatmap, lambda v: (v.curves, v.maturity), "w7", click={"as-of": "x"}),
    ),
    parts.card(
        "Does the curve beat a spreadsheet?",
        "Months and quarters were hidden from the history, and then priced from the quarter or "
        "the year that holds them. The table gives the average error.",
        page.text("curve-scores", scores),
    ),
    controls=scrubber_state,
)
