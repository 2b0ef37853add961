"""How fragile the verdict is."""

from dataclasses import replace
from functools import partial
from typing import Any

import dash
from dash import html

from powerfwd.errors import InputError
from powerfwd.figures import tables
from powerfwd.figures.robustness import MAPS, Columns, moving
from powerfwd.jumps.steps import make_steps
from powerfwd.studies import robustness
from powerfwd.web import panels, parts
from powerfwd.web.live import LivePage, on_click
from powerfwd.web.view import View, once

dash.register_page(__name__, path="/robustness", name="Robustness", title="Robustness · powerfwd", order=4)
page = LivePage("robustness")


@once
def columns(view: View) -> Columns:
    """The map so far. One column is queued at a time, so that other users' jobs get their turn."""
    points = [robustness.point_settings(view.settings(), threshold) for threshold in robustness.THRESHOLDS]
    found: Columns = {}
    failure, start = None, view.param("map") != "off"
    for maturity in robustness.map_maturities(view.curves):
        try:
            steps = make_steps(view.curves._range, maturity, view.settings().increments)
        except InputError as error:
            failure = error
            continue
        found[maturity] = view.job(robustness.map_column, steps, points, start=start)
        start = start and found[maturity] is not None
    if failure and not found:
        raise failure
    return found


def progress(view: View) -> list[Any]:
    done, total = sum(column is not None for column in columns(view).values()), len(columns(view))
    replicates = robustness.point_settings(view.settings(), 3).replicates
    basis = f"Calibrated p-values, from {replicates} replicates for each cell." if replicates else "Textbook p-values."
    if done == total:
        return [html.Span(basis)]
    cancelled = view.param("map") == "off"
    return [
        html.Span(f"{'Cancelled' if cancelled else 'Working'}: {done} of {total} maturities."),
        html.Progress(value=str(done), max=str(total), **parts.attributes(aria_label="Progress of the map")),
        parts.button(
            "Resume" if cancelled else "Cancel", "set", "button outlined", query="map=" if cancelled else "map=off"
        ),
    ]


@once
def contrasts(view: View) -> list[robustness.Contrast]:
    found = view.remember(robustness.contrasts, replace(view.settings(), maturity=view.maturity))

    def tested(side: Any) -> Any:
        return side if isinstance(side, str) or not side._findings.provisional else view.calibrate(side)

    return [replace(contrast, sides=(tested(contrast.sides[0]), tested(contrast.sides[1]))) for contrast in found]


def contrast(index: int, view: View) -> list[Any]:
    shown = contrasts(view)[index]
    badge = panels.provisional_badge(view, *(side for side in shown.sides if not isinstance(side, str)))
    return [
        html.P([shown.sentence, badge], className="story"),
        *parts.table(tables.side_by_side(shown.labels, shown.sides)),
    ]


def recipe(view: View) -> Any:
    if not view.has("estimate"):
        return None
    text = view.remember(robustness.as_the_paper_did, replace(view.settings(), maturity=view.maturity))
    return parts.sentence(text, "warning") if text else None


layout = page.finish(
    page.block("paper-recipe", recipe),
    parts.row(
        *(
            parts.card(
                title,
                None,
                page.block(f"contrast-{key}", partial(contrast, index)),
                className="w4",
            )
            for index, (key, title) in enumerate(robustness.CONTRASTS.items())
        )
    ),
    html.Div(
        [html.H2("Maturity × threshold"), page.block("map-progress", progress, className="line")],
        className="heading",
    ),
    parts.row(
        *(
            page.chart(
                chart,
                lambda v: (columns(v), v.maturity, v.estimate.threshold if v.has("estimate") else None),
                f"{'w6' if index < 2 else 'w4'} short {chart.key[4:]}",
            )
            for index, chart in enumerate(MAPS)
        )
    ),
    parts.row(page.chart(moving, lambda v: (v.estimate,), "w12 short told")),
)
for chart in MAPS:
    on_click(f"robustness-{chart.key}", maturity="x", threshold="y")
