"""The frame around every page: navigation, actions and controls."""

import json
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from powerfwd.figures.glossary import tooltips
from powerfwd.figures.theme import FONT
from powerfwd.web import parts, welcome
from powerfwd.web.controls import control_bar, settings_drawer
from powerfwd.web.lapses import LAPSES

_VIOLETS = [
    "#f2f0ff",
    "#e1ddfc",
    "#c1b8f7",
    "#9e90f1",
    "#8675ec",
    "#7160e8",
    "#5f4bdb",
    "#513ec6",
    "#4635b0",
    "#3b2f8f",
]
_DARKS = [
    "#e3e8ef",
    "#c3cbd7",
    "#aab4c3",
    "#8792a2",
    "#434c5e",
    "#323a49",
    "#232936",
    "#1a1e27",
    "#12151c",
    "#0c0e13",
]
_PAGES = {
    "Start": ("Overview", "Data", "Learn"),
    "Prices": ("Market", "Curves"),
    "Clustering": ("Jumps", "Models", "Robustness", "Paper"),
    "Risk": ("Scenarios",),
}
_THEME = {
    "fontFamily": FONT,
    "primaryColor": "brand",
    "primaryShade": {"light": 6, "dark": 5},
    "colors": {"brand": _VIOLETS, "dark": _DARKS},
    "defaultRadius": "md",
}


def _group(purpose: str, items: list[Any]) -> Component:
    return html.Div([html.Span(purpose, className="purpose"), *items], className="nav-group")


def _unfold(label: str, part: str) -> Component:
    """On a phone, the menus and the controls are folded away behind these."""
    data = parts.attributes(data_action="unfold", data_part=part, aria_expanded="false")
    return html.Button(label, className="button outlined", **data)


def shell() -> Component:
    pages = {page["name"]: page["relative_path"] for page in dash.page_registry.values()}
    links = [
        _group(purpose, [html.A(name, href=pages[name], className="nav-link") for name in names])
        for purpose, names in _PAGES.items()
    ]
    tools = {
        "Compare": [
            parts.button("Pin", "pin", hint="Keep this result, to compare others with it"),
            parts.button("Reset", "reset", hint="Back to the default settings"),
        ],
        "Show": [
            parts.button(
                "Present", "present", hint="One chart at a time; arrow keys move, Escape leaves"
            ),
            parts.button("Tour", "tour", hint="A short walk through the dashboard"),
            parts.button("Theme", "theme", hint="Light or dark"),
        ],
        "Share": [
            parts.button("Copy link", "copy"),
            parts.button(
                "Report", "export", hint="One HTML file that opens offline", file="report.html"
            ),
            parts.button("Slides", "export", hint="A PowerPoint deck", file="slides.pptx"),
            parts.button(
                "Excel", "export", hint="The whole analysis as a workbook", file="analysis.xlsx"
            ),
        ],
    }
    actions = [_group(*group) for group in tools.items()]
    header = html.Header(
        [
            html.H1([html.Img(src=dash.get_asset_url("logo.svg"), alt=""), "powerfwd"]),
            html.Div([_unfold("Controls", "controls"), _unfold("Menu", "menu")], className="folds"),
            html.Nav(links),
            html.Span("Simulated data", id="simulated", className="badge"),
            html.Div(actions, className="actions"),
        ]
    )
    slides = [
        parts.button("← Previous", "previous"),
        html.Span(id="slide-number"),
        parts.button("Next →", "next"),
        parts.button("Leave", "present"),
    ]
    return dmc.MantineProvider(
        [
            html.Div(
                [header, control_bar()],
                className="top-bar",
                **parts.attributes(data_lapses=json.dumps(LAPSES)),
            ),
            html.Main(
                [html.Div(id="notices", role="alert"), welcome.greeting(), dash.page_container]
            ),
            html.Footer(slides, className="slides"),
            html.Div(id="toast", role="status"),
            html.Div(
                id="tooltip", role="tooltip", **parts.attributes(data_terms=json.dumps(tooltips()))
            ),
            welcome.tour(),
            settings_drawer(),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )
