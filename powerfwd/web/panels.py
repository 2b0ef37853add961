"""Panels that several pages show."""

from typing import Any

from dash import html

from powerfwd.results.analysis import Analysis
from powerfwd.web import parts
from powerfwd.web.jobs import JobError
from powerfwd.web.view import View


def provisional_badge(view: View, *results: Analysis) -> Any:
    if not any(result._findings.provisional for result in results):
        return None
    if view.waiting:
        return html.Span("Provisional: calibrating…", className="badge working")
    return html.Span(f"Not calibrated. {JobError()}", className="warning failed")


def verdict(view: View) -> list[Any]:
    return verdict_of(view, view.calibrated)


def verdict_of(view: View, result: Analysis) -> list[Any]:
    verdict = result.verdict
    headline = html.P([html.Strong(verdict.headline), provisional_badge(view, result)], className="headline")
    if verdict.answer is None:
        return [
            headline,
            html.P([verdict.detail, parts.button("Allow for volatility", "set", "link", query="scale=garch")]),
        ]
    return [headline, html.P(verdict.detail), html.P([html.Strong("Do large moves bunch? "), verdict.bunching])]


def cautions(view: View) -> Any:
    """The gravest warning in view, and the rest folded under it."""
    found = view.estimate._cautions if view.has("estimate") else []
    if not found:
        return None
    more = html.Span(f"+{len(found) - 1} more", className="more") if len(found) > 1 else None
    summary = html.Summary([html.Span(found[0], className="first"), more])
    return html.Details(
        [summary, parts.notes(found[1:]), parts.button("Open the settings", "settings", "button outlined")],
        className="warning",
    )
