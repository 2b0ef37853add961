"""The whole analysis on one screen."""

from typing import Any

import dash
from dash import html

from powerfwd.analysis import Analysis
from powerfwd.days import spoken
from powerfwd.errors import InputError
from powerfwd.figures import curves, jumps, models, tables
from powerfwd.intensity.models import PAPER_MODELS
from powerfwd.web import panels, parts
from powerfwd.web.live import AFTER_CURVES, LivePage
from powerfwd.web.view import View

dash.register_page(__name__, path="/", name="Overview", title="Overview · powerfwd", order=0)
page = LivePage("overview")


def pinned(view: View) -> View | None:
    if "pin" not in view.params:
        return None
    other = View(view.params["pin"])
    if other.has("result") and not other.notices:
        return other
    raise InputError("The pinned result cannot be worked out any more. Unpin it.")


def pinned_result(view: View) -> Analysis | None:
    try:
        other = pinned(view)
    except InputError:
        return None
    return other.result if other and other.result is not view.result and other.quotes.unit == view.quotes.unit else None


def comparison(view: View) -> Any:
    if not (other := pinned(view)):
        return None
    rows = []
    for label, side in (("Pinned", other), ("Now", view)):
        result = view.calibrate(side.result)
        days, settings = result.curves.days, result.settings
        others = [
            f"{key} {value}"
            for key, value in settings.as_text().items()
            if key not in ("from", "to", "maturity", "threshold")
        ]
        what = [
            side.names[side.data],
            f"{spoken(days[0])} to {spoken(days[-1])}",
            f"{result.maturity} days",
            f"{settings.threshold:g} σ",
        ]
        figures = tables.headline_figures(result)
        rows.append([label, " · ".join(what + others), *figures.values()])
    return html.Div(parts.table(tables.Table(("", "Settings", *figures), rows, text_columns=(0, 1))), className="card")


def stat(key: str, label: str) -> Any:
    def value(view: View) -> Any:
        if not view.has("result"):
            return "–"
        figure = tables.headline_figures(view.result)[label]
        return [figure, html.Small(view.result.unit)] if key == "mean-size" else figure

    return html.Div([page.block(key, value, className="value"), html.Span(label, className="label")], className="stat")


layout = page.finish(
    html.Section(
        [
            page.block("verdict", panels.verdict, late=True, className="verdict", role="status"),
            stat("jump-count", "Jumps"),
            stat("roll-count", "On rolls"),
            stat("mean-size", "Mean size"),
            stat("branching-ratio", "Branching ratio"),
        ],
        className="card summary",
    ),
    page.block("warnings", panels.cautions),
    page.block("comparison", comparison, late=True),
    parts.row(
        page.chart(curves.fan, lambda view: (view.curves, view.maturity), "w4", ignores=AFTER_CURVES),
        page.chart(jumps.price, lambda view: (view.result, pinned_result(view)), "w8"),
    ),
    parts.row(
        page.chart(models.intensities, lambda view: (view.result,), "w5"),
        html.Div(
            [page.chart(models.KS[name], lambda view: (view.tested,), name, late="takeaway") for name in PAPER_MODELS],
            className="w7 thirds",
        ),
    ),
    className="one-screen",
)
