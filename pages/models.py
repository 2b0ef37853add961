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
from powerfwd.text import listed
from powerfwd.web import controls, panels, parts
from powerfwd.web.live import LivePage
from powerfwd.web.view import View

dash.register_page(__name__, path="/models", name="Models", title="Models · powerfwd")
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


def answer(view: View) -> list[Any]:
    result = view.calibrated
    fits = result.fits.loc[list(models.fitted(result))].sort_values("aic")
    best, *close = (MODELS[name].label for name in fits.index[fits.delta_aic < 2])
    headline = f"{listed([best, *close])} fit about equally well." if close else f"{best} fits the jumps best."
    ranking = ", ".join(f"{MODELS[name].label} {gap:+.1f}" for name, gap in fits.delta_aic.iloc[1:].items())
    return [
        html.P([html.Strong(headline), panels.provisional_badge(view, result)], className="headline"),
        html.P(f"By AIC against {best}, where lower is better and under 2 is a tie: {ranking}."),
        html.P([html.Strong(f"{result.verdict.headline} "), result.verdict.detail]),
    ]


def folded(title: str, hint: str, *body: Any) -> Any:
    return html.Details(
        [html.Summary([html.Strong(title), html.Span(hint, className="hint")]), *body], className="card fold"
    )


layout = page.finish(
    html.Section([page.block("models-verdict", answer, className="verdict"), which_test], className="card summary"),
    parts.row(*(page.chart(models.KS[name], ks_inputs, f"w3 told {name}", zoom_ends_with=TEST) for name in MODELS)),
    parts.row(page.chart(models.intensities, lambda v: (v.estimate, tuple(MODELS)), "w12 short")),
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
    folded("The paper's tables", "Its three maturities, on these data.", page.block("paper-tables", paper_tables)),
    parts.row(
        page.chart(models.qq, lambda v: (models.fitted(v.estimate),), "w6"),
        page.chart(models.memory, lambda v: (models.fitted(v.estimate),), "w6"),
    ),
    controls=lambda view: {"ks-test": {"value": test_kind(view)}},
)
