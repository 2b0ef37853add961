"""The models as forecasts, and then as descriptions of the jumps: their tests and
their parameters.
"""

from typing import Any

import dash
from dash import html

from powerfwd._core.options import choice_rule
from powerfwd.figures import chances, models, tables
from powerfwd.intensity.chances.intensities import AHEAD
from powerfwd.intensity.chances.walk import HORIZONS
from powerfwd.intensity.ks import TESTS
from powerfwd.intensity.models import MODELS
from powerfwd.web import controls, panels, parts
from powerfwd.web.live import LivePage
from powerfwd.web.view import View

dash.register_page(__name__, path="/models", name="Models", title="Models · powerfwd")
page = LivePage("models")


def test_kind(view: View) -> str:
    return view.option("test", choice_rule(("paper", *TESTS))) or "paper"


def ks_inputs(view: View) -> tuple[Any, ...]:
    return view.calibrated, None if test_kind(view) == "paper" else test_kind(view)


def horizon(view: View) -> int:
    return int(view.option("ahead", choice_rule(map(str, HORIZONS))) or AHEAD)


def chance_inputs(view: View) -> tuple[Any, ...]:
    return view.chances, horizon(view)


def track_record(view: View) -> list[Any]:
    return panels.answer(view.chances.headline, *view.chances.summary_sentences())


which_horizon = controls.switch(
    "chance-ahead", "Forecasts of", {"10": "The next ten moves", "1": "The next move"}, "ahead"
)
TEST = ("test",)
which_test = controls.switch(
    "ks-test",
    "Kolmogorov–Smirnov test",
    {"paper": "As in the paper", "gaps": "On gaps", "arrivals": "On times"},
    "test",
)


def answer(view: View) -> list[Any]:
    result = view.calibrated
    clustering: list[Any] = [
        html.Strong(f"{result.verdict.headline} "),
        result.verdict.detail,
        panels.provisional_badge(view, result),
    ]
    return [*panels.model_choice(view), html.P(clustering)]


def folded(title: str, hint: str, *body: Any) -> Any:
    return html.Details(
        [html.Summary([html.Strong(title), html.Span(hint, className="hint")]), *body],
        className="card fold",
    )


layout = page.finish(
    html.Section(
        [page.block("models-chance", track_record, className="verdict"), which_horizon],
        className="card summary",
    ),
    parts.row(
        page.chart(
            chances.history, chance_inputs, "w8 tall told", zoom_ends_with=["ahead", "direction"]
        ),
        page.chart(
            chances.reliability,
            chance_inputs,
            "w4 tall told",
            zoom_ends_with=["ahead", "direction"],
        ),
    ),
    parts.card(
        "Each model's track record",
        None,
        page.block("chance-record", lambda v: parts.table(chances.record(*chance_inputs(v)))),
    ),
    html.Div([html.H2("Which model describes the jumps?")], className="heading"),
    html.Section(
        [page.block("models-verdict", answer, className="verdict"), which_test],
        className="card summary",
    ),
    parts.row(
        *(
            page.chart(models.KS[name], ks_inputs, f"w3 told {name}", zoom_ends_with=TEST)
            for name in MODELS
        )
    ),
    parts.row(
        page.chart(models.intensities, lambda v: (v.estimate, tuple(MODELS)), "w12 short told")
    ),
    folded(
        "Like for like",
        "Every test of every model. A p-value under 0.05 rejects the model.",
        page.block("model-comparison", lambda v: parts.table(tables.comparison(v.calibrated))),
    ),
    folded(
        "Parameters",
        "With their errors and intervals.",
        page.block("parameters", lambda v: parts.table(tables.parameters(v.estimate))),
    ),
    parts.row(
        page.chart(models.qq, lambda v: (models.fitted(v.estimate),), "w6"),
        page.chart(models.memory, lambda v: (models.fitted(v.estimate),), "w6"),
    ),
    controls=lambda view: {
        "ks-test": {"value": test_kind(view)},
        "chance-ahead": {"value": str(horizon(view))},
    },
)
