"""The whole analysis on one screen."""

from typing import Any

import dash
from dash import html

from powerfwd._core.days import date_text
from powerfwd.errors import InputError
from powerfwd.figures import jumps, models, panels, tables
from powerfwd.intensity.models import PAPER_MODELS
from powerfwd.results.analysis import Analysis
from powerfwd.web import answers, parts
from powerfwd.web.live import LivePage
from powerfwd.web.query import once
from powerfwd.web.view import View

dash.register_page(__name__, path="/", name="Overview", title="Overview · powerfwd")
page = LivePage("overview")


def pinned(view: View) -> View | None:
    if (search := view.param("pin")) is None:
        return None
    other = View(search)
    if other.has("curves_by_date"):
        view.on_every_date(other.curves_by_date)
    if other.has("estimate") and not other.notices:
        return other
    raise InputError("The pinned result cannot be worked out any more. Unpin it.")


def pinned_result(view: View) -> Analysis | None:
    try:
        other = pinned(view)
    except InputError:
        return None
    return (
        other.estimate
        if other and other.estimate is not view.estimate and other.quotes.unit == view.quotes.unit
        else None
    )


def comparison(view: View) -> Any:
    if not (other := pinned(view)):
        return None
    rows = []
    for label, side in (("Pinned", other), ("Now", view)):
        result = view.calibrate(side.estimate)
        days, settings = result.curves.trade_dates, result.reproducing_settings
        others = [
            f"{key} {value}"
            for key, value in settings.as_text().items()
            if key not in ("from", "to", "maturity", "threshold")
        ]
        what = [
            side.names[side.data],
            f"{date_text(days[0])} to {date_text(days[-1])}",
            f"{result.maturity} days",
            f"threshold {result.threshold:g}",
        ]
        figures = tables.headline_figures(result)
        rows.append([label, " · ".join(what + others), *figures.values()])
    return html.Div(
        parts.table(tables.TextTable(("", "Settings", *figures), rows, text_columns=(0, 1))),
        className="card",
    )


def verdict(view: View) -> list[Any]:
    models = view.calibrated.verdict.comparison
    return [
        *answers.verdict(view),
        *([html.P([html.Strong("Which model? "), models[0]])] if models else []),
    ]


def chance(view: View) -> Any:
    return html.P([html.Strong(view.chances.headline), f" {view.chances.detail}"])


def intensities(view: View) -> tuple[Any, ...]:
    """Once a date is chosen, as Play does, the chart closes in on the year before it."""
    return view.estimate, PAPER_MODELS, view.today if view.as_of else None


@once
def key_figures(view: View) -> dict[str, str]:
    return tables.key_figures(view.calibrated)


def stat(key: str, label: str) -> Any:
    def value(view: View) -> Any:
        if not view.has("estimate"):
            return "–"
        return key_figures(view)[label]

    return html.Div(
        [page.text(key, value, className="value"), html.Span(label, className="label")],
        className="stat",
    )


layout = page.finish(
    html.Section(
        [
            page.text("verdict", verdict, className="verdict", role="status"),
            stat("jump-count", "Jumps"),
            stat("roll-count", "On rolls"),
            stat("typical-size", "Typical size"),
            stat("branching-ratio", tables.BRANCHING),
        ],
        className="card summary",
    ),
    page.text("chance", chance, className="card chance", role="status"),
    page.text("warnings", answers.cautions),
    page.text("comparison", comparison),
    parts.row(
        page.panel(panels.FAN, "w4 compact"),
        page.chart(jumps.price, lambda view: (view.estimate, pinned_result(view)), "w8 compact"),
    ),
    parts.row(
        page.chart(models.intensities, intensities, "w5 compact", zoom_ends_with=["as-of"]),
        html.Div(
            [
                page.chart(models.KS[name], lambda view: (view.calibrated,), "compact")
                for name in PAPER_MODELS
            ],
            className="w7 thirds",
        ),
    ),
    className="one-screen",
)
