"""The models as forecasts, and then as descriptions of the jumps: their tests and
their parameters.
"""

from typing import Any

import dash
from dash import html

from powerfwd.figures import models, panels
from powerfwd.web import answers, controls, parts
from powerfwd.web.live import LivePage
from powerfwd.web.view import View

dash.register_page(__name__, path="/models", name="Models", title="Models · powerfwd")
page = LivePage("models")


def track_record(view: View) -> list[Any]:
    return answers.answer(view.chances.headline, *view.chances.summary_sentences())


which_horizon = controls.switch(
    "chance-ahead", "Forecasts of", {"10": "The next ten moves", "1": "The next move"}, "ahead"
)
which_test = controls.switch(
    "ks-test",
    "Kolmogorov–Smirnov test",
    {"paper": "As in the paper", "gaps": "On waits", "arrivals": "On dates"},
    "test",
)


def answer(view: View) -> list[Any]:
    result = view.calibrated
    clustering: list[Any] = [
        html.Strong(f"{result.verdict.headline} "),
        result.verdict.detail,
        answers.provisional_badge(view, result),
    ]
    return [*answers.model_choice(view), html.P(clustering)]


def folded(panel: panels.Panel) -> Any:
    table = panel.content
    heading = html.Summary(
        [html.Strong(table.title), html.Span(table.how_to_read, className="hint")]
    )
    return html.Details([heading, page.table(panel)], className="card fold")


def record_over(steps: int) -> Any:
    return page.section(
        f"record-over-{steps}",
        lambda view: panels.steps_ahead(view) == steps,
        lambda: [page.panel(panels.TRACK_RECORD[steps])],
    )


layout = page.finish(
    html.Section(
        [page.text("models-chance", track_record, className="verdict"), which_horizon],
        className="card summary",
    ),
    parts.row(
        page.panel(panels.CHANCE_HISTORY, "w8 tall", zoom_ends_with=["ahead", "direction"]),
        page.panel(panels.RELIABILITY, "w4 tall", zoom_ends_with=["ahead", "direction"]),
    ),
    *map(record_over, panels.TRACK_RECORD),
    html.Div([html.H2("Which model describes the jumps?")], className="heading"),
    html.Section(
        [page.text("models-verdict", answer, className="verdict"), which_test],
        className="card summary",
    ),
    parts.row(*(page.panel(ks, "w3", zoom_ends_with=["test"]) for ks in panels.KS.values())),
    parts.row(page.panel(panels.INTENSITY, "w12 short")),
    folded(panels.COMPARISON),
    folded(panels.PARAMETERS),
    parts.row(
        page.chart(models.qq, lambda v: (models.fitted(v.estimate),), "w6"),
        page.chart(models.memory, lambda v: (models.fitted(v.estimate),), "w6"),
    ),
    controls=lambda view: {
        "ks-test": {"value": panels.ks_test(view)},
        "chance-ahead": {"value": str(panels.steps_ahead(view))},
    },
)
