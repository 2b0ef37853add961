"""How fragile the verdict is."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import dash
from dash import html

from powerfwd._core.progress import Progress
from powerfwd.errors import InputError
from powerfwd.figures import tables
from powerfwd.figures.robustness import MAPS, Columns, moving
from powerfwd.jumps.steps import Steps
from powerfwd.settings import Settings, Stage
from powerfwd.studies import robustness
from powerfwd.web import answers, parts
from powerfwd.web.live import LivePage
from powerfwd.web.query import once
from powerfwd.web.view import View

dash.register_page(__name__, path="/robustness", name="Robustness", title="Robustness · powerfwd")
page = LivePage("robustness")


@once
def steps(view: View) -> dict[int, Steps]:
    found, failure = {}, None
    for maturity in robustness.map_maturities(view.curves):
        try:
            found[maturity] = view.remember(
                robustness.steps_at,
                replace(
                    view.settings(Stage.MATURITY),
                    maturity=maturity,
                    increments=view.settings().increments,
                ),
            )
        except InputError as error:
            failure = error
    if failure and not found:
        raise failure
    return found


def points(view: View) -> list[Settings]:
    return [
        robustness.point_settings(view.settings(), threshold) for threshold in robustness.THRESHOLDS
    ]


def so_far(view: View, work: Callable[..., Any], start: bool, long: bool) -> Columns:
    found = view.work(
        work, steps(view), points(view), start=start and view.param("map") != "off", long=long
    )
    return dict.fromkeys(steps(view)) | (
        (found.so_far or {}) if isinstance(found, Progress) else found
    )


@once
def verdicts(view: View) -> Columns:
    return so_far(view, robustness.map_verdicts, start=True, long=False)


@once
def columns(view: View) -> Columns:
    return so_far(view, robustness.map_tests, start=any(verdicts(view).values()), long=True)


def map_inputs(key: str, view: View) -> tuple[Any, ...]:
    found = verdicts(view) if key in ("map-clustering", "map-branching") else columns(view)
    return found, view.maturity, view.estimate.threshold if view.has("estimate") else None


def progress(view: View) -> list[Any]:
    done, total = sum(column is not None for column in columns(view).values()), len(columns(view))
    replicates = robustness.point_settings(view.settings(), 3).replicates
    basis = (
        f"Calibrated p-values, from {replicates} simulations for each model and cell."
        if replicates
        else "Textbook p-values."
    )
    if done == total:
        return [html.Span(basis)]
    cancelled = view.param("map") == "off"
    return [
        html.Span(f"{'Cancelled' if cancelled else 'Working'}: {done} of {total} maturities."),
        html.Progress(
            value=str(done), max=str(total), **parts.attributes(aria_label="Progress of the map")
        ),
        parts.button(
            "Resume" if cancelled else "Cancel",
            "set",
            "button outlined",
            query="map=" if cancelled else "map=off",
        ),
    ]


@once
def contrasts(view: View) -> list[robustness.Contrast]:
    view.on_every_date(view.curves_by_date)
    found = view.remember(robustness.contrasts, replace(view.settings(), maturity=view.maturity))

    mapped = (
        view.param("map") == "off" or not view.has("curves") or all(verdicts(view).values())
    )  # the map goes first

    def tested(side: Any) -> Any:
        if isinstance(side, str) or not side.provisional:
            return side
        return view.calibrate(side, start=mapped)

    return [
        replace(contrast, sides=(tested(contrast.sides[0]), tested(contrast.sides[1])))
        for contrast in found
    ]


def contrast(index: int, view: View) -> list[Any]:
    shown = contrasts(view)[index]
    badge = answers.provisional_badge(
        view, *(side for side in shown.sides if not isinstance(side, str))
    )
    return [
        html.P([shown.sentence, badge], className="story"),
        *parts.table(tables.side_by_side(shown.labels, shown.sides)),
    ]


def recipe(view: View) -> Any:
    if not view.has("estimate"):
        return None
    text = view.remember(
        robustness.as_the_paper_did, replace(view.settings(), maturity=view.maturity)
    )
    return parts.sentence(text, "warning") if text else None


layout = page.finish(
    page.text("paper-recipe", recipe),
    parts.row(
        *(
            parts.card(
                title,
                None,
                page.text(f"contrast-{key}", partial(contrast, index)),
                className="w4",
            )
            for index, (key, title) in enumerate(robustness.CONTRASTS.items())
        )
    ),
    html.Div(
        [html.H2("Maturity × threshold"), page.text("map-progress", progress, className="line")],
        className="heading",
    ),
    parts.row(
        *(
            page.chart(
                chart,
                partial(map_inputs, chart.key),
                f"{'w6' if index < 2 else 'w4'} short compact",
                click={"maturity": "x", "threshold": "y"},
            )
            for index, chart in enumerate(MAPS)
        )
    ),
    parts.row(page.chart(moving, lambda v: (v.estimate,), "w12 short")),
)
