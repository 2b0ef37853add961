"""The fitted intensities, their tests and their parameters."""

from dataclasses import replace
from typing import Any

import dash
from dash import html

from powerfwd.figures import models, tables
from powerfwd.intensity.ks import TESTS
from powerfwd.intensity.models import MODELS
from powerfwd.options import choice_rule
from powerfwd.studies.robustness import at_paper_maturities
from powerfwd.web import controls, panels, parts
from powerfwd.web.live import LivePage
from powerfwd.web.view import View

dash.register_page(__name__, path="/models", name="Models", title="Models · powerfwd", order=3)
page = LivePage("models")


def test_kind(view: View) -> str:
    return view.option("test", choice_rule(("paper", *TESTS))) or "paper"


def ks_inputs(view: View) -> tuple[Any, ...]:
    return view.calibrated, None if test_kind(view) == "paper" else test_kind(view)


def paper_tables(view: View) -> Any:
    return parts.table(tables.paper_tables(view.remember(at_paper_maturities, replace(view.settings(), maturity=None))))


TEST = ("test",)
which_test = controls.switch(
    "ks-test",
    "Kolmogorov–Smirnov test",
    {"paper": "As in the paper", "gaps": "On gaps", "arrivals": "On times"},
    "test",
)

layout = page.finish(
    html.Section(
        [
            page.block("models-verdict", panels.verdict, className="verdict"),
            which_test,
        ],
        className="card summary",
    ),
    parts.row(page.chart(models.intensities, lambda v: (v.estimate, tuple(MODELS)), "w12 short")),
    parts.row(*(page.chart(models.KS[name], ks_inputs, f"w3 told {name}", zoom_ends_with=TEST) for name in MODELS)),
    parts.card(
        "Like for like",
        "Every model on the same window. A lower AIC is better, and a p-value under 0.05 rejects the model.",
        page.block("model-comparison", lambda v: parts.table(tables.comparison(v.calibrated))),
    ),
    parts.row(
        page.chart(models.qq, lambda v: (models.fitted(v.estimate),), "w6"),
        page.chart(models.memory, lambda v: (models.fitted(v.estimate),), "w6"),
    ),
    parts.row(
        parts.card(
            "Parameters",
            None,
            page.block("parameters", lambda v: parts.table(tables.parameters(v.estimate))),
            className="w7",
        ),
        parts.card(
            "The paper's tables, on these data",
            "Its three maturities, with the other settings as they are now.",
            page.block("paper-tables", paper_tables),
            className="w5",
        ),
    ),
    controls=lambda view: {"ks-test": {"value": test_kind(view)}},
)
