"""The answers in words that several pages show."""

from typing import Any
from urllib.parse import urlencode

from dash import html

from powerfwd._core.caution import Caution
from powerfwd._core.option_names import url_name
from powerfwd.errors import InputError
from powerfwd.results.analysis import Analysis
from powerfwd.web import parts
from powerfwd.web.jobs.dispatcher import JobError
from powerfwd.web.view import View


def provisional_badge(view: View, *results: Analysis) -> Any:
    if not any(result.provisional for result in results):
        return None
    if view.waiting:
        return html.Span("Provisional: still testing…", className="badge working")
    return html.Span(f"Still provisional. {JobError()}", className="warning failed")


def verdict(view: View) -> list[Any]:
    return verdict_of(view, view.calibrated)


def verdict_of(view: View, result: Analysis) -> list[Any]:
    verdict = result.verdict
    headline = html.P(
        [html.Strong(verdict.headline), provisional_badge(view, result)], className="headline"
    )
    if verdict.answer is None:
        return [
            headline,
            html.P(
                [
                    verdict.detail,
                    parts.button("Allow for volatility", "set", "link", query="scale=garch"),
                ]
            ),
        ]
    return [
        headline,
        html.P(verdict.detail),
        html.P([html.Strong("Do large moves bunch? "), verdict.bunching]),
    ]


def answer(headline: str, *details: str) -> list[Any]:
    return [
        html.P(html.Strong(headline), className="headline"),
        *(html.P(text) for text in details if text),
    ]


def model_choice(view: View) -> list[Any]:
    verdict = view.calibrated.verdict
    if not verdict.comparison:
        raise InputError("There are too few jumps to compare the models.")
    if view.calibrated.provisional and not view.waiting:
        raise JobError
    return answer(*verdict.comparison)


def with_remedies(warning: str) -> list[Any]:
    """A warning's words, and a button for each setting that it recommends."""
    if not isinstance(warning, Caution):
        return [html.Span(warning)]
    buttons = [
        parts.button(label, "set", "link", query=urlencode({url_name(name): value}))
        for label, name, value in warning.remedies
    ]
    return [html.Span(warning.fact), *buttons]


def cautions(view: View) -> Any:
    """The gravest warning in view, and the rest folded beside it."""
    found = view.estimate.cautions if view.has("estimate") else []
    if not found:
        return None
    rest = html.Ul([html.Li(with_remedies(warning)) for warning in found[1:]], className="notes")
    more = html.Details([html.Summary(f"{len(found) - 1} more"), rest]) if len(found) > 1 else None
    return html.Div([html.P(with_remedies(found[0])), more], className="warning cautions")
